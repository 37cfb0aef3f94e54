"""What may be claimed of the players' tempo, of their timing, and of who adapts to whom."""

from collections.abc import Iterator

import numpy as np

from entrain.analysis.beats.hindsight import Beats
from entrain.analysis.finding import Finding
from entrain.analysis.measures import FALSE_CLAIMS
from entrain.analysis.measures.tempo import even_tempo_range, tempo_range
from entrain.analysis.notes import events_s
from entrain.analysis.study import Study
from entrain.base.arrays import Array

_NOTICEABLE_MS = 15
_SURE_LAG = 3  # standard errors
_BETWEEN_DEG = 155  # from here to the opposite phase, neither early nor late would be a fair word
_MOSTLY = 0.7  # of the notes, for a pulse to be more than "at times"


def tempo_findings(study: Study) -> Iterator[Finding]:
    """One for each leader who has a pulse that is not the other's, or else one for a pulse that all make together."""
    found: dict[int, Finding] = {}
    for part in study.leaders:
        shares_a_beat = part.player in study.tied and study.guides[part.player].player in found
        if not shares_a_beat and (own := _tempo(part.beats, part.onsets_s, part.player, part.notes.are_keys)):
            found[part.player] = own
    if found:
        yield from found.values()
    elif joint := _tempo(study.beats, events_s(study.notes.times_s, 0.1), study.reference, study.notes.are_keys):
        yield joint
    else:
        yield Finding("no_tempo" if study.expectations else "too_short", player=study.reference)


def _tempo(beats: Beats, onsets_s: Array, player: int | None, keys: bool) -> Finding | None:
    if not (beats.clear and (tempo := tempo_range(beats.runs, beats.doubted_s))):
        return None
    if keys and not tempo.is_steady:  # in rubato, the search often settles on a pulse that is not the beat
        return None
    to_a_beat = 60 / tempo.usual_bpm / float(np.median(np.diff(onsets_s)))
    # Even hits can be grouped in several ways, and the search may leap from one to another while the player does not.
    if not tempo.is_steady and (even := even_tempo_range(onsets_s, hits_a_beat := max(1, round(to_a_beat)))):
        tempo, to_a_beat = even, hits_a_beat
    details = {"range": None if tempo.is_steady else [tempo.slowest_bpm, tempo.fastest_bpm]}
    return Finding(
        "tempo",
        tempo.usual_bpm,
        player,
        details={**details, "throughout": beats.pulse_share >= _MOSTLY, "hits_a_beat": round(to_a_beat, 2)},
    )


def timing_findings(study: Study, shares: bool = True) -> Iterator[Finding]:
    """A lag or a share is claimed only of a player whose hits are tied to the beat."""
    for player, own in study.timings.items():
        who = player, study.guides[player].player
        if player not in study.tied:
            if not _is_tied_the_other_way(study, player):
                yield Finding("no_tie", None, *who)
            continue
        parts = {"subdivision": own.subdivision}
        yield Finding("keeps_time", own.resultant, *who, {**parts, "spread_ms": own.spread_ms, "p": own.p})
        if abs(own.mean_deg) > _BETWEEN_DEG:
            yield Finding("between_beats", None, *who, parts)
        elif abs(own.lag_ms) >= max(_NOTICEABLE_MS, _SURE_LAG * own.lag_error_ms):
            yield Finding("lag", own.lag_ms, *who, parts)
        if shares and own.near_p < FALSE_CLAIMS:
            yield Finding("near_beat", 100 * own.near_share, *who, {**parts, "chance": 100 * own.near_chance})


def _is_tied_the_other_way(study: Study, player: int) -> bool:
    """The two are then tied, even if the guide's own beat is too slow or too loose to show it."""
    guide = study.guides[player].player
    return guide is not None and guide in study.tied and study.guides[guide].player == player


def partner_findings(study: Study) -> Iterator[Finding]:
    for (leader, follower), found in study.following.items():
        if found.p < FALSE_CLAIMS / len(study.following):
            yield Finding("follows", found.r, follower, leader, {"p": found.p})
    if study.tied and study.level_shares is not None and (share := float(study.level_shares[2:].sum())) >= 0.01:
        yield Finding("levels", 100 * share)
