"""The one reader of takes, for every command."""

from pathlib import Path

from entrain.errors import EntrainError
from entrain.files.midi_file import Keystroke, is_midi, parse_midi
from entrain.files.reading import decode, read_bytes
from entrain.files.take_csv import parse_csv
from entrain.pads.seating import Seating
from entrain.settings.schema import PadSettings
from entrain_core.events import SECOND, Hit

MOST_MB = 16
MOST_HITS = 300_000
MOST_HOURS = 5  # a WAV file cannot hold much more


def read_take(path: Path, pads: PadSettings) -> list[Hit]:
    """The hits of a CSV or MIDI file, in order. The content decides which it is, not the name."""
    data = read_bytes(path, MOST_MB)
    try:
        if not data.strip():
            raise EntrainError("the file is empty: record or export it again")
        hits = _seat(parse_midi(data, MOST_HITS), pads) if is_midi(data) else parse_csv(decode(data), MOST_HITS)
        if not hits:
            raise EntrainError("there are no hits in it: check that this is the right file")
        if hits[-1].time_us > MOST_HOURS * 3600 * SECOND:
            raise EntrainError(f"it runs past {MOST_HOURS} hours: split it, and count times in seconds from its start")
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None
    return hits


def _seat(strokes: list[Keystroke], pads: PadSettings) -> list[Hit]:
    """Each channel of each track stands for a device."""
    names = {source: f"track {source[0] + 1} channel {source[1] + 1}" for source in sorted({s[1:3] for s in strokes})}
    seating = Seating(pads)
    seating.connect(list(names.values()))
    return [Hit(s.time_us, seating.player(names[s[1:3]], s.note), s.velocity, s.note) for s in strokes]
