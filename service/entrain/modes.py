"""The modes, in the order in which the button steps through them."""

from collections.abc import Callable
from typing import get_args

from entrain.settings.schema import Key, Settings
from entrain.styles import shipped_style
from entrain_core.events import MS
from entrain_core.jam.mode import Jam, JamOptions
from entrain_core.mode import Mode
from entrain_core.preferences import Preferences


def _preferences(settings: Settings) -> tuple[Preferences, ...]:
    return tuple(
        Preferences(
            sensitivity=own.sensitivity,
            window_us=(own.window_ms or settings.jam.window_ms) * MS,
            program=own.instrument,
            timing_mark=settings.lights.timing_marks and own.lights == "all",
            glow=own.lights != "still",
        )
        for own in settings.each_player()
    )


def jam(settings: Settings, seed: int) -> Mode:
    options = JamOptions(
        tonic=get_args(Key).index(settings.jam.key),
        drums=settings.jam.sounds == "drums",
        players=_preferences(settings),
        output_delay_us=settings.sound.delay_ms * MS,
    )
    return Jam(shipped_style("trio"), options, seed)


MODES: dict[str, Callable[[Settings, int], Mode]] = {"jam": jam}
