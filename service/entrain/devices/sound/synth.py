"""FluidSynth, with a sequencer that runs on the audio that it renders."""

import contextlib
import ctypes
import io
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import SoundSettings
from entrain_core.events import BAND_CHANNELS, CHANNELS, KIT, MS, Note, Patch, Release

SongFont = Callable[[str], Path]  # finds a stored song's sound font by the song's name

RATE_HZ = 48_000
_START_US = 2000  # FluidSynth works in blocks of 64 frames, and starts a note a block and a half late on average
_KIT_BANK = 128
_VOLUME, _BALANCE, _PAN, _REVERB, _ALL_NOTES_OFF = 7, 8, 10, 91, 123
_ROOM_PANS = {0: 40, 1: 88, 2: 24, 3: 104, 4: 64, 5: 52, 6: 76, 16: 32, 17: 96, 18: 16, 19: 112}  # by channel
_LOG_LEVELS = range(1, 5)  # errors and below: each failure that matters is reported in our own words


class Synth(Protocol):
    def select(self, patches: dict[int, Patch]) -> None:
        """Choose the instruments, and end whatever is sounding."""

    def set_gain(self, gain: float) -> None: ...

    def note_on(self, note: Note) -> None: ...

    def note_off(self, channel: int, pitch: int) -> None: ...

    def schedule(self, note: Note | Release, audio_us: int) -> None: ...

    def audio_us(self) -> int:
        """How much has been rendered. It stands still when the card is lost, and starts again after 24.9 hours."""

    def close(self) -> None: ...


@cache
def _library() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # where CI is set, the import prints
            import fluidsynth
    except ImportError:
        raise EntrainError(
            "FluidSynth is missing: install the packages libfluidsynth3 and timgm6mb-soundfont"
        ) from None
    native = ctypes.CDLL(fluidsynth.lib)
    for level in _LOG_LEVELS:
        native.fluid_set_log_function(level, None, None)
    return fluidsynth


class FluidSynth:
    def __init__(self, settings: SoundSettings, song_font: SongFont | None = None) -> None:
        """Without `song_font`, a channel that is given a stored song stays silent."""
        check_font(Path(settings.font))
        fluid = _library()
        self._settings, self._song_font = settings, song_font
        options = {
            "synth.reverb.active": int(settings.stereo == "room"),
            "synth.chorus.active": 0,
            "synth.polyphony": 96,
            "audio.period-size": settings.period_frames,
            "audio.periods": settings.periods,
            "audio.jack.id": "entrain-sound",
            "audio.jack.autoconnect": 1,
        }
        self._synth = fluid.Synth(float(settings.ceiling), RATE_HZ, CHANNELS, **options)
        self._font = self._synth.sfload(settings.font)
        if self._font == -1:
            self._synth.delete()
            raise EntrainError(f"{settings.font}: the sound font is damaged: install it again")
        self._song: tuple[str, int] = ("", -1)  # the one that is loaded, and its font
        self._sequencer = fluid.Sequencer(use_system_timer=False)
        self._destination = self._sequencer.register_fluidsynth(self._synth)

    def play_on(self, device: str, copy: Path | None = None) -> None:
        """Start the audio thread, or close and raise. ALSA can also write all that it plays to `copy`."""
        driver = self._settings.driver
        self._synth.setting("audio.driver", driver)
        if driver != "jack":
            tee = f"tee:SLAVE='{device}',FILE='{copy}',FORMAT=raw" if copy and driver == "alsa" else None
            self._synth.setting(f"audio.{driver}.device", tee or device)
        # `Synth.start` would also open a MIDI input of its own.
        self._synth.audio_driver = _library().new_fluid_audio_driver(self._synth.settings, self._synth.synth)
        if not self._synth.audio_driver:
            self.close()
            raise EntrainError(
                f"the sound device {device} does not open: plug it in, and end other programs that use it"
            )

    def render(self, frames: int) -> NDArray[np.int16]:
        """Left and right samples, for a synthesiser that plays on no device."""
        return np.asarray(self._synth.get_samples(frames), np.int16).reshape(-1, 2)

    def select(self, patches: dict[int, Patch]) -> None:
        for channel in range(CHANNELS):
            self._synth.cc(channel, _ALL_NOTES_OFF, 0)
            program, volume, song = patches.get(channel, Patch(KIT))
            if song:
                self._synth.program_select(channel, self._font_of(song), 0, 0)
            else:
                self._synth.program_select(channel, self._font, _KIT_BANK * (program == KIT), max(0, program - 1))
            self._synth.cc(channel, _VOLUME, volume * (not song or self._song[1] != -1))
            if self._settings.stereo == "split":
                self._synth.cc(channel, _BALANCE, 127 * (channel in BAND_CHANNELS))
            elif channel in _ROOM_PANS:
                self._synth.cc(channel, _PAN, _ROOM_PANS[channel])
            self._synth.cc(channel, _REVERB, 0 if song else 40)

    def _font_of(self, song: str) -> int:
        """-1 for a song that has been removed, which is then silent."""
        if song != self._song[0] and self._song_font:
            if self._song[1] != -1:
                self._synth.sfunload(self._song[1])
            self._song = song, -1
            with contextlib.suppress(EntrainError):
                self._song = song, self._synth.sfload(os.fspath(self._song_font(song)))
        return self._song[1]

    def set_gain(self, gain: float) -> None:
        self._synth.setting("synth.gain", float(gain))

    def note_on(self, note: Note) -> None:
        self._synth.noteon(note.channel, note.pitch, note.velocity)

    def note_off(self, channel: int, pitch: int) -> None:
        self._synth.noteoff(channel, pitch)

    def schedule(self, note: Note | Release, audio_us: int) -> None:
        tick = max(0, round((audio_us - _START_US) / MS))
        if isinstance(note, Release):
            self._sequencer.note_off(tick, note.channel, note.pitch, dest=self._destination)
        else:
            ticks = max(1, note.duration_us // MS)
            self._sequencer.note(tick, note.channel, note.pitch, note.velocity, ticks, dest=self._destination)

    def audio_us(self) -> int:
        return int(self._sequencer.get_tick()) * MS

    def close(self) -> None:
        # The audio thread drives the sequencer, so it must go first.
        if self._synth.audio_driver:
            _library().delete_fluid_audio_driver(self._synth.audio_driver)
            self._synth.audio_driver = None
        self._sequencer.delete()
        self._synth.delete()


def check_font(path: Path) -> None:
    try:
        with path.open("rb") as file:
            head = file.read(12)
    except OSError as error:
        raise EntrainError(f"{path}: {error.strerror}: install timgm6mb-soundfont, or change sound.font") from None
    if head[8:] != b"sfbk":
        raise EntrainError(f"{path}: not a sound font: set sound.font to an .sf2 or .sf3 file")
