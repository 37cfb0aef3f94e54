"""Follows MIDI notes through the solo part: a hidden Markov model, searched with a beam.

Each guess explains every note as one of its chord, a straggler, the start of a later chord, wrong or extra.
The costs are negative log densities over pitch and time. The work for a note does not grow with the piece.
"""

from collections import deque
from collections.abc import Iterator
from heapq import nsmallest
from math import exp, log, log1p
from typing import NamedTuple

from entrain_core.song.landmarks import Landmarks
from entrain_core.song.pace import Fix, Pace
from entrain_core.song.route import Route

_BEAM, _MARGIN = 14, 17.0
_REACH = 6  # chords that one step can pass
_MISSED, _SKIPPED = 1.6, 0.9  # for each note that is left out; and for each whole chord besides
_STRAGGLER, _OCTAVE, _NEIGHBOUR, _TRILL, _ORNAMENT, _EXTRA = 0.3, 2.8, 3.6, 0.3, 3.2, 5.0
_STEP_ASIDE, _LEAP, _LEAP_AFTER_A_STOP = 7.0, 15.0, 7.0
_AFAR, _ASIDE = 0.7, 0.4  # for each note, so that a far leap or a near one wins only where going on really fails
_CLEAR_LEAD = 2.0
_STOP_S = 1.0  # beyond the time at which the next note was due
_BREAK_S, _BACK_AFTER_A_BREAK = 3.0, 3.0  # after a stop this long, players often go back, so that costs less
_NEAR = 12  # chords
_PROOF, _PROOF_AFTER_A_STOP = 8, 2  # notes for which a far guess must lead before it is reported
_RUBATO = 0.2  # of an interval: how far players commonly stray from their own tempo
_RESTLESS = 8  # notes after a stop


class _Guess(NamedTuple):
    cost: float
    chord: int  # the last that was begun
    unplayed: int  # its pitches that have not come yet, as bits
    passed: int  # those of the chords just before
    time_s: float  # when it was begun; 0 before the first note
    pace: Pace
    leapt: bool = False  # it has the player go elsewhere, and has not been believed yet


