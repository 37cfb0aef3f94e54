---
- name: Check the board, and play the installed service over ALSA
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

    - name: Unpack them
      ansible.builtin.shell:
        chdir: /opt/entrain/hil
        cmd: |
          set -e
          rm -rf tests
          python3 -m tarfile -e hil.tests .
          test -d tools/pytest || python3 -m pip install --only-binary=:all: --no-compile --target tools pytest
      changed_when: true

    - name: Check the board as it stands in the room
      ansible.builtin.include_tasks: tasks/pytest.yml
      vars:
        entrain_test_files: tests/hil/test_board.py

    - name: Play the service, and leave the box as it was
      block:
        - name: Point the service at a loopback card, until the next boot at the latest
          ansible.builtin.shell:
            chdir: /opt/entrain/hil
            cmd: |
              set -e
              modprobe snd-aloop
              install -D --mode 644 hil.conf /run/systemd/system/entrain.service.d/hil.conf
              systemctl daemon-reload
              systemctl restart entrain
          changed_when: true

        - name: Play it
          ansible.builtin.include_tasks: tasks/pytest.yml
          vars:
            entrain_test_files: tests/loopback/test_metronome.py tests/hil/test_strain.py
      always:
        - name: Point the service back at the room
          ansible.builtin.shell: >-
            rm -f /run/systemd/system/entrain.service.d/hil.conf && systemctl daemon-reload && systemctl restart entrain
          changed_when: true

    - name: Judge the tests
      ansible.builtin.assert:
        that: not entrain_failed
        fail_msg: "some tests failed: see above"
