"""Where between two beats the players put their off-beats, so that the band's do not clash with them."""

from entrain_core.fixed import ONE_Q16

_STRAIGHT = range(ONE_Q16 * 5 // 12, ONE_Q16 * 7 // 12)
_SWUNG = range(ONE_Q16 * 7 // 12, ONE_Q16 * 17 // 24)
OFF_BEATS = (6, 8)  # in twelfths of a beat: straight and swung


def twelfths(swung: bool, subdivided: bool) -> list[int]:
    """Where in a beat the band may play, after the beat itself."""
    if swung:
        return [4, 8] if subdivided else [8]
    return [3, 6, 9] if subdivided else [6]


class Swing:
    def __init__(self, swung: bool) -> None:
        self.swung = swung
        self._leaning = 8 * swung  # above 0 while swung off-beats outnumber straight ones

    def hear(self, phase_q16: int) -> None:
        self._leaning = max(-4, min(8, self._leaning + (phase_q16 in _SWUNG) - 2 * (phase_q16 in _STRAIGHT)))
        self.swung = self._leaning > 0 if self.swung else self._leaning >= 4