class KeyFollower:
    def __init__(self, route: Route, first: int = 0) -> None:
        self._at_s = route.solo_s
        self._landmarks = Landmarks(route)
        self._pitches = self._landmarks.pitches
        self._guesses = [_Guess(0, first - 1, 0, 0, 0, Pace())]
        self._shown = self._guesses[0]
        self._recent: deque[tuple[int, float]] = deque(maxlen=4)
        self._fix: Fix | None = None
        self._surprise = 0.0  # the recent cost of a note
        self._restless = self._led_from_afar = 0
        self._broke_off = False

    def hear(self, pitch: int, time_s: float) -> Fix | None:
        time_s = max(time_s, 1e-9)
        if self._recent and (overdue_s := time_s - self._recent[-1][1] - self._gap_s(self._shown)) > _STOP_S:
            self._restless, self._broke_off = _RESTLESS, overdue_s > _BREAK_S
        trill = any(earlier == pitch and time_s - at_s < 0.3 for earlier, at_s in self._recent)
        best: dict[tuple[int, int], _Guess] = {}
        for guesses in (*(self._steps(old, pitch, time_s, trill) for old in self._guesses), self._leaps(pitch, time_s)):
            for guess in guesses:
                if (key := guess[1:3]) not in best or guess.cost < best[key].cost:
                    best[key] = guess
        self._recent.append((pitch, time_s))
        self._choose(list(best.values()))
        self._restless = max(0, self._restless - 1)
        if not (shown := self._shown).time_s:
            return None
        if not (self._fix and shown.chord == self._fix.note + 1 and self._is_rolling(shown)):
            weights = [(exp(-guess.cost), abs(guess.chord - shown.chord) <= 1) for guess in self._guesses]
            agreed = sum(weight for weight, close in weights if close) / sum(weight for weight, _ in weights)
            confidence = agreed * exp(-max(0.0, self._surprise - 1) / 3)
            self._fix = Fix(shown.chord, shown.time_s, shown.pace.value, confidence)
        return self._fix

    def _is_rolling(self, guess: _Guess) -> bool:
        """A pianist often lets a chord's low notes come early. Its moment is that of its top note, or of half."""
        pitches = self._pitches[guess.chord]
        top_is_due = guess.unplayed.bit_length() == pitches.bit_length()
        return top_is_due and 2 * guess.unplayed.bit_count() > pitches.bit_count()

    def _choose(self, guesses: list[_Guess]) -> None:
        """The best guess near the last one is kept and shown, until one from afar has proved itself."""
        kept, here = nsmallest(_BEAM, guesses), self._shown.chord
        nearby = (guess for guess in guesses if abs(guess.chord - here) <= _NEAR)
        near = min(nearby, key=lambda guess: guess.cost + _CLEAR_LEAD * guess.leapt)
        leader = kept[0]
        self._surprise += 0.25 * (max(0.0, leader.cost) - self._surprise)
        self._led_from_afar = (self._led_from_afar + 1) * (near.cost - leader.cost > _CLEAR_LEAD)
        kept = [guess for guess in kept if guess.cost - leader.cost < _MARGIN and guess is not near]
        kept.append(near._replace(cost=min(near.cost, leader.cost + _MARGIN - 4), leapt=False))
        self._shown = near
        if self._led_from_afar >= (_PROOF_AFTER_A_STOP if self._restless else _PROOF):
            self._shown = leader._replace(chord=self._landmarks.nearest_twin(leader.chord, here), leapt=False)
            kept, self._led_from_afar = [self._shown, *(g._replace(cost=g.cost + 1) for g in kept)], 0
        self._guesses = [guess._replace(cost=guess.cost - leader.cost + self._handicap(guess)) for guess in kept]

    def _handicap(self, guess: _Guess) -> float:
        return _AFAR if abs(guess.chord - self._shown.chord) > _NEAR else _ASIDE * guess.leapt

    def _gap_s(self, guess: _Guess) -> float:
        times_s = self._at_s[max(0, guess.chord) : guess.chord + 2]
        return (times_s[-1] - times_s[0]) * guess.pace.value if times_s else 0.0

    def _steps(self, guess: _Guess, pitch: int, time_s: float, trill: bool) -> Iterator[_Guess]:
        cost, chord, unplayed, passed, began_s, pace, leapt = guess
        key, since_s = 1 << pitch, time_s - began_s
        neighbours, octaves = (0b11011 << pitch) >> 2, (key << 12) | (key >> 12)
        spread = 1.5 * log1p((since_s / 0.035) ** 2) - 3.2 if since_s < 0.12 else 0.6 + 1.2 * log(since_s / 0.12)
        if unplayed & key:
            yield _Guess(cost + spread, chord, unplayed ^ key, passed, began_s, pace, leapt)
        elif passed & key:
            yield _Guess(cost + spread + _STRAGGLER - _MISSED / 2, chord, unplayed, passed ^ key, began_s, pace, leapt)
        else:
            meant, slip = _meant(unplayed, neighbours, octaves)
            if meant:
                yield _Guess(cost + spread + slip, chord, unplayed ^ meant, passed, began_s, pace, leapt)
            ornament = began_s and self._pitches[chord] & (neighbours | key)
            yield _Guess(cost + (_TRILL if trill else _ORNAMENT if ornament else _EXTRA), *guess[1:])

        cost += _MISSED * unplayed.bit_count()
        value, doubt = pace.value, _RUBATO + pace.doubt
        for later in range(chord + 1, min(chord + 1 + _REACH, len(self._pitches))):
            pitches = self._pitches[later]
            struck, slip = pitches & key, 0.0
            if not struck and later <= chord + 2:
                struck, slip = _meant(pitches, neighbours, octaves)
            if struck:
                timing, new_pace = 0.0, pace
                if began_s:
                    expected_s = self._at_s[later] - self._at_s[chord]
                    timing = _timing(since_s, expected_s * value, doubt)
                    new_pace = pace.after(since_s, expected_s)
                yield _Guess(cost + slip + timing, later, pitches ^ struck, unplayed, time_s, new_pace, leapt)
            cost += _SKIPPED + _MISSED * min(3, pitches.bit_count())
            unplayed |= pitches
            if cost > _MARGIN:
                return

    def _leaps(self, pitch: int, time_s: float) -> Iterator[_Guess]:
        """Guesses that the player has gone elsewhere. After a stop that is likely, and most likely to the top."""
        shown, leap = self._shown, _LEAP_AFTER_A_STOP if self._restless else _LEAP
        found = [(0, -2.0)] if self._restless == _RESTLESS and (self._pitches[0] >> pitch) & 1 else []
        if self._recent and (self._surprise > 1.2 or self._restless):
            found += self._landmarks.find([*(earlier for earlier, _ in self._recent), pitch], shown.chord)
        for chord, cost in found:
            cost += _STEP_ASIDE if abs(chord - shown.chord) <= _NEAR else leap
            if self._restless and self._broke_off and chord < shown.chord:
                cost -= _BACK_AFTER_A_BREAK
            yield _Guess(cost, chord, self._pitches[chord] ^ (1 << pitch), 0, time_s, shown.pace, leapt=True)


def _meant(written: int, neighbours: int, octaves: int) -> tuple[int, float]:
    """The written pitch that a wrong key may stand for, if any, and the cost of that slip."""
    meant, slip = (written & octaves, _OCTAVE) if written & octaves else (written & neighbours, _NEIGHBOUR)
    return meant & (-meant), slip


def _timing(taken_s: float, due_s: float, doubt: float) -> float:
    """Heavy-tailed, and the more so on the late side, since a player may stop at any note."""
    width_s = 0.022 + doubt * due_s
    cost = log(2.2 * width_s) + 1.5 * log1p(((taken_s - due_s) / width_s) ** 2)
    return min(cost, 3.5) if taken_s > due_s else cost
