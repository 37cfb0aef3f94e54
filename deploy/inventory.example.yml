---
# Copy this, and run: make deploy INVENTORY=rooms.yml
all:
  vars:
    ansible_user: technician
  hosts:
    blue-room.local:
      entrain_settings: blue-room.toml # beside this file; it replaces the box's settings at every deploy
      entrain_certificate: blue-room # blue-room.crt and blue-room.key, beside this file
    green-room.local: # keeps the settings that are on the box
      entrain_rpi_ws281x: true # drives its strip with this library instead of spidev; not on a Pi 5
      entrain_hotspot_country: IT # a Wi-Fi network of its own, under this country's radio rules
