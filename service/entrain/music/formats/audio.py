"""A sound file of any kind, rate and channel count, as one channel at one rate.

libsndfile reads WAV, AIFF, FLAC and Ogg, and ffmpeg the rest. An MP3 goes to ffmpeg if that is installed, since
libsndfile stops at the length that it guesses for one.
"""

import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from math import gcd
from pathlib import Path
from typing import IO, Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from entrain.base.errors import EntrainError
from entrain.base.files.kinds import refuse_documents
from entrain.music.formats import ffmpeg
from entrain.music.formats.containers import check_size, ogg_links

Sound = NDArray[np.float32]

_RATES_HZ = range(4000, 768_001)
_BLOCK_SAMPLES = 1 << 20  # over all channels
_UNKNOWN_FRAMES = 1 << 62  # libsndfile gives more than this for a stream that does not know its length
_OPPOSED = -0.5  # the correlation under which two channels would mostly cancel each other
_MOST_TAG_BYTES = 2 << 10  # that may follow the sound of an MP3
_MP3_LENGTH = re.compile(rb"\0(Xing|Info)\0\0\0")  # without this header, the length is a guess
_NEEDS_FFMPEG = "needs ffmpeg, which is not installed: ask a technician for it, or save the sound as WAV or FLAC"


class _ForwardFile(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after every read of a file that allows it, and a seek in an MP3 drops some of its sound."""

    def seekable(self) -> bool:
        return False


def read_audio(path: Path, rate_hz: int, most_minutes: int, progress: Callable[[float], object] = bool) -> Sound:
    """It is read in pieces, so that only the result has to fit in memory, and reading stops at the limit."""
    try:
        with path.open("rb", buffering=0) as file:
            pieces = list(_AudioReader(rate_hz, most_minutes, progress).pieces(file))
        if not sum(map(len, pieces)):
            raise EntrainError("there is no sound in it: check that this is the right file")
        return np.concatenate(pieces)
    except OSError as error:
        raise EntrainError(f"{path}: {error.strerror}: check the name and its permissions") from None
    except soundfile.SoundFileError:
        raise EntrainError(f"{path}: {ffmpeg.CUT_SHORT}") from None
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None


class _AudioReader:
    def __init__(self, rate_hz: int, most_minutes: int, progress: Callable[[float], object]) -> None:
        self._rate_hz, self._most_minutes, self._progress = rate_hz, most_minutes, progress
        self._read_s = 0.0

    def pieces(self, file: IO[bytes]) -> Iterator[Sound]:
        if not (head := os.pread(file.fileno(), 4096, 0)):
            raise EntrainError("the file is empty: copy it again")
        refuse_documents(head, "choose a sound file")
        if head[4:12] == b"ftypM4P ":
            raise EntrainError("it is copy-protected: use a copy that is not, such as one from a CD")
        check_size(file)
        if not head.startswith(b"OggS") or len(links := ogg_links(file)) == 1:
            yield from self._recording(file)
            return
        for link in links:
            with tempfile.TemporaryFile(buffering=0) as copy:
                for start in link[:: 1 << 20]:
                    copy.write(os.pread(file.fileno(), min(1 << 20, link.stop - start), start))
                copy.seek(0)
                yield from self._recording(copy)

    def _recording(self, file: IO[bytes]) -> Iterator[Sound]:
        with _quietly(), _opened(file) as sound:
            if sound is not None and sound.frames and not (sound.format == "MP3" and ffmpeg.is_installed()):
                if sound.samplerate not in _RATES_HZ:
                    raise EntrainError(f"its rate is {sound.samplerate} Hz: save it at 44100 Hz")
                stated_s = sound.frames / sound.samplerate if sound.frames < _UNKNOWN_FRAMES else None
                yield from self._converted(_blocks(sound, file), sound.samplerate, stated_s)
                return
        if not ffmpeg.is_installed():
            raise EntrainError(f"it is damaged, or of a kind such as M4A that {_NEEDS_FFMPEG}")
        file.seek(0)
        with ffmpeg.decoding(file, self._rate_hz, self._most_minutes) as output:
            yield from self._converted(output.blocks(), self._rate_hz, output.stated_s)

    def _converted(self, blocks: Iterable[Sound], rate_hz: int, stated_s: float | None) -> Iterator[Sound]:
        self._check_length(stated_s or 0)
        for piece in _resampled(_mixed(blocks), rate_hz, self._rate_hz):
            self._read_s += len(piece) / self._rate_hz
            self._check_length(self._read_s)
            self._progress(min(1.0, self._read_s / (stated_s or 60 * self._most_minutes)))
            yield piece

    def _check_length(self, length_s: float) -> None:
        if round(length_s) > 60 * self._most_minutes:
            raise EntrainError(f"it is over {self._most_minutes} minutes long: cut it")


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[Any]:
    """Gives None if libsndfile does not know the format."""
    try:
        # By its descriptor, since reading through Python needs executable memory, which the console may not have.
        sound = _ForwardFile(os.dup(file.fileno()))
    except soundfile.SoundFileError:
        yield None
    else:
        with sound:
            yield sound


def _blocks(sound: Any, file: IO[bytes]) -> Iterator[Sound]:
    frames, most = 0, _BLOCK_SAMPLES // sound.channels
    while len(block := sound.read(min(most, sound.frames - frames), "float32", always_2d=True)):
        frames += len(block)
        yield block
    if sound.format == "MP3":
        unread_bytes = os.fstat(file.fileno()).st_size - file.tell()
        if unread_bytes > _MOST_TAG_BYTES:
            raise EntrainError(f"it is an MP3 that does not give its whole length, which {_NEEDS_FFMPEG}")
        if not _MP3_LENGTH.search(os.pread(file.fileno(), 1 << 20, 0)):
            return
    if frames + sound.samplerate // 10 < sound.frames < _UNKNOWN_FRAMES:
        raise EntrainError(ffmpeg.CUT_SHORT)


def _mixed(blocks: Iterable[Sound]) -> Iterator[Sound]:
    """The mean of the channels. One that is wired against the first is turned over, or the two would cancel."""
    turned: NDArray[np.bool_] = np.zeros(1, bool)
    for block in (np.nan_to_num(block).clip(-8, 8) for block in blocks):
        sizes = np.sqrt(np.einsum("ij,ij->j", block, block))
        likeness = block[:, 0] @ block / (sizes[0] * sizes + 1e-12)
        turned = (likeness < _OPPOSED) | (turned & (likeness <= 0))
        yield block @ (np.where(turned, -1, 1) / block.shape[1]).astype(np.float32)


def _resampled(pieces: Iterable[Sound], from_hz: int, to_hz: int) -> Iterator[Sound]:
    if from_hz == to_hz:
        yield from pieces
        return
    from scipy.signal import resample_poly

    common = gcd(from_hz, to_hz)
    up, down = to_hz // common, from_hz // common
    margin = down * -(-1024 // down)  # to either side of a piece, for the filter
    inner = slice(margin * up // down, -margin * up // down)
    kept = np.zeros(margin, np.float32)
    for piece in pieces:
        kept = np.concatenate([kept, piece])
        if (whole := (len(kept) - 2 * margin) // down * down) > 0:
            yield resample_poly(kept[: whole + 2 * margin], up, down)[inner].astype(np.float32)
            kept = kept[whole:]
    yield resample_poly(np.pad(kept, (0, margin)), up, down)[inner].astype(np.float32)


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
