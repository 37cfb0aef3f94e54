"""The plots of one take. Players differ by place or line as well as by colour, so that they print in grey."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import median_filter, uniform_filter1d

from entrain.analysis.measures import ON_TIME_MS, toolbox
from entrain.analysis.parts import Plot
from entrain.analysis.plots.drawing import figure, legend, plot, short_name, time_axis
from entrain.analysis.study import PlayerStudy, Study
from entrain.base.arrays import Array
from entrain.playing.picture import PLAYER_COLOURS
from entrain_core.events import MS, SECOND

_LINES = ("-", "--", ":", "-.")
_INK, _SHADE, _GREY = "#333333", "#E69F00", "#e8e8e8"
_MOST_POINTS = 150  # of a line, before it is smoothed


def overview(study: Study) -> Plot:
    drawn = figure(0.9 + 0.4 * len(study.parts))
    lanes = drawn.subplots()
    for row, part in enumerate(study.parts):
        reach = 0.06 + 0.36 * part.notes.velocities / 127
        width = np.clip(100 / len(part.notes), 0.1, 1.3)
        lanes.vlines(part.notes.times_s, row - reach, row + reach, PLAYER_COLOURS[part.player], linewidths=width)
    lanes.set_yticks(range(len(study.parts)), [short_name(part) for part in study.parts])
    lanes.set_ylim(len(study.parts) - 0.5, -0.5)
    meaning = "Each player has a row. Each stroke is a note, and a taller one is louder."
    playing = study.take.playing
    if any(change.level >= 2 for change in playing.levels):
        meaning += " Shading shows where the box showed level 2, and darker shading level 3."
        ends_s = [*(change.time_us / SECOND for change in playing.levels[1:]), study.end_s]
        for level, alpha in ((2, 0.15), (3, 0.4)):
            spans = [
                (c.time_us / SECOND, end_s - c.time_us / SECOND)
                for c, end_s in zip(playing.levels, ends_s, strict=True)
                if c.level == level
            ]
            lanes.broken_barh(spans, (-0.5, len(study.parts)), color=_SHADE, alpha=alpha, linewidth=0, zorder=0)
    if playing.marks_us:
        meaning += " Triangles are the moments that were marked."
        lanes.plot(np.array(playing.marks_us) / SECOND, [-0.5] * len(playing.marks_us), "v", color=_INK, clip_on=False)
    time_axis(lanes, study)
    return plot("The whole take", meaning, drawn)


def of_rhythm(study: Study) -> list[Plot]:
    return [*_timing(study), *_tempo(study), *energy(study), *_intervals(study)]


def attempts(study: Study) -> Iterator[Plot]:
    judged = study.take.playing.attempts
    if not (parts := [part for part in study.parts if any(attempt.player == part.player for attempt in judged)]):
        return
    drawn, panels = _panels(study, [short_name(part) for part in parts])
    reach_ms = 1.1 * max(ON_TIME_MS, *(abs(attempt.error_us or 0) / MS for attempt in judged))
    for part, axes in zip(parts, panels, strict=True):
        own, colour = [attempt for attempt in judged if attempt.player == part.player], PLAYER_COLOURS[part.player]
        for on_target, face in ((True, colour), (False, "none")):
            dots = [
                (a.time_us / SECOND, a.error_us / MS)
                for a in own
                if a.on_target == on_target and a.error_us is not None
            ]
            axes.plot(
                *np.reshape(dots, (-1, 2)).T, "o", color=colour, markersize=_dot_size(len(own)), mfc=face, mew=0.6
            )
        missed_s = [attempt.time_us / SECOND for attempt in own if attempt.error_us is None]
        axes.plot(missed_s, [-0.94 * reach_ms] * len(missed_s), "|", color=_INK)
        if uncued_s := [attempt.time_us / SECOND for attempt in own if not attempt.cued]:
            axes.axvspan(uncued_s[0], uncued_s[-1], color=_GREY, zorder=0)
        _early_or_late(axes, reach_ms)
    meaning = "Each dot is a hit. One above the line came late, and one below it early."
    if any(not attempt.on_target and attempt.error_us for attempt in judged):
        meaning += " A hollow dot was not on target."
    if any(attempt.error_us is None for attempt in judged):
        meaning += " The strokes at the bottom are the notes that went by."
    if any(not attempt.cued for attempt in judged):
        meaning += " In the grey part the cue had faded, and a hit is due one beat after the player's last."
    yield plot("On target", meaning, drawn)


def route(study: Study) -> Iterator[Plot]:
    if not study.take.playing.places:
        return
    drawn = figure(2.6)
    axes = drawn.subplots()
    for heard, style, colour, name in ((False, "-", _SHADE, "the box"), (True, ".", PLAYER_COLOURS[0], "the playing")):
        places = np.array([place[:2] for place in study.take.playing.places if place.heard == heard]).reshape(-1, 2)
        axes.plot(*places.T / SECOND, style, color=colour, markersize=3, label=name)
    axes.set(ylabel="seconds into the piece")
    time_axis(axes, study)
    legend(axes)
    yield plot("Through the piece", "Steeper is faster. A flat stretch is a stop, and a drop is going back.", drawn)


def energy(study: Study) -> Iterator[Plot]:
    """More than four lines cannot be told apart, so a larger group gets a second plot."""
    for first in range(0, len(study.parts) * (len(study.ends_s) > 1), len(_LINES)):
        drawn = figure(3.2)
        density, force = drawn.subplots(2, sharex=True)
        for part, line in zip(study.parts[first:], _LINES, strict=False):
            for axes, series in ((density, part.density), (force, part.velocity)):
                colour = PLAYER_COLOURS[part.player]
                axes.plot(study.ends_s, _smooth(series), line, color=colour, linewidth=1.4, label=short_name(part))
        density.set(ylabel="notes a second", ylim=(0, 1.1 * density.get_ylim()[1]))
        force.set(ylabel="force", ylim=(0, 132))
        time_axis(force, study)
        legend(density)
        meaning = f"The lines show how busily and how hard each played over the last {toolbox.WINDOW_S} s."
        yield plot("Energy", f"{meaning} A gap is a rest.", drawn)


def _timing(study: Study) -> Iterator[Plot]:
    if not (parts := [part for part in study.parts if part.player in study.timings]):
        return
    names = {part.player: short_name(part) for part in study.parts}
    guides = [study.guides[part.player].player for part in parts]
    titles = [
        f"{names[part.player]} against{' the cue' if guide is None else names[guide]}"
        for part, guide in zip(parts, guides, strict=True)
    ]
    drawn, panels = _panels(study, titles)
    reach_ms = 1.1 * max(1.5 * ON_TIME_MS, *(np.abs(own.errors_ms).max() for own in study.timings.values()))
    for part, axes in zip(parts, panels, strict=True):
        own = study.timings[part.player]
        size = _dot_size(len(own.times_s))
        axes.plot(own.times_s, own.errors_ms, "o", color=PLAYER_COLOURS[part.player], markersize=size, mew=0)
        axes.axhspan(-ON_TIME_MS, ON_TIME_MS, color=_GREY, zorder=0)
        _early_or_late(axes, reach_ms)
    meaning = "Each dot is a hit. One above the line came after the other's beat, and one below it before."
    meaning += f" The grey band is {ON_TIME_MS} ms to either side. Dots in a level band are tied to that beat."
    yield plot("Timing", f"{meaning} Dots that lie everywhere, or in slanting rows, are not.", drawn)


def _tempo(study: Study) -> Iterator[Plot]:
    if not (parts := [part for part in study.leaders if part.beats.clear]):
        return
    drawn = figure(2.1)
    axes = drawn.subplots()
    for part, line in zip(parts, _LINES, strict=False):
        width = 4 + sum(map(len, part.beats.runs)) // _MOST_POINTS
        for index, run in enumerate(part.beats.runs):
            bpm = 60 / uniform_filter1d(median_filter(np.diff(run), 3), width)
            axes.plot(run[1:], bpm, line, color=PLAYER_COLOURS[part.player], label=None if index else short_name(part))
    low, high = axes.get_ylim()
    axes.set(ylabel="beats a minute", ylim=(0.85 * low, 1.1 * high))
    time_axis(axes, study)
    legend(axes)
    meaning = "Each line is the tempo that best fits one player's own hits."
    yield plot("Tempo", f"{meaning} It can jump to double or half when their rhythm changes.", drawn)


def _intervals(study: Study) -> Iterator[Plot]:
    if not (parts := [part for part in study.parts if part.expectations]):
        return
    drawn, panels = _panels(study, [short_name(part) for part in parts])
    for part, axes in zip(parts, panels, strict=True):
        _gaps(axes, part)
    meaning = "Each mark is the time from one of a player's hits to their next. Level rows of dots are an even rhythm."
    yield plot("Gaps between hits", f"{meaning} A cross was far from the usual gaps: a slip, or a new idea.", drawn)


def _gaps(axes: Axes, part: PlayerStudy) -> None:
    assert part.expectations
    ends_s, lengths_s, _, _, far_off = part.expectations
    size = _dot_size(len(ends_s))
    axes.plot(ends_s[~far_off], lengths_s[~far_off], "o", color=PLAYER_COLOURS[part.player], markersize=size, mew=0)
    axes.plot(ends_s[far_off], lengths_s[far_off], "x", color=_INK, markersize=1.3 * size, mew=0.7)
    axes.set(ylabel="seconds", ylim=(0, 1.15 * lengths_s.max()))


def _panels(study: Study, titles: list[str]) -> tuple[Figure, list[Axes]]:
    """One above the other, on the same time."""
    drawn = figure(0.6 + (1.5 if len(titles) <= 2 else 1.15) * len(titles))
    panels = drawn.subplots(len(titles), sharex=True, squeeze=False)[:, 0].tolist()
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title, loc="left", fontsize=10, pad=3)
    time_axis(panels[-1], study)
    return drawn, panels


def _early_or_late(axes: Axes, reach_ms: float) -> None:
    axes.axhline(0, color=_INK, linewidth=0.6)
    axes.set(ylabel="ms late", ylim=(-reach_ms, reach_ms))


def _dot_size(count: int) -> float:
    return float(np.clip(35 / count**0.5, 1.2, 4))


def _smooth(series: Array) -> Array:
    """A long take has more seconds than the page has dots."""
    width, known = 1 + 3 * (len(series) // _MOST_POINTS), ~np.isnan(series)
    sums, counts = (uniform_filter1d(values, width) for values in (np.nan_to_num(series), known.astype(float)))
    return np.where(known, sums / np.maximum(counts, 1e-9), np.nan)
