"""How closely one player's recent hits gather at the same point of the beat, or of a division of it.

Each hit is an arrow of length 1 whose direction is its phase. The arrows of random hits cancel out, and those of aimed
hits add up. With weights w, the squared length of their sum is Σw² on average by chance (Rayleigh's test).
"""

from math import isqrt

from entrain_core.fixed import ONE_Q8, ONE_Q16, cosine_q8

DIVISIONS = (1, 2, 3, 4)  # of the beat
_COSINES_Q8 = [cosine_q8(step << 8) for step in range(ONE_Q8)]
_QUARTER_TURN = ONE_Q8 // 4


class Clustering:
    def __init__(self) -> None:
        # The sum of the arrows for each division: along the direction of the beat, and across it.
        self.along_q8 = [0] * len(DIVISIONS)
        self.across_q8 = [0] * len(DIVISIONS)
        self.weight_q8 = 0  # Σw
        self.chance_q8 = 0  # Σw²

    def add(self, phase_q16: int, kept_q16: int) -> None:
        """Add a hit, and keep the share `kept_q16` of all earlier ones."""
        for index, division in enumerate(DIVISIONS):
            step = ((phase_q16 * division) >> 8) % ONE_Q8
            self.along_q8[index] = ((self.along_q8[index] * kept_q16) >> 16) + _COSINES_Q8[step]
            self.across_q8[index] = ((self.across_q8[index] * kept_q16) >> 16) + _COSINES_Q8[step - _QUARTER_TURN]
        self.weight_q8 = ((self.weight_q8 * kept_q16) >> 16) + ONE_Q8
        self.chance_q8 = self.chance_q8 * kept_q16**2 // ONE_Q16**2 + ONE_Q8

    def mean_arrows_q8(self) -> list[tuple[int, int, int]]:
        """For each division, the mean arrow along, across and in length."""
        weight_q8 = self.weight_q8 or 1
        means = [
            (along * ONE_Q8 // weight_q8, across * ONE_Q8 // weight_q8)
            for along, across in zip(self.along_q8, self.across_q8, strict=True)
        ]
        return [(along, across, isqrt(along**2 + across**2)) for along, across in means]

    def anywhere_q8(self) -> int:
        """Rayleigh's statistic for the best division. For one division, chance gives more than z once in e**z."""
        squares = (along**2 + across**2 for along, across in zip(self.along_q8, self.across_q8, strict=True))
        return max(squares) // self.chance_q8

    def on_the_beat_q8(self) -> int:
        """The same, but only for gathering on the beat or the division itself. It needs fewer hits to be sure."""
        return max(0, *self.along_q8) ** 2 // self.chance_q8
