---
- name: Look at the system
  # Raw, since a wrong system may have no Python. It asks all at once, since each module takes seconds on a Pi.
  # With -k, sudo ignores the ticket that all logins share, which would not outlast a reboot.
  ansible.builtin.raw: >-
    . /etc/os-release; echo "system=$PRETTY_NAME"; echo "codename=$VERSION_CODENAME";
    echo "architecture=$(dpkg --print-architecture)"; echo "board=$(tr -d '\000' < /proc/device-tree/model)";
    for folder in /opt /var/lib; do findmnt --noheadings --output FSTYPE --target $folder; done |
    grep -qE 'overlay|tmpfs' && echo overlay=on; sudo -k -n true || echo sudo=asks;
    echo "release=$(readlink /opt/entrain/current)"; ls /run/entrain-reboot /opt/entrain/releases/*/complete;
    dpkg-query --show --showformat '${Package}=${db:Status-Status}\n' {{ entrain_packages | default(['dpkg']) | join(' ') }}; true
  become: false
  register: entrain_look
  changed_when: false

- name: Check the system
  ansible.builtin.assert:
    that: entrain_supported and 'overlay=on' not in entrain_look.stdout_lines
    fail_msg: >-
      {{ 'the overlay would forget this at the next boot: turn it off in raspi-config' if entrain_supported else
      'this is ' ~ entrain_system ~ ': write 64-bit Raspberry Pi OS Lite, Bookworm or Trixie, to the card of a Pi' }}
  vars:
    entrain_system: >-
      {{ entrain_look.stdout | regex_findall('(?:system|architecture|board)=([^\r\n]+)') | join(', ') or 'not Linux' }}
    entrain_supported: >-
      {{ entrain_look.stdout is search('codename=(bookworm|trixie)') and
      (entrain_look.stdout is search('architecture=arm64\s+board=Raspberry Pi') or entrain_virtual | default(false)) }}

- name: Ask for the sudo password
  ansible.builtin.pause:
    prompt: The sudo password on the box
    echo: false
  register: entrain_asked
  when:
    - not lookup('env', 'ANSIBLE_BECOME_PASSWORD_FILE')
    - entrain_unknown | map(attribute='entrain_look.stdout') | select('search', 'sudo=asks') | length > 0
  vars:
    entrain_unknown: "{{ ansible_play_hosts | map('extract', hostvars) | rejectattr('ansible_become_password', 'defined') }}"

- name: Use the sudo password
  ansible.builtin.set_fact:
    ansible_become_password: "{{ entrain_asked.user_input }}"
  no_log: true
  when: entrain_asked is not skipped and ansible_become_password is undefined
