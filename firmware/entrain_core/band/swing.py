"""Where between two beats the players put their off-beats, so that the band's do not clash with them."""

from entrain_core.fixed import HALF_Q16, ONE_Q16

_STRAIGHT = range(ONE_Q16 * 5 // 12, ONE_Q16 * 7 // 12)
_SWUNG = range(ONE_Q16 * 7 // 12, ONE_Q16 * 17 // 24)


class Swing:
    def __init__(self) -> None:
        self._leaning = 0  # above 0 while swung off-beats outnumber straight ones
        self.off_beat_q16 = HALF_Q16

    def hear(self, phase_q16: int) -> None:
        self._leaning = max(-4, min(8, self._leaning + (phase_q16 in _SWUNG) - 2 * (phase_q16 in _STRAIGHT)))
        if self._leaning >= 4:
            self.off_beat_q16 = ONE_Q16 * 2 // 3
        elif self._leaning <= 0:
            self.off_beat_q16 = HALF_Q16
