"""The one reader of takes, for every command."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from entrain.base.errors import EntrainError, describe
from entrain.base.files.kinds import refuse_documents
from entrain.base.files.midi_file import is_midi
from entrain.base.files.reading import decode, read_bytes
from entrain.base.settings.schema import PadSettings
from entrain.records.take import LONGEST_US, MOST_HITS, MOST_HOURS, Labels, Playing, Take
from entrain.records.take_csv import parse_csv
from entrain.records.take_midi import Choice, MidiTake, hits_in, parse_midi_take

__all__ = ["MOST_MB", "Choice", "read_as_played", "read_take"]

MOST_MB = 32


def read_take(path: Path, pads: PadSettings, first: Choice | None = None) -> Take:
    """A CSV, MIDI or JSON file: the content decides which, not the name. `first` picks a MIDI file's first player."""
    played = read_as_played(path)
    with _naming(path):
        if isinstance(played, MidiTake):
            return Take(playing=Playing(hits=hits_in(played, pads, first)))
        if first:
            raise EntrainError("only a MIDI file has tracks and channels: name the reference by its player's number")
    return played


def read_as_played(path: Path) -> Take | MidiTake:
    """A MIDI file's notes are left as they are, since nothing in it says whose they are."""
    data = read_bytes(path, MOST_MB)
    with _naming(path):
        played = _parse(data)
        events = played.strokes if isinstance(played, MidiTake) else played.playing.hits
        if not events:
            raise EntrainError("there are no hits in it: check that this is the right file")
        if events[-1].time_us > LONGEST_US:
            raise EntrainError(f"it runs past {MOST_HOURS} hours: split it, and count times in seconds from its start")
    return played


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise EntrainError(f"{path}: {describe(error)}") from None
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None


def _parse(data: bytes) -> Take | MidiTake:
    if not data.strip():
        raise EntrainError("the file is empty: record or export it again")
    refuse_documents(data, "save it as CSV")
    if is_midi(data):
        return parse_midi_take(data)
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
        raise EntrainError(f"not a take as entrain exports it ({cause}): export it again") from None
    return take
