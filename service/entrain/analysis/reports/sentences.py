"""A take in a few plain sentences. They describe the playing and judge nobody."""

from collections.abc import Iterator

from entrain.analysis.study import Study
from entrain.analysis.table import ON_TIME_MS, Row

_NOTICEABLE_MS = 15


def length(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))


def sentences(study: Study, rows: list[Row]) -> Iterator[str]:
    figures = {(row.measure, row.player): row.value for row in rows if row.partner is None}
    *others, last = (part.name for part in study.parts)
    played = f"{', '.join(others)} and {last}" if others else last
    played += f" played for {length(study.end_s - study.start_s)}"
    if study.tempo_bpm:
        yield f"{played}, at about {study.tempo_bpm:.0f} beats a minute."
    elif study.expectations:
        yield f"{played}, freely, with no clear beat."
    else:
        yield f"{played}. That is not enough playing to measure a beat."
    if study.pairs and study.level_shares is not None:
        imitating = f", imitating each other for {share:.0%}" if (share := study.level_shares[3]) >= 0.01 else ""
        yield f"The box heard them play together for {study.level_shares[2:].sum():.0%} of the time{imitating}."
    yield from _of_the_mode(study, figures)
    yield from _timing(study, figures)
    yield from _leading(study)
    for part in study.parts:
        if (silence := figures["silence", part.player] or 0) >= 25:
            yield f"{part.name} was silent for {silence:.0f}% of the take."


def _of_the_mode(study: Study, figures: dict[tuple[str, int | None], float | None]) -> Iterator[str]:
    game = study.take.origin.mode == "game"
    for part in study.parts:
        own = {measure: value for (measure, player), value in figures.items() if player == part.player}
        for prefix, setting in (("target", "In the game" if game else "With the cue"), ("uncued", "Without it")):
            if (share := own.get(f"{prefix}_share")) is not None:
                did = f"hit {share:.0f}% of the notes" if game else f"was on target {share:.0f}% of the time"
                off = "" if (ms := own[f"{prefix}_distance"]) is None else f", {ms:.0f} ms off on average"
                yield f"{setting}, {part.name} {did}{off}, with a longest run of {own[f'{prefix}_run']:.0f}."
        if pace := own.get("piece_pace"):
            stops, returns = (_times(own[f"piece_{name}"] or 0) for name in ("stops", "returns"))
            yield f"{part.name} took the piece at {pace:.0f}% of its written tempo."
            yield f"They stopped {stops}, and went back {returns}."


def _times(count: float) -> str:
    return {0: "not at all", 1: "once", 2: "twice"}.get(int(count), f"{count:.0f} times")


def _timing(study: Study, figures: dict[tuple[str, int | None], float | None]) -> Iterator[str]:
    for part in study.parts:
        if (figures.get(("phase_subdivision", part.player)) or 0) > 2 and (figures["phase_p", part.player] or 0) < 0.01:
            yield f"{part.name} played many triplets or sixteenths, so their distance from the eighths says little."
        elif (on_time := figures.get(("on_time", part.player))) is not None:
            others = [
                other.name for other in study.parts if other is not part and study.reference in (None, other.player)
            ]
            whose = f"the beat of {others[0]}" if len(others) == 1 else "the others' beat"
            lean_ms = figures["deviation_mean", part.player] or 0
            lean = f", on average {abs(lean_ms):.0f} ms {'early' if lean_ms < 0 else 'late'}" * (
                abs(lean_ms) >= _NOTICEABLE_MS
            )
            yield f"{part.name} played {on_time:.0f}% of notes within {ON_TIME_MS} ms of {whose}{lean}."


def _leading(study: Study) -> Iterator[str]:
    clear = {pair for pair, found in study.following.items() if found and found.is_clear and found.r > 0}
    for a, b in study.pairs:
        if {(a.player, b.player), (b.player, a.player)} <= clear:
            yield f"{a.name} and {b.name} adapted their pace to each other."
            continue
        for leader, follower in ((a, b), (b, a)):
            if (leader.player, follower.player) in clear:
                yield f"{follower.name} followed the pace of {leader.name}."
    if not clear and any(study.following.values()):
        yield "Nobody clearly led or followed."
