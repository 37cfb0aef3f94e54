"""What the band plays while there is no pulse. It keeps no time of its own: all that it does follows from a hit.

It holds a chord under the players and moves the harmony when they play again. Each hit of a burst draws the next
stroke of the style's own pattern. In the pause after a burst it gives the rhythm back, and stops if anyone plays.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import cycle, pairwise
from operator import itemgetter

from entrain_core.band.energy import Energy
from entrain_core.band.form_position import FormPosition
from entrain_core.band.harmony import Chord
from entrain_core.band.musicians import BandState, Musician, Musicians
from entrain_core.band.style import Role, Style
from entrain_core.events import MS, SECOND, Event, Hit
from entrain_core.fixed import clamp

_QUIET = 0.9  # against the velocities that the style gives
_REPLY_VELOCITY = 62
_LEAST_STROKE_GAP_US = 110 * MS  # a faster roll is matched with every other hit

_LEAST_HOLD_US, _MOST_HOLD_US = 3 * SECOND, 5 * SECOND
_LEAST_CHORD_US = 1600 * MS  # before a hit after a pause may change the chord
_USUAL_CHORD_US = 2400 * MS  # before any hit may
_PAUSE_US = 1500 * MS  # a longer gap ends a burst

# The answer waits until the silence is clearly longer than the gaps within the players' bursts.
_LEAST_WAIT_US, _MOST_WAIT_US, _WAIT_PERCENT = 650 * MS, 2400 * MS, 170
_GAPS_REMEMBERED = 8
_PARTNERS_TURN_US = 2 * SECOND  # more, since a pause belongs first to a partner who is taking turns
_PARTNER_PRESENT_US = 15 * SECOND
_MOST_ANSWERED, _LONGEST_ANSWER_US = 6, 2500 * MS
_LAST_ANSWER_US = 4500 * MS  # after the last hit, by which an answer has begun or is not given
_ANSWER_NOTE_US = 400 * MS

_CADENCE_US = (0, 1300 * MS, 2900 * MS)  # when each of a finish's chords is played


class Company:
    def __init__(self, style: Style, musicians: Musicians, form: FormPosition, energy: Energy, lead_us: int) -> None:
        self._musicians, self._form, self._energy = musicians, form, energy
        self._lead_us, self._roll_us = lead_us, style.roll_us
        by_role = {role: [musician for musician in musicians.all if musician.part.role is role] for role in Role}
        self._bass = by_role[Role.BASS][:1]
        self._holder = max(by_role[Role.CHORDS], key=_held_notes, default=None)
        # Whoever carries the style's pattern when the groove begins.
        self._mover = min(
            by_role[Role.CHORDS] or by_role[Role.DRUMS] or self._bass, key=lambda m: min(m.part.levels, default=4)
        )
        self._strokes = cycle([stroke.notes for bar in self._mover.part.patterns[4] for stroke in bar if stroke])
        self._planned: list[tuple[int, Callable[[int], list[Event]]]] = []  # what to play when, the earliest first
        self._burst: deque[tuple[int, float]] = deque(maxlen=_MOST_ANSWERED)  # its latest times and forces
        self._gaps_us: deque[int] = deque(maxlen=_GAPS_REMEMBERED)  # within bursts
        self._struck_us: dict[int, int] = {}  # by player
        self._hold_us = _LEAST_HOLD_US
        self._chord_us: int | None = None  # when the chord began; None if the company has yet to play it
        self._rolled_us = 0  # when the last note of its roll is played
        self._finish_us: int | None = None

    @property
    def due_us(self) -> int | None:
        """When to call `play`."""
        return self._planned[0][0] - self._lead_us if self._planned else None

    def finishing(self, now_us: int) -> float | None:
        """How far a finish has come, from 0 to 1 at the final chord."""
        return None if self._finish_us is None else max(0.0, min(1.0, (now_us - self._finish_us) / _CADENCE_US[-1]))

    def listen(self, hit: Hit) -> bool:
        """Take note of a hit, whoever accompanies it. Returns whether it is far enough from the last to count."""
        self._struck_us[hit.player] = hit.time_us
        if self._burst:
            gap_us = hit.time_us - self._burst[-1][0]
            if gap_us < _LEAST_STROKE_GAP_US:
                return False
            if gap_us > _PAUSE_US:
                self._hold_us = clamp(gap_us + gap_us // 4, _LEAST_HOLD_US, _MOST_HOLD_US)
                self._burst.clear()
            else:
                self._gaps_us.append(gap_us)
        self._burst.append((hit.time_us, self._energy.force))
        return True

    def meet(self, hit: Hit) -> None:
        """Accompany a hit that `listen` has counted. An answer that is under way is broken off."""
        self._planned = [entry for entry in self._planned if entry[0] <= self._rolled_us]
        time_us = self._musicians.clear_of_the_last(hit.time_us + self._lead_us)
        self._plan(
            time_us, partial(self._musicians.damp, only=lambda note: note.channel == self._musicians.reply_channel)
        )
        loudness = _QUIET * self._energy.force
        if self._energy.big_hit:  # it is met with the home chord, and has the last word
            self._chord_us = hit.time_us
            self._burst.clear()
            self._plan_chord(self._form.cadence.home, time_us, _LEAST_HOLD_US, loudness)
        elif self._chord_us is None or hit.time_us > self._musicians.state.beat_us:
            self._form.stop_counting()
            if self._chord_us is not None or self._form.chord.tacet:
                self._form.change()
            self._chord_us = hit.time_us
            self._plan_chord(self._form.chord, time_us, self._hold_us, loudness)
        else:
            self._plan(time_us, partial(self._stroke, self._mover, next(self._strokes), _PAUSE_US // 2, loudness))
            self._musicians.state = self._musicians.state._replace(beat_us=self._changes_from_us())
        self._plan_answer(hit.time_us)

    def make_way(self) -> None:
        """The groove has begun, on the same chord."""
        self._planned, self._chord_us = [], None

    def take_over(self, now_us: int) -> None:
        """The players have stopped before the groove had settled, so their burst still gets its answer."""
        self._form.stop_counting()
        self._musicians.state = BandState(self._musicians.state.chord, self._form.chord)
        self._plan_answer(now_us)

    def finish(self, now_us: int) -> None:
        self._planned, self._finish_us = [], now_us
        start_us, loudness = (
            self._musicians.clear_of_the_last(now_us + self._lead_us),
            self._energy.loudness,
        )
        for chord, after_us in zip(self._form.cadence, _CADENCE_US, strict=True):
            self._plan_chord(chord, start_us + after_us, _LEAST_HOLD_US, loudness * 1.1)

    def play(self) -> list[Event]:
        time_us, play = self._planned.pop(0)
        events = play(time_us)
        if self._finish_us is not None and not self._planned:
            self._finish_us = self._chord_us = None
            self._form.from_the_top()
        return events

    def _plan(self, time_us: int, play: Callable[[int], list[Event]]) -> None:
        self._planned.append((time_us, play))
        self._planned.sort(key=itemgetter(0))

    def _plan_chord(self, chord: Chord, time_us: int, length_us: int, loudness: float) -> None:
        """The bass and the held notes, and over them the chord rolled upward. A band of drums plays a stroke."""
        self._plan(time_us, partial(self._hold, chord, length_us, loudness))
        if self._mover.part.role is Role.CHORDS:
            for voice in (1, 2, 3):
                self._rolled_us = time_us + (voice - 1) * self._roll_us
                left_us = time_us + length_us - self._rolled_us
                self._plan(self._rolled_us, partial(self._stroke, self._mover, (voice,), left_us, loudness))
        else:
            self._plan(time_us, partial(self._stroke, self._mover, next(self._strokes), length_us, loudness))

    def _hold(self, chord: Chord, length_us: int, loudness: float, time_us: int) -> list[Event]:
        coming = chord if self._finish_us is not None else self._form.next_change()
        events = self._musicians.damp(time_us)
        events += self._musicians.change_to(BandState(chord, coming, self._changes_from_us()), time_us)
        for bass in self._bass:
            events += self._stroke(bass, (1,), length_us, loudness, time_us)
        if self._holder and self._holder is not self._mover:
            events += self._stroke(self._holder, (1, 3), length_us, loudness, time_us)
        return events

    def _changes_from_us(self) -> int:
        """A hit changes the chord once that has had its time, or sooner if it comes after a pause."""
        chord_us = self._chord_us or 0
        after_a_pause_us = max(max(self._struck_us.values(), default=0) + _PAUSE_US, chord_us + _LEAST_CHORD_US)
        return min(after_a_pause_us, chord_us + _USUAL_CHORD_US)

    def _plan_answer(self, now_us: int) -> None:
        """The end of the burst again, with its timing and its accents. A single hit is left to ring over its chord."""
        if len(self._burst) < 2:
            return
        last_us = self._burst[-1][0]
        wait_us = clamp(max(self._gaps_us) * _WAIT_PERCENT // 100, _LEAST_WAIT_US, _MOST_WAIT_US)
        if sum(last_us - time_us < _PARTNER_PRESENT_US for time_us in self._struck_us.values()) > 1:
            wait_us += _PARTNERS_TURN_US
        start_us = max(last_us + wait_us, now_us) + self._lead_us
        if start_us - self._lead_us > last_us + _LAST_ANSWER_US:
            return
        call = [(time_us, force) for time_us, force in self._burst if last_us - time_us <= _LONGEST_ANSWER_US]
        gaps_us = [later - earlier for (earlier, _), (later, _) in pairwise(call)] + [2 * _ANSWER_NOTE_US]
        for index, ((time_us, force), gap_us) in enumerate(zip(call, gaps_us, strict=True)):
            length_us, velocity = min(gap_us * 4 // 5, _ANSWER_NOTE_US), _REPLY_VELOCITY * force
            reply = partial(self._musicians.reply, len(call) - 1 - index, length_us=length_us, velocity=velocity)
            self._plan(start_us + time_us - call[0][0], reply)

    def _stroke(
        self, musician: Musician, numbers: tuple[int, ...], length_us: int, loudness: float, time_us: int
    ) -> list[Event]:
        return self._musicians.stroke(musician, numbers, time_us, length_us, loudness)


def _held_notes(musician: Musician) -> tuple[float, int]:
    """Ranks the parts by how long the notes of their usual bar are, and then by the level that they come in at."""
    strokes = [stroke for stroke in musician.part.patterns[4][0] if stroke]
    return sum(stroke.eighths for stroke in strokes) / len(strokes), -min(musician.part.levels, default=4)
