"""The way through a piece that is to be played, as a row of moments in expected seconds."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from entrain_core.events import MS, SECOND
from entrain_core.song.piece import SOLO, Piece
from entrain_core.song.rehearsal import Expectation

_TOGETHER_US = 3 * MS
_LOOP_S, _MOST_LOOPS = 600, 100
_NEARBY_S = 3.0  # within which the parts' notes are counted, to see who is busier


class RouteNote(NamedTuple):
    pitch: int
    velocity: int
    part: int
    length_s: float


@dataclass
class RouteStep:
    at_s: float
    score_us: int
    solo: list[RouteNote] = field(default_factory=list)
    others: list[RouteNote] = field(default_factory=list)
    in_bar: int = 0  # its number if it is a beat
    beat_s: float = 0.5  # the length of the beat that it lies in
    cue: bool = False
    coupling: float = 1.0


class Route:
    def __init__(self, piece: Piece, expected: Expectation, loop_us: tuple[int, int] | None = None) -> None:
        self.moments = _moments(piece, expected)
        if loop_us:
            start_s, end_s = expected(loop_us)
            passage = [moment for moment in self.moments if loop_us[0] - MS <= moment.score_us < loop_us[1] - MS]
            length_s = end_s - start_s
            self.moments = [
                RouteStep(**{**vars(moment), "at_s": moment.at_s + turn * length_s})
                for turn in range(max(2, min(_MOST_LOOPS, int(_LOOP_S / length_s))))
                for moment in passage
            ]
        self.at_s = [moment.at_s for moment in self.moments]
        self.solo = [moment for moment in self.moments if moment.solo]
        self.solo_s = [moment.at_s for moment in self.solo]
        others_s = [moment.at_s for moment in self.moments if moment.others]
        marked_us = [time_us for time_us, _ in piece.couplings]
        for moment in self.moments:
            own, theirs = (_count_near(times_s, moment.at_s) for times_s in (self.solo_s, others_s))
            mark = bisect_right(marked_us, moment.score_us + MS)
            moment.coupling = piece.couplings[mark - 1][1] if mark else (own + 1) / (own + theirs + 2)

    def index_at(self, at_s: float) -> int:
        """Of the first moment from there on."""
        return bisect_left(self.at_s, at_s - 1e-6)


def _count_near(times_s: list[float], at_s: float) -> int:
    return bisect_right(times_s, at_s + _NEARBY_S) - bisect_left(times_s, at_s - _NEARBY_S)


def _moments(piece: Piece, expected: Expectation) -> list[RouteStep]:
    first_us, last_us = piece.notes[0].time_us, piece.notes[-1].time_us
    beats = [beat for beat in piece.beats if first_us - MS <= beat.time_us <= last_us + MS]
    times_us = sorted({*(note.time_us for note in piece.notes), *(beat.time_us for beat in beats)})
    by_time: dict[int, RouteStep] = {}
    moments: list[RouteStep] = []
    for time_us, at_s in zip(times_us, expected(times_us), strict=True):
        if not moments or time_us - moments[-1].score_us > _TOGETHER_US:
            moments.append(RouteStep(at_s, time_us))
        by_time[time_us] = moments[-1]
    for note, end_s in zip(piece.notes, expected([n.time_us + n.duration_us for n in piece.notes]), strict=True):
        moment = by_time[note.time_us]
        sound = RouteNote(note.pitch, note.velocity, note.part, end_s - moment.at_s)
        (moment.solo if note.part == SOLO else moment.others).append(sound)
    for beat in beats:
        by_time[beat.time_us].in_bar = beat.in_bar
    for cue_us in piece.cues_us:
        if (index := bisect_left(times_us, cue_us - MS)) < len(times_us):
            by_time[times_us[index]].cue = True
    beats_s = [moment.at_s for moment in moments if moment.in_bar]
    for moment in moments if len(beats_s) > 1 else ():
        after = max(1, min(len(beats_s) - 1, bisect_right(beats_s, moment.at_s)))
        moment.beat_s = max(100 * MS / SECOND, beats_s[after] - beats_s[after - 1])
    return moments
