"""Runs inside the guest: taps a steady beat on a virtual pad for so many seconds, and prints the last report."""

import sys
import time
from functools import partial

from entrain.base.settings.places import find_places
from entrain.daemon.control_socket import ask
from entrain.daemon.doctor.loopback import VirtualPad

report = partial(ask, find_places().socket)
pad = VirtualPad("alsa")
pad.wait_until_heard(report, 60)
start_s = time.monotonic()
for beat in range(int(float(sys.argv[1]) / 0.6)):
    time.sleep(max(0, start_s + beat * 0.6 - time.monotonic()))
    pad.strike(38, 110 if beat % 4 == 0 else 80)
print(report().model_dump_json())
pad.close()
