---
- name: Say that this board keeps spidev
  ansible.builtin.debug:
    msg: rpi_ws281x cannot drive this board, so the strip stays with spidev
  when: not (entrain_look.stdout is search('board=' ~ entrain_ws281x_boards) or entrain_virtual | default(false))
  register: entrain_unsupported

- name: Build it from source, since it has no wheel for a 64-bit Pi
  when: entrain_unsupported is skipped
  block:
    - name: Install a compiler
      ansible.builtin.apt:
        name: "{{ lookup('file', 'ws281x_packages.txt').split() }}"
        install_recommends: false
        update_cache: true
        cache_valid_time: 86400

    - name: Compile rpi_ws281x
      # Later releases inherit it with the other libraries.
      ansible.builtin.shell:
        cmd: >-
          {{ entrain_release }}/bin/python -m pip install --no-cache-dir 'rpi-ws281x>=5.0,<6' && systemctl restart entrain
        creates: "{{ entrain_release }}/lib/*/site-packages/rpi_ws281x"
