import numpy as np
import pytest

from entrain.devices.sound.synth import RATE_HZ
from tests.support.bands import STYLES, accompany
from tests.support.loudness import apart, loudness_db


@pytest.mark.parametrize("meter", [2, 3, 4])
@pytest.mark.parametrize("bpm", [45, 110, 190])
def test_every_style_is_clean_under_the_players_and_as_loud_as_the_others(bpm, meter):
    loudnesses = []
    for name in STYLES.names():
        played = accompany(name, bpm, meter, bars=max(2, round(bpm / 7 / meter)))
        players, band = apart(played.answers + played.band, played.patches)
        assert np.abs(players + band).max() < 0.99, name
        assert np.abs((players + band)[-RATE_HZ // 4 :]).max() < 0.003, f"a note of {name} hangs"
        assert loudness_db(band) < loudness_db(players) - 3, name
        loudnesses.append(loudness_db(band))
    assert np.ptp(loudnesses) < 3, dict(zip(STYLES.names(), loudnesses, strict=True))


@pytest.mark.parametrize("name", STYLES.names())
@pytest.mark.parametrize("velocity", [1, 127])
def test_the_full_band_stays_under_the_softest_and_the_loudest_playing(name, velocity):
    played = accompany(name, bars=3, level=3, velocity=lambda beat: velocity)
    players, band = apart(played.answers + played.band, played.patches)
    assert loudness_db(band) < loudness_db(players) - 2
    assert np.abs(players + band).max() / 0.7 * 0.5 < 0.99  # at the usual ceiling
