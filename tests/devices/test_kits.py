"""One stroke is one person, and two people stay two, whatever their kits send."""

from collections import Counter

import numpy as np
import pytest

from tests.support import kits

SEEDS = range(4)
KEPT_IN_DOUBT = {"crosstalk first": 5, "layered chords": 1}  # early shadows, which stay as notes of a chord


def hits_by_player(notes, **pads):
    return sorted(Counter(hit.player for hit in kits.hits_of(notes, **pads)).items())


@pytest.mark.parametrize("kind", kits.ONE_PERSON)
def test_one_stroke_is_one_hit_of_one_person(kind):
    keys = 3 if kind == "layered chords" else 1
    for rng in map(np.random.default_rng, SEEDS):
        [(player, hits)] = hits_by_player(kits.ONE_PERSON[kind](rng, kits.strokes(rng)))
        assert player == 0
        assert 0 <= hits - 40 * keys <= KEPT_IN_DOUBT.get(kind, 0)


@pytest.mark.parametrize("kind", kits.TWO_PEOPLE)
def test_two_people_stay_two_and_lose_no_hit(kind):
    for rng in map(np.random.default_rng, SEEDS):
        assert hits_by_player(kits.TWO_PEOPLE[kind](rng, kits.strokes(rng))) == [(0, 40), (1, 40)]


def test_a_pad_that_was_only_shaken_becomes_a_player_when_someone_plays_it():
    rng = np.random.default_rng(0)
    first = kits.strokes(rng)
    second = kits.strokes(rng, 20, lag_ms=12_300)
    notes = kits.on(first) + kits.on(kits.after(rng, first[:20], (2, 6), (0.1, 0.3)) + second, 48)
    assert hits_by_player(notes) == [(0, 40), (1, 20)]


def test_a_drummer_is_one_person_even_with_every_limb_at_once():
    rng = np.random.default_rng(0)
    groove = [
        note
        for pad, lag_ms in ((36, 0), (42, 150), (38, 300), (51, 450))
        for note in kits.on(kits.strokes(rng, lag_ms=lag_ms), pad)
    ]
    accent = [(25_000 + 7 * n, 0, kits.DRUMS, pad, 80) for n, pad in enumerate((44, 46, 36, 38, 51))]
    assert hits_by_player(groove + kits.on([(2100, 70)], 46) + accent) == [(0, 166)]


@pytest.mark.parametrize("pads", [(36, 38, 40, 43, 45, 47), (36, 38, 42, 44, 46, 48)])
def test_six_people_on_one_kit_are_six(pads):
    rng = np.random.default_rng(0)
    notes = [note for pad in pads for note in kits.on(kits.strokes(rng), pad)]
    assert len(hits_by_player(notes)) == 6


def test_a_keyboard_is_one_person_and_its_keys_keep_how_long_they_were_held():
    rng = np.random.default_rng(0)
    notes = [note for key in (60, 64, 67) for note in kits.on(kits.strokes(rng, 10, scatter_ms=6), key, channel=0)]
    hits = kits.hits_of(notes, held_ms=240)
    assert (len(hits), {hit.player for hit in hits}, {hit.held_us for hit in hits}) == (30, {0}, {240_000})


def test_the_tracks_of_a_written_file_are_not_one_pad_on_several_links():
    notes = [(500 * beat + 12 * track, track, kits.DRUMS, 38, 80) for beat in range(16) for track in range(6)]
    assert hits_by_player(notes) == [(player, 16) for player in range(6)]


def test_a_file_with_more_than_eight_players_says_that_seats_are_shared(caplog):
    rng = np.random.default_rng(0)
    notes = [note for device in range(10) for note in kits.on(kits.strokes(rng, 10, scatter_ms=30), device=device)]
    seats = hits_by_player(notes)
    assert (len(seats), sum(hits for _, hits in seats)) == (8, 100)
    assert "share a seat" in caplog.text
