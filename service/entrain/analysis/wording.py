"""The sentence for each kind of finding. Each describes the playing, judges nobody, and can be copied out alone."""

from entrain.analysis.finding import Finding, Names, Wording
from entrain.analysis.measures import ON_TIME_MS
from entrain.records.wording import counted

_PLACES = {1: "beat", 2: "beat or half beat", 3: "beat or third of a beat", 4: "beat or quarter of a beat"}
_LOOSE = 0.5  # in resultant length


def length(seconds: float) -> str:
    if seconds < 1:
        return "less than a second"
    minutes, rest = divmod(round(seconds), 60)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))


def _beat(found: Finding, names: Names) -> str:
    return "the cue" if found.partner is None else f"{names(found.partner)}'s beat"


def _place(found: Finding, names: Names) -> str:
    whose = "the cue" if found.partner is None else names(found.partner)
    return f"{whose}'s nearest {_PLACES[found.details['subdivision']]}"


def _pace(found: Finding) -> str:
    if bounds := found.details["range"]:
        return f"between about {bounds[0]:.0f} and {bounds[1]:.0f} beats a minute"
    return f"about {found.value:.0f} beats a minute"


def _tempo(found: Finding, names: Names) -> str:
    who = "the players together" if found.player is None else names(found.player)
    said = f"{who} kept a pulse of {_pace(found)}"
    # Which of two related pulses is the beat is a matter of hearing, so the sentence says how the hits fill it.
    if (to_a_beat := found.details["hits_a_beat"]) > 1.7:
        said += f", typically with {to_a_beat:.0f} hits to a beat"
    elif to_a_beat < 0.6:
        said += f", typically with a hit every {1 / to_a_beat:.0f} beats"
    if not found.details["throughout"]:
        return f"For part of the take, {said}."
    return f"T{said[1:]}." if found.player is None else f"{said}."


def _in_whose(found: Finding, names: Names) -> str:
    return "" if found.player is None else f" in {names(found.player)}'s playing"


def _keeps_time(found: Finding, names: Names) -> str:
    how = "loosely tied" if (found.value or 0) < _LOOSE else "tied"
    spread = f"with a spread of {found.details['spread_ms']:.0f} ms"
    return f"{names(found.player)}'s hits were {how} to {_beat(found, names)}, beyond chance, {spread}."


def _lag(found: Finding, names: Names) -> str:
    lag_ms = found.value or 0
    side = "before" if lag_ms < 0 else "after"
    return f"On average, {names(found.player)} played {abs(lag_ms):.0f} ms {side} {_place(found, names)}."


def _against_chance(found: Finding) -> str:
    return f"where chance alone would give {found.details['chance']:.0f}%"


def _near_beat(found: Finding, names: Names) -> str:
    share = f"{found.value:.0f}% of {names(found.player)}'s hits"
    return f"{share} were within {ON_TIME_MS} ms of {_place(found, names)}, {_against_chance(found)}."


def _on_target(found: Finding, names: Names) -> str:
    who, share = names(found.player), f"{found.value:.0f}% of {found.details['attempts']:,}"
    said = {
        "cue": f"With the cue, {who} was on target with {share} hits",
        "uncued": f"Without the cue, {who} was on target with {share} gaps between hits",
        "game": f"In the game, {who} hit {share} notes",
    }[found.details["task"]]
    return f"{said}, {_against_chance(found)}, and the longest run was {found.details['run']:.0f}."


def _within_chance(found: Finding, names: Names) -> str:
    setting = {"cue": "With the cue", "uncued": "Without the cue", "game": "In the game"}[found.details["task"]]
    return f"{setting}, {names(found.player)} could not be shown to be on target more often than chance would give."


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _route(found: Finding, _: Names) -> str:
    stops, returns = int(found.value or 0), found.details["returns"]
    stopped = f"stopped {_times(stops)}" if stops else "did not stop"
    went_back = f"went back {_times(returns)}" if returns else "did not go back"
    return f"As the box followed it, the playing {stopped}, and {went_back}."


WORDING: Wording = {
    "length": lambda found, _: f"From its first hit to its last, the take lasted {length(found.value or 0)}.",
    "played": lambda found, names: f"{names(found.player)} made {counted(found.value or 0, 'hit')}.",
    "pause": lambda found, names: f"{names(found.player)}'s longest time without a hit was {length(found.value or 0)}.",
    "tempo": _tempo,
    "no_tempo": lambda found, names: f"No steady beat could be found{_in_whose(found, names)}.",
    "too_short": lambda found, names: f"There was not enough playing to find a beat{_in_whose(found, names)}.",
    "keeps_time": _keeps_time,
    "no_tie": lambda found, names: (
        f"Over the whole take, {names(found.player)}'s hits could not be shown to be tied to {_beat(found, names)}."
    ),
    "lag": _lag,
    "between_beats": lambda found, names: (
        f"{names(found.player)} played about halfway between {_place(found, names)} and the next."
    ),
    "near_beat": _near_beat,
    "follows": lambda found, names: (
        f"{names(found.player)} adapted to changes in {names(found.partner)}'s pace, beyond chance."
    ),
    "levels": lambda found, _: f"The box showed level 2 or 3 for {found.value:.0f}% of the take.",
    "cue_tempo": lambda found, _: f"The cue ran at {_pace(found)}.",
    "cue_leaned": lambda *_: "The cue leaned toward the playing, which makes the timing look closer than it would be.",
    "target_share": _on_target,
    "uncued_share": _on_target,
    "within_chance": _within_chance,
    "piece_pace": lambda found, _: f"The piece typically went at {found.value:.0f}% of its written tempo.",
    "piece_stops": _route,
}
