"""Simulated takes with known beats, and measures of how a performance met them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from hypothesis import strategies as st

from entrain.base.settings.schema import Settings
from entrain.playing.replay import perform
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, as_hits, play, pulse
from entrain_core.events import MS, SECOND, Hit

TOLERANCE_S = 0.07


@dataclass
class Scene:
    hits: list
    beats_s: np.ndarray
    meter: int = 4

    @cached_property
    def performance(self):
        return perform(self.hits, Settings())

    @property
    def end_s(self):
        return self.hits[-1].time_us / SECOND

    def played_s(self, count=None, after_s=0):
        times = np.array([b.time_us / SECOND for b in self.performance.beats if count in (None, b.in_bar)])
        return times[(times > after_s) & (times < self.end_s)]

    def in_time(self, after_s=6):
        """The F-measure of the band's beats, against the true ones or double or half time."""
        double = np.interp(np.arange(len(self.beats_s) * 2 - 1) / 2, range(len(self.beats_s)), self.beats_s)
        pulses = (self.beats_s, double, self.beats_s[::2], self.beats_s[1::2])
        return max(self._agreement(self.played_s(after_s=after_s), truth, after_s) for truth in pulses)

    def downbeats_right(self, after_s=10):
        return self._agreement(self.played_s(1, after_s), self.beats_s[:: self.meter], after_s)

    def lurches(self):
        lengths = np.diff(self.played_s())
        return int(np.sum(np.abs(np.log(lengths[1:] / lengths[:-1])) > np.log(1.15)))

    def share_at(self, level, after_s=18):
        changes = self.performance.levels
        moments_us = np.arange(after_s, self.end_s, 0.25) * SECOND
        shown = np.array([0, *(change.level for change in changes)])
        return np.mean(shown[np.searchsorted([change.time_us for change in changes], moments_us)] == level)

    def _agreement(self, played_s, truth_s, after_s):
        truth_s = truth_s[(truth_s > after_s) & (truth_s < self.end_s)]
        matched = sum(np.abs(played_s - beat_s).min(initial=9) < TOLERANCE_S for beat_s in truth_s)
        return 2 * matched / (len(played_s) + len(truth_s))


def jam(seed, hands=(ADULT, ADULT), bpm=104, meter=4, feel=rhythms.PLAIN, seconds=32, parts=None, wander=0.004):
    """Each player repeats a rhythm of their own, or plays `parts`; None there stands for every beat."""
    rng = np.random.default_rng(seed)
    beats_s = pulse(rng, bpm, seconds, wander)
    bars = range(len(beats_s) // meter + 1)
    if parts is None:
        parts = [rhythms.repeat(rhythms.rhythm(rng, meter, feel), bars, meter) for _ in hands]
    parts = [np.arange(float(len(beats_s))) if part is None else part for part in parts]
    hits = [
        hit
        for who, pair in enumerate(zip(hands, parts, strict=True))
        for hit in play(rng, who, pair[0], beats_s, pair[1], meter)
    ]
    return Scene(sorted(hits), beats_s, meter)


def metronome(bpm, beats, players=(0,), start_us=SECOND):
    return [
        Hit(start_us + round(beat * 60 * SECOND / bpm), player, 100 if beat % 4 == 0 else 75)
        for beat in range(beats)
        for player in players
    ]


@st.composite
def any_playing(draw):
    """Runs of even hits, scraps, floods and long silences, in any order."""
    hits, now_us = [], draw(st.integers(0, 2**50))
    gaps = st.one_of(st.integers(0, 60_000), st.integers(150_000, 1_700_000), st.integers(0, 20 * SECOND))
    for gap_us, count, player, velocity in draw(
        st.lists(st.tuples(gaps, st.integers(1, 14), st.integers(0, 3), st.integers(1, 127)), min_size=1, max_size=8)
    ):
        hits += [Hit(now_us := now_us + gap_us, player, velocity) for _ in range(count)]
    return hits


def free_turns(seed, copies, notes=1):
    """A call, and after any wait an answer at about its speed. Each hit may be a chord of several `notes`."""
    rng, hits, now_s = np.random.default_rng(seed), [], 1.0
    while now_s < 70:
        call = rhythms.rhythm(rng)
        for player, rhythm in enumerate((call, (call if copies else rhythms.rhythm(rng)) * rng.uniform(0.9, 1.1))):
            times_s = now_s + 0.6 * rhythm + rng.normal(0, 0.02, len(rhythm))
            hits += as_hits(player, times_s, np.full(len(rhythm), 80))
            now_s = times_s[-1] + rng.uniform(1, 3)
    return sorted(hit._replace(time_us=hit.time_us + note * 12 * MS) for hit in hits for note in range(notes))
