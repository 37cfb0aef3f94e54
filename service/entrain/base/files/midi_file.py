"""The notes, instruments and bars of a Standard MIDI File.

mido refuses some valid files (unknown chunks, running status across a system message, odd key signatures), so the
events are walked here.
"""

import struct
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import count, pairwise
from math import inf
from typing import NamedTuple

from entrain.base.errors import EntrainError
from entrain.base.files.reading import decode
from entrain_core.events import SECOND, Beat

_USUAL_QUARTER_US = 500_000
_MOST_OTHER_EVENTS = 2_000_000  # such as the moves of a pedal
_MOST_CHANGES = 100_000  # of tempo and meter, in one track
_DAMAGED = "the MIDI data is cut short or damaged: export the file again"


class Keystroke(NamedTuple):
    time_us: int
    track: int
    channel: int
    note: int
    velocity: int
    held_us: int  # 0 if it is never released


class _MidiTrack(NamedTuple):
    notes: list[list[int]]  # the ticks of start and release, channel, note, velocity
    tempos: list[tuple[int, int]]  # tick, µs for a quarter note
    ticks: int
    programs: dict[int, int]  # the first on each channel, from 1
    meters: list[tuple[int, int, int]]  # tick, and the two numbers of the time signature
    name: str
    other_events: int  # than the starts and ends of notes


