"""The live sound. It replaces its synthesiser whenever that is lost or old, and drops notes while it has none."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError
from entrain.base.settings.schema import SoundSettings
from entrain.devices.sound.audio_clock import AudioClock
from entrain.devices.sound.synth import FluidSynth, SongFont, Synth
from entrain_core.events import MS, SECOND, Note, Patch, Release

log = logging.getLogger(__name__)

LOUDEST = 10
_STEP_DB = 2.5
_LOOK_EVERY_US = 500 * MS
_TOO_LATE_US = 60 * MS
# The synthesiser's clock wraps after 24.9 hours. It is renewed in the first silence after 12, and at 24 regardless.
_OLD_US, _TOO_OLD_US = 12 * 3600 * SECOND, 24 * 3600 * SECOND
_SILENCE_US = 10 * SECOND


class Outputs(Protocol):
    def best(self) -> str | None:
        """Return the device to play on. If there is none, it may raise to say why."""

    def open(self, device: str) -> Synth: ...


class SoundCards:
    def __init__(
        self, settings: SoundSettings, choose: Callable[[], str | None], copy: Path | None, song_font: SongFont
    ) -> None:
        self._settings, self._choose, self._copy, self._song_font = settings, choose, copy, song_font

    def best(self) -> str | None:
        return self._choose()

    def open(self, device: str) -> Synth:
        synth = FluidSynth(self._settings, self._song_font)
        synth.play_on(device, self._copy)
        return synth


class Speaker:
    """`strike` may be called from any thread, and the rest from one."""

    def __init__(self, outputs: Outputs, settings: SoundSettings, clock: Clock) -> None:
        self.device: str | None = None
        self.trouble = ""
        self._outputs, self._settings, self._clock = outputs, settings, clock
        self._lock = threading.Lock()
        self._synth: Synth | None = None
        self._audio = AudioClock(0)
        self._patches: dict[int, Patch] = {}
        self._gain = 0.0
        self._ringing: dict[tuple[int, int], int] = {}  # when each struck note ends
        self._opened_us = self._look_us = self._sounded_us = clock()

    def strike(self, note: Note) -> None:
        with self._lock:
            if self._synth:
                self._synth.note_on(note)
                self._ringing[note.channel, note.pitch] = note.time_us + note.duration_us
                self._sounded_us = note.time_us

    def schedule(self, note: Note | Release) -> None:
        send_us = note.time_us - self._settings.delay_ms * MS
        if self._synth and send_us > self._clock() - _TOO_LATE_US:
            self._synth.schedule(note, self._audio.to_audio_us(send_us))
            self._sounded_us = note.time_us

    def select(self, patches: dict[int, Patch]) -> None:
        self._patches = patches
        self._apply(lambda synth: synth.select(patches))

    def set_volume(self, volume: int) -> None:
        """0 is silence."""
        self._gain = self._settings.ceiling * 10 ** ((min(volume, LOUDEST) - LOUDEST) * _STEP_DB / 20) * (volume > 0)
        self._apply(lambda synth: synth.set_gain(self._gain))

    def maintain(self) -> None:
        """Call this several times a second."""
        if self._synth:
            self._audio.read(self._synth.audio_us(), self._clock())
        now_us = self._clock()
        if self._synth and self._audio.is_lost(now_us):
            self.close()
            self._report("the sound has stopped: check the speaker's cable")
        elif self._synth and self._is_due_for_renewal(now_us):
            self.close()
            self._look_us = now_us
        self._release(now_us)
        if now_us >= self._look_us:
            self.look()

    def look(self) -> None:
        """Move to the best device, if it is not the one in use."""
        self._look_us = self._clock() + _LOOK_EVERY_US
        try:
            device, missing = self._outputs.best(), "no sound card: plug in the USB speaker"
        except EntrainError as error:
            device, missing = None, str(error)
        if device is None:
            self.close()
            self._report(missing)
        elif device == self.device:
            self.trouble = ""
        else:
            self._move_to(device)

    def close(self) -> None:
        with self._lock:
            synth, self._synth, self.device = self._synth, None, None
            self._ringing.clear()
        if synth:
            synth.close()

    def _apply(self, change: Callable[[Synth], None]) -> None:
        if self._synth:
            change(self._synth)

    def _is_due_for_renewal(self, now_us: int) -> bool:
        return now_us - self._opened_us > (_OLD_US if now_us - self._sounded_us > _SILENCE_US else _TOO_OLD_US)

    def _release(self, now_us: int) -> None:
        with self._lock:
            for key in [key for key, end_us in self._ringing.items() if end_us <= now_us]:
                del self._ringing[key]
                if self._synth:
                    self._synth.note_off(*key)

    def _move_to(self, device: str) -> None:
        """A new synthesiser holds no old notes."""
        try:
            synth = self._outputs.open(device)
        except EntrainError as error:
            self._report(str(error))
            return
        self.close()
        synth.set_gain(self._gain)
        synth.select(self._patches)
        self._opened_us = self._clock()
        self._audio = AudioClock(self._opened_us)
        self._audio.read(synth.audio_us(), self._opened_us)
        with self._lock:
            self._synth, self.device, self.trouble = synth, device, ""
        log.info("sound: %s", device, extra={"EVENT": "sound", "DEVICE": device})

    def _report(self, trouble: str) -> None:
        if trouble != self.trouble:
            log.warning("%s", trouble, extra={"EVENT": "sound"})
        self.trouble = trouble
