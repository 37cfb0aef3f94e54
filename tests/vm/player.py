"""Runs inside the guest: so many players tap so many beats on a virtual pad. It prints the last report.

It imports nothing of entrain, so that it can play any release.
"""

import json
import socket
import sys
import time

import rtmidi


def report():
    with socket.socket(socket.AF_UNIX) as daemon:
        daemon.connect("/run/entrain/control")
        daemon.sendall(b'{"version": 1, "wish": "report"}\n')
        return json.loads(daemon.makefile().readline())["report"]


beats, players = map(int, sys.argv[1:])
pad = rtmidi.MidiOut(rtmidi.API_LINUX_ALSA, name="player")
pad.open_virtual_port("pad")
deadline_s = time.monotonic() + 60
while "player" not in report()["pads"]:
    assert time.monotonic() < deadline_s, "the daemon did not open the pad"
    time.sleep(0.2)
start_s = time.monotonic()
for beat in range(beats):
    for player in range(players):
        pad.send_message([0x99, 38 + player, 110 if beat % 4 == 0 else 80])
    time.sleep(max(0, start_s + (beat + 1) * 0.6 - time.monotonic()))
print(json.dumps(report()))
