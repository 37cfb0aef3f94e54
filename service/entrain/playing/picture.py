"""A performance as one picture: hits, the band, the level and the strips over time."""

from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from entrain.base.files.writing import replacing
from entrain.playing.replay import Performance
from entrain.playing.summary import LEVEL_NAMES
from entrain_core.events import KIT, SECOND
from entrain_core.lights.canvas import GAMMA
from entrain_core.tracking.timeline import MINUTE_US, SLOWEST_BPM

PLAYER_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7F6A00")
_INK, _FILL = "#333333", "#E69F00"


def draw(path: Path, performance: Performance, title: str) -> None:
    figure = Figure(figsize=(13, 7), layout="constrained")
    hits, band, tempo, level, strips = figure.subplots(5, sharex=True, height_ratios=[2.2, 4, 1.3, 1.6, 3])
    figure.suptitle(title, parse_math=False)
    _draw_hits(hits, performance)
    _draw_band(band, tempo, performance)
    end_s = performance.frames[-1][0] / SECOND
    _draw_level(level, performance, end_s)
    frames = np.array([frame for _, frame in performance.frames]).transpose(1, 0, 2)
    shown = (frames / max(1, frames.max())) ** (1 / GAMMA)
    strips.imshow(shown, aspect="auto", extent=(0, end_s, len(frames) + 0.5, 0.5), interpolation="antialiased")
    strips.set(ylabel="strips (LED)", xlabel="seconds", xlim=(0, end_s))
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=100)


def _draw_hits(axes: Axes, performance: Performance) -> None:
    players = sorted({hit.player for hit in performance.hits})
    for downbeat, width in ((False, 0.4), (True, 1.1)):
        times_s = [beat.time_us / SECOND for beat in performance.beats if (beat.in_bar == 1) == downbeat]
        axes.vlines(times_s, -0.6, len(players) - 0.4, colors="#999999", linewidths=width)
    for row, player in enumerate(players):
        own = [hit for hit in performance.hits if hit.player == player]
        sizes = [2 + hit.velocity**2 / 400 for hit in own]
        axes.scatter([hit.time_us / SECOND for hit in own], [row] * len(own), sizes, PLAYER_COLOURS[player], zorder=2)
    axes.set_yticks(range(len(players)), [f"player {player + 1}" for player in players])
    axes.set(ylim=(len(players) - 0.4, -0.6))
    axes.set_title("Hits (larger is louder) on the band's beats (thick on the downbeat)", loc="left", fontsize=10)


def _draw_band(notes: Axes, tempo: Axes, performance: Performance) -> None:
    """A piano roll with a colour for each instrument. Drums have no pitch, so they are ticks along the bottom."""
    channels = sorted({note.channel for note in performance.band})
    for channel, shade in zip(channels, cycle((_INK, _FILL, *PLAYER_COLOURS[:4])), strict=False):
        part = [note for note in performance.band if note.channel == channel]
        starts_s, ends_s = np.array([(note.time_us, note.time_us + note.duration_us) for note in part]).T / SECOND
        if performance.patches[channel].program == KIT:
            notes.vlines(starts_s, 20, [21 + note.velocity / 12 for note in part], colors="#777777", linewidths=0.7)
        else:
            notes.hlines([note.pitch for note in part], starts_s, ends_s, colors=shade, linewidths=1.6)
    notes.set(ylabel="band (pitch)", yticks=[])
    beats_us = np.array([beat.time_us for beat in performance.beats])
    bpm = MINUTE_US / np.diff(beats_us)
    tempo.plot(beats_us[1:] / SECOND, np.where(bpm > SLOWEST_BPM - 2, bpm, np.nan), ".", color=_INK, markersize=3)
    tempo.set(ylabel="bpm")


def _draw_level(axes: Axes, performance: Performance, end_s: float) -> None:
    times_s = [0, *(change.time_us / SECOND for change in performance.levels), end_s]
    levels = [0, *(change.level for change in performance.levels), 0]
    axes.fill_between(times_s, levels, step="post", color=_FILL, alpha=0.7, linewidth=0)
    axes.set_yticks(range(len(LEVEL_NAMES)), [f"{name} {level}" for level, name in enumerate(LEVEL_NAMES)])
    axes.set(ylim=(0, 3.2))
