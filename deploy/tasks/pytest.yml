---
- name: Run the tests
  ansible.builtin.command:
    cmd: >-
      /opt/entrain/current/bin/python -m pytest -p no:cacheprovider -v --tb=short {{ entrain_test_files }}
      {{ '-k "not on_a_pi"' if entrain_virtual | default(false) else '' }}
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

- name: Note whether any failed
  ansible.builtin.set_fact:
    entrain_failed: "{{ entrain_failed | default(false) or entrain_tests.rc != 0 }}"
