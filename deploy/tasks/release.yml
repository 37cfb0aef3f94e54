---
- name: See whether this release is here already
  ansible.builtin.stat:
    path: "{{ entrain_release_folder }}/complete"
  register: entrain_complete

- name: Install the release beside the running one
  when: not entrain_complete.stat.exists
  block:
    - name: Clear away any half-installed copy
      ansible.builtin.file:
        path: "{{ entrain_release_folder }}"
        state: absent

    - name: Copy the release
      ansible.builtin.copy:
        src: "{{ item }}"
        dest: "{{ entrain_release_folder }}/"
        mode: "0644"
        directory_mode: "0755"
      loop: ["{{ entrain_wheel }}", "{{ playbook_dir }}/systemd"]

    - name: Install the release
      ansible.builtin.pip:
        name: ["{{ entrain_release_folder }}/{{ entrain_wheel | basename }}", "gpiozero>=2.0.1.post3"]
        # Compiling every module takes minutes on a Pi. The rehearsal before the switch compiles those in use.
        extra_args: "--only-binary=:all: --no-compile --no-cache-dir --disable-pip-version-check"
        virtualenv: "{{ entrain_release_folder }}"
        virtualenv_command: python3 -m venv
        virtualenv_site_packages: true
        umask: "0022"

    - name: Write the release to the card
      ansible.builtin.shell: sync && touch {{ entrain_release_folder | quote }}/complete
      changed_when: true

- name: Install the tool that switches releases
  ansible.builtin.copy:
    src: switch_release.py
    dest: /opt/entrain/switch-release
    mode: "0755"

- name: Make the folder for the settings
  ansible.builtin.file:
    path: /etc/entrain
    state: directory
    mode: "0755"

- name: Install the settings
  ansible.builtin.copy:
    src: "{{ entrain_room if entrain_settings is defined else playbook_dir ~ '/../service/entrain/settings/default.toml' }}"
    dest: /etc/entrain/settings.toml
    force: "{{ entrain_settings is defined }}"
    validate: "{{ entrain_release_folder }}/bin/entrain settings %s"
    mode: "0644"
  register: entrain_new_settings
  vars:
    entrain_room: "{{ [inventory_dir | default('', true), entrain_settings] | path_join }}"

- name: Switch to the release
  ansible.builtin.command: /opt/entrain/switch-release {{ entrain_release }}
  register: entrain_switch
  changed_when: "'switched' in entrain_switch.stdout"

- name: Restart with the new settings # noqa: no-handler
  ansible.builtin.systemd_service:
    name: entrain
    state: restarted
  when: entrain_new_settings is changed and entrain_switch is not changed

- name: Put the command on the path
  ansible.builtin.file:
    src: /opt/entrain/current/bin/entrain
    dest: /usr/local/bin/entrain
    state: link
    follow: false
