"""Start the program as a user does."""

import subprocess
import sys

ENTRAIN = [sys.executable, "-m", "entrain"]


def entrain(*words, **options):
    done = subprocess.run(
        [*ENTRAIN, *map(str, words)], capture_output=True, text=True, stdin=subprocess.DEVNULL, **options
    )
    assert "Traceback" not in done.stderr
    return done
