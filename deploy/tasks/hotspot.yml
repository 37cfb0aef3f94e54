---
- name: Choose a password for the hotspot
  ansible.builtin.set_fact:
    entrain_hotspot_password: "{{ lookup('password', '/dev/null', length=16, chars=['abcdefghjkmnpqrstuvwxyz']) }}"
    entrain_hotspot_name: "entrain-{{ inventory_hostname.split('@')[-1].split('.')[0][:24] }}"
  no_log: true

- name: Write the hotspot's connection
  # It starts at the next boot. Starting it now could cut off a deploy that came over Wi-Fi.
  ansible.builtin.template:
    src: entrain-hotspot.nmconnection
    dest: /etc/NetworkManager/system-connections/entrain-hotspot.nmconnection
    force: false
    mode: "0600"
  register: entrain_hotspot

- name: Show the hotspot's password # noqa: no-handler
  ansible.builtin.debug:
    msg: >-
      From the next boot, the Wi-Fi {{ entrain_hotspot_name }} has this password, shown only this once:
      {{ entrain_hotspot_password }}
  when: entrain_hotspot is changed

- name: Allow the radio in this country
  ansible.builtin.shell: >-
    test "$(raspi-config nonint get_wifi_country)" = {{ entrain_hotspot_country | quote }} ||
    { raspi-config nonint do_wifi_country {{ entrain_hotspot_country | quote }} && echo set; }
  register: entrain_country
  changed_when: entrain_country.stdout.endswith('set')
  when: not entrain_virtual | default(false)
