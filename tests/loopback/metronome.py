"""A pad in a process of its own. It plays the lines `seconds note velocity` from its standard input."""

import sys
import time

from entrain.doctor.loopback import VirtualPad

if __name__ == "__main__":
    pad = VirtualPad(sys.argv[1])
    strokes = [line.split() for line in sys.stdin]
    start_s = time.monotonic() + 1
    for time_s, note, velocity in strokes:
        time.sleep(max(0, start_s + float(time_s) - time.monotonic()))
        pad.strike(int(note), int(velocity))
    time.sleep(0.5)
    pad.close()
