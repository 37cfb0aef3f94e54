"""All that sounded, as a Standard MIDI File."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from entrain.base.files.writing import replacing
from entrain_core.events import DRUM_CHANNEL, KIT, PLAYER_CHANNELS, Note, Patch

_TICKS_PER_QUARTER, _QUARTER_US = 5000, 500_000
_TICK_US = _QUARTER_US // _TICKS_PER_QUARTER
_MELODIC = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_VOLUME = 7


class MidiPart(NamedTuple):
    name: str
    notes: list[Note]  # whose own channels do not count
    channel: int
    port: int = 0
    patch: Patch | None = None


def encode(parts: Iterable[MidiPart]) -> bytes:
    """A track for each part."""
    import mido

    file = mido.MidiFile(ticks_per_beat=_TICKS_PER_QUARTER)
    for name, notes, channel, port, patch in parts:
        track: Any = file.add_track(name)
        if port:
            track.append(mido.MetaMessage("midi_port", port=port))
        if patch and patch.program != KIT:
            track.append(mido.Message("program_change", channel=channel, program=patch.program - 1))
            track.append(mido.Message("control_change", channel=channel, control=_VOLUME, value=patch.volume))
        now = 0
        for tick, velocity, pitch in _events(notes):
            track.append(mido.Message("note_on", channel=channel, note=pitch, velocity=velocity, time=tick - now))
            now = tick
    file.save(file=(saved := io.BytesIO()))
    return saved.getvalue()


def write_midi(path: Path, notes: list[Note], patches: dict[int, Patch]) -> None:
    """A stored song's slices are recordings and not notes, so they are left out."""
    parts, melodic = [], 0
    for channel in sorted({note.channel for note in notes}):
        patch, own = patches.get(channel, Patch(KIT)), [note for note in notes if note.channel == channel]
        if channel in PLAYER_CHANNELS:
            name = f"Instrument of player {PLAYER_CHANNELS.index(channel) + 1}"
        else:
            name = "Drums of the players" if channel == DRUM_CHANNEL else f"Band, channel {channel + 1}"
        if patch.program == KIT:
            parts.append(MidiPart(name, own, DRUM_CHANNEL))
        elif not patch.song:
            port, index = divmod(melodic, len(_MELODIC))
            parts.append(MidiPart(name, own, _MELODIC[index], port, patch))
            melodic += 1
    with replacing(path) as file:
        file.write(encode(parts))


def _events(notes: list[Note]) -> list[tuple[int, int, int]]:
    """Ticks, velocities and pitches. A note ends no later than the next of its pitch begins, or it would end that."""
    events, next_start = [], dict[int, int]()
    for note in sorted(notes, reverse=True):
        start = round(note.time_us / _TICK_US)
        end = start + round(note.duration_us / _TICK_US)
        end = max(start + 1, min(end, next_start.get(note.pitch, end)))
        events += [(start, note.velocity, note.pitch), (end, 0, note.pitch)]
        next_start[note.pitch] = start
    return sorted(events)
