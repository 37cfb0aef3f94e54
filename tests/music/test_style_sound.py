import numpy as np
import pytest

from entrain.base.settings.schema import SoundSettings
from entrain.devices.sound.render import render
from entrain.devices.sound.synth import RATE_HZ
from entrain_core.events import SECOND
from tests.support.bands import STYLES, accompany, hits_at, jam_with
from tests.support.loudness import apart, loudness_db


def heard(played):
    """The players' sound and the band's, up to the last hit."""
    end_us = played.hits[-1].time_us
    notes = [note for note in played.answers + played.band if note.time_us <= end_us]
    return apart(notes, played.patches)[:, : end_us * RATE_HZ // SECOND]


def band_over_players_db(played, from_s=0):
    players, band = heard(played)[:, round(from_s * RATE_HZ) :]
    return loudness_db(band) - loudness_db(players)


@pytest.mark.parametrize(("bpm", "meter"), [(45, 3), (110, 4), (190, 2)])
def test_every_style_is_clean_under_the_players_and_as_loud_as_the_others(bpm, meter):
    loudnesses = []
    for name in STYLES.names():
        played = accompany(name, bpm, meter, bars=max(3, round(bpm / 10 / meter)))
        players, band = apart(played.answers + played.band, played.patches)
        assert np.abs(players + band).max() < 0.99, name
        assert np.abs((players + band)[-RATE_HZ // 4 :]).max() < 0.003, f"a note of {name} hangs"
        assert loudness_db(band) < loudness_db(players) - 3, name
        loudnesses.append(loudness_db(band))
    assert np.ptp(loudnesses) < 3, dict(zip(STYLES.names(), loudnesses, strict=True))


@pytest.mark.parametrize("name", STYLES.names())
@pytest.mark.parametrize("velocity", [1, 127])
def test_the_full_band_stays_under_the_softest_and_the_loudest_playing(name, velocity):
    # From the second bar, since here the band begins the first before it has heard anyone, as it never does in a jam.
    assert band_over_players_db(accompany(name, bars=3, level=3, velocity=lambda beat: velocity), from_s=3.4) < -2


@pytest.mark.parametrize("name", STYLES.names())
def test_the_band_keeps_up_with_a_group_and_grows_from_company_to_level_three(name):
    first, third = (band_over_players_db(accompany(name, bars=3, level=level, players=7)) for level in (1, 3))
    assert -10.5 < first < third - 3.5
    company, _ = jam_with(hits_at(0.1, 0.4, 0.9, 1.15, 4, 6), style=name)
    assert -15 < band_over_players_db(company) < -6


@pytest.mark.parametrize("name", STYLES.names())
def test_a_beat_that_two_players_leave_out_is_heard_through_their_notes(name):
    left_out = (6, 9, 11, 12)
    sound = heard(accompany(name, bars=4, level=1, skip=left_out.__contains__)).sum(axis=0)

    def strength(from_s):
        return np.std(sound[round(from_s * RATE_HZ) :][: RATE_HZ * 6 // 100])

    assert np.median([strength(1 + 0.6 * beat) / strength(0.93 + 0.6 * beat) for beat in left_out]) > 1.5


@pytest.mark.parametrize(("name", "drums"), [*((name, False) for name in STYLES.names()), ("pop", True)])
def test_eight_players_who_all_hit_at_once_with_full_force_do_not_clip(name, drums):
    played = accompany(name, 120, bars=1, level=3, players=8, per_beat=2, velocity=lambda beat: 127, drums=drums)
    sound = np.concatenate(list(render(played.answers + played.band, played.patches, SoundSettings())))
    assert np.abs(sound / 32768).max() < 0.95
