"""A box that is thrown away afterwards: sample takes, and a daemon with simulated players."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from entrain.base.settings.places import Places, under
from entrain.playing.simulation.samples import sample_takes
from entrain.records.store import opened


@contextmanager
def demo_box() -> Iterator[Places]:
    with tempfile.TemporaryDirectory() as home:
        places = under(Path(home))
        with opened(places.takes) as store:
            for take in sample_takes(int(time.time())):
                store.add(take)
        command = [sys.executable, "-m", "entrain", "run", "--simulate"]
        os.environ["ENTRAIN_HOME"] = home
        with subprocess.Popen(command) as daemon:
            try:
                yield places
            finally:
                daemon.terminate()
