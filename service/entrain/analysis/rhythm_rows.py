"""The figures of rhythm and timing: of the whole take, of each player, and of each pair."""

from collections.abc import Iterator

import numpy as np

from entrain.analysis.catalogue import Row
from entrain.analysis.measures import ON_TIME_MS, asynchrony, intervals, placement, toolbox
from entrain.analysis.plain import typical
from entrain.analysis.study import PlayerStudy, Study

Named = Iterator[tuple[str, float | None]]


def rhythm_rows(study: Study) -> Iterator[Row]:
    yield from (Row(*figure) for figure in _of_all(study))
    for part in study.parts:
        yield from (Row(*figure, part.player) for figure in _of_one(study, part))
    for a, b in study.pairs:
        yield from (Row(*figure, a.player, b.player) for figure in _of_pair(study, a, b))
        for own, other in ((a.player, b.player), (b.player, a.player)):
            correlations = {"follows": study.following.get((other, own)), "responds": study.response(other, own)}
            yield from (Row(name, found and found.r, own, other) for name, found in correlations.items())


def _of_all(study: Study) -> Named:
    yield "tempo", study.tempo_bpm
    if study.level_shares is not None:
        yield "time_together", float(100 * study.level_shares[2:].sum())
    if study.pairs:
        yield "group_asynchrony", asynchrony.group_asynchrony_ms(list(study.on_eighths_s.values()))
    yield from _of_intervals(study.expectations)


def _of_intervals(expected: intervals.Expectations | None) -> Named:
    yield "interval_classes", expected and int(expected.classes.max()) + 1
    yield "fluctuation_error", expected and intervals.fluctuation_error_ms(expected)
    yield "collapse_error", expected and intervals.collapse_error_ms(expected)
    yield "collapse_share", expected and float(100 * expected.collapsed.mean())
    yield "narration_error", expected and 100 * intervals.narration_error(expected.classes)


def _of_one(study: Study, part: PlayerStudy) -> Named:
    yield "density", typical(part.density)
    yield "pulse_clarity", typical(toolbox.pulse_clarity(part.curves))
    yield "own_tempo", typical(toolbox.tempo_bpm(part.curves))
    silence = toolbox.silence(part.notes.times_s, part.notes.held_s, study.start_s, study.end_s)
    yield "silence", silence and 100 * silence
    yield from zip(("unevenness_ms", "unevenness"), intervals.unevenness(part.onsets_s) or (None, None), strict=True)
    yield from _of_intervals(part.expectations)
    if study.pairs:
        places_s = study.on_eighths_s
        apart_ms = asynchrony.relative_asynchrony_ms(list(places_s.values()), list(places_s).index(part.player))
        yield "relative_asynchrony", apart_ms
    if part.player != study.reference:
        if study.pairs:
            yield from _of_eighths(study, part.player)
        if study.pairs or study.cue:
            yield from _of_timing(study, part.player)


def _of_eighths(study: Study, player: int) -> Named:
    off_ms = study.known_deviations_ms(player)
    yield "deviation_mean", None if off_ms is None else float(off_ms.mean())
    yield "deviation_absolute", None if off_ms is None else float(np.abs(off_ms).mean())
    yield "on_time", None if off_ms is None else float(100 * np.mean(np.abs(off_ms) <= ON_TIME_MS))
    yield "on_time_chance", None if off_ms is None else 100 * placement.near_eighth_chance(study.runs)


def _of_timing(study: Study, player: int) -> Named:
    own = study.timings.get(player)
    yield "consistency", own and own.consistency
    yield "lag", own.lag_ms if own and player in study.tied else None
    yield "lag_spread", own and own.spread_ms
    yield "near_beat", own and 100 * own.near_share
    yield "near_beat_chance", own and 100 * own.near_chance
    yield "beat_distance", own and float(own.distances_ms.mean())
    # Random hits lie a quarter of the spacing away, on average.
    yield "beat_distance_share", own and float(100 * np.mean(own.distances_ms / (own.spacings_ms / 4)))
    yield "taps_a_beat", own and len(own.times_s) / sum(map(len, study.guides[player].runs))
    yield "phase_subdivision", own and own.subdivision
    yield "phase_mean", own and own.mean_deg
    yield "phase_resultant", own and own.resultant
    yield "phase_p", own and own.p


def _of_pair(study: Study, a: PlayerStudy, b: PlayerStudy) -> Named:
    yield "synchronicity", typical(toolbox.synchronicity(a.curves, b.curves))
    yield "common_tempo", typical(toolbox.tempo_bpm(a.curves * b.curves))
    apart = asynchrony.pairwise_asynchrony(study.on_eighths_s[a.player], study.on_eighths_s[b.player])
    yield from zip(("asynchrony_mean", "asynchrony_absolute", "asynchrony_spread"), apart or [None] * 3, strict=True)
