---
- name: Play the installed service with a metronome, over ALSA
  hosts: all
  gather_facts: false
  become: true
  tasks:
    - name: Log in
      ansible.builtin.import_tasks: tasks/log_in.yml

    - name: Copy the tests
      ansible.builtin.copy:
        src: "{{ item.key }}"
        dest: /opt/entrain/hil/{{ item.value }}
        mode: "0644"
        directory_mode: "0755"
      loop: "{{ entrain_files | dict2items }}"
      vars:
        entrain_files:
          hil.toml: ""
          ../tests/loopback/conftest.py: tests/loopback/
          ../tests/loopback/listening.py: tests/loopback/
          ../tests/loopback/metronome.py: tests/loopback/
          ../tests/loopback/rig.py: tests/loopback/
          ../tests/loopback/test_metronome.py: tests/loopback/

    - name: Install pytest beside them
      ansible.builtin.command:
        cmd: "/opt/entrain/current/bin/pip install --only-binary=:all: --target /opt/entrain/hil/tools pytest"
        creates: /opt/entrain/hil/tools/pytest

    - name: Test, and leave the box as it was
      block:
        - name: Load the loopback card
          ansible.builtin.command:
            cmd: modprobe snd-aloop
            creates: /proc/asound/Loopback

        - name: Point the service at it, until the next boot at the latest
          ansible.builtin.copy:
            src: hil.conf
            dest: /run/systemd/system/entrain.service.d/
            mode: "0644"

        - name: Restart the service for the test
          ansible.builtin.systemd_service:
            name: entrain
            state: restarted
            daemon_reload: true

        - name: Run the metronome tests
          ansible.builtin.command:
            cmd: /opt/entrain/current/bin/python -m pytest -p no:cacheprovider -v --tb=short tests/loopback
            chdir: /opt/entrain/hil
          environment:
            PYTHONPATH: /opt/entrain/hil/tools
            ENTRAIN_CAPTURE: plughw:CARD=Loopback,DEV=1
            ENTRAIN_EMULATED: "{{ 'yes' if entrain_virtual | default(false) else '' }}"
          register: entrain_tests
          changed_when: false
          failed_when: false

        - name: Print their output
          ansible.builtin.debug:
            msg: "{{ entrain_tests.stdout }}{{ entrain_tests.stderr }}"

        - name: Judge them
          ansible.builtin.assert:
            that: entrain_tests.rc == 0
            fail_msg: the metronome tests failed
      always:
        - name: Point the service back at the room
          ansible.builtin.file:
            path: /run/systemd/system/entrain.service.d/hil.conf
            state: absent

        - name: Restart the service for the room
          ansible.builtin.systemd_service:
            name: entrain
            state: restarted
            daemon_reload: true
