"""Which beat is "one", and how many beats make a bar."""

import numpy as np

from entrain_core.fixed import Ints, log2_q4
from entrain_core.tracking.beam import SLOTS, UNPLACED
from entrain_core.tracking.memory import DEPTH, Memory
from entrain_core.tracking.network import Narrow, as_inputs

# Every way to bar the beats: the meter, and the remainder of a downbeat's number when divided by it.
BARRINGS = [(meter, first) for meter in (4, 3, 2) for first in range(meter)]

_BEATS = 36  # looked back on; a multiple of every meter
_SIXTEENTH_OF_SLOT = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2, 2, 3, 3])  # for a slot counted from one before the beat
_TRAITS = 9
_SOUNDED = 5  # the first traits: the hits on each sixteenth, and the accent on the beat
_LEAST_F, _MORE_F_FOR_FEW = 8, 60
_LAGS = np.array([1, 2, 3, 4, 6, 8])
_METERS = np.array([[64 * (meter == other) for meter, _ in BARRINGS] for other in (4, 3, 2)])
# For each beat of a bar (up to four) and each barring, the remainders modulo 12 of the beats that it gathers.
_FOLD = np.array(
    [[[(beat - first) % meter == count for beat in range(12)] for meter, first in BARRINGS] for count in range(4)]
).astype(np.int64)


def _traits(slots: Ints, memory: Memory) -> tuple[Ints, int]:
    """What was played in each recent beat, the latest first, and how many beats have been heard."""
    beats, within = np.divmod(slots + 1, SLOTS)
    last = int(beats[memory.newest])
    placed = ((slots > UNPLACED) & (beats > last - _BEATS) & (beats <= last)).nonzero()[0]
    rows, sixteenths = last - beats[placed], _SIXTEENTH_OF_SLOT[within[placed]]
    heard_beats = int(rows.max()) + 1

    traits = np.zeros((_BEATS, _TRAITS), np.int64)
    on_beat = sixteenths == 0
    accent_q4 = memory.accent_q4[placed]
    np.add.at(traits, (rows, sixteenths), 32)
    np.add.at(traits, (rows, 5 - on_beat), accent_q4 * 2)
    traits[rows[on_beat & (memory.held[placed] > 0)], 6] = 64
    traits[rows[on_beat & (memory.entry[placed] > 0)], 7] = 64
    traits[:heard_beats, 8] = 1
    return traits, heard_beats


def is_marked(meter: int, slots: Ints, memory: Memory) -> bool:
    """Whether the beats of such a bar differ from each other beyond chance, in their rhythm or in their accents.

    This is an analysis of variance. Chance passes it less than once in 500 times.
    """
    traits, heard_beats = _traits(slots, memory)
    bars = heard_beats // meter
    if bars < 2:
        return False
    table = traits[: bars * meter, :_SOUNDED].reshape(bars, meter, _SOUNDED)
    by_beat = table.sum(axis=0)
    between = ((meter * by_beat - by_beat.sum(axis=0)) ** 2).sum(axis=0) * bars // meter**2
    within = ((bars * table - by_beat) ** 2).sum(axis=(0, 1))
    freedom = (bars - 1) * meter
    least_ratio = _LEAST_F + _MORE_F_FOR_FEW // freedom
    between, within = (np.append(squares, squares.sum()) for squares in (between, within))  # each trait, and all
    return bool((between * freedom > least_ratio * (meter - 1) * within).any())


def weigh_barrings(slots: Ints, period_us: int, memory: Memory) -> Narrow:
    """One row of network inputs for each of `BARRINGS`, given where one guess has placed the remembered hits."""
    traits, heard_beats = _traits(slots, memory)
    last, first_heard = (int(slots[index] + 1) // SLOTS for index in (memory.newest, 0))
    by_remainder = np.roll(traits.reshape(-1, 12, _TRAITS).sum(axis=0)[::-1], last + 1, axis=0)
    folded = _FOLD @ by_remainder
    means = folded[:, :, :-1] * 2 // (folded[:, :, -1:] * 2 + 1)
    opening = first_heard if memory.heard <= DEPTH and slots[0] > UNPLACED else None
    overall = np.concatenate(
        [
            _sameness_q6(traits[:heard_beats, :_SOUNDED]),
            log2_q4(np.array([period_us >> 18, heard_beats, (period_us << 3) // memory.gap_us])),
            [(period_us - 600_000) >> 12],
        ]
    )
    return as_inputs(
        [
            means.transpose(0, 2, 1).reshape(-1, len(BARRINGS)),
            _METERS,
            np.array([[64 * (opening is not None and opening % meter == first) for meter, first in BARRINGS]]),
            overall[:, None].repeat(len(BARRINGS), axis=1),
        ]
    )


def _sameness_q6(traits: Ints) -> Ints:
    """How alike beats are that lie each of `_LAGS` apart, as a correlation."""
    centred = (traits - traits.sum(axis=0) // len(traits)).ravel()
    width = traits.shape[1]
    products = np.correlate(np.concatenate([centred, np.zeros(_LAGS[-1] * width, np.int64)]), centred)
    return np.asarray(products[_LAGS * width] * 128 // (products[0] + 2048))
