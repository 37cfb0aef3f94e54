"""Sound as a SoundFont, one piece to a note. So it plays on the synthesiser's own clock, output and volume ceiling."""

import os
import struct
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from entrain.base.arrays import Array
from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_bytes
from entrain.music.charting import RATE_HZ
from entrain.music.formats.audio import Sound

_PADDING = bytes(2 * 46)  # that the format asks for after each sample
_RELEASE, _INSTRUMENT, _KEYS, _VELOCITIES, _ATTENUATION, _SAMPLE = 38, 41, 43, 44, 48, 53  # its generators
_VELOCITY_CURVE = 0x0502  # the source of the modulator by which a soft note is normally quieter
_MONO, _VORBIS = 1, 0x10
_HEADER = struct.Struct("<20s5IBbHH")  # of a sample
_MOST_MB = 64


class FontSample(NamedTuple):
    sound: Array
    key: int
    velocity: int


def write_font(file: BinaryIO, samples: Iterable[FontSample], release_s: float, compressed: bool = False) -> None:
    """Each sample sounds for its own key and velocity alone, at full loudness. A release fades by 96 dB."""
    pieces: list[bytes] = []
    headers, zones, size = bytearray(), bytearray(), 0
    for number, (sound, key, velocity) in enumerate(samples):
        data = _as_vorbis(sound) if compressed else np.rint(sound.clip(-1, 1) * 32767).astype("<i2").tobytes()
        first, last = (at if compressed else at // 2 for at in (size, size + len(data)))
        headers += _HEADER.pack(b"slice", first, last, 0, 0, RATE_HZ, key, 0, 0, _MONO | (_VORBIS * compressed))
        zones += struct.pack("<HBBHBBHH", _KEYS, key, key, _VELOCITIES, velocity, velocity, _SAMPLE, number)
        pieces.append(data + _PADDING[len(data) % 2 :])
        size += len(pieces[-1])
    # The instrument's first zone holds what all its samples share: one generator and one modulator.
    bags = [(0, 0), *((1 + 3 * number, 1) for number in range(len(pieces) + 1))]
    tables = {
        b"phdr": struct.pack("<20s3H12x20s3H12x", b"song", 0, 0, 0, b"EOP", 0, 0, 1),
        b"pbag": struct.pack("<4H", 0, 0, 1, 0),
        b"pmod": bytes(10),
        b"pgen": struct.pack("<4H", _INSTRUMENT, 0, 0, 0),
        b"inst": struct.pack("<20sH20sH", b"song", 0, b"EOI", len(bags) - 1),
        b"ibag": b"".join(struct.pack("<2H", *bag) for bag in bags),
        b"imod": struct.pack("<5H10x", _VELOCITY_CURVE, _ATTENUATION, 0, 0, 0),
        b"igen": struct.pack("<Hh", _RELEASE, round(1200 * np.log2(release_s))) + bytes(zones) + bytes(4),
        b"shdr": bytes(headers) + struct.pack("<20s26x", b"EOS"),
    }
    about = {b"ifil": struct.pack("<2H", 2 + compressed, 1), b"isng": b"EMU8000\0", b"INAM": b"song\0\0"}
    sound_head = struct.pack("<4sI4s4sI", b"LIST", size + 12, b"sdta", b"smpl", size)
    body = [_list(b"INFO", about), sound_head, *pieces, _list(b"pdta", tables)]
    file.write(struct.pack("<4sI4s", b"RIFF", sum(map(len, body)) + 4, b"sfbk"))
    file.writelines(body)


def read_font(path: Path) -> list[Sound]:
    """The samples of an uncompressed font that any release wrote."""
    try:
        lists = _chunks(memoryview(read_bytes(path, _MOST_MB))[12:])
        samples, headers = np.frombuffer(_chunks(lists[b"sdta"])[b"smpl"], "<i2"), _chunks(lists[b"pdta"])[b"shdr"]
        return [samples[first:last] / np.float32(32767) for _, first, last, *_ in _HEADER.iter_unpack(headers)][:-1]
    except (KeyError, ValueError, struct.error):
        raise EntrainError(f"{path}: the song's sound is damaged: remove the song, and add it again") from None


def _as_vorbis(sound: Array) -> bytes:
    # By a file's descriptor, since writing through Python needs executable memory, which a service may not have.
    with tempfile.TemporaryFile(buffering=0) as scratch:
        soundfile.write(os.dup(scratch.fileno()), sound, RATE_HZ, format="OGG")
        scratch.seek(0)
        return scratch.read()


def _list(name: bytes, chunks: dict[bytes, bytes]) -> bytes:
    body = name + b"".join(struct.pack("<4sI", inner, len(data)) + data for inner, data in chunks.items())
    return struct.pack("<4sI", b"LIST", len(body)) + body


def _chunks(data: memoryview) -> dict[bytes, memoryview]:
    """A list goes by its own name, and not by `LIST`."""
    found = {}
    while data:
        name, size = struct.unpack("<4sI", data[:8])
        body, data = data[8 : 8 + size], data[8 + size :]
        name, body = (bytes(body[:4]), body[4:]) if name == b"LIST" else (name, body)
        found[name] = body
    return found
