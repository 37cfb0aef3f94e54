---
# Copy this, and run: make deploy INVENTORY=rooms.yml
all:
  vars:
    ansible_user: technician
  hosts:
    blue-room.local:
      entrain_settings: blue-room.toml # beside this file; it replaces the box's settings at every deploy
    green-room.local: # keeps the settings that are on the box
