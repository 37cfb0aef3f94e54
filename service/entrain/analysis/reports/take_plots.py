"""The plots of one take. Players differ by line or marker as well as by colour, so that they print in grey."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator
from scipy.ndimage import median_filter, uniform_filter1d

from entrain.analysis.measures import toolbox
from entrain.analysis.reports.page import Plot, as_plain, figure, plot
from entrain.analysis.study import PlayerStudy, Study
from entrain.analysis.table import ON_TIME_MS
from entrain.base.arrays import Array
from entrain.playing.picture import PLAYER_COLOURS
from entrain_core.events import SECOND

_LINES = ("-", "--", ":", "-.") * 2
_MARKERS = "o^sDvPX*"
_INK, _SHADE = "#333333", "#E69F00"
_MOST_POINTS = 300  # of a line, before it is smoothed


def overview(study: Study) -> Plot:
    drawn = figure(1.9 + 0.5 * len(study.parts))
    lanes, tempo = drawn.subplots(2, sharex=True, height_ratios=[0.4 + 0.5 * len(study.parts), 1.1])
    for row, part in enumerate(study.parts):
        reach = 0.06 + 0.36 * part.notes.velocities / 127
        width = np.clip(250 / len(part.notes), 0.15, 1.3)
        lanes.vlines(part.notes.times_s, row - reach, row + reach, PLAYER_COLOURS[part.player], linewidths=width)
    lanes.set_yticks(range(len(study.parts)), [_name(part) for part in study.parts])
    lanes.set_ylim(len(study.parts) - 0.5, -0.5)
    meaning = "Each stroke is a note, and a taller one is louder."
    playing = study.take.playing
    if any(change.level >= 2 for change in playing.levels):
        meaning += " Shading shows where the box heard them play together, darker for imitation."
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
    if study.tempo_bpm:
        for run in study.runs:
            tempo.plot(
                run[1:],
                60 / uniform_filter1d(median_filter(np.diff(run), 3), 4 + len(study.beats_s) // _MOST_POINTS),
                color=_INK,
            )
        low, high = tempo.get_ylim()
        tempo.set_ylim(min(low, 0.85 * study.tempo_bpm), max(high, 1.15 * study.tempo_bpm))
        meaning += " The line is the tempo."
    else:
        tempo.set_yticks([])
        tempo.text(0.5, 0.5, "no clear beat", ha="center", va="center", transform=tempo.transAxes)
    tempo.set_ylabel("beats a minute")
    _time_axis(tempo, study)
    return plot("The whole take", meaning, drawn)


def details(study: Study) -> Iterator[Plot]:
    if study.take.playing.attempts:
        yield _attempts(study)
    if study.take.playing.places:
        yield _route(study)
    if any(study.known_deviations_ms(part.player) is not None for part in study.parts):
        yield _timing(study)
    if len(study.ends_s) > 1:
        yield _energy(study)
        yield _pulse(study)
    if study.expectations:
        yield _intervals(study)


def _attempts(study: Study) -> Plot:
    drawn, attempts = figure(2.5), study.take.playing.attempts
    axes = drawn.subplots()
    for part in study.parts:
        colour = PLAYER_COLOURS[part.player]
        for on_target, label, face in ((True, _name(part), colour), (False, None, "none")):
            own = [
                a for a in attempts if (a.player, a.on_target) == (part.player, on_target) and a.error_us is not None
            ]
            dots = [a.time_us / SECOND for a in own], [(a.error_us or 0) / 1000 for a in own]
            axes.plot(*dots, _MARKERS[part.player], color=colour, markersize=3.5, label=label, markerfacecolor=face)
    reach_ms = max(1.5 * ON_TIME_MS, *np.abs(axes.get_ylim()))
    axes.axhline(0, color=_INK, linewidth=0.6)
    axes.set(ylabel="early      ms      late", ylim=(-reach_ms, reach_ms))
    meaning = "Each dot is a hit's distance from where it was due."
    if missed_s := [attempt.time_us / SECOND for attempt in attempts if attempt.error_us is None]:
        axes.plot(missed_s, [-0.94 * reach_ms] * len(missed_s), "|", color=_INK)
        meaning += " The strokes below are the notes that went by."
    if any(not attempt.on_target and attempt.error_us for attempt in attempts):
        meaning += " A hollow dot was outside the window."
    if uncued_s := [attempt.time_us / SECOND for attempt in attempts if not attempt.cued]:
        axes.axvspan(uncued_s[0], uncued_s[-1], color="#eeeeee", zorder=0)
        meaning += " In the grey part the cue had faded, and a hit is due one beat after the player's last."
    _time_axis(axes, study)
    _legend(axes)
    return plot("On target", meaning, drawn)


def _route(study: Study) -> Plot:
    drawn = figure(2.8)
    axes = drawn.subplots()
    for heard, style, colour, name in ((False, "-", _SHADE, "accompaniment"), (True, ".", PLAYER_COLOURS[0], "player")):
        places = np.array([place[:2] for place in study.take.playing.places if place.heard == heard]).reshape(-1, 2)
        axes.plot(*places.T / SECOND, style, color=colour, markersize=3, label=name)
    axes.set(ylabel="seconds into the piece")
    _time_axis(axes, study)
    _legend(axes)
    return plot("Through the piece", "Steeper is faster. A flat stretch is a stop, and a drop is going back.", drawn)


def _timing(study: Study) -> Plot:
    drawn = figure(2.5)
    over_time, spread = drawn.subplots(1, 2, sharey=True, width_ratios=[5, 1])
    for part in study.parts:
        if (known_ms := study.known_deviations_ms(part.player)) is not None:
            colour, size = PLAYER_COLOURS[part.player], np.clip(40 / len(known_ms) ** 0.5, 1.6, 3.5)
            dots = (part.notes.times_s, study.deviations_ms[part.player], _MARKERS[part.player])
            over_time.plot(*dots, color=colour, markersize=size, markeredgewidth=0, label=_name(part))
            spread.hist(
                known_ms, 21, orientation="horizontal", histtype="step", color=colour, linestyle=_LINES[part.player]
            )
    for axes in (over_time, spread):
        axes.axhspan(-ON_TIME_MS, ON_TIME_MS, color="#eeeeee", zorder=0)
    reach_ms = max(1.5 * ON_TIME_MS, *np.abs(over_time.get_ylim()))
    over_time.set(ylabel="early      ms      late", ylim=(-reach_ms, reach_ms))
    spread.set(xticks=[], xlabel="how often")
    _time_axis(over_time, study)
    _legend(over_time)
    whose = (
        "the others' beat" if study.reference is None else f"the beat of {study.take.labels.name_of(study.reference)}"
    )
    meaning = f"Each dot is a note's distance from the nearest eighth of {whose}. The grey band is {ON_TIME_MS} ms to"
    meaning += " either side. Most people play a little early. Swing and sixteenths fall between the eighths by design."
    return plot("Timing", meaning, drawn)


def _energy(study: Study) -> Plot:
    drawn = figure(2.9)
    density, force = drawn.subplots(2, sharex=True)
    for part in study.parts:
        _line(density, study, part.density, part)
        _line(force, study, part.velocity, part)
    density.set(ylabel="notes a second", ylim=(0, 1.1 * density.get_ylim()[1]))
    force.set(ylabel="force", ylim=(0, 132))
    _time_axis(force, study)
    _legend(density)
    meaning = "How busily and how hard each played over the last 6 s. Lines that move together suggest matching,"
    meaning += " and a gap is a rest."
    return plot("Energy", meaning, drawn)


def _pulse(study: Study) -> Plot:
    drawn = figure(4 if study.pairs else 2.9)
    clarity, tempo, *shared = drawn.subplots(3 if study.pairs else 2, sharex=True)
    for part in study.parts:
        _line(clarity, study, toolbox.pulse_clarity(part.curves), part)
        _line(tempo, study, toolbox.tempo_bpm(part.curves), part)
    clarity.set(ylabel="pulse clarity", ylim=(0, 1.15))
    tempo.set(ylabel="own tempo", ylim=(0, 1.1 * tempo.get_ylim()[1]))
    _legend(clarity)
    meaning = "Pulse clarity is near 1 when a player keeps an even, walking beat."
    meaning += " A player's own tempo can jump to double or half with their rhythm."
    for axes in shared:
        for index, (a, b) in enumerate(study.pairs):
            series = _smooth(toolbox.synchronicity(a.curves, b.curves))
            axes.plot(
                study.ends_s,
                series,
                _LINES[index % 4],
                color=(_INK, _SHADE)[index // 4],
                label=f"{_name(a, 12)} and{_name(b, 12)}",
            )
        axes.set(ylabel="synchronicity", ylim=(0, 1.15))
        _legend(axes)
        meaning += " Synchronicity is high when two share a clear tempo, whether they strike together or by turns."
    _time_axis(drawn.axes[-1], study)
    return plot("Pulse", meaning, drawn)


def _intervals(study: Study) -> Plot:
    assert study.expectations
    ends_s, lengths_s, classes, expected_s, collapsed = study.expectations
    drawn = figure(2.3)
    axes, size = drawn.subplots(), np.clip(45 / len(ends_s) ** 0.5, 2, 4)
    for kind in np.unique(classes):
        axes.plot(ends_s[classes == kind], expected_s[classes == kind], color="#999999", linewidth=1)
    axes.plot(
        ends_s[~collapsed],
        lengths_s[~collapsed],
        "o",
        color=_INK,
        markersize=size * 0.7,
        markeredgewidth=0,
        label="as expected",
    )
    axes.plot(
        ends_s[collapsed], lengths_s[collapsed], "x", color=_SHADE, markersize=size * 1.2, label="far off (a collapse)"
    )
    axes.set(ylabel="seconds between notes", ylim=(0, 1.1 * axes.get_ylim()[1]))
    _time_axis(axes, study)
    _legend(axes)
    meaning = (
        "The gaps in the rhythm that all made together. The lines are the lengths that a listener would come to expect."
    )
    return plot("Steadiness of the rhythm", f"{meaning} A cross may be a slip, or a new idea.", drawn)


def _line(axes: Axes, study: Study, series: Array, part: PlayerStudy) -> None:
    colour = PLAYER_COLOURS[part.player]
    axes.plot(study.ends_s, _smooth(series), _LINES[part.player], color=colour, linewidth=1.4, label=_name(part))


def _smooth(series: Array) -> Array:
    """A long take has more seconds than the page has dots."""
    width, known = 1 + 3 * (len(series) // _MOST_POINTS), ~np.isnan(series)
    sums, counts = (uniform_filter1d(values, width) for values in (np.nan_to_num(series), known.astype(float)))
    return np.where(known, sums / np.maximum(counts, 1e-9), np.nan)


def _name(part: PlayerStudy, longest: int = 20) -> str:
    """After a space, since a legend leaves out a label that starts with an underscore."""
    return " " + as_plain(part.name[:longest], f"Player {part.player + 1}")


def _legend(axes: Axes) -> None:
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 0.97), ncols=4, frameon=False, fontsize=9, borderaxespad=0, markerscale=1.8
    )


def _time_axis(axes: Axes, study: Study) -> None:
    axes.set(xlim=(max(0, study.start_s - 1), study.end_s + 1), xlabel="minutes and seconds")
    every_s = next(
        step for step in (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800) if (study.end_s - study.start_s) / step < 11
    )
    axes.xaxis.set_major_locator(MultipleLocator(every_s))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: f"{time_s // 60:.0f}:{time_s % 60:02.0f}"))
