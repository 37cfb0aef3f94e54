"""Write one detector's weights again, in about three minutes. The onset detector builds on the note detector."""

import argparse
from pathlib import Path

import numpy as np

from entrain.music.charting import onset_weights
from entrain_core.song import note_weights
from tools.hearing.examples import note_example, onset_example
from tools.hearing.fitting import fit, write

# What makes an example, of how many clips, in how many passes, and where the weights go.
_DETECTORS = {"note": (note_example, 480, 15, note_weights), "onset": (onset_example, 480, 15, onset_weights)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tools.hearing", description=__doc__)
    parser.add_argument("detector", choices=_DETECTORS)
    name = parser.parse_args().detector
    example, clips, passes, module = _DETECTORS[name]
    inputs, truth = map(np.concatenate, zip(*map(example, range(clips)), strict=True))
    write(Path(str(module.__file__)), name, fit(inputs, truth, passes))
