"""Where the live tracker hears the beat. It has learnt from drummers which of two even grids is the off-beat."""

import numpy as np

from entrain.analysis.notes import Notes
from entrain.base.arrays import Array
from entrain_core.events import SECOND, Hit
from entrain_core.fixed import ONE_Q8
from entrain_core.tracking.tracker import Tracker

# It is dear, and its opinion carries a long way, so it hears only the first part of every so many hits.
_HEARD, _OF_EVERY = 250, 1000


def listen(notes: Notes) -> tuple[Array, Array]:
    """The beats that it heard, and for each note 1 if it heard a pulse, 0 if it did not, and NaN if it skipped it."""
    beats_us, verdicts = [-SECOND], np.full(len(notes), np.nan)
    for start in range(0, len(notes), _OF_EVERY):
        tracker, some = Tracker(), notes[start : start + _HEARD]
        times_us = np.round(some.times_s * SECOND).astype(int)
        for index, hit in enumerate(
            map(Hit, times_us.tolist(), some.players.tolist(), some.velocities.tolist()), start
        ):
            tracker.hear(hit)
            verdicts[index] = 0
            if (timeline := tracker.timeline) and timeline.confidence_q8 > ONE_Q8 // 2:
                verdicts[index] = 1
                beat_us = timeline.time_of(timeline.nearest_beat(hit.time_us - timeline.period_us // 3))
                if beat_us - beats_us[-1] > timeline.period_us // 2:
                    beats_us.append(beat_us)
    return np.array(beats_us[1:]) / SECOND, verdicts
