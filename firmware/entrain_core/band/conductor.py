"""Turns a timeline that moves with every hit into beats that a band can play, or holds a tempo for the therapist.

Each beat's length starts from the last one's, L. With the error e that this would leave against the timeline, whose
period is T, and a gain k from 0 to 1:

    L += k e + (√k - k) (T - L)

The second term damps the first, so that the band closes a gap without swinging past. A gain of 1 follows exactly.
"""

from math import sqrt

from entrain_core.events import MS, SECOND, Beat
from entrain_core.fixed import ONE_Q8, clamp
from entrain_core.tracking.timeline import FASTEST_BPM, MINUTE_US, SLOWEST_BPM, Timeline

_LATEST_ENTRY_US = 45 * MS  # to come in this far behind a beat is better than to wait for the next
_BEND = 0.12  # the most that a beat's length differs from the last one's or from the period, short of waiting
_REACH = 0.28  # of a beat: a correction up to this size is spread over the next beats
_NEW_TEMPO = 0.17  # a larger change is taken at once
_LEFT_OVER = 0.2  # of a beat: how much of a jump may be left for the next beats

_USUAL_GAIN = 0.33
_URGENT_US = 120 * MS  # the error at which the gain is full
_RESTLESS = 0.03  # the recent change from beat to beat at which the usual gain is halved
_MOST_UNREST, _UNREST_BEATS = 0.04, 12
# Players who have changed their tempo by this much are likely to do so again, and are followed closely for a while.
_MEANT_CHANGE, _MOST_CHANGE, _CHANGE_FADES_US = 0.11, 0.2, 130 * SECOND
_TEMPO_BEATS = 8  # over which the tempo is averaged to see a change
_SETTLING_BEATS = 4  # in which a change is only the tracker making up its mind


class _Responsiveness:
    """How closely to follow, given how the last beats went."""

    def __init__(self) -> None:
        self._unrest = 0.0  # the mean square of the change from one beat to the next
        self._change = 0.0  # the largest recent change of tempo, fading
        self._mean_period_us = 0.0

    def gain(self, error_us: float, timeline: Timeline) -> float:
        restlessness, change, urgency = self._unrest / _RESTLESS**2, self._change / _MEANT_CHANGE, error_us / _URGENT_US
        gain = _USUAL_GAIN / (1 + restlessness * restlessness)
        gain += (1 - gain) * timeline.smoothness_q8 / ONE_Q8
        return min(1.0, gain + change * change * change * change + urgency * urgency)

    def learn(self, bend: float, period_us: int, settled: bool) -> None:
        bend = min(abs(bend), _MOST_UNREST)
        self._unrest += (bend * bend - self._unrest) / _UNREST_BEATS
        # Double and half time are the same tempo.
        if not settled or any(abs(period_us * times / self._mean_period_us - 1) < 0.05 for times in (0.5, 2)):
            self._mean_period_us = period_us
        self._mean_period_us += (period_us - self._mean_period_us) / _TEMPO_BEATS
        change = min(abs(period_us / self._mean_period_us - 1), _MOST_CHANGE)
        self._change = max(change, self._change * (1 - period_us / _CHANGE_FADES_US))


class Conductor:
    def __init__(self) -> None:
        self.last: Beat | None = None
        self.held: Timeline | None = None  # followed instead of the players
        self._responsiveness = _Responsiveness()
        self._length_us = 0  # of the last beat, or 0 if that is no guide to the next
        self._period_us = 0  # of the timeline last followed
        self._beats = self._rests_until_us = 0

    def hold(self, timeline: Timeline) -> None:
        """Keep the tempo and the bar that the band is playing, whatever the players do."""
        self.nudge(0, timeline)

    def nudge(self, percent: int, timeline: Timeline) -> None:
        """Hold a tempo this much faster than the present one, or slower if `percent` is negative."""
        timeline = self.held or timeline
        period_us = (timeline.settled_period_us or timeline.period_us) * 100 // (100 + percent)
        period_us = clamp(period_us, MINUTE_US // FASTEST_BPM, MINUTE_US // SLOWEST_BPM)
        downbeat_us = self.last.time_us - (self.last.in_bar - 1) * period_us if self.last else timeline.downbeat_us
        self.held = Timeline(period_us, downbeat_us, timeline.meter, timeline.confidence_q8, 0, period_us)

    def let_go(self) -> None:
        self.held = None

    def rest(self, until_us: int) -> None:
        self.last, self._rests_until_us, self._length_us, self._beats = None, until_us, 0, 0

    def upcoming(self, timeline: Timeline, earliest_us: int) -> Beat:
        """The next beat as things stand. It is open to change until it is given."""
        timeline = self.held or timeline
        self._period_us = timeline.period_us
        if self.last is None:
            earliest_us = max(earliest_us, self._rests_until_us)
            number = timeline.nearest_beat(earliest_us + timeline.period_us // 2 - _LATEST_ENTRY_US)
            return Beat(max(timeline.time_of(number), earliest_us), number % timeline.meter + 1)
        last_us = self.last.time_us
        time_us = max(last_us + round(self._next_length_us(timeline, last_us, earliest_us - last_us)), earliest_us)
        return Beat(time_us, timeline.nearest_beat(time_us - timeline.lean_us) % timeline.meter + 1)

    def give(self, beat: Beat) -> None:
        if self.last:
            length_us, usual_us = beat.time_us - self.last.time_us, self._length_us or self._period_us
            self._responsiveness.learn(length_us / usual_us - 1, self._period_us, self._beats > _SETTLING_BEATS)
            bent = min(abs(length_us / base_us - 1) for base_us in (usual_us, self._period_us)) < _BEND + 0.01
            self._length_us = length_us if bent else 0
        self._beats = min(self._beats + 1, _SETTLING_BEATS + 1)
        self.last = beat

    def _next_length_us(self, timeline: Timeline, last_us: int, least_us: int) -> float:
        period_us = timeline.period_us
        usual_us = self._length_us or period_us
        soonest_us = max(round(period_us * (1 - _REACH)), least_us - period_us // 4)
        wanted_us = soonest_us + (timeline.downbeat_us + timeline.lean_us - last_us - soonest_us) % period_us
        if abs(period_us / usual_us - 1) >= _NEW_TEMPO or wanted_us >= period_us * (1 + _REACH):
            return _jump_us(wanted_us, period_us, usual_us, least_us)
        error_us = wanted_us - usual_us
        gain = self._responsiveness.gain(error_us, timeline) if self._length_us else 1.0
        length_us = usual_us + gain * error_us + (sqrt(gain) - gain) * (period_us - usual_us)
        return max(_bent_us(length_us, usual_us), period_us * (1 - _BEND))


def _bent_us(wanted_us: float, base_us: int) -> float:
    return max(base_us * (1 - _BEND), min(base_us * (1 + _BEND), wanted_us))


def _jump_us(wanted_us: int, period_us: int, usual_us: int, least_us: int) -> float:
    """The way to a beat that is out of reach.

    A beat of about the new length or the old will do, if it lands near any beat of the timeline. Otherwise the band
    waits once, as after a hesitation. It never snatches a short beat.
    """
    best_us, least_miss_us = float(wanted_us), period_us * _LEFT_OVER
    for base_us in (period_us, usual_us):
        for aim_us in (wanted_us - period_us, wanted_us, wanted_us + period_us):
            length_us = _bent_us(aim_us, base_us)
            if abs(aim_us - length_us) < least_miss_us and length_us >= least_us:
                best_us, least_miss_us = length_us, abs(aim_us - length_us)
    return best_us
