"""Recognises the band's own notes when an instrument passes them back, so that the band never plays along with itself.

An instrument may change a note's channel, velocity or octave. A player may also strike the very note that the band has
just played. The difference is that an instrument returns nearly every note of a part, and a player only a few.
"""

from collections import deque
from typing import NamedTuple

from entrain.devices.pads.trigger import Pad, Source, Trigger
from entrain_core.events import MS

_ECHO_US = 300 * MS  # the longest way back, through a wireless link or a computer
_EXACT_US = 150 * MS
_MOST_SENT = 96
_JUDGED = 6  # of a part's latest notes
_TRANSPOSED_NOTES, _TRANSPOSED_PITCHES, _TRANSPOSED_US = 6, 3, 80 * MS


class _Sent(NamedTuple):
    time_us: int
    channel: int
    pitch: int
    velocity: int
    returned_by: set[Source]


class EchoFilter:
    def __init__(self) -> None:
        self._sent: deque[_Sent] = deque(maxlen=_MOST_SENT)
        self._played: set[Pad] = set()  # that have triggered with nothing to echo
        self._players: set[Source] = set()  # the sources of those
        self._shifts: dict[Source, int] = {}  # in semitones, of the sources that transpose
        self._suspected: dict[Source, deque[tuple[int, set[int]]]] = {}  # their notes, each with the shifts that fit

    def sent(self, now_us: int, channel: int, pitch: int, velocity: int) -> None:
        self._sent.append(_Sent(now_us, channel, pitch, velocity, set()))

    def is_echo(self, trigger: Trigger, now_us: int) -> bool:
        source, note = trigger.pad
        if source.channel is None:
            return False
        waiting = [sent for sent in self._sent if now_us - sent.time_us < _ECHO_US and source not in sent.returned_by]
        pitches = (note, note - self._shifts.get(source, 0))
        if sent := next((sent for sent in reversed(waiting) if sent.pitch in pitches), None):
            sent.returned_by.add(source)
            if sent.velocity == trigger.velocity and now_us - sent.time_us < _EXACT_US and not self._is_hand(trigger):
                return True
            return self._echoes(trigger.pad, sent, now_us)
        self._played.add(trigger.pad)
        self._players.add(source)
        self._learn_shift(trigger.pad, [sent for sent in waiting if now_us - sent.time_us < _TRANSPOSED_US])
        return False

    def _is_hand(self, trigger: Trigger) -> bool:
        """Whether this is a player's pad on a device that hardly ever returns a note."""
        returned = sum(trigger.pad.source in sent.returned_by for sent in self._sent)
        return trigger.pad in self._played and returned * _JUDGED < len(self._sent)

    def _echoes(self, pad: Pad, match: _Sent, now_us: int) -> bool:
        again = sum(pad.source in sent.returned_by for sent in self._sent if sent.pitch == match.pitch)
        if pad.source not in self._players or (pad not in self._played and again > _JUDGED // 2):
            return True
        # A note that has not come back yet may still do so.
        known = [sent for sent in self._sent if now_us - sent.time_us >= _ECHO_US]
        judged = [sent for sent in known if sent.channel == match.channel][-_JUDGED:] or known[-_JUDGED:]
        if not judged:
            return pad not in self._played
        return 3 * sum(pad.source in sent.returned_by for sent in judged) >= 2 * len(judged)

    def _learn_shift(self, pad: Pad, just_sent: list[_Sent]) -> None:
        suspected = self._suspected.setdefault(pad.source, deque(maxlen=_TRANSPOSED_NOTES))
        suspected.append((pad.note, {pad.note - sent.pitch for sent in just_sent}))
        if len(suspected) == _TRANSPOSED_NOTES and len({note for note, _ in suspected}) >= _TRANSPOSED_PITCHES:
            for shift in set.intersection(*(shifts for _, shifts in suspected)):
                self._shifts[pad.source] = shift
