---
- name: Find which system packages are missing
  # Asked first, so that an update needs no package lists unless something is missing.
  ansible.builtin.command:
    argv: "{{ ['dpkg-query', '--show', '--showformat=${db:Status-Status}\n'] + entrain_packages }}"
  register: entrain_installed
  changed_when: false
  failed_when: false

- name: Install the system packages
  ansible.builtin.apt:
    name: "{{ entrain_packages }}"
    install_recommends: false # one of them would start a second synthesiser, which takes the sound card
    update_cache: true
  when: entrain_installed.stdout_lines | select('eq', 'installed') | length < entrain_packages | length

- name: Make the groups for the strip and the buttons
  ansible.builtin.group:
    name: "{{ item }}"
    system: true
  loop: [gpio, spi]

- name: Make the service user
  ansible.builtin.user:
    name: entrain
    system: true
    home: /var/lib/entrain
    create_home: false
    shell: /usr/sbin/nologin
    groups: [audio, gpio, spi]
    append: true

- name: Keep the logs, arm the watchdog and load the drivers
  ansible.builtin.copy:
    src: "{{ item.key }}"
    dest: "{{ item.value }}"
    mode: "0644"
  loop: "{{ entrain_files | dict2items }}"
  vars:
    # A dest that ends in a slash is made if need be. The names sort after Raspberry Pi OS's own, and so win.
    entrain_files:
      journald/90-entrain.conf: /etc/systemd/journald.conf.d/
      system/90-entrain.conf: /etc/systemd/system.conf.d/
      modules/entrain.conf: /etc/modules-load.d/
  notify: Ask for a reboot

- name: Turn SPI on and fix its clock
  ansible.builtin.blockinfile:
    path: /boot/firmware/config.txt
    marker: "# {mark} entrain"
    block: |
      [all]
      dtparam=spi=on
      [pi3]
      core_freq=250
      [pi02]
      core_freq=250
      [pi4]
      core_freq=500
      core_freq_min=500
      [all]
  notify: Ask for a reboot

- name: Let a whole light frame go in one piece
  ansible.builtin.replace:
    path: /boot/firmware/cmdline.txt
    regexp: '\A(?![^\n]*spidev\.bufsiz=32768(?:\s[^\n]*)?$)([^\n]*?)(?: spidev\.bufsiz=\d+([^\n]*?))?[ \r]*$'
    replace: '\1\2 spidev.bufsiz=32768'
  notify: Ask for a reboot
