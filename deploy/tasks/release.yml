---
- name: Install the release beside the running one
  when: entrain_release ~ '/complete' not in entrain_look.stdout_lines
  block:
    - name: Copy the release
      ansible.builtin.copy:
        src: "{{ entrain_bundle }}"
        dest: /opt/entrain/
        mode: "0644"
        directory_mode: "0755"

    - name: Install the release
      ansible.builtin.shell: >-
        rm -rf {{ entrain_release }} && python3 -m tarfile -e {{ entrain_copy }} {{ entrain_release }} &&
        rm {{ entrain_copy }} && python3 {{ entrain_release }}/release.py install
      changed_when: true
      vars:
        entrain_copy: /opt/entrain/{{ entrain_bundle | basename }}

- name: Install the room's settings
  ansible.builtin.copy:
    src: "{{ [inventory_dir | default('', true), entrain_settings] | path_join }}"
    dest: /etc/entrain/settings.toml
    validate: "{{ entrain_release }}/bin/entrain settings --any-music %s"
    mode: "0644"
  register: entrain_new_settings
  when: entrain_settings is defined

- name: Switch to the release
  ansible.builtin.command: python3 {{ entrain_release }}/release.py switch
  register: entrain_switch
  changed_when: true
  when: ('release=' ~ entrain_release) not in entrain_look.stdout_lines

- name: Install OpenCV, for the camera
  ansible.builtin.shell:
    cmd: >-
      {{ entrain_release }}/bin/python -m pip install --only-binary=:all: --no-compile --no-cache-dir
      opencv-python-headless && systemctl restart entrain-camera
    creates: "{{ entrain_release }}/lib/*/site-packages/cv2"
  when: entrain_camera | default(false) | bool

- name: Build rpi_ws281x
  ansible.builtin.include_tasks: ws281x.yml
  when: entrain_rpi_ws281x | default(false) | bool

- name: Restart with the new settings # noqa: no-handler
  ansible.builtin.systemd_service:
    name: "{{ item }}"
    state: restarted
  loop: [entrain, entrain-console]
  when: entrain_new_settings is changed and entrain_switch is skipped
