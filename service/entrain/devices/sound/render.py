"""Notes to a WAV file, on the notes' own clock."""

import wave
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from entrain.base.files.writing import replacing
from entrain.base.settings.schema import SoundSettings
from entrain.devices.sound.synth import RATE_HZ, FluidSynth, SongFont
from entrain_core.events import SECOND, Note, Patch

_BESIDE_PEAK = 12_000
_TAIL_US = 2 * SECOND  # for the last notes to die away


def render(
    notes: list[Note],
    patches: dict[int, Patch],
    settings: SoundSettings,
    least_us: int = 0,
    song_font: SongFont | None = None,
) -> Iterator[NDArray[np.int16]]:
    """One second of stereo after another."""
    waiting = sorted(notes, reverse=True)
    end_us = max([least_us, *(note.time_us + note.duration_us for note in notes)]) + _TAIL_US
    with closing(FluidSynth(settings, song_font)) as synth:
        synth.select(patches)
        for start_us in range(0, end_us, SECOND):
            while waiting and waiting[-1].time_us < start_us + 2 * SECOND:
                note = waiting.pop()
                synth.schedule(note, note.time_us)
            yield synth.render(RATE_HZ)


def write_wav(
    path: Path,
    notes: list[Note],
    patches: dict[int, Patch],
    settings: SoundSettings,
    beside: tuple[NDArray[np.float32], int] = (np.zeros(0, np.float32), RATE_HZ),
    song_font: SongFont | None = None,
) -> None:
    """`beside` is a recording to mix in, with its rate."""
    sound, rate_hz = beside
    if len(sound):
        from scipy.signal import resample_poly

        sound = resample_poly(sound, RATE_HZ, rate_hz) * (_BESIDE_PEAK / (np.abs(sound).max() + 1e-9))
    with replacing(path) as file, wave.open(file, "wb") as wav:
        wav.setparams((2, 2, RATE_HZ, 0, "NONE", ""))
        for number, second in enumerate(render(notes, patches, settings, len(sound) * SECOND // RATE_HZ, song_font)):
            if len(recorded := sound[number * RATE_HZ :][:RATE_HZ]):
                second = (second + np.pad(recorded, (0, RATE_HZ - len(recorded)))[:, None]).clip(-32768, 32767)
            wav.writeframes(second.astype(np.int16).tobytes())
