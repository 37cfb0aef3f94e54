---
- name: Go back to the release before this one
  hosts: all
  gather_facts: false
  become: true
  tasks:
    - name: Log in
      ansible.builtin.import_tasks: tasks/log_in.yml

    - name: Switch to the previous release
      ansible.builtin.command: python3 /opt/entrain/current/release.py back
      changed_when: true

    - name: Give the verdict
      ansible.builtin.import_tasks: tasks/verdict.yml
