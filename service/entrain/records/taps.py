"""Which of a take's hits are taps: the ones that measures of timing should count."""

from itertools import pairwise
from statistics import median
from typing import Any

from pydantic import ValidationError

from entrain.base.settings.schema import PadSettings, PlayerSettings
from entrain.devices.pads.finder import Attribution, HitFinder
from entrain.devices.pads.taps import NoteRole, TapFilter
from entrain.devices.pads.trigger import Pad, Source, Trigger
from entrain.records.amendments import as_heard
from entrain.records.take import Playing, Take
from entrain_core.cue.protocol import OWN_PACE
from entrain_core.events import MAX_PLAYERS, Hit
from entrain_core.mode import Hearing

_PULSE_EXERCISES = ("steady", "waiting", "hands", "assessment")
_SHADOWED_PERCENT = 90
_EVEN_WITHIN, _EVEN_SHARE = 0.25, 0.8  # of the usual step; and of the steps, that must lie that near to it


def taps(take: Take) -> list[Hit]:
    """A chord counts once, by its first note. Tremor, rebound and a player who only shadows another do not count."""
    settings = take.origin.settings
    exercise = _section(settings, "cue").get("exercise", "steady") if take.origin.mode == "cue" else None
    hearing = Hearing(pulse=exercise in _PULSE_EXERCISES, pads_apart=exercise == "hands")
    players, shadows, hits = _players(settings), _shadow_players(take), take.playing.hits
    # Two hands are recorded as one person, and may send the same note: only their seats tell them apart.
    moved = [each for each in take.playing.misheard if hearing.pads_apart and each.into is not None]
    tap_filter, meant = TapFilter(players), _even_own_pace(take.playing, players)
    return [
        hit
        for hit, heard in zip(hits, as_heard(hits, moved), strict=True)
        if hit.player not in shadows and (tap_filter.role(heard, hearing, hit.player) is NoteRole.TAP or hit in meant)
    ]


def _even_own_pace(playing: Playing, players: list[PlayerSettings]) -> set[Hit]:
    """A player's own pace may be as fast as a tremor. But it goes on evenly, where a tremor comes in bursts."""
    meant: set[Hit] = set()
    for start, end in pairwise(playing.milestones):
        if start.name != OWN_PACE:
            continue
        tap_filter, during = TapFilter(players), (h for h in playing.hits if start.time_us <= h.time_us <= end.time_us)
        strokes = [hit for hit in during if tap_filter.role(hit, Hearing(), hit.player) is NoteRole.TAP]
        for player in {hit.player for hit in strokes}:
            own = [hit for hit in strokes if hit.player == player]
            if _is_even([later.time_us - earlier.time_us for earlier, later in pairwise(own)]):
                meant.update(own)
    return meant


def _is_even(steps_us: list[int]) -> bool:
    usual_us = median(steps_us or [0])
    return sum(abs(step_us - usual_us) <= _EVEN_WITHIN * usual_us for step_us in steps_us) > _EVEN_SHARE * len(steps_us)


def _shadow_players(take: Take) -> set[int]:
    """Takes from before the box knew of shadows have them as players. Those of today name their switches."""
    if not take.origin.patches or "switches" in take.origin.settings:
        return set()
    finder, hits, left_out = HitFinder(PadSettings(double_trigger_ms=0)), [0] * MAX_PLAYERS, [0] * MAX_PLAYERS
    for hit in take.playing.hits:
        hits[hit.player] += 1
        trigger = Trigger(hit.time_us, Pad(Source("take"), hit.player), hit.velocity)
        left_out[hit.player] += finder.player(trigger) is None
        for revision in finder.revisions():
            if isinstance(revision, Attribution) and revision.player is None:
                left_out[revision.trigger.pad.note] += 1
    return {seat for seat in range(MAX_PLAYERS) if 100 * left_out[seat] >= _SHADOWED_PERCENT * hits[seat] > 0}


def _section(settings: dict[str, Any], name: str) -> dict[str, Any]:
    return section if isinstance(section := settings.get(name), dict) else {}


def _players(settings: dict[str, Any]) -> list[PlayerSettings]:
    try:
        own = [PlayerSettings.model_validate(each) for each in settings.get("players", [])]
    except (ValidationError, TypeError):
        own = []
    return own + [PlayerSettings()] * MAX_PLAYERS
