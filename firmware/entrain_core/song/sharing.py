"""Who has the tune when several play, and what the others' pads sound."""

from bisect import bisect_left, bisect_right
from typing import Literal

from entrain_core.events import DRUM_CHANNEL, MS, SECOND, Hit, Note
from entrain_core.song.piece import SOLO, Piece

Sharing = Literal["together", "drums", "turns"]

_DRUMS = (63, 64, 54, 61, 70, 75, 41, 67)  # by player: congas, tambourine, bongo, maracas, claves, tom and agogo
_DRUM_US = 400 * MS
_PATIENCE_US = 8 * SECOND  # after which a turn that is not taken is open to the partner
_SHORT_PIECE_BARS = 12  # under which a turn is two bars long, and not four


def drum(hit: Hit, velocity: int) -> Note:
    return Note(hit.time_us, DRUM_CHANNEL, _DRUMS[hit.player], velocity, _DRUM_US)


class TuneHolder:
    """With "turns", players 1 and 2 have a phrase each in turn, and whichever hits first has the first."""

    def __init__(self, piece: Piece, sharing: Sharing) -> None:
        self._sharing = sharing
        self._phrases_us = _phrase_starts(piece) if sharing == "turns" else []
        self._player = self._phrase = 0  # of the last note of the tune
        self._played_us: int | None = None

    def at(self, score_us: int) -> int:
        """Whose turn it is to play the note at this place."""
        is_new = self._played_us is not None and bisect_right(self._phrases_us, score_us) != self._phrase
        return self._player ^ is_new

    def may_play(self, hit: Hit, score_us: int) -> bool:
        if self._sharing != "turns":
            return self._sharing == "together" or hit.player == 0
        is_open = self._played_us is None or hit.time_us - self._played_us > _PATIENCE_US
        return hit.player == self.at(score_us) or (is_open and hit.player < 2)

    def played(self, hit: Hit, score_us: int) -> None:
        if self._sharing == "turns":
            self._player, self._phrase = hit.player, bisect_right(self._phrases_us, score_us)
            self._played_us = hit.time_us


def _phrase_starts(piece: Piece) -> list[int]:
    """Every few bars, the note that follows the longest wait near the bar line, so that an upbeat joins its phrase."""
    onsets_us = sorted({note.time_us for note in piece.notes if note.part == SOLO})
    bars_us = [beat.time_us for beat in piece.beats if beat.in_bar == 1 and beat.time_us >= onsets_us[0] - MS]
    length = 2 if len(bars_us) < _SHORT_PIECE_BARS else 4
    starts_us = []
    for bar in range(length, len(bars_us) - 1, length):
        first = bisect_left(onsets_us, (bars_us[bar - 1] + bars_us[bar]) // 2)
        near = range(max(1, first), min(len(onsets_us), bisect_left(onsets_us, bars_us[bar] - MS) + 1))
        if near:
            best = max(near, key=lambda index: ((onsets_us[index] - onsets_us[index - 1]) // (10 * MS), index))
            starts_us.append(onsets_us[best])
    return starts_us
