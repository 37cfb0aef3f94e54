"""What the outer structure of a sound file says about its length, which the decoders pass over in silence."""

import os
import struct
from typing import IO
from uuid import UUID

from entrain.base.errors import EntrainError
from entrain.music.formats.ffmpeg import CUT_SHORT

_UNKNOWN_SIZE = 0x7FFF_0000  # a program that writes to a pipe puts this or more in the place of a size
_SLACK_BYTES = 64  # by which careless programs misstate a size
_ASF_PROPERTIES = UUID("8CABDCA1-A947-11CF-8EE4-00C00C205365").bytes_le
_OGG_PAGE = struct.Struct("<4sxB20xB")  # the mark, the flags, and the number of segments
_OGG_FIRST_PAGE = 2
_MOST_OGG_LINKS = 200


def check_size(file: IO[bytes]) -> None:
    """Refuses a WAV, AVI, AIFF or WMA file that is smaller than it says it is."""
    head, stated = os.pread(file.fileno(), 1 << 16, 0), 0
    if head[:4] in (b"RIFF", b"FORM"):
        stated = int.from_bytes(head[4:8], "little" if head[:4] == b"RIFF" else "big")
    elif head.startswith(b"\x30\x26\xb2\x75") and (start := head.find(_ASF_PROPERTIES)) >= 0:
        stated = int.from_bytes(head[start + 40 : start + 48], "little")
    if os.fstat(file.fileno()).st_size + _SLACK_BYTES < stated < _UNKNOWN_SIZE:
        raise EntrainError(CUT_SHORT)


def ogg_links(file: IO[bytes]) -> list[range]:
    """The bytes of each recording in an Ogg file, which may hold several, one after another."""
    starts, at, opening, size = [0], 0, True, os.fstat(file.fileno()).st_size
    while (page := os.pread(file.fileno(), _OGG_PAGE.size + 255, at)).startswith(b"OggS"):
        if len(page) < _OGG_PAGE.size:
            raise EntrainError(CUT_SHORT)
        _, flags, segments = _OGG_PAGE.unpack_from(page)
        if flags & _OGG_FIRST_PAGE and not opening:
            starts.append(at)
        if len(starts) > _MOST_OGG_LINKS:
            raise EntrainError(f"it holds over {_MOST_OGG_LINKS} recordings: save the one that you want by itself")
        opening = bool(flags & _OGG_FIRST_PAGE)
        at += _OGG_PAGE.size + segments + sum(page[_OGG_PAGE.size :][:segments])
    if at > size or b"OggS" in os.pread(file.fileno(), 1 << 17, at):
        raise EntrainError(CUT_SHORT)
    return [range(start, end) for start, end in zip(starts, [*starts[1:], at], strict=True)]
