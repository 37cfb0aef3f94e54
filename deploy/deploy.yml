---
- name: Turn a Raspberry Pi into an entrain box, or update it
  hosts: all
  gather_facts: false
  become: true
  force_handlers: true
  vars:
    entrain_bundle: "{{ lookup('fileglob', playbook_dir ~ '/../build/release/*.tar') }}"
    entrain_release: /opt/entrain/releases/{{ entrain_bundle | basename | splitext | first }}
    entrain_packages: >-
      {{ lookup('file', 'packages.txt').split() + ([] if entrain_virtual | default(false) else ['python3-lgpio']) }}
    entrain_ws281x_boards: "Raspberry Pi (?:[234] Model|Zero|400)"
  tasks:
    - name: Log in
      ansible.builtin.import_tasks: tasks/log_in.yml

    - name: Prepare the system
      ansible.builtin.import_tasks: tasks/system.yml

    - name: Note whether a reboot is needed
      ansible.builtin.meta: flush_handlers

    - name: Reboot, for a change of this run or of one that was cut short
      ansible.builtin.reboot:
      when: entrain_owed is defined or '/run/entrain-reboot' in entrain_look.stdout_lines

    - name: Install entrain
      ansible.builtin.import_tasks: tasks/release.yml

    - name: Set up the console
      ansible.builtin.import_tasks: tasks/console.yml

    - name: Give the verdict
      ansible.builtin.import_tasks: tasks/verdict.yml

  handlers:
    - name: Ask for a reboot
      ansible.builtin.file:
        path: /run/entrain-reboot
        state: touch
        mode: "0644"
      register: entrain_owed
