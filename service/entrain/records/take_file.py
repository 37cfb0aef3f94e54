"""The one reader of takes, for every command."""

from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from entrain.base.errors import EntrainError, describe
from entrain.base.files.midi_file import Keystroke, is_midi, parse_midi
from entrain.base.files.reading import decode, read_bytes
from entrain.base.settings.schema import PadSettings
from entrain.devices.pads.seating import Seating
from entrain.records.take import LONGEST_US, MOST_HITS, MOST_HOURS, Labels, Playing, Take
from entrain.records.take_csv import parse_csv
from entrain_core.events import MAX_PLAYERS, Hit

MOST_MB = 32

Choice = Callable[[Keystroke], bool]


def read_take(path: Path, pads: PadSettings, first: Choice | None = None) -> Take:
    """A CSV, MIDI or JSON file: the content decides which, not the name. `first` picks a MIDI file's first player."""
    data = read_bytes(path, MOST_MB)
    try:
        take = _parse(data, pads, first)
        if not take.playing.hits:
            raise EntrainError("there are no hits in it: check that this is the right file")
        if take.playing.hits[-1].time_us > LONGEST_US:
            raise EntrainError(f"it runs past {MOST_HOURS} hours: split it, and count times in seconds from its start")
    except ValidationError as error:
        raise EntrainError(f"{path}: {describe(error)}") from None
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None
    return take


def _parse(data: bytes, pads: PadSettings, first: Choice | None) -> Take:
    if not data.strip():
        raise EntrainError("the file is empty: record or export it again")
    if is_midi(data):
        return Take(playing=Playing(hits=_seat(parse_midi(data, MOST_HITS), pads, first)))
    if first:
        raise EntrainError("only a MIDI file has tracks and channels: name the reference by its player's number")
    text = decode(data)
    if text.lstrip().startswith("{"):
        return _parse_json(text)
    hits, names = parse_csv(text, MOST_HITS)
    return Take(labels=Labels(codes=dict(enumerate(names, 1))), playing=Playing(hits=hits))


def _parse_json(text: str) -> Take:
    try:
        take = Take.model_validate_json(text)
        take.check()
    except ValueError as error:
        cause = describe(error) if isinstance(error, ValidationError) else error
        raise EntrainError(f"not a take as `entrain takes export` writes it ({cause}): export it again") from None
    return take


def _seat(strokes: list[Keystroke], pads: PadSettings, first: Choice | None) -> list[Hit]:
    """Each channel of each track stands for a device. One with over four different notes is an instrument."""
    others = [stroke for stroke in strokes if not (first and first(stroke))]
    if first and len(others) == len(strokes):
        raise EntrainError("the reference has no notes: choose another track or channel")
    names = {source: f"track {source[0] + 1} channel {source[1] + 1}" for source in sorted({s[1:3] for s in others})}
    if pads.players == "auto" and (first or len({stroke.note for stroke in others}) > MAX_PLAYERS):
        pads = pads.model_copy(update={"players": "devices"})
    seating = Seating(pads)
    seating.connect(list(names.values()))

    def player(stroke: Keystroke) -> int:
        if first and first(stroke):
            return 0
        seat = seating.player(names[stroke[1:3]], stroke.note)
        return min(seat + 1, MAX_PLAYERS - 1) if first else seat

    return [Hit(s.time_us, player(s), s.velocity, s.note, s.held_us) for s in strokes]
