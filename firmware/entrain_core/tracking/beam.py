"""Many guesses at the beat, each a Kalman filter over phase and period. Arrays hold one entry for each guess.

A guess has a position x, in beats, and a period T. Its doubt is a covariance in µs²: P of the time of the beat, V of
the period, and C between them. Each player has a scatter R.

Prediction, over n = elapsed / T beats, in which the tempo wanders by the variance Q, and each beat comes early or
late by the share j of itself, for good:

    Q = n ((w T)² + push² / 4)          S = n (V + Q / 2)
    x += n          P += n (2 C + S + (j T)²) + Q          C += S          V += Q

Correction, by a hit that is d beats after the likeliest place in the beat. The belief b is the chance that the hit
was meant for that place, so a stray hit moves nothing:

    K = b P / (P + R)          G = b C / (P + R)          e = d T
    x -= K d          T += G e          push += K (e - push) / 2
    V -= G C          C -= K C          P -= K P
    R += (((1 - K) e)² + P - R) (b + 1/4) / 16

`tests/core/test_kalman_twin.py` holds the same equations in floating point.
"""

from typing import NamedTuple

import numpy as np

from entrain_core.events import MAX_PLAYERS, MS, SECOND
from entrain_core.fixed import (
    ONE_Q8,
    ONE_Q12,
    ONE_Q16,
    Ints,
    clamp,
    half_life_q16,
    log2_q4,
    rounded,
    signed_fraction_q16,
    square_root,
)
from entrain_core.tracking.memory import DEPTH, Memory

WIDTH = 48
SLOTS = 12  # to a beat, so that sixteenths and triplets both fall on one
UNPLACED = -(1 << 40)  # the slot of a hit from before a guess can vouch for
SHORTEST_PERIOD_US = 270 * MS  # a tenth beyond 200 and 30 bpm, so that players at either end can waver
LONGEST_PERIOD_US = 2200 * MS

