"""What speaks for each guess being the beat that a listener would tap, as inputs for the network that ranks them."""

import numpy as np

from entrain_core.events import SECOND
from entrain_core.fixed import ONE_Q16, Ints, log2_q4
from entrain_core.tracking.beam import HALF, NOWHERE, PLACES, WIDTH, Beam
from entrain_core.tracking.intervals import Intervals
from entrain_core.tracking.memory import SPAN_US, Memory
from entrain_core.tracking.network import UNIT, Narrow, as_inputs

_ACCENT_STEPS_Q4 = np.array([-10, 3, 18])  # between ghost notes, soft, firm and loud ones
_ACCENTS = len(_ACCENT_STEPS_Q4) + 1
_LOUDNESS = np.array([1, 2, 4, 8])
_SIXTEENTHS = np.array([0, 2, HALF, 6])  # as places
_CELLS = (NOWHERE + 1) * WIDTH
_GUESSES = np.arange(WIDTH)[:, None]
_LATEST = np.arange(6)
_LAG_TWELFTHS = np.array([3, 4, 6, 8, 9, 12, 18, 24, 36, 48, 72, 96])[:, None]  # of the period
_TEMPO_KNOTS = log2_q4(np.array([270, 400, 500, 630, 800, 1200]) * 1000)[:, None]
_FIT_SHIFTS = np.array([[4], [5], [6], [5]])
_OPENINGS = np.array([[UNIT * (place in (0, PLACES)), UNIT * (place == NOWHERE)] for place in range(NOWHERE + 1)]).T


def weigh(beam: Beam, memory: Memory, intervals: Intervals) -> Narrow:
    """One row of inputs for each guess."""
    cells = beam.places * WIDTH + _GUESSES
    recent = memory.ages_us() < SPAN_US
    accents = np.where(recent, _ACCENT_STEPS_Q4.searchsorted(memory.accent_q4), _ACCENTS)
    even, odd = _count(cells + accents * _CELLS, _ACCENTS + 1)[:, :_ACCENTS]
    by_accent = even + odd
    placed = by_accent.sum(axis=(0, 1))
    # The two beats of a pair differ as kick and snare do. Whichever has the louder hits on the beat is taken first.
    backbeat = even - odd
    backbeat *= np.sign(_LOUDNESS @ backbeat[:, 0])
    shares = np.concatenate(
        [
            by_accent.reshape(-1, WIDTH),
            np.abs(even[:, ::HALF] - odd[:, ::HALF]).reshape(-1, WIDTH),
            (backbeat[::2] + backbeat[1::2])[:, _SIXTEENTHS].reshape(-1, WIDTH),
            _count(cells[:, recent & (memory.held > 0)]).sum(axis=(0, 1)),
        ]
    )
    # Here and below, a shift only brings an input into the range that the network was fitted on.
    sizes = np.array(
        [
            beam.period_us,
            np.minimum((memory.now_us - beam.born_us) >> 17, 128),
            placed + 1,
            beam.phase_variance >> 24,
            beam.period_variance >> 22,
            beam.scatter_us2[memory.players].min(axis=0) >> 26,
            np.abs(beam.push_us) >> 10,
            (beam.period_us << 4) // memory.gap_us,
            np.full(WIDTH, min(memory.now_us - memory.start_us, 16 * SECOND) >> 18),
        ]
    )
    logs = log2_q4(sizes)
    return as_inputs(
        [
            (shares * (4 * UNIT * ONE_Q16 // (placed + 3))) >> 16,
            _count(cells.take(memory.newest - _LATEST, axis=1)).sum(axis=(0, 1)) << 4,
            _OPENINGS.take(beam.opening, axis=1),
            beam.fit_q8[:3] >> _FIT_SHIFTS[:3],
            (beam.fit_q8 - beam.fit_q8[:, beam.alive].max(axis=1)[:, None]) >> _FIT_SHIFTS,
            np.maximum(logs[0] - _TEMPO_KNOTS, 0) << 2,
            logs[1:],
            intervals.strength_q6(beam.period_us * _LAG_TWELFTHS // 12).reshape(-1, WIDTH) << 1,
        ]
    )


def _count(cells: Ints, kinds: int = 1) -> Ints:
    """How many hits each guess puts where, indexed by even or odd beat, kind of hit, place and guess."""
    counts = np.bincount(cells.ravel(), minlength=kinds * _CELLS).reshape(kinds, NOWHERE + 1, WIDTH)
    return counts[:, :NOWHERE].reshape(kinds, 2, PLACES, WIDTH).swapaxes(0, 1)
