"""Stored takes of a simulated child who grows steadier week by week, to show the reports with."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from entrain.base.settings.schema import Settings
from entrain.playing.replay import perform
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, CHILD, play, pulse
from entrain.records.take import Labels, Origin, Playing, Take

_WEEK_S = 7 * 86_400


def sample_takes(now_s: int, weeks: int = 8) -> Iterator[Take]:
    for week in range(weeks):
        rng = np.random.default_rng(week)
        beats_s = pulse(rng, rng.uniform(90, 115), 40)
        bars = range(len(beats_s) // 4)
        child = replace(CHILD, scatter_s=0.06 - 0.04 * week / weeks, lean_s=-0.02, velocity=60)
        hits = play(rng, 0, ADULT, beats_s, rhythms.repeat(rhythms.every_beat(), bars), 4)
        hits += play(rng, 1, child, beats_s, rhythms.repeat(rhythms.rhythm(rng), bars[2:]), 4)
        run = perform(sorted(hits), Settings(), seed=week)
        yield Take(
            origin=Origin(
                started=now_s - (weeks - week) * _WEEK_S, date_sure=True, mode="jam", seed=week, patches=run.patches
            ),
            labels=Labels(
                codes={1: "T1", 2: "K7"}, condition=("lights on", "lights off")[week % 2], notes="Simulated players."
            ),
            playing=Playing(
                hits=run.hits, sounded=run.answers + run.band, beats=run.beats, levels=run.levels, score=run.score
            ),
        )