class MidiScore(NamedTuple):
    strokes: list[Keystroke]
    tracks: list[_MidiTrack]
    division: int

    def program_of(self, stroke: Keystroke) -> int:
        tracks = (self.tracks[stroke.track], *self.tracks)
        return next((track.programs[stroke.channel] for track in tracks if stroke.channel in track.programs), 1)

    def beats(self) -> Iterator[Beat]:
        """Without end. In 6/8 and its like, a beat is three eighths."""
        time_us = _tempo_map([tempo for track in self.tracks for tempo in track.tempos], self.division)
        quarter = self.division if self.division > 0 else _USUAL_QUARTER_US * 1000 / time_us(1000)
        meters = {tick: (top, bottom) for track in self.tracks for tick, top, bottom in track.meters}
        changes = sorted(({0: (4, 4)} | meters).items())
        for (start, (top, bottom)), (end, _) in pairwise([*changes, (inf, (4, 4))]):
            group = 3 if bottom >= 8 and top % 3 == 0 and top > 3 else 1
            for beat in count():
                if (tick := start + beat * group * 4 * quarter / bottom) >= end:
                    break
                yield Beat(time_us(round(tick)), beat % (top // group) + 1)


def is_midi(data: bytes) -> bool:
    return data.startswith(b"MThd") or (data.startswith(b"RIFF") and data[8:12] == b"RMID")


def parse_midi(data: bytes, most_notes: int) -> list[Keystroke]:
    return parse_midi_score(data, most_notes).strokes


def parse_midi_score(data: bytes, most_notes: int) -> MidiScore:
    try:
        chunks = _chunks(data[data.index(b"MThd") :])
        kind, number, division = struct.unpack_from(">HHh", next(chunks)[1])
        tracks: list[_MidiTrack] = []
        notes = others = 0
        while len(tracks) < number:
            name, body = next(chunks)
            if name == b"MTrk":
                tracks.append(_read_track(body, most_notes - notes, _MOST_OTHER_EVENTS - others))
                notes, others = notes + len(tracks[-1].notes), others + tracks[-1].other_events
        return MidiScore(_place(tracks, division, in_turn=kind == 2), tracks, division)
    except (ValueError, IndexError, StopIteration, ZeroDivisionError, struct.error):
        raise EntrainError(_DAMAGED) from None


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 0
    while True:
        name, size = struct.unpack_from(">4sI", data, start)
        start += 8 + size
        if start > len(data):
            raise EntrainError(_DAMAGED)
        yield name, data[start - size : start]


def _read_track(body: bytes, notes_left: int, others_left: int) -> _MidiTrack:
    """It stops as soon as there are more notes, or more events of other kinds, than the file may still have."""
    notes: list[list[int]] = []
    tempos: list[tuple[int, int]] = []
    meters: list[tuple[int, int, int]] = []
    name = ""
    programs: dict[int, int] = {}
    down: dict[tuple[int, int], list[int]] = {}
    at = tick = running = events = 0
    while at < len(body):
        events += 1
        if events - 2 * len(notes) > others_left or len(tempos) + len(meters) > _MOST_CHANGES:
            raise EntrainError("too many controller moves, tempo changes or other events: thin them out, or split it")
        delta, at = _quantity(body, at)
        tick += delta
        status = body[at] if body[at] >= 0x80 else running
        at += body[at] >= 0x80
        if status in (0xF0, 0xF7, 0xFF):
            meta = body[at] if status == 0xFF else None
            size, at = _quantity(body, at + (status == 0xFF))
            if meta == 0x2F:
                break
            if meta == 0x51:
                tempos.append((tick, int.from_bytes(body[at : at + 3])))
            if meta == 0x58 and size >= 2 and body[at] and body[at + 1] <= 6:
                meters.append((tick, body[at], 1 << body[at + 1]))
            if meta == 0x03:
                name = name or decode(body[at : at + size].rstrip(b"\0")).strip()
            at += size
        elif 0x80 <= status < 0xF0:
            running = status
            if (status >> 4) in (0x8, 0x9):
                key = status & 0xF, min(body[at], 127)
                if key in down:
                    down.pop(key)[1] = tick
                if (status >> 4) == 0x9 and body[at + 1]:
                    down[key] = [tick, tick, *key, min(body[at + 1], 127)]
                    notes.append(down[key])
                    if len(notes) > notes_left:
                        raise EntrainError("too many notes: split the file")
            if (status >> 4) == 0xC:
                programs.setdefault(status & 0xF, min(body[at], 127) + 1)
            at += 1 if (status >> 4) in (0xC, 0xD) else 2
        elif status:  # a system message that a recorder let through
            at += {0xF1: 1, 0xF2: 2, 0xF3: 1}.get(status, 0)
        else:
            raise EntrainError(_DAMAGED)
    return _MidiTrack(notes, tempos, tick, programs, meters, name, max(0, events - 2 * len(notes)))


def _quantity(body: bytes, at: int) -> tuple[int, int]:
    """A variable-length number, and where it ends."""
    value = 0
    for index in range(at, at + 4):
        value = (value << 7) | (body[index] & 0x7F)
        if body[index] < 0x80:
            return value, index + 1
    raise EntrainError(_DAMAGED)


def _place(tracks: list[_MidiTrack], division: int, in_turn: bool) -> list[Keystroke]:
    """The tracks of a type 2 file follow each other, each with its own tempos."""
    shared = _tempo_map([tempo for track in tracks for tempo in track.tempos], division)
    strokes, start_us = [], 0
    for number, track in enumerate(tracks):
        time_us = _tempo_map(track.tempos, division) if in_turn else shared
        for start, end, channel, note, velocity in track.notes:
            at_us = time_us(start)
            strokes.append(Keystroke(start_us + at_us, number, channel, note, velocity, time_us(end) - at_us))
        start_us += time_us(track.ticks) * in_turn
    return sorted(strokes, key=lambda stroke: stroke.time_us)  # those of one moment stay in the order of the file


def _tempo_map(tempos: list[tuple[int, int]], division: int) -> Callable[[int], int]:
    if division < 0:  # SMPTE: frames a second, and ticks a frame
        frames = -(division >> 8)
        ticks_per_s = (30_000 / 1001 if frames == 29 else frames) * (division & 0xFF)
        return lambda tick: round(tick * SECOND / ticks_per_s)
    ticks, quarters_us, elapsed = [0], [_USUAL_QUARTER_US], [0]
    for tick, quarter_us in sorted(tempos, key=lambda tempo: tempo[0]):
        elapsed.append(elapsed[-1] + (tick - ticks[-1]) * quarters_us[-1])
        ticks.append(tick)
        quarters_us.append(quarter_us)

    def time_us(tick: int) -> int:
        index = bisect_right(ticks, tick) - 1
        return (elapsed[index] + (tick - ticks[index]) * quarters_us[index]) // division

    return time_us
