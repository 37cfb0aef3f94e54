"""Be a pad and listen to the result: a MIDI port that the daemon picks up, and a recording of its sound."""

import subprocess
import threading
import time
from collections.abc import Callable
from statistics import median

import numpy as np
import rtmidi
from numpy.typing import NDArray

from entrain.base.errors import EntrainError
from entrain.daemon.report import DaemonReport
from entrain.devices.pads.midi import APIS
from entrain.devices.sound.synth import RATE_HZ

Samples = NDArray[np.float64]

_PAD_NAME = "loopback"
_FRAME_BYTES = 4
_GAPS_S = (1.9, 2.6, 1.7, 3.1, 2.2)  # uneven, so that the band stays out
_LONGEST_DELAY_S = 0.5
_FAINTEST = 0.003


class VirtualPad:
    def __init__(self, driver: str) -> None:
        try:
            self._out = rtmidi.MidiOut(APIS[driver], name=_PAD_NAME)
            self._out.open_virtual_port("pad")
        except rtmidi.RtMidiError as error:
            raise EntrainError(f"no MIDI port can be made: {error}: run as a user in the group audio") from None

    def wait_until_heard(self, report: Callable[[], DaemonReport], patience_s: float = 10) -> None:
        deadline_s = time.monotonic() + patience_s
        while _PAD_NAME not in report().pads:
            if time.monotonic() > deadline_s:
                raise EntrainError("the daemon did not pick up the test pad: check pads.ignore in the settings")
            time.sleep(0.1)

    def strike(self, note: int, velocity: int) -> None:
        self._out.send_message([0x99, note, velocity])

    def close(self) -> None:
        self._out.close_port()
        self._out.delete()


class AlsaRecorder:
    """Records stereo from the moment it is made."""

    def __init__(self, device: str) -> None:
        self._arrivals: list[tuple[float, int]] = []  # times, and the frames that had come by then
        self._device = device
        self._data = bytearray()
        command = [
            "arecord",
            "-q",
            f"--device={device}",
            "-traw",
            "-fS16_LE",
            "-c2",
            f"-r{RATE_HZ}",
            "--period-size=256",
        ]
        try:
            self._process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)
        except OSError:
            raise EntrainError("arecord is missing: run `sudo apt install alsa-utils`") from None
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def stop(self) -> Samples:
        self._process.terminate()
        self._reader.join()
        complaint = self._process.communicate()[1].decode(errors="replace").strip().rpartition(": ")[2]
        if not self._data:
            raise EntrainError(f"nothing was recorded from {self._device}: {complaint}: choose one from `arecord -L`")
        return np.frombuffer(self._data, np.int16, len(self._data) // _FRAME_BYTES * 2).reshape(-1, 2) / 32768

    def frame_at(self, time_s: float) -> int:
        """Sound reaches us late but never early, so of the estimates just before that time the furthest is the best."""
        recent = ((at_s, frames) for at_s, frames in self._arrivals if 0 <= time_s - at_s < 0.2)
        return max((frames + round((time_s - at_s) * RATE_HZ) for at_s, frames in recent), default=0)

    def _read(self) -> None:
        while self._process.stdout and (chunk := self._process.stdout.read(1 << 16)):
            self._data += chunk
            self._arrivals.append((time.monotonic(), len(self._data) // _FRAME_BYTES))


def measure_delay_ms(driver: str, capture: str, report: Callable[[], DaemonReport]) -> float:
    """From sending a hit to hearing it on `capture`, which a cable joins to the box's output."""
    pad, sent_s = VirtualPad(driver), []
    try:
        pad.wait_until_heard(report)
        recorder = AlsaRecorder(capture)
        for gap_s in _GAPS_S:
            time.sleep(gap_s)
            sent_s.append(time.monotonic())
            pad.strike(38, 127)
        time.sleep(2 * _LONGEST_DELAY_S)
        loudness = np.abs(recorder.stop()).max(axis=1)
    finally:
        pad.close()
    delays_ms = [delay for time_s in sent_s if (delay := _rise_ms(loudness, recorder.frame_at(time_s))) is not None]
    if 2 * len(delays_ms) < len(sent_s):
        raise EntrainError(f"the hits were not heard on {capture}: join the output to it by cable, and turn it up")
    return median(delays_ms)


def _rise_ms(loudness: Samples, start: int) -> float | None:
    """How long after the frame `start` the sound first stands out from what came just before."""
    before, after = loudness[max(0, start - RATE_HZ // 20) : start], loudness[start:][: int(_LONGEST_DELAY_S * RATE_HZ)]
    if start <= 0 or not len(after) or after.max() < (floor := max(_FAINTEST, 2 * before.max())):
        return None
    return float(np.argmax(after >= floor) * 1000 / RATE_HZ)