# A guess that could learn the slots right beside the beat and the half would slide off the beat, bit by bit.
_SLOT_OF_PLACE = np.array([0, 2, 3, 4, 6, 8, 9, 10])
PLACES = len(_SLOT_OF_PLACE)
HALF = 4  # the place of the off-beat
NOWHERE = 2 * PLACES  # places are counted through two beats, to show a backbeat
_PLACE_Q16 = _SLOT_OF_PLACE * ONE_Q16 // SLOTS
_PLACE_OF_SLOT = np.array([0, 0, 1, 2, 3, 4, 4, 4, 5, 6, 7, 8])
_RECALLED_SLOTS = 4 * SLOTS  # a new guess's period is too rough to place hits further back
_PLACE_OF_SLOTS_AGO = np.array(
    [(_PLACE_OF_SLOT[-ago % SLOTS] + -ago // SLOTS * PLACES) % NOWHERE for ago in range(_RECALLED_SLOTS + 1)]
    + [NOWHERE]
)
_ROWS = np.arange(WIDTH)
_FIRST_PLACE = _ROWS * PLACES
# Where in the beat people play, before anything is known of them. It weighs as much as four hits.
_HABIT_Q8 = np.array([510, 10, 60, 36, 240, 80, 70, 12])
# The chance of missing a slot by so many eighths of a deviation: a bell with the heavy tails that people have.
_BELL_Q12 = np.array([ONE_Q12 * 640**5 // (640 + eighths**2) ** 5 for eighths in range(64)])
_Q24_TO_EIGHTHS = 24 - 3
_BELL_PEAK_Q8 = 88  # a bell's peak is 0.4 over its deviation, and 85% of hits are meant
_STRAY_Q12 = 620  # the other 15% are as likely anywhere in the beat
_LOG2_OF_ONE_Q12_Q4 = 12 * 16
_PATTERN_DECAY_BITS = 5  # a player's pattern spans about 32 hits
_SCATTER_HITS = 16  # and their scatter about this many
# Timing scatters in proportion to the time between hits. A new guess expects a 24th of that, or this at the least.
_FIRST_SCATTER_US, _GAPS_PER_SCATTER = 22 * MS, 24
_LEAST_SCATTER_US2 = (9 * MS) ** 2
_MOST_SCATTER_US, _PERIODS_PER_MOST_SCATTER = 90 * MS, 12  # whichever allows more
# How much of itself a period drifts in a beat. Busy players get the least: their errors come in runs, as in a rushed
# fill, and would otherwise pass for a change of tempo.
_WANDER_RANGE_Q16 = 130, 330
_GAP_US_PER_WANDER_Q16 = 1024
# A plain tapper's beats are each a little long or short, and are never made up for. A busy player's hardly are.
_MOST_JITTER_Q16, _BUSY_GAP_US, _GAP_US_PER_JITTER_Q16 = 1000, 200 * MS, 300
_HALF_LIVES_US = (SECOND * 7 // 10, 2 * SECOND, 5 * SECOND, 3 * SECOND)
_DEAD = -(1 << 30)
# A new guess would repeat an old one within a 32nd of its period and this much of its beat.
SAME_PERIOD_BITS, _SAME_BEAT_US = 5, 35 * MS
_TWIN_PERIOD_BITS, _TWIN_BEAT_US = 6, 20 * MS  # the same, for two that have grown together


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


class Placement(NamedTuple):
    """What one guess made of the newest hit."""

    slot: int
    slot_us: int  # when the guess now has that slot
    period_us: int
    belief_q8: int
    scatter_us2: int
    doubt_us2: tuple[int, int, int]  # P, C and V


class Beam:
    def __init__(self) -> None:
        self.alive = np.zeros(WIDTH, np.bool_)
        self.position_q16 = _zeros(WIDTH)  # in beats, at the newest hit
        self.period_us = _zeros(WIDTH) + 500 * MS
        self.phase_variance = _zeros(WIDTH)  # these three in µs²
        self.covariance = _zeros(WIDTH)
        self.period_variance = _zeros(WIDTH)
        self.scatter_us2 = _zeros(MAX_PLAYERS, WIDTH) + _FIRST_SCATTER_US**2
        self.pattern_q8 = _zeros(MAX_PLAYERS, WIDTH, PLACES)  # how often each player has lately played each place
        self.push_us = _zeros(WIDTH)  # the mean of late corrections, which is far from 0 while the tempo moves
        # Bits by which the hits fit better than chance: over a short, a middle and a long time, and for survival.
        self.fit_q8 = _zeros(len(_HALF_LIVES_US), WIDTH)
        self.born_us = _zeros(WIDTH)
        self.slots = _zeros(WIDTH, DEPTH) + UNPLACED  # where each remembered hit fell, in slots from beat 0
        self.places = _zeros(WIDTH, DEPTH) + NOWHERE  # the same, as a place
        self.belief_q8 = _zeros(WIDTH)  # that the newest hit was meant for its place
        self.opening = _zeros(WIDTH) + NOWHERE  # the place of the very first hit, which is most often a beat

    def advance(self, elapsed_us: int, usual_gap_us: int) -> None:
        """The prediction: carry every guess forward to the next hit, growing less sure on the way."""
        beats_q16 = elapsed_us * ONE_Q16 // self.period_us
        self.position_q16 += beats_q16
        beats_q8 = beats_q16 >> 8
        wander_q16 = clamp(usual_gap_us // _GAP_US_PER_WANDER_Q16, *_WANDER_RANGE_Q16)
        drift_us = (self.period_us * wander_q16) >> 16
        wander = ((drift_us**2 + self.push_us**2 // 4) * beats_q8) >> 8
        spread = ((self.period_variance + wander // 2) * beats_q8) >> 8
        jitter_q16 = clamp((usual_gap_us - _BUSY_GAP_US) // _GAP_US_PER_JITTER_Q16, 0, _MOST_JITTER_Q16)
        jitter = ((self.period_us * jitter_q16) >> 16) ** 2
        self.phase_variance += (((2 * self.covariance + spread + jitter) * beats_q8) >> 8) + wander
        self.covariance += spread
        self.period_variance += wander
        sounding_us = min(elapsed_us, SECOND)  # a rest makes nothing less true
        self.fit_q8 *= np.array([[half_life_q16(sounding_us, life_us)] for life_us in _HALF_LIVES_US])
        self.fit_q8 >>= 16

    def observe(self, player: int, index: int) -> None:
        """Let each guess judge the hit, learn from it, and move toward it as far as it believes it."""
        pattern = self.pattern_q8[player]
        variance = self.phase_variance + self.scatter_us2[player]
        sharpness_q8 = (self.period_us << 8) // square_root(variance)  # deviations in a beat
        offsets_q16 = signed_fraction_q16(self.position_q16[:, None] - _PLACE_Q16)
        eighths = (np.abs(offsets_q16) * sharpness_q8[:, None]) >> _Q24_TO_EIGHTHS
        habit = pattern + _HABIT_Q8
        chances = habit * _BELL_Q12.take(eighths, mode="clip")
        scale_q16 = sharpness_q8 * _BELL_PEAK_Q8 // habit.sum(axis=1)
        odds_q12 = ((chances.sum(axis=1) * scale_q16) >> 16) + _STRAY_Q12
        self.fit_q8 += (log2_q4(odds_q12) - _LOG2_OF_ONE_Q12_Q4) << 4

        place = chances.argmax(axis=1)
        chosen = _FIRST_PLACE + place
        offset_q16 = offsets_q16.take(chosen)
        belief_q8 = self.belief_q8 = ((chances.take(chosen) * scale_q16) >> 8) // odds_q12
        placed_q16 = self.position_q16 - offset_q16
        self.slots[:, index] = rounded(placed_q16 * SLOTS)
        self.places[:, index] = place + ((placed_q16 >> 16) & 1) * PLACES
        pattern -= pattern >> _PATTERN_DECAY_BITS
        pattern.ravel()[chosen] += belief_q8
        self.correct(player, offset_q16, belief_q8)

        self.alive &= (self.period_us >= SHORTEST_PERIOD_US) & (self.period_us <= LONGEST_PERIOD_US)
        self._retire_strays()

    def correct(self, player: int, offset_q16: Ints, belief_q8: Ints) -> None:
        """The correction, by a hit that is `offset_q16` beats after its place."""
        scatter = self.scatter_us2[player]
        variance = self.phase_variance + scatter
        error_us = (offset_q16 * self.period_us) >> 16
        belief_q16 = belief_q8 << 8
        phase_gain_q16 = self.phase_variance * belief_q16 // variance
        period_gain_q16 = self.covariance * belief_q16 // variance
        self.position_q16 -= (phase_gain_q16 * offset_q16) >> 16
        self.period_us += rounded(period_gain_q16 * error_us)
        self.push_us += (phase_gain_q16 * (error_us - self.push_us)) // (2 * ONE_Q16)
        self.period_variance -= (period_gain_q16 * self.covariance) >> 16
        self.covariance -= (phase_gain_q16 * self.covariance) >> 16
        self.phase_variance -= (phase_gain_q16 * self.phase_variance) >> 16
        left_us = ((ONE_Q16 - phase_gain_q16) * error_us) >> 16
        weight_q8 = belief_q8 + ONE_Q8 // 4
        scatter += ((left_us**2 + self.phase_variance - scatter) * weight_q8) // (_SCATTER_HITS * ONE_Q8)
        most_us = np.maximum(self.period_us // _PERIODS_PER_MOST_SCATTER, _MOST_SCATTER_US)
        np.minimum(np.maximum(scatter, _LEAST_SCATTER_US2), most_us**2, out=scatter)

    def placement(self, guess: int, player: int, memory: Memory) -> Placement:
        slot, period_us = int(self.slots[guess, memory.newest]), int(self.period_us[guess])
        late_q16 = int(self.position_q16[guess]) - slot * ONE_Q16 // SLOTS
        return Placement(
            slot,
            memory.now_us - ((late_q16 * period_us) >> 16),
            period_us,
            int(self.belief_q8[guess]),
            int(self.scatter_us2[player, guess]),
            (int(self.phase_variance[guess]), int(self.covariance[guess]), int(self.period_variance[guess])),
        )

    def _retire_strays(self) -> None:
        """Keep the numbers of dead guesses harmless until their place is taken."""
        if not self.alive.all():
            dead = ~self.alive
            self.period_us[dead] = 500 * MS
            self.phase_variance[dead] = self.covariance[dead] = self.period_variance[dead] = self.push_us[dead] = 0

    def holds(self, periods_us: Ints) -> np.ndarray:
        """For each period, whether some guess already has it, with a beat on the newest hit."""
        off_beat_us = (np.abs(signed_fraction_q16(self.position_q16)) * self.period_us) >> 16
        held_us = self.period_us[self.alive & (off_beat_us < _SAME_BEAT_US)]
        return np.asarray((np.abs(periods_us[:, None] - held_us) < (held_us >> SAME_PERIOD_BITS)).any(axis=1))

    def merge_twins(self, turn: int, leader: int) -> None:
        """Of two guesses that have come to agree, end the weaker. Each call checks a quarter of them."""
        some = slice(turn % 4, None, 4)
        standing = self._standing(leader) * WIDTH + _ROWS
        apart_q16 = np.abs(signed_fraction_q16(self.position_q16[some, None] - self.position_q16))
        twins = np.abs(self.period_us[some, None] - self.period_us) < (self.period_us >> _TWIN_PERIOD_BITS)
        twins &= apart_q16 < _TWIN_BEAT_US * ONE_Q16 // self.period_us
        self.alive[some] &= ~(twins & (standing > standing[some, None])).any(axis=1)

    def start(self, periods_us: Ints, memory: Memory, ages_us: Ints, leader: int) -> None:
        """Replace the weakest guesses by new ones with a beat on the newest hit."""
        by_standing = self._standing(leader).argsort(kind="stable")
        new = by_standing[: len(periods_us)]
        fit_q8 = self.fit_q8[-1, by_standing[WIDTH // 2]] if self.alive[by_standing[WIDTH // 2]] else 0
        first_us2 = max(memory.gap_us // _GAPS_PER_SCATTER, _FIRST_SCATTER_US) ** 2
        scatter_us2 = (self.scatter_us2[:, leader, None] + first_us2) // 2 if self.alive[leader] else first_us2
        self.alive[new] = True
        self.position_q16[new] = self.push_us[new] = 0
        self.period_us[new] = periods_us
        self.phase_variance[new] = self.covariance[new] = first_us2
        self.period_variance[new] = 2 * first_us2
        self.scatter_us2[:, new] = scatter_us2
        self.belief_q8[new] = ONE_Q8
        self.pattern_q8[:, new] = 0
        self.fit_q8[:, new] = 0
        self.fit_q8[-1, new] = fit_q8  # mid-field, to give it time to prove itself
        self.born_us[new] = memory.now_us
        slots_ago = (ages_us * 2 * SLOTS // periods_us[:, None] + 1) // 2  # rounded
        self.slots[new] = np.where(slots_ago <= _RECALLED_SLOTS, -slots_ago, UNPLACED)
        self.places[new] = places = _PLACE_OF_SLOTS_AGO.take(slots_ago, mode="clip")
        self.opening[new] = places[:, 0] if memory.heard <= DEPTH else NOWHERE

    def _standing(self, leader: int) -> Ints:
        standing = self.fit_q8[-1].copy()
        standing[leader] = -_DEAD
        return np.where(self.alive, standing, _DEAD)
