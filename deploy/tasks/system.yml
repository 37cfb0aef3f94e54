---
- name: Install the system packages
  ansible.builtin.apt:
    name: "{{ entrain_packages }}"
    install_recommends: false # one of them would start a second synthesiser, which takes the sound card
    update_cache: true
  when: entrain_packages | map('regex_replace', '$', '=installed') is not subset(entrain_look.stdout_lines)

- name: Make the service user
  ansible.builtin.user:
    name: entrain
    system: true
    home: /var/lib/entrain
    create_home: false
    shell: /usr/sbin/nologin
    groups: [audio, gpio, spi]
    append: true

- name: Keep the logs and the sound levels, arm the watchdog, load the drivers and run at full speed
  ansible.builtin.blockinfile:
    path: "{{ item.key }}"
    block: "{{ item.value }}"
    marker: "# {mark} entrain"
    create: true
    mode: "0644"
  loop: "{{ entrain_files | dict2items }}"
  vars:
    entrain_files:
      # Raspberry Pi OS would keep the journal in memory. These names sort after its own, and so win.
      /etc/systemd/journald.conf.d/90-entrain.conf: "[Journal]\nStorage=persistent\nSystemMaxUse=64M"
      # The Pi's watchdog counts to 15 s at most.
      /etc/systemd/system.conf.d/90-entrain.conf: "[Manager]\nRuntimeWatchdogSec=14"
      # So that the daemon may use these even if their hardware comes later.
      /etc/modules-load.d/entrain.conf: "evdev\nsnd-seq\nsnd-usb-audio\nspidev\nvideodev"
      # alsactl would save a card's levels only at a clean shutdown. As a daemon it saves each change within 15 s.
      # Its period must not be under 10 s, which it silently takes for five minutes.
      /etc/alsa/state-daemon.conf: "# That this file exists makes alsactl run as a daemon."
      /etc/systemd/system/alsa-state.service.d/entrain.conf: |-
        [Service]
        ExecStart=
        ExecStart=-/usr/sbin/alsactl -E HOME=/run/alsa -E XDG_RUNTIME_DIR=/run/alsa/runtime -s -n 19 -c -p 10 rdaemon
      # The usual governor idles at 600 MHz, and speeds up only after the first hits have crackled.
      # Trixie sets it by a udev rule, which this one follows, and Bookworm by a script, which reads the other file.
      /etc/udev/rules.d/99-entrain.rules: >-
        SUBSYSTEM=="cpu", TEST=="cpufreq/scaling_governor", ATTR{cpufreq/scaling_governor}="performance"
      /etc/default/cpu_governor: CPU_DEFAULT_GOVERNOR="performance"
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
