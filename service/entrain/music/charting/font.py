"""A song as a sound font, one slice to a key. So it plays on the synthesiser's own clock, output and volume ceiling."""

import io
import struct
from itertools import pairwise
from typing import BinaryIO

import numpy as np
import soundfile

from entrain.base.arrays import Array
from entrain.music.charting import RATE_HZ
from entrain.music.charting.onsets import Onsets
from entrain.music.formats.audio import Sound
from entrain_core.events import SECOND
from entrain_core.game.song import SEAM_US

_SLICE_S = (5.7, 8.0)  # the shortest keeps the longest song within 128 keys
_SEAM = SEAM_US * RATE_HZ // SECOND
_LOUDNESS = 0.17  # as the root mean square of the louder stretches, so that songs are as loud as each other
_PADDING = bytes(2 * 46)  # that the format asks for after each sample
_RELEASE, _INSTRUMENT, _KEYS, _SAMPLE = 38, 41, 43, 53  # its generators
_MONO, _VORBIS = 1, 0x10


def choose_seams(onsets: Onsets, length_s: float) -> list[float]:
    """Just ahead of strong onsets, which hide the join."""
    seams_s = [0.0]
    while length_s - seams_s[-1] > _SLICE_S[1] + 1:
        low, high = np.searchsorted(onsets.times_s, np.add(seams_s[-1], _SLICE_S))
        best_s = onsets.times_s[low + onsets.strengths[low:high].argmax()] if high > low else seams_s[-1] + _SLICE_S[1]
        seams_s.append(round(float(best_s) - 0.025, 3))
    return [*seams_s, round(length_s, 3)]


def write_font(file: BinaryIO, sound: Sound, seams_s: list[float], compressed: bool = False) -> None:
    gain = _gain(sound)
    samples, headers = bytearray(), b""
    for key, (start, end) in enumerate(pairwise(round(seam_s * RATE_HZ) for seam_s in seams_s)):
        piece = sound[start : end + _SEAM] * gain
        fade = np.minimum(1, np.arange(len(piece)) / _SEAM)
        data = _encoded(piece * fade[::-1] * (fade if key else 1), compressed)
        first, last = (at if compressed else at // 2 for at in (len(samples), len(samples) + len(data)))
        headers += struct.pack(
            "<20s5IBbHH", b"slice", first, last, 0, 0, RATE_HZ, key, 0, 0, _MONO | _VORBIS * compressed
        )
        samples += data + _PADDING[len(data) % 2 :]
    keys = range(len(seams_s) - 1)
    zones = b"".join(struct.pack("<HBBHhHH", _KEYS, key, key, _RELEASE, -2000, _SAMPLE, key) for key in keys)
    tables = {
        b"phdr": struct.pack("<20s3H12x20s3H12x", b"song", 0, 0, 0, b"EOP", 0, 0, 1),
        b"pbag": struct.pack("<4H", 0, 0, 1, 0),
        b"pmod": bytes(10),
        b"pgen": struct.pack("<4H", _INSTRUMENT, 0, 0, 0),
        b"inst": struct.pack("<20sH20sH", b"song", 0, b"EOI", len(keys)),
        b"ibag": b"".join(struct.pack("<2H", 3 * key, 0) for key in range(len(keys) + 1)),
        b"imod": bytes(10),
        b"igen": zones + bytes(4),
        b"shdr": headers + struct.pack("<20s26x", b"EOS"),
    }
    about = {b"ifil": struct.pack("<2H", 2 + compressed, 1), b"isng": b"EMU8000\0", b"INAM": b"song\0\0"}
    lists = {b"INFO": about, b"sdta": {b"smpl": bytes(samples)}, b"pdta": tables}
    body = b"".join(
        _chunk(b"LIST", name + b"".join(map(_chunk, inner, inner.values()))) for name, inner in lists.items()
    )
    file.write(struct.pack("<4sI4s", b"RIFF", len(body) + 4, b"sfbk"))
    file.write(body)


def _gain(sound: Sound) -> float:
    seconds = sound[: len(sound) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ)
    loud = np.sqrt(np.percentile(np.einsum("ij,ij->i", seconds, seconds), 90) / RATE_HZ)
    return float(min(_LOUDNESS / (loud + 1e-9), 0.98 / max(sound.max(), -sound.min())))


def _encoded(piece: Array, compressed: bool) -> bytes:
    if not compressed:
        return bytes(np.rint(piece * 32767).astype("<i2").tobytes())
    soundfile.write(stream := io.BytesIO(), piece, RATE_HZ, format="OGG")
    return stream.getvalue()


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body
