"""A pad in a process of its own. It plays the lines `seconds note velocity` from its standard input."""

import signal
import sys
import time
from contextlib import closing

from entrain.doctor.loopback import VirtualPad

if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # a client that just dies can hold JACK up
    with closing(VirtualPad(sys.argv[1])) as pad:
        strokes = [line.split() for line in sys.stdin]
        start_s = time.monotonic() + 1
        for time_s, note, velocity in strokes:
            time.sleep(max(0, start_s + float(time_s) - time.monotonic()))
            pad.strike(int(note), int(velocity))
        time.sleep(0.5)
