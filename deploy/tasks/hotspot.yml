---
- name: Choose a password for the hotspot
  ansible.builtin.set_fact:
    entrain_hotspot_password: "{{ lookup('password', '/dev/null', length=16, chars=['abcdefghjkmnpqrstuvwxyz']) }}"
    entrain_hotspot_name: "entrain-{{ inventory_hostname.split('@')[-1].split('.')[0][:24] }}"
  no_log: true

- name: Write the hotspot's connection
  ansible.builtin.template:
    src: entrain-hotspot.nmconnection
    dest: /etc/NetworkManager/system-connections/entrain-hotspot.nmconnection
    force: false
    mode: "0600"
  register: entrain_hotspot

- name: Show the hotspot's password # noqa: no-handler
  ansible.builtin.debug:
    msg: >-
      The Wi-Fi {{ entrain_hotspot_name }} has this password, shown only this once: {{ entrain_hotspot_password }}
  when: entrain_hotspot is changed

- name: Turn protected management frames off in a hotspot that an earlier deploy wrote
  # The Pi's radio cannot do them as an access point: it does not start, or phones cannot join. 1 means off.
  ansible.builtin.lineinfile:
    path: /etc/NetworkManager/system-connections/entrain-hotspot.nmconnection
    regexp: ^pmf=
    insertafter: ^\[wifi-security\]
    line: pmf=1
  register: entrain_frames

- name: Allow the radio in this country
  ansible.builtin.shell: >-
    test "$(raspi-config nonint get_wifi_country)" = {{ entrain_hotspot_country | quote }} ||
    { raspi-config nonint do_wifi_country {{ entrain_hotspot_country | quote }} && echo set; }
  register: entrain_country
  changed_when: entrain_country.stdout.endswith('set')

- name: Turn the radio on, and start the hotspot
  # A fresh card has the radio off, even if Imager set the country. NetworkManager starts the hotspot by itself once
  # the radio is free, and so never cuts off a deploy that came over Wi-Fi: then it starts at the next boot.
  ansible.builtin.shell: >-
    {{ 'nmcli connection reload &&' if entrain_hotspot is changed or entrain_frames is changed else '' }}
    if [ "$(LC_ALL=C nmcli radio wifi)" != enabled ]; then nmcli radio wifi on && echo set; fi
  register: entrain_radio
  changed_when: entrain_radio.stdout.endswith('set')
