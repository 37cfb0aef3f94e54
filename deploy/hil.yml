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
        src: ../build/release/hil.tests
        dest: /opt/entrain/hil/
        mode: "0644"
        directory_mode: "0755"

    - name: Test, and leave the box as it was
      block:
        - name: Point the service at a loopback card, until the next boot at the latest
          ansible.builtin.shell:
            chdir: /opt/entrain/hil
            cmd: |
              set -e
              python3 -m tarfile -e hil.tests .
              test -d tools/pytest || python3 -m pip install --only-binary=:all: --no-compile --target tools pytest
              modprobe snd-aloop
              install -D --mode 644 hil.conf /run/systemd/system/entrain.service.d/hil.conf
              systemctl daemon-reload
              systemctl restart entrain
          changed_when: true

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
          ansible.builtin.shell: >-
            rm -f /run/systemd/system/entrain.service.d/hil.conf && systemctl daemon-reload && systemctl restart entrain
          changed_when: true
