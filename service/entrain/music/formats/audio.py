"""WAV, FLAC, Ogg and MP3 of any rate and channel count, as one channel at one rate."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import gcd
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from entrain.base.errors import EntrainError

Sound = NDArray[np.float32]

_RATES_HZ = range(4000, 768_001)
_CHUNK_S = 8
_SAVE = "save it as WAV, FLAC, Ogg or MP3"


def read_audio(path: Path, rate_hz: int, most_minutes: int, progress: Callable[[float], object] = bool) -> Sound:
    """It is read in pieces, so that only the result has to fit in memory."""
    try:
        with path.open("rb", buffering=0) as raw:
            head = raw.read(64)
            if not head:
                raise EntrainError("the file is empty: copy it again")
            if head[4:8] == b"ftyp" or head.startswith(bytes.fromhex("3026b275")):
                raise EntrainError(f"an M4A, MP4 or WMA file cannot be read, and may be copy-protected: {_SAVE}")
            raw.seek(0)
            # By its descriptor, since reading through Python needs executable memory, which the console may not have.
            with _quietly(), soundfile.SoundFile(os.dup(raw.fileno())) as file:
                pieces = list(_resampled(file, rate_hz, most_minutes, progress))
        if not sum(map(len, pieces)):
            raise EntrainError("there is no sound in it: check that this is the right file")
        return np.concatenate(pieces)
    except OSError as error:
        raise EntrainError(f"{path}: {error.strerror}: check the name and its permissions") from None
    except soundfile.SoundFileError:
        raise EntrainError(f"{path}: not a sound file, or a damaged or protected one: {_SAVE}") from None
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None


def _resampled(file: Any, rate_hz: int, most_minutes: int, progress: Callable[[float], object]) -> Iterator[Sound]:
    if file.samplerate not in _RATES_HZ:
        raise EntrainError(f"its rate is {file.samplerate} Hz: {_SAVE} at 44100 Hz")
    most = most_minutes * 60 * file.samplerate
    too_long = EntrainError(f"it is over {most_minutes} minutes long: cut it")
    if most < file.frames < 2**62:  # a stream that does not know its length gives the largest number
        raise too_long
    common = gcd(rate_hz, file.samplerate)
    up, down = rate_hz // common, file.samplerate // common
    margin = down * -(-1024 // down)  # to either side of a piece, for the filter
    kept, read = np.zeros(margin, np.float32), 0
    while len(block := file.read(_CHUNK_S * file.samplerate, "float32", always_2d=True)):
        if (read := read + len(block)) > most:
            raise too_long
        mono = np.nan_to_num(block @ np.full(file.channels, 1 / file.channels, np.float32)).clip(-8, 8)
        kept = np.concatenate([kept, mono])
        if (whole := (len(kept) - 2 * margin) // down * down) > 0:
            yield _converted(kept[: whole + 2 * margin], up, down, margin)
            kept = kept[whole:]
        progress(min(1.0, read / file.frames))
    yield _converted(np.pad(kept, (0, margin)), up, down, margin)


def _converted(samples: Sound, up: int, down: int, margin: int) -> Sound:
    if up != down:
        from scipy.signal import resample_poly

        samples = resample_poly(samples, up, down).astype(np.float32)
    return samples[margin * up // down : -margin * up // down]


@contextmanager
def _quietly() -> Iterator[None]:
    """The MP3 decoder writes its own complaints to standard error."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
