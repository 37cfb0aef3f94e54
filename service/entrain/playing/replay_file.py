"""Replays a file. A take that the box recorded brings its own mode, settings, seed and orders."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from entrain.base.errors import EntrainError, describe, quote
from entrain.base.settings.schema import Settings
from entrain.playing.modes import MODES, ModeSetup
from entrain.playing.replay import Performance, perform, perform_midi, perform_recorded
from entrain.records.take import Origin
from entrain.records.take_file import read_as_played
from entrain.records.take_midi import MidiTake
from entrain_core.events import MS
from entrain_core.mode import Mode

_FRAME_US = 33 * MS
_MOST_FRAMES = 6000


@dataclass(frozen=True)
class ReplayOptions:
    settings: Settings
    settings_given: bool = False  # if so, they count instead of a take's own
    mode: str | None = None
    seed: int | None = None
    lights: bool = False  # whether to keep light frames

    def __post_init__(self) -> None:
        if self.mode is not None and self.mode not in MODES:
            raise EntrainError(f"{quote(self.mode)} is not a mode: choose from {', '.join(MODES)}")


def replay_file(path: Path, options: ReplayOptions) -> Performance:
    played = read_as_played(path)
    last_us = (played.strokes if isinstance(played, MidiTake) else played.playing.hits)[-1].time_us
    frame_us = max(_FRAME_US, last_us // _MOST_FRAMES) if options.lights else None
    origin = Origin() if isinstance(played, MidiTake) else played.origin
    name = options.mode or (origin.mode if origin.mode in MODES else "jam")
    settings, mode = _set_up(path, name, origin, options)
    if isinstance(played, MidiTake):
        return perform_midi(played, settings, frame_us, mode)
    if name == origin.mode:
        return perform_recorded(played.playing, settings, frame_us, mode)
    return perform(played.playing.hits, settings, frame_us=frame_us, mode=mode)


def _set_up(path: Path, name: str, origin: Origin, options: ReplayOptions) -> tuple[Settings, Mode]:
    seed = origin.seed if options.seed is None else options.seed
    if options.settings_given or not origin.settings:
        return options.settings, MODES[name](ModeSetup(options.settings, seed))
    try:
        settings = Settings.model_validate(origin.settings)
        return settings, MODES[name](ModeSetup(settings, seed))
    except (EntrainError, ValidationError) as error:
        cause = describe(error) if isinstance(error, ValidationError) else error
        raise EntrainError(f"{path}: its own settings cannot be used ({cause}): name others with --settings") from None
