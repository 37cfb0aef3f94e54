"""A performance in two lines."""

from entrain.playing.replay import Performance
from entrain_core.events import SECOND

LEVEL_NAMES = ("no pulse", "one carries it", "together", "imitation")


def summarise(performance: Performance) -> str:
    hits = performance.hits
    start_us, end_us = hits[0].time_us, hits[-1].time_us
    players = len({hit.player for hit in hits})
    heard = f"{_count(len(hits), 'hit')} by {_count(players, 'player')} in {(end_us - start_us) / SECOND:.0f} s."
    if not performance.beats:
        company = ", and kept the players company" if performance.band else ""
        return f"{heard} The band found no pulse to join{company}."
    joined_s = (performance.beats[0].time_us - start_us) / SECOND
    tempo = (
        f", ending at {performance.tempo_bpm:.0f} bpm in {performance.at_last_hit.meter}"
        if performance.tempo_bpm
        else ""
    )
    spent_us, level, since_us = [0] * len(LEVEL_NAMES), 0, start_us
    for time_us, new_level in [*(change for change in performance.levels if change.time_us < end_us), (end_us, 0)]:
        spent_us[level] += time_us - since_us
        level, since_us = new_level, time_us
    shares = ", ".join(
        f"{name} {time_us / (end_us - start_us):.0%}" for name, time_us in zip(LEVEL_NAMES, spent_us, strict=True)
    )
    return f"{heard} The band joined after {joined_s:.1f} s{tempo}.\n  Score {performance.score}: {shares}."


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"
