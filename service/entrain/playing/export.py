"""A take as a file for other programs."""

from collections.abc import Callable
from pathlib import Path

from entrain.base.errors import EntrainError
from entrain.base.files.writing import replacing
from entrain.base.settings.schema import Settings
from entrain.playing.midi_export import MidiPart, encode
from entrain.records.take import Take
from entrain_core.events import DRUM_CHANNEL, MS, SECOND, Hit, Note

_STROKE_US = 50 * MS
_SNARE = 38


def as_csv(hits: list[Hit]) -> str:
    rows = (f"{hit.time_us / SECOND:.6f},{hit.player + 1},{hit.velocity},{hit.pad}\n" for hit in hits)
    return "time,player,velocity,pad\n" + "".join(rows)


def as_midi(hits: list[Hit]) -> bytes:
    """A track for each player, holding the notes as they were struck."""
    channel = 0 if any(hit.held_us > 4 * _STROKE_US for hit in hits) else DRUM_CHANNEL
    notes: dict[int, list[Note]] = {}
    for hit in hits:
        note = Note(hit.time_us, channel, hit.pad or _SNARE, hit.velocity, hit.held_us or _STROKE_US)
        notes.setdefault(hit.player, []).append(note)
    return encode(MidiPart(f"Player {player + 1}", notes[player], channel) for player in sorted(notes))


def _write_wav(take: Take, path: Path, settings: Settings) -> None:
    """As it sounded in the room. A take from elsewhere gets the band that would have joined it."""
    from entrain.devices.sound.render import write_wav
    from entrain.music.library.library import Library
    from entrain.playing.replay import perform

    notes, patches = take.playing.sounded, take.origin.patches
    if not notes:
        performance = perform(take.playing.hits, settings)
        notes, patches = performance.answers + performance.band, performance.patches
    write_wav(path, notes, patches, settings.sound, song_font=Library().song_font)


def _writer(as_bytes: Callable[[Take], bytes]) -> Callable[[Take, Path, Settings], None]:
    def write(take: Take, path: Path, _: Settings) -> None:
        with replacing(path) as file:
            file.write(as_bytes(take))

    return write


FORMATS = {
    "csv": _writer(lambda take: as_csv(take.playing.hits).encode()),
    "json": _writer(lambda take: take.model_dump_json().encode()),
    "mid": _writer(lambda take: as_midi(take.playing.hits)),
    "wav": _write_wav,
}


def export(take: Take, path: Path, settings: Settings) -> None:
    """The file's ending chooses the format."""
    kind = path.suffix.lower().removeprefix(".").replace("midi", "mid")
    if kind not in FORMATS:
        raise EntrainError(f"{path}: the ending chooses the format: use .csv, .json, .mid or .wav")
    FORMATS[kind](take, path, settings)
