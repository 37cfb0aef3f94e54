---
- name: Turn a Raspberry Pi into an entrain box, or update it
  hosts: all
  gather_facts: false
  become: true
  force_handlers: true
  vars:
    entrain_wheel: "{{ lookup('fileglob', playbook_dir ~ '/../build/wheel/*.whl') }}"
    # A release is named after its contents, so that deploying the same one again changes nothing.
    entrain_contents: "{{ [entrain_wheel] + query('fileglob', playbook_dir ~ '/systemd/*') | sort }}"
    entrain_digest: "{{ lookup('pipe', 'cat ' ~ entrain_contents | map('quote') | join(' ') ~ ' | shasum -a 256')[:10] }}"
    entrain_release: "{{ (entrain_wheel | basename).split('-')[1] }}-{{ entrain_digest }}"
    entrain_release_folder: /opt/entrain/releases/{{ entrain_release }}
    entrain_packages: >-
      {{ lookup('file', 'packages.txt').split() + ([] if entrain_virtual | default(false) else ['python3-lgpio']) }}
  tasks:
    - name: Log in
      ansible.builtin.import_tasks: tasks/log_in.yml

    - name: Prepare the system
      ansible.builtin.import_tasks: tasks/system.yml

    - name: Note whether a reboot is needed
      ansible.builtin.meta: flush_handlers

    - name: See whether a reboot is owed, from this run or from one that was cut short
      ansible.builtin.stat:
        path: /run/entrain-reboot
      register: entrain_reboot

    - name: Reboot
      ansible.builtin.reboot:
      when: entrain_reboot.stat.exists

    - name: Install entrain
      ansible.builtin.import_tasks: tasks/release.yml

    - name: Give the verdict
      ansible.builtin.import_tasks: tasks/verdict.yml

  handlers:
    - name: Ask for a reboot
      ansible.builtin.file:
        path: /run/entrain-reboot
        state: touch
        mode: "0644"
