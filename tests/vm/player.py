"""Runs inside the guest: so many players tap so many beats on a virtual pad. It prints the last report.

It imports nothing of entrain, so that it can play any release.
"""

import json
import random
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
start_s, rng = time.monotonic(), random.Random(0)
for beat in range(beats):
    # As with people, the order and the force vary. Pads that always came alike would be taken for one stroke.
    for player in rng.sample(range(players), players):
        pad.send_message([0x99, 60 + player, rng.randint(70, 90) + 25 * (beat % 4 == 0)])
        time.sleep(0.04 / players)
    time.sleep(max(0, start_s + (beat + 1) * 0.6 - time.monotonic()))
print(json.dumps(report()))
