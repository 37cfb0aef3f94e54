import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from entrain_core.fixed import ONE_Q16, cosine_q8, half_life_q16, log2_q4, square_root


@given(st.integers(1, 2**58))
def test_logarithm_is_rounded_down_to_a_sixteenth(value):
    assert -1e-4 <= 16 * math.log2(value) - log2_q4(np.array([value]))[0] < 1 + 1e-4


@given(st.integers(10_000, 2**58))
def test_square_root_is_within_five_percent(value):
    assert abs(square_root(np.array([value]))[0] / math.sqrt(value) - 1) < 0.05


def test_square_root_can_always_be_divided_by():
    assert square_root(np.array([-5, 0, 1])).tolist() == [1, 1, 1]


@given(st.integers(0, 10**8), st.integers(1, 10**7))
def test_half_life_follows_the_exponential(elapsed, half_life):
    assert abs(half_life_q16(elapsed, half_life) / ONE_Q16 - 0.5 ** (elapsed / half_life)) < 0.006


@given(st.integers(-(2**20), 2**20))
def test_cosine_is_within_one_percent(turns_q16):
    assert abs(cosine_q8(turns_q16) / 256 - math.cos(2 * math.pi * turns_q16 / ONE_Q16)) < 0.01
