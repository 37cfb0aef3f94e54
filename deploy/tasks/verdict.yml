---
- name: Call the doctor
  ansible.builtin.command: /opt/entrain/current/bin/entrain doctor
  register: entrain_doctor
  changed_when: false
  # A box may be set up far from its pads and speaker, so only a service that is down fails the deploy.
  failed_when: entrain_doctor.stdout is not search('ok +service')

- name: Print the verdict
  ansible.builtin.debug:
    msg: "{{ entrain_doctor.stdout }}"
