---
- name: Install the clinic's certificate
  ansible.builtin.copy:
    src: "{{ [inventory_dir | default('', true), entrain_certificate] | path_join }}.{{ item }}"
    dest: /etc/entrain/console.{{ item }}
    group: entrain
    mode: "0640"
  loop: [key, crt]
  register: entrain_new_certificate
  when: entrain_certificate is defined

- name: Restart the console with it # noqa: no-handler
  ansible.builtin.systemd_service:
    name: entrain-console
    state: restarted
  when: entrain_new_certificate is changed

- name: Make the console's passphrase
  ansible.builtin.command:
    cmd: /opt/entrain/current/bin/entrain passphrase
    creates: /var/lib/entrain/passphrase.json
  register: entrain_passphrase

- name: Show the passphrase # noqa: no-handler
  ansible.builtin.debug:
    msg: "{{ entrain_passphrase.stdout }}"
  when: entrain_passphrase is changed

- name: Set up the hotspot
  ansible.builtin.include_tasks: hotspot.yml
  when: entrain_hotspot_country is defined
