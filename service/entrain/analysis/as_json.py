"""A study for other programs. Players count from 1, and null stands for a figure that cannot be given."""

from typing import Any

import numpy as np

from entrain.analysis.kinds import kind_named
from entrain.analysis.measures import toolbox
from entrain.analysis.study import PlayerStudy, Study
from entrain.analysis.summary import TakeSummary
from entrain.base.arrays import Array


def study_as_json(study: Study, summary: TakeSummary) -> dict[str, Any]:
    measures = kind_named(summary.kind).measures
    return {
        "mode": summary.kind,
        "findings": [finding.as_json() for finding in summary.findings],
        "hits": len(study.notes),
        "pulse": study.has_pulse,
        "beats": [{"time": time_s} for time_s in _listed(study.beats_s)],
        "measures": [
            {
                "measure": measure,
                "value": value,
                "unit": measures[measure].unit,
                "player": _seat(player),
                "partner": _seat(partner),
            }
            for measure, value, player, partner in summary.rows
        ],
        "windows": _listed(study.ends_s),
        "players": [_player(study, part) for part in study.parts],
        "pairs": [
            {
                "player": a.player + 1,
                "partner": b.player + 1,
                "synchronicity": _listed(toolbox.synchronicity(a.curves, b.curves)),
            }
            for a, b in study.pairs
        ],
    }


def _player(study: Study, part: PlayerStudy) -> dict[str, Any]:
    deviations = zip(
        _listed(part.notes.times_s), _listed(study.deviations_ms.get(part.player, np.array([]))), strict=False
    )
    return {
        "player": part.player + 1,
        "code": study.take.labels.codes.get(part.player + 1),
        "density": _listed(part.density),
        "velocity": _listed(part.velocity),
        "pulse_clarity": _listed(toolbox.pulse_clarity(part.curves)),
        "own_tempo": _listed(toolbox.tempo_bpm(part.curves)),
        "silences": toolbox.silences_s(part.notes.times_s, part.notes.held_s, study.start_s, study.end_s)
        .round(4)
        .tolist(),
        "deviations": [{"time": time_s, "ms": off_ms} for time_s, off_ms in deviations],
    }


def _listed(values: Array) -> list[float | None]:
    return [None if value != value else value for value in values.round(4).tolist()]


def _seat(player: int | None) -> int | None:
    return None if player is None else player + 1
