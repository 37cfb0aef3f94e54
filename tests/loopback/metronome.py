"""A pad in a process of its own. It plays the lines `seconds note velocity` from its standard input, and says so.

It then stays plugged in until it is ended, since a client that leaves can hold JACK up for seconds.
"""

import signal
import sys
import time
from contextlib import closing

from entrain.daemon.doctor.loopback import VirtualPad

if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with closing(VirtualPad(sys.argv[1])) as pad:
        strokes = [line.split() for line in sys.stdin]
        start_s = time.monotonic() + 1
        for time_s, note, velocity in strokes:
            time.sleep(max(0, start_s + float(time_s) - time.monotonic()))
            pad.strike(int(note), int(velocity))
        time.sleep(0.5)
        print("played", flush=True)
        while True:
            time.sleep(0.1)  # the signal may reach a thread of the driver's, and so not end a longer sleep
