"""Every figure of a study as one row of a tidy table."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from entrain.analysis.measures import asynchrony, intervals, placement, toolbox
from entrain.analysis.measures.aim import aim
from entrain.analysis.measures.route import route
from entrain.analysis.study import PlayerStudy, Study
from entrain.base.arrays import Array
from entrain.records.take import Playing

NOT_ENOUGH = "not enough playing"
ON_TIME_MS = 60


class Measure(NamedTuple):
    title: str
    unit: str
    digits: int = 0


MEASURES = {
    "duration": Measure("Length", "s"),
    "tempo": Measure("Tempo of the beat", "bpm"),
    "time_together": Measure("Time at level 2 or 3", "%"),
    "group_asynchrony": Measure("Group asynchrony", "ms"),
    "interval_classes": Measure("Classes of interval", ""),
    "fluctuation_error": Measure("Fluctuation error", "ms"),
    "collapse_error": Measure("Collapse error", "ms"),
    "collapse_share": Measure("Intervals that collapse", "%"),
    "narration_error": Measure("Narration error", "%"),
    "hits": Measure("Notes", ""),
    "density": Measure("Notes a second", "/s", 1),
    "velocity": Measure("Force (1 to 127)", ""),
    "pulse_clarity": Measure("Pulse clarity", "", 2),
    "own_tempo": Measure("Own tempo", "bpm"),
    "silence": Measure("Silence", "%"),
    "deviation_mean": Measure("Early (-) or late (+)", "ms"),
    "deviation_absolute": Measure("Distance from the beat", "ms"),
    "on_time": Measure(f"Notes within {ON_TIME_MS} ms of the beat", "%"),
    "phase_subdivision": Measure("Parts of the beat played", ""),
    "phase_mean": Measure("Relative phase", "°"),
    "phase_resultant": Measure("Consistency of phase", "", 2),
    "phase_p": Measure("Chance of that by luck", "", 3),
    "relative_asynchrony": Measure("Ahead of (-) or behind (+) the group", "ms"),
    "target_error": Measure("On the box's beat: early (-) or late (+)", "ms"),
    "target_distance": Measure("On the box's beat: mean error", "ms"),
    "target_share": Measure("On the box's beat: on target", "%"),
    "target_run": Measure("On the box's beat: longest run", ""),
    "uncued_error": Measure("Without the cue: intervals short (-) or long (+)", "ms"),
    "uncued_distance": Measure("Without the cue: mean error", "ms"),
    "uncued_share": Measure("Without the cue: on target", "%"),
    "uncued_run": Measure("Without the cue: longest run", ""),
    "piece_pace": Measure("Pace, against the written tempo", "%"),
    "piece_stops": Measure("Stops", ""),
    "piece_returns": Measure("Times of going back", ""),
    "piece_apart": Measure("Distance from the accompaniment", "ms"),
    "synchronicity": Measure("Synchronicity", "", 2),
    "common_tempo": Measure("Common tempo", "bpm"),
    "asynchrony_mean": Measure("First is ahead (-) or behind (+)", "ms"),
    "asynchrony_absolute": Measure("Mean distance apart", "ms"),
    "asynchrony_spread": Measure("Spread of that distance", "ms"),
    "follows": Measure("First follows the second's pace", "r", 2),
    "responds": Measure("First imitates (+) or corrects (-) the second", "r", 2),
}


class Row(NamedTuple):
    measure: str
    value: float | None
    player: int | None = None
    partner: int | None = None


def rows(study: Study) -> list[Row]:
    found = [Row(*figure) for figure in _of_all(study)]
    for part in study.parts:
        found += [Row(*figure, part.player) for figure in _of_one(study, part)]
    for a, b in study.pairs:
        found += [Row(*figure, a.player, b.player) for figure in _of_pair(study, a, b)]
        for own, other in ((a.player, b.player), (b.player, a.player)):
            correlations = {"follows": study.following[other, own], "responds": study.response(other, own)}
            found += [Row(name, found_r and found_r.r, own, other) for name, found_r in correlations.items()]
    return found


Figures = Iterator[tuple[str, float | None]]


def _of_all(study: Study) -> Figures:
    yield "duration", study.end_s - study.start_s
    yield "tempo", study.tempo_bpm
    if study.level_shares is not None:
        yield "time_together", float(100 * study.level_shares[2:].sum())
    if study.pairs:
        yield "group_asynchrony", asynchrony.group_asynchrony_ms(list(study.on_eighths_s.values()))
    expected = study.expectations
    yield "interval_classes", expected and int(expected.classes.max()) + 1
    yield "fluctuation_error", expected and intervals.fluctuation_error_ms(expected)
    yield "collapse_error", expected and intervals.collapse_error_ms(expected)
    yield "collapse_share", expected and float(100 * expected.collapsed.mean())
    yield "narration_error", expected and 100 * intervals.narration_error(expected.classes)


def _of_one(study: Study, part: PlayerStudy) -> Figures:
    yield "hits", len(part.notes)
    yield "density", _typical(part.density)
    yield "velocity", _typical(part.velocity)
    yield "pulse_clarity", _typical(toolbox.pulse_clarity(part.curves))
    yield "own_tempo", _typical(toolbox.tempo_bpm(part.curves))
    silence = toolbox.silence(part.notes.times_s, part.notes.held_s, study.start_s, study.end_s)
    yield "silence", silence and 100 * silence
    yield from _of_the_mode(study.take.playing, part.player)
    if not study.pairs:
        return
    yield (
        "relative_asynchrony",
        asynchrony.relative_asynchrony_ms(
            list(study.on_eighths_s.values()), list(study.on_eighths_s).index(part.player)
        ),
    )
    if part.player != study.reference:
        off_ms = study.known_deviations_ms(part.player)
        yield "deviation_mean", None if off_ms is None else float(off_ms.mean())
        yield "deviation_absolute", None if off_ms is None else float(np.abs(off_ms).mean())
        yield "on_time", None if off_ms is None else float(100 * np.mean(np.abs(off_ms) <= ON_TIME_MS))
        phase = placement.relative_phase(part.onsets_s, study.guides.get(part.player, []))
        yield from zip(
            ("phase_subdivision", "phase_mean", "phase_resultant", "phase_p"), phase or [None] * 4, strict=True
        )


def _of_the_mode(playing: Playing, player: int) -> Figures:
    for prefix, cued in (("target", True), ("uncued", False)):
        if attempts := [attempt for attempt in playing.attempts if (attempt.player, attempt.cued) == (player, cued)]:
            names = (f"{prefix}_{name}" for name in ("error", "distance", "share", "run"))
            yield from zip(names, aim(attempts) or [None] * 4, strict=True)
    if playing.places:
        names = (f"piece_{name}" for name in ("pace", "stops", "returns", "apart"))
        yield from zip(names, route(playing.places) or [None] * 4, strict=True)


def _of_pair(study: Study, a: PlayerStudy, b: PlayerStudy) -> Figures:
    yield "synchronicity", _typical(toolbox.synchronicity(a.curves, b.curves))
    yield "common_tempo", _typical(toolbox.tempo_bpm(a.curves * b.curves))
    apart = asynchrony.pairwise_asynchrony(study.on_eighths_s[a.player], study.on_eighths_s[b.player])
    yield from zip(("asynchrony_mean", "asynchrony_absolute", "asynchrony_spread"), apart or [None] * 3, strict=True)


def _typical(series: Array) -> float | None:
    """The median of the windows in which there was playing."""
    return None if np.isnan(series).all() else float(np.nanmedian(series))


_COLUMNS = (
    "take",
    "date",
    "condition",
    "player",
    "code",
    "partner",
    "partner_code",
    "measure",
    "value",
    "unit",
    "note",
)


def tidy_rows(name: str, study: Study) -> Iterator[list[object]]:
    labels, origin = study.take.labels, study.take.origin
    about = [_as_text(name), "" if origin.started is None else origin.date, _as_text(labels.condition)]
    for measure, value, *players in rows(study):
        who = [
            cell
            for p in players
            for cell in (("", "") if p is None else (p + 1, _as_text(labels.codes.get(p + 1, ""))))
        ]
        yield [
            *about,
            *who,
            measure,
            "" if value is None else f"{value:.6g}",
            MEASURES[measure].unit,
            NOT_ENOUGH * (value is None),
        ]


def tidy_csv(lines: Iterable[list[object]]) -> bytes:
    """With the mark that tells a spreadsheet that it is UTF-8."""
    csv.writer(text := io.StringIO()).writerows([_COLUMNS, *lines])
    return text.getvalue().encode("utf-8-sig")


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
