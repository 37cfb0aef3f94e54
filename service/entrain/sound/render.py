"""Notes to a WAV file, on the notes' own clock."""

import wave
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from entrain.files.writing import replacing
from entrain.settings.schema import SoundSettings
from entrain.sound.synth import RATE_HZ, FluidSynth
from entrain_core.events import SECOND, Note, Patch

_TAIL_US = 2 * SECOND  # for the last notes to die away


def render(notes: list[Note], patches: dict[int, Patch], settings: SoundSettings) -> Iterator[NDArray[np.int16]]:
    """One second of stereo after another."""
    waiting = sorted(notes, reverse=True)
    end_us = max((note.time_us + note.duration_us for note in notes), default=0) + _TAIL_US
    with closing(FluidSynth(settings)) as synth:
        synth.select(patches)
        for start_us in range(0, end_us, SECOND):
            while waiting and waiting[-1].time_us < start_us + 2 * SECOND:
                note = waiting.pop()
                synth.schedule(note, note.time_us)
            yield synth.render(RATE_HZ)


def write_wav(path: Path, notes: list[Note], patches: dict[int, Patch], settings: SoundSettings) -> None:
    with replacing(path) as file, wave.open(file, "wb") as wav:
        wav.setparams((2, 2, RATE_HZ, 0, "NONE", ""))
        for second in render(notes, patches, settings):
            wav.writeframes(second.tobytes())
