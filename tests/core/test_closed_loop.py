"""People tap ahead of what they hear. A band that chased them would drive them ever faster."""

import numpy as np
import pytest

from entrain.base.settings.schema import Settings
from entrain.playing.modes import ModeSetup, jam
from entrain.playing.simulation.followers import Listening, drift
from entrain_core.tracking import lean


def added_drift(ears, bpm):
    return np.mean(
        [drift(seed, ears, jam(ModeSetup(Settings())), bpm) - drift(seed, ears, None, bpm) for seed in (1, 2)]
    )


@pytest.mark.parametrize(("early_s", "bpm"), [(0.02, 100), (0.035, 130), (0.05, 80)])
def test_the_band_adds_under_three_percent_of_drift_in_five_minutes(early_s, bpm):
    assert abs(added_drift(Listening(early_s=early_s), bpm)) < 0.03


def test_a_band_that_never_leans_back_would_fail(monkeypatch):
    monkeypatch.setattr(lean, "_MOST_US", 0)
    assert added_drift(Listening(), 100) > 0.06
