"""Tells a player's taps from the other notes of a chord, and from tremor and rebound."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from entrain.base.settings.schema import PlayerSettings
from entrain_core.events import MS, Hit
from entrain_core.mode import Hearing

_CHORD_US = 40 * MS
_SPREAD_STEP_US, _SPREAD_US = 30 * MS, 90 * MS  # a spread chord: from one key to the next, and in all
_WEAK_PERCENT = 76  # of the stroke's velocity
_WEAK_STEP_US, _WEAK_WITHIN_US = 350 * MS, 750 * MS  # after the note before, and after the stroke
_QUICK_US = 450 * MS  # two full strokes this close show a hand that plays quick notes on purpose
_QUICK_KEPT, _QUICK_ONE_IN = 32, 16
# Tremor is at 4 Hz or more. Until a player's pace is known, two of its cycles are allowed for.
_TREMOR_STEP_US, _TREMOR_WITHIN_US = 275 * MS, 540 * MS
_FASTEST_PULSE_US, _RUN = 230 * MS, 4  # this many steps in a row, none of them shorter, are a fast pulse
_NEVER_US = -(1 << 60)


class NoteRole(Enum):
    TAP = auto()
    EXTRA = auto()  # it may sound, and it is recorded, but it drives nothing
    IGNORED = auto()


@dataclass
class _FullStroke:
    """A full stroke on one pad, and the time of the latest weak note that followed it."""

    time_us: int
    velocity: int
    last_us: int


@dataclass
class _RecentNotes:
    tap_us: int = _NEVER_US
    note_us: int = _NEVER_US  # of the latest note of any kind
    pad: int = 0
    full_us: int = _NEVER_US  # of the latest note that was not weak
    after_weak: bool = False  # whether a weak note has come since then
    strokes: dict[int, _FullStroke] = field(default_factory=dict)  # by pad
    quick: deque[bool] = field(default_factory=lambda: deque(maxlen=_QUICK_KEPT))  # True for full, False for weak
    entry_us: int = _NEVER_US  # of the latest note that followed a pause, and so was surely meant
    paces_us: deque[int] = field(default_factory=lambda: deque(maxlen=4))  # between such notes
    run: int = 0


class TapFilter:
    """It decides from the past alone, so that a stored take gives the taps that the mode heard."""

    def __init__(self, players: Sequence[PlayerSettings]) -> None:
        self._players = players
        self._hands: dict[tuple[int, int | None], _RecentNotes] = {}

    def role(self, hit: Hit, hearing: Hearing, person: int) -> NoteRole:
        """`person` is the player whose preferences count, since a mode may take two seats for one person's hands."""
        own, key = self._players[person], (hit.player, hit.pad if hearing.pads_apart else None)
        hand = self._hands.get(key) or self._hands.setdefault(key, _RecentNotes())
        since_tap_us, step_us = hit.time_us - hand.tap_us, hit.time_us - hand.note_us
        spread = hit.pad != hand.pad and step_us <= _SPREAD_STEP_US and since_tap_us <= _SPREAD_US
        chord = since_tap_us <= _CHORD_US or spread
        if not chord and since_tap_us < own.least_gap_ms * MS:
            return NoteRole.IGNORED
        hand.note_us, hand.pad = hit.time_us, hit.pad
        if chord:
            stroke = hand.strokes.get(hit.pad)
            if not stroke or stroke.time_us < hand.tap_us:
                hand.strokes[hit.pad] = _FullStroke(hit.time_us, hit.velocity, hit.time_us)
            return NoteRole.TAP if hearing.every_note else NoteRole.EXTRA
        if not (hearing.every_note or (own.own_pitches and not hearing.pulse)):
            weak = _is_weak(hand, hit)
            if _is_tremor(hand, hit, step_us, weak) if hearing.pulse else weak and not _plays_quickly(hand):
                return NoteRole.EXTRA
        hand.tap_us = hit.time_us
        return NoteRole.TAP


def _is_weak(hand: _RecentNotes, hit: Hit) -> bool:
    stroke = hand.strokes.get(hit.pad)
    if (
        stroke
        and hit.time_us - stroke.last_us < _WEAK_STEP_US
        and hit.time_us - stroke.time_us < _WEAK_WITHIN_US
        and 100 * hit.velocity <= _WEAK_PERCENT * stroke.velocity
    ):
        stroke.last_us, hand.after_weak = hit.time_us, True
        hand.quick.append(False)
        return True
    if hit.time_us - hand.full_us < _QUICK_US:
        hand.quick.append(True)
    hand.strokes[hit.pad] = _FullStroke(hit.time_us, hit.velocity, hit.time_us)
    hand.full_us = hit.time_us
    return False


def _plays_quickly(hand: _RecentNotes) -> bool:
    """Such a player's soft notes are music, such as a drummer's ghost notes."""
    return sum(hand.quick) * _QUICK_ONE_IN >= len(hand.quick)


def _is_tremor(hand: _RecentNotes, hit: Hit, step_us: int, weak: bool) -> bool:
    """Where a pulse is expected, time can show what force cannot: a switch sends every note alike."""
    if weak:
        hand.run = 0
        return True
    recovered, hand.after_weak = hand.after_weak and hit.time_us - hand.tap_us > _QUICK_US, False
    hand.run = hand.run + 1 if _FASTEST_PULSE_US <= step_us <= _WEAK_STEP_US else 0
    if step_us > _TREMOR_STEP_US:
        hand.paces_us.append(hit.time_us - hand.entry_us)
        hand.entry_us = hit.time_us
        return False
    within_us = min(hand.paces_us) * 3 // 4 if len(hand.paces_us) > 2 else _TREMOR_WITHIN_US
    return not recovered and hand.run < _RUN and hit.time_us - hand.tap_us < min(within_us, 2 * _TREMOR_WITHIN_US)
