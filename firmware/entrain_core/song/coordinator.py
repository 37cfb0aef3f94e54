"""When the accompaniment reaches each moment. It predicts, so as to land with the player and not after them."""

from math import inf, log

from entrain_core.song.pace import Fix
from entrain_core.song.route import Route, RouteStep

_OPENING_S = 4.0  # of the player's time, after which the tempo to come back to is settled
_HOME_REACH = (
    1.1  # how far from the player's opening tempo the piece's own may be, and still be the one to come back to
)
_PULL_S, _MOST_PULL_S = 0.5, 0.06  # the lean for each unit of log tempo away from it, and its limit
_CATCH_UP_S = 0.12  # a note that the player has passed by no more than this is still played
_STEADY_S, _PATIENCE, _MOST_PATIENCE_S = 0.018, 10, 0.9
_SPARED = 2  # of the player's notes: so many can be missed before the accompaniment waits


class Coordinator:
    def __init__(self, route: Route, first: int) -> None:
        self.next = first  # the moment to play
        self.pace = 1.0
        self.coupling: float | None = None  # instead of the piece's
        self.listens = True
        self.waiting = True  # for a cue
        self._route = route
        self._at_s = self._time_s = 0.0  # a place, and when the accompaniment takes it to be reached
        self._fix: Fix | None = None
        self._unheard = self._first_solo(first)
        self._opened_s = inf
        self._home: float | None = None
        self._error_s = 0.06  # of recent predictions
        self._floor_s = -inf

    @property
    def moment(self) -> RouteStep | None:
        return self._route.moments[self.next] if self.next < len(self._route.moments) else None

    @property
    def due_s(self) -> float | None:
        """When the next moment should sound, or None while it waits for a cue or for the player."""
        if self.waiting or not (moment := self.moment):
            return None
        due_s, solo_s = self.time_of(moment.at_s), self._route.solo_s
        if self.listens and self._unheard < len(solo_s) and moment.at_s >= solo_s[self._unheard]:
            spared_s = solo_s[self._unheard + _SPARED] if self._unheard + _SPARED < len(solo_s) else inf
            if moment.at_s >= min(spared_s, solo_s[self._unheard] + 1.5 * moment.beat_s):
                return None
            # The less foreseeable the player has been, the longer it is worth waiting for their note.
            due_s += self._gain(moment) * min(_MOST_PATIENCE_S, _PATIENCE * max(0.0, self._error_s - _STEADY_S))
        return max(due_s, self._floor_s)

    def time_of(self, at_s: float) -> float:
        lean_s = _PULL_S * log(self._home / self.pace) if self._home and self.listens else 0
        return (
            self._time_s
            + (at_s - self._at_s) * self.pace
            + max(-_MOST_PULL_S, min(_MOST_PULL_S, lean_s)) * (at_s > self._at_s)
        )

    def start(self, time_s: float) -> None:
        """Play the next moment at this time."""
        if moment := self.moment:
            self._at_s, self._time_s, self.waiting = moment.at_s, time_s, False
            self._unheard = self._first_solo(self.next)

    def set_pace(self, pace: float, earliest_s: float) -> None:
        if moment := self.moment:
            self._at_s, self._time_s = moment.at_s, max(earliest_s, self.time_of(moment.at_s))
        self.pace = self._home = pace

    def played(self) -> None:
        self.next += 1
        heard_s = self._route.solo_s[self._fix.note] if self._fix else -inf
        self.waiting = bool((moment := self.moment) and moment.cue and moment.at_s > heard_s)

    def hear(self, fix: Fix, earliest_s: float) -> None:
        last, heard = self._fix, self._route.solo[fix.note]
        self._floor_s = earliest_s
        if last and fix.note == last.note:
            return
        here = self._route.index_at(heard.at_s)
        back = last is not None and heard.at_s < self._route.solo_s[last.note] - heard.beat_s
        if last and fix.note < last.note and not back:
            return
        error_s = fix.time_s - self._time_s - (heard.at_s - self._at_s) * self.pace
        gain = self._gain(heard)
        if self.waiting or back or abs(error_s) > heard.beat_s * self.pace:
            self._time_s = fix.time_s  # they have started, stopped or leapt
        else:
            self._time_s = fix.time_s - (1 - gain) * error_s
        if last:
            self._error_s += 0.2 * (min(abs(error_s), 0.3) - self._error_s)
            self.pace += gain * (fix.pace - self.pace)
        self._at_s, self._fix, self._unheard = heard.at_s, fix, fix.note + 1
        if back:
            self.next = here
        elif gain > 0.5 or self.waiting or error_s < -heard.beat_s:
            self.next = max(self.next, self._route.index_at(heard.at_s - _CATCH_UP_S / self.pace))
        self.waiting = self.waiting and self.next > here
        self._opened_s = min(self._opened_s, fix.time_s)
        if self._home is None and fix.time_s - self._opened_s > _OPENING_S:
            self._home = max(self.pace / _HOME_REACH, min(self.pace * _HOME_REACH, 1.0))

    def _gain(self, moment: RouteStep) -> float:
        """The share of an error that is corrected. Equal partners already correct most of it."""
        return 1 - (1 - (moment.coupling if self.coupling is None else self.coupling)) ** 3

    def _first_solo(self, first: int) -> int:
        return sum(bool(moment.solo) for moment in self._route.moments[:first])
