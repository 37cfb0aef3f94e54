"""Chooses how fast each slice of a recording is played, so that the recording's beats meet the players'."""

from math import exp, log

from entrain_core.events import Hit
from entrain_core.song.slices import FASTEST, SLOWEST
from entrain_core.tracking.timeline import Timeline
from entrain_core.tracking.tracker import Tracker

_SLOWEST_TEMPO, _FASTEST_TEMPO = 0.8, 1.2  # the rest of a slice's range is kept for catching up
_MULTIPLES = (1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4)  # the recording's beats in one of the players'
_PULSE_FOUND_Q8, _PULSE_LOST_Q8 = 165, 100  # of the tracker's confidence
_TEMPO_BEATS, _PHASE_BEATS = 1.0, 1.5  # in which about two thirds of a difference are made up
_HOMING_BEATS = 12.0  # the same, on the way back to the recording's own tempo
_MOST_BEND = 0.08  # of the tempo, to make up a difference in phase


class SpeedFollower:
    """A speed is a share of the recording's own tempo. While the players have no pulse, it returns to 1."""

    def __init__(self) -> None:
        self.speed = 1.0
        self._tracker = Tracker()
        self._pulse: Timeline | None = None
        self._heard_us = 0

    def hear(self, hit: Hit) -> None:
        self._tracker.hear(hit)
        timeline, needed_q8 = self._tracker.timeline, _PULSE_LOST_Q8 if self._pulse else _PULSE_FOUND_Q8
        self._pulse = timeline if timeline and timeline.confidence_q8 >= needed_q8 else None
        self._heard_us = hit.time_us

    def has_pulse(self, now_us: int) -> bool:
        return self._pulse is not None and now_us - self._heard_us < self._pulse.patience_us

    def alone(self, beats: float) -> float:
        """The speed of a slice that lasts so many beats, and follows nobody."""
        self.speed += (1 - self.speed) * _share(beats, _HOMING_BEATS)
        return self.speed

    def following(self, time_us: int, beat: float, beat_us: int, beats: float) -> float:
        """The speed of a slice that starts at this time, on this beat of the recording, and lasts so many beats."""
        if not (self._pulse and self.has_pulse(time_us)):
            return self.alone(beats)
        pulse = self._pulse
        multiple = min(_MULTIPLES, key=lambda multiple: self._strain(multiple * beat_us / pulse.period_us))
        wanted = multiple * beat_us / pulse.period_us
        self.speed += (max(_SLOWEST_TEMPO, min(_FASTEST_TEMPO, wanted)) - self.speed) * _share(beats, _TEMPO_BEATS)
        if not SLOWEST < wanted < FASTEST:
            return self.speed  # it cannot keep up with their beats, and would only lurch if it tried
        theirs, step = multiple * (time_us - pulse.downbeat_us - pulse.lean_us) / pulse.period_us, min(1, multiple)
        ahead = (beat - theirs + step / 2) % step - step / 2
        bend = max(-_MOST_BEND, min(_MOST_BEND, ahead * _share(beats, _PHASE_BEATS) / beats))
        return max(SLOWEST, min(FASTEST, self.speed / (1 + bend)))

    def _strain(self, speed: float) -> float:
        """The present speed counts a little, so that a tempo halfway between two multiples does not flip them."""
        return abs(log(speed)) + 0.15 * abs(log(speed / self.speed))


def _share(beats: float, span_beats: float) -> float:
    return 1 - exp(-beats / span_beats)
