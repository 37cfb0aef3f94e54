"""Which of a take's hits are taps: the ones that measures of timing should count."""

from typing import Any

from pydantic import ValidationError

from entrain.base.settings.schema import PadSettings, PlayerSettings
from entrain.devices.pads.finder import Attribution, HitFinder
from entrain.devices.pads.taps import NoteRole, TapFilter
from entrain.devices.pads.trigger import Pad, Source, Trigger
from entrain.records.take import Take
from entrain_core.events import MAX_PLAYERS, Hit
from entrain_core.mode import Hearing

_PULSE_EXERCISES = ("steady", "waiting", "hands", "assessment")
_SHADOWED_PERCENT = 90


def taps(take: Take) -> list[Hit]:
    """A chord counts once, by its first note. Tremor, rebound and a player who only shadows another do not count."""
    settings = take.origin.settings
    exercise = _section(settings, "cue").get("exercise", "steady") if take.origin.mode == "cue" else None
    hearing = Hearing(pulse=exercise in _PULSE_EXERCISES, pads_apart=exercise == "hands")
    tap_filter, shadows = TapFilter(_players(settings)), _shadow_players(take)
    hits = (hit for hit in take.playing.hits if hit.player not in shadows)
    return [hit for hit in hits if tap_filter.role(hit, hearing) is NoteRole.TAP]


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
