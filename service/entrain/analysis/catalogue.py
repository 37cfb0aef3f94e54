"""The figures that the analysis gives: their names, their units, and what they mean in plain words."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from entrain.analysis.measures import ON_TIME_MS

NOT_ENOUGH = "not enough playing"
_NO_TIE, _NO_BEAT = "none shown", "no beat to measure by"


class Measure(NamedTuple):
    title: str
    unit: str
    digits: int = 0
    meaning: str = ""  # for a title that does not explain itself
    shown: bool = True  # in a report's tables; the CSV table and the JSON have every figure
    absent: str = NOT_ENOUGH  # what stands in place of a missing value
    chance: str = ""  # for a share, the measure that says what chance would give

    def spell(self, value: float | None, signed: bool = False) -> str:
        if value is None:
            return self.absent
        number = f"{value:{'+' * signed}z,.{self.digits}f}"
        if self.unit in ("", "r", "/s", "/min"):
            return number
        return f"{number}{self.unit}" if self.unit in "%°" else f"{number}\u00a0{self.unit}"


class Row(NamedTuple):
    """One figure of a take."""

    measure: str
    value: float | None
    player: int | None = None
    partner: int | None = None


Figures = Mapping[tuple[str, int | None], float | None]  # by measure and player, who is None for the whole take
Scale = Literal["plain", "log", "share", "resultant"]


class Followed(NamedTuple):
    """A figure that is followed from one therapy session to the next, and compared between conditions."""

    measure: str
    higher_is_better: bool
    scale: Scale = "plain"  # on which good and bad days scatter about evenly
    least: float = 0  # the smallest change that is worth a sentence
    # Figures that must move too, the same way (+1) or the opposite (-1). Each would stand still, or move the wrong way,
    # if only the tempo or the box's settings had changed.
    witnesses: tuple[tuple[str, int], ...] = ()


def _unshown(title: str, unit: str, digits: int = 0) -> Measure:
    return Measure(title, unit, digits, shown=False)


_BY_CHANCE = "The same, by chance alone"

MEASURES = {
    "duration": Measure("Length", "s"),
    "tempo": _unshown("Tempo of the beat", "bpm"),
    "time_together": Measure(
        "Time at level 2 or 3",
        "%",
        meaning="This is what the box showed while they played. It is not tested against chance.",
    ),
    "hits": Measure("Notes", ""),
    "taps": Measure("Hits", "", meaning="A chord counts as one hit, and a tremor or a rebound as none."),
    "tap_rate": Measure("Hits a minute", "/min"),
    "velocity": Measure("Force (1 to 127)", "", meaning="This depends on the pad, so compare it only on the same one."),
    "longest_pause": Measure("Longest pause", "s"),
    "target_share": Measure("On target", "%", chance="target_chance"),
    "target_chance": Measure(_BY_CHANCE, "%"),
    "target_run": Measure("Longest run on target", ""),
    "target_error": _unshown("Before (-) or after (+) the target", "ms"),
    "target_distance": Measure("Mean distance from the target", "ms"),
    "target_excess": _unshown("Notes met within 100 ms, beyond chance", "%"),
    "uncued_share": Measure("Without the cue: on target", "%", chance="uncued_chance"),
    "uncued_chance": Measure(_BY_CHANCE, "%"),
    "uncued_run": Measure("Without the cue: longest run", ""),
    "uncued_error": Measure("Without the cue: gaps too short (-) or long (+)", "ms"),
    "uncued_distance": Measure("Without the cue: mean error of the gaps", "ms"),
    "uncued_distance_share": _unshown("Without the cue: that error, against chance", "%"),
    "piece_pace": Measure("Pace, against the written tempo", "%"),
    "piece_stops": Measure("Stops", ""),
    "piece_stop_rate": Measure("Stops a minute", "/min", 1),
    "piece_returns": Measure("Times of going back", ""),
    "piece_apart": Measure("Distance from the accompaniment", "ms"),
    "consistency": Measure(
        "Consistency with the beat",
        "",
        2,
        "This is 1 when every hit falls at the same point of the beat, and near 0 when hits fall anywhere.",
        absent=_NO_BEAT,
    ),
    "lag": Measure("Before (-) or after (+) the beat", "ms", absent=_NO_TIE),
    "lag_spread": Measure(
        "Spread of the timing",
        "ms",
        meaning="This is the standard deviation of all hits, the worst included.",
        absent=_NO_BEAT,
    ),
    "near_beat": Measure(
        f"Hits within {ON_TIME_MS} ms of the beat",
        "%",
        meaning="Half beats, thirds or quarters count too where they were really played.",
        absent=_NO_BEAT,
        chance="near_beat_chance",
    ),
    "near_beat_chance": Measure(_BY_CHANCE, "%", absent=_NO_BEAT),
    "beat_distance": _unshown("Mean distance from the beat", "ms"),
    "beat_distance_share": _unshown("That distance, against chance", "%"),
    "taps_a_beat": _unshown("Hits to a beat", "", 2),
    "phase_subdivision": Measure("Parts of the beat measured from", "", absent=_NO_BEAT),
    "phase_mean": _unshown("Relative phase", "°"),
    "phase_resultant": _unshown("Resultant length of the phases", "", 2),
    "phase_p": _unshown("Chance of that by luck", "", 3),
    "unevenness": Measure(
        "Unevenness of own rhythm",
        "%",
        1,
        "This is how much one gap between hits typically differs from the next. Random hits give about 25%.",
    ),
    "unevenness_ms": _unshown("Unevenness of own rhythm", "ms"),
    "interval_classes": _unshown("Classes of interval", ""),
    "fluctuation_error": Measure(
        "Usual error of the gaps", "ms", meaning="This is how far most gaps lay from what the rhythm so far suggested."
    ),
    "collapse_share": Measure("Gaps that were far off", "%", meaning="Such a gap may be a slip or a new idea."),
    "collapse_error": Measure("Their size", "ms"),
    "narration_error": Measure("Playing outside a repeated pattern", "%"),
    "density": _unshown("Notes a second", "/s", 1),
    "pulse_clarity": Measure(
        "Pulse clarity", "", 2, "This is near 1 for an even beat at 120 a minute, and lower at other tempos."
    ),
    "own_tempo": _unshown("Tempo of the pulse curve", "bpm"),
    "silence": _unshown("Silence", "%"),
    "deviation_mean": _unshown("Before (-) or after (+) the nearest eighth", "ms"),
    "deviation_absolute": _unshown("Distance from the nearest eighth", "ms"),
    "on_time": _unshown(f"Notes within {ON_TIME_MS} ms of an eighth", "%"),
    "on_time_chance": _unshown(_BY_CHANCE, "%"),
    "group_asynchrony": _unshown("Group asynchrony", "ms"),
    "relative_asynchrony": _unshown("Ahead of (-) or behind (+) the group", "ms"),
    "synchronicity": Measure(
        "Shared pulse", "", 2, "This is high when two have the same clear tempo, whether or not they strike together."
    ),
    "common_tempo": _unshown("Common tempo", "bpm"),
    "asynchrony_mean": _unshown("First is ahead (-) or behind (+)", "ms"),
    "asynchrony_absolute": _unshown("Mean distance apart", "ms"),
    "asynchrony_spread": _unshown("Spread of that distance", "ms"),
    "follows": _unshown("First follows the second's pace", "r", 2),
    "responds": _unshown("First imitates (+) or corrects (-) the second", "r", 2),
}

FORCE = Followed("velocity", True, least=4)
TAP_RATE = Followed("tap_rate", True, "log", 2, (("taps_a_beat", +1),))
CONSISTENCY = Followed("consistency", True, "resultant", 0.02, (("lag_spread", -1),))
UNEVENNESS = Followed("unevenness", False, "log", 0.5, (("unevenness_ms", +1),))
CLOSER = (("beat_distance", -1), ("beat_distance_share", -1))  # what bears out a share of hits near the beat
