"""Decodes sound with ffmpeg, in a child process that has limits on time and memory and can open one file only."""

import os
import re
import shutil
import struct
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
from numpy.typing import NDArray

from entrain.base.errors import EntrainError

CUT_SHORT = "it ends early or is damaged, so some of its sound is missing: copy or export it again"

# Each of these holds its sound itself. Playlists and the like, which name other files or addresses, are not listed.
_CONTAINERS = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,w64,wav,wv"
_MOST_ADDRESS_SPACE_MB = 1024  # about half of which goes to its libraries
_MOST_LOG_MB = 1
_LEAST_PATIENCE_S, _PATIENCE_S_A_MINUTE = 30, 5
_BLOCK_S = 8
_AU_HEADER = struct.Struct(">4sI12xI")  # the mark, where the samples start, and the number of channels
_DURATION = re.compile(r"^ +Duration: (\d+):(\d\d):([\d.]+)", re.MULTILINE)
_MOVING_PICTURE = re.compile(r"Stream #0.*: Video: (?!.*attached pic)")
_BROKEN_OFF = re.compile(r"partial file|File ended prematurely|Truncating packet|\[(?!mp3|mpeg).*Packet corrupt")
_SLACK_S = 0.3  # by which a stated length may exceed the sound, since encoders pad both ends


def is_installed() -> bool:
    return shutil.which("ffmpeg") is not None


class FfmpegOutput:
    """The first sound track of a file, in one or two channels."""

    def __init__(self, process: subprocess.Popen[bytes], log: IO[bytes], rate_hz: int) -> None:
        assert process.stdout
        self._process, self._samples, self._log, self._rate_hz = process, process.stdout, log, rate_hz
        if len(header := self._samples.read(_AU_HEADER.size)) < _AU_HEADER.size:
            process.wait()
            raise EntrainError(_cause(self._said()))
        _, start, self._channels = _AU_HEADER.unpack(header)
        self._samples.read(start - _AU_HEADER.size)
        self.stated_s = _stated_s(self._said())

    def blocks(self) -> Iterator[NDArray[np.float32]]:
        """Each has a row for each moment. It raises an error at the end if the sound was not whole."""
        frames, frame_bytes = 0, 4 * self._channels
        while len(data := self._samples.read(_BLOCK_S * self._rate_hz * frame_bytes)) >= frame_bytes:
            block = np.frombuffer(data, ">f4", len(data) // frame_bytes * self._channels).reshape(-1, self._channels)
            frames += len(block)
            yield block.astype(np.float32)
        missing_s = (self.stated_s or 0) - frames / self._rate_hz
        if self._process.wait() or missing_s > _SLACK_S + 0.001 * frames / self._rate_hz:
            raise EntrainError(CUT_SHORT)
        if _BROKEN_OFF.search(self._said()):
            raise EntrainError(CUT_SHORT)

    def _said(self) -> str:
        """ffmpeg shares the log's position, so a seek would make it write over what it has said."""
        return os.pread(self._log.fileno(), _MOST_LOG_MB << 20, 0).decode(errors="replace")


@contextmanager
def decoding(file: IO[bytes], rate_hz: int, most_minutes: int) -> Iterator[FfmpegOutput]:
    patience_s = _LEAST_PATIENCE_S + _PATIENCE_S_A_MINUTE * most_minutes
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(_command(rate_hz, patience_s), stdin=file, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        overdue = threading.Event()

        def give_up() -> None:
            overdue.set()
            process.kill()

        (timer := threading.Timer(patience_s, give_up)).start()
        try:
            yield FfmpegOutput(process, log, rate_hz)
        except EntrainError:
            if overdue.is_set():
                raise EntrainError(f"it was not read within {patience_s} s: save it as WAV or MP3") from None
            raise
        finally:
            timer.cancel()
            process.kill()


def _command(rate_hz: int, patience_s: int) -> list[str]:
    """The file is its standard input, so that no name of a user's is ever read as an option or an address."""
    limits = f"--as={_MOST_ADDRESS_SPACE_MB << 20} --fsize={_MOST_LOG_MB << 20} --cpu={patience_s + 1} --core=0"
    reading = f"-protocol_whitelist file -format_whitelist {_CONTAINERS} -threads 1 -i file:/dev/stdin"
    writing = f"-map 0:a:0 -map_metadata -1 -af aformat=flt:{rate_hz}:mono|stereo -c:a pcm_f32be -f au pipe:1"
    decoder = f"ffmpeg -nostdin -hide_banner -nostats -filter_threads 1 {reading} {writing}"
    return (f"prlimit {limits} -- {decoder}" if shutil.which("prlimit") else decoder).split()  # only Linux has it


def _stated_s(said: str) -> float | None:
    """The length that the file gives for its sound. A guess is none, and a video's picture may run on for longer."""
    found = _DURATION.search(said)
    if not found or "Estimating duration" in said or _MOVING_PICTURE.search(said):
        return None
    return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3])


def _cause(said: str) -> str:
    if "matches no streams" in said:
        return "it has no sound track: check that this is the right file"
    if "not on whitelist" in said:
        return "it is a playlist, or another kind of file that holds no sound itself: choose the sound file"
    if "error while loading shared libraries" in said:
        return "ffmpeg, which reads this kind of file, cannot start: ask a technician, or save it as WAV"
    if "moov atom not found" in said or _BROKEN_OFF.search(said):
        return "it ends early, or is damaged or copy-protected: copy or export it again"
    return "not a sound file, or a damaged or copy-protected one: save it again, as WAV, MP3 or M4A"
