"""Records takes in forked children and kills each at a random moment. Prints how far each had got."""

import json
import os
import random
import signal
import sys
import time
from itertools import count
from pathlib import Path

from entrain.base.settings.schema import TakeSettings
from entrain.records.recorder import Recorder
from entrain.records.take import Labels, Origin
from entrain.records.writer import TakeWriter
from entrain_core.events import Hit

GAP_US = 100_000


def record(path, uid, progress):
    writer = TakeWriter(path, TakeSettings(), lambda: (0, False))
    recorder = Recorder(Origin(uid=uid), Labels(), 0, writer.keep)
    for number in count():
        os.write(progress, b".")
        recorder.event(Hit(number * GAP_US, number % 2, 1 + number % 127))
        recorder.pass_on(number * GAP_US, 0)
        if writer._waiting:
            writer.write()


if __name__ == "__main__":
    rng, played = random.Random(0), []
    for victim in range(200):
        reading, writing = os.pipe()
        if not (pid := os.fork()):
            record(Path(sys.argv[1]), str(victim), writing)
        os.close(writing)
        with os.fdopen(reading, "rb") as progress:
            first = progress.read(rng.randint(1, 40))
            time.sleep(rng.uniform(0, 0.01))
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
            played.append(len(first + progress.read()))
    print(json.dumps(played))
