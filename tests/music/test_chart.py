import json
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import correlate, resample_poly

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import GameSettings, Settings, SoundSettings
from entrain.devices.sound.render import render
from entrain.music.charting.chart import chart_file, chart_sound
from entrain.music.formats.audio import read_audio
from entrain.music.library.library import Library
from entrain.playing import modes
from entrain.playing.export import as_midi
from entrain.playing.replay import perform
from entrain_core.events import SECOND, Hit
from entrain_core.game.song import LANE_GAP_US, LEAST_GAPS_US
from tests.support.command import entrain
from tests.support.rooms import struck
from tests.support.scenes import metronome

BEATS_S = 0.5 + 0.55 * np.arange(36)
KICK, SNARE, HAT = ((40, 110), 0.05), ((200, 3500), 0.04), ((5000, 7500), 0.015)


def groove(rate_hz):
    parts = ((KICK, BEATS_S[::2], 0.5), (SNARE, BEATS_S[1::2], 0.4), (HAT, BEATS_S + 0.275, 0.1))
    return sum(struck(thing, times_s, 21, peaks=(peak, peak), rate_hz=rate_hz) for thing, times_s, peak in parts)


@pytest.mark.parametrize(
    ("name", "rate_hz", "channels"),
    [("a.wav", 16_000, 1), ("a.flac", 96_000, 6), ("a.ogg", 44_100, 2), ("a.mp3", 48_000, 2)],
)
def test_any_form_gives_the_same_chart(home, name, rate_hz, channels):
    soundfile.write(home / name, np.tile(groove(rate_hz)[:, None], channels), rate_hz)
    chart = chart_file((home / name).rename(home / "no ending"), "Song", SoundSettings()).file
    assert np.abs(np.array(chart.onsets)[:, None] - [*BEATS_S, *BEATS_S + 0.275]).min(axis=0).max() < 0.025
    assert len(chart.onsets) <= 73
    assert [note.time for note in chart.charts["medium"]] == pytest.approx(BEATS_S, abs=0.025)
    assert [note.lane for note in chart.charts["medium"]] == [1, 2] * 18
    assert [note.lane for note in chart.charts["easy"]] == [1, 2] * 9
    assert np.diff([note.time for note in chart.charts["easy"]]) == pytest.approx(1.1, abs=0.03)


@settings(max_examples=10)
@given(st.lists(st.floats(0.1, 9), min_size=12, max_size=80), st.sampled_from([KICK, SNARE]))
def test_any_rhythm_keeps_the_least_gaps(times_s, thing):
    sound = struck(thing, times_s, 10, rate_hz=32_000) + struck(HAT, range(1, 9), 10, rate_hz=32_000)
    for notes, gap_us in zip(chart_sound(sound.astype("f"), "").file.charts.values(), LEAST_GAPS_US, strict=True):
        assert all(round((b.time - a.time) * SECOND) >= gap_us for a, b in pairwise(notes))
        for lane in (1, 2):
            assert all(
                round((b - a) * SECOND) >= LANE_GAP_US for a, b in pairwise(n.time for n in notes if n.lane == lane)
            )


def test_reading_in_pieces_leaves_no_seam(home):
    soundfile.write(home / "a.wav", sound := groove(44_100), 44_100, "FLOAT")
    assert np.abs(read_audio(home / "a.wav", 32_000, 1) - resample_poly(sound, 320, 441)).max() < 1e-5


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: soundfile.write(path, np.zeros(80_000), 8000), "silent"),
        (lambda path: soundfile.write(path, np.ones(8000) / 2, 8000), "under 3 seconds"),
        (lambda path: soundfile.write(path, np.zeros(13 * 60 * 4000), 4000), "over 12 minutes"),
        (lambda path: path.write_bytes(b"\0\0\0 ftypM4P " + bytes(99)), "copy-protected"),
        (lambda path: path.write_bytes(b"RIFF" + bytes(99)), "damaged"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_bytes(as_midi([])), "no notes"),
        (lambda path: None, "No such file"),
    ],
)
def test_what_cannot_be_charted_is_named(home, make, words):
    make(home / "song.wav")
    with pytest.raises(EntrainError, match=rf"song\.wav: .*{words}"):
        chart_file(home / "song.wav", "Song", SoundSettings())


def test_a_midi_file_is_charted_and_added(home):
    (home / "Côté.mid").write_bytes(as_midi(metronome(100, 16)))
    chart = json.loads(entrain("chart", home / "Côté.mid", "--add", "--json").stdout)
    assert [note["time"] for note in chart["charts"]["hard"]] == pytest.approx(1 + 0.6 * np.arange(16), abs=0.025)
    assert Library().songs["cote"].title == "Côté"


def sound_of(notes, patches, settings):
    return np.concatenate(list(render(notes, patches, settings, song_font=Library().song_font)))


@pytest.mark.parametrize("compressed", [False, True])
def test_the_song_plays_whole_and_on_time_under_the_ceiling(home, compressed):
    sound = groove(32_000).astype("f")
    chart_sound(sound, "Mine").keep(Library().songs.place_for("Mine"), compressed)
    chosen = Settings(game=GameSettings(song="mine"))
    played = perform([Hit(0, 0, 80)], chosen, mode=modes.game(modes.ModeSetup(chosen)))
    assert len(played.band) > 2
    loud, soft = (
        resample_poly(sound_of(played.band, played.patches, SoundSettings(ceiling=c))[:, 0] / 32768, 2, 3)
        for c in (0.5, 0.25)
    )
    assert loud.std() == pytest.approx(2 * soft.std(), rel=0.02)
    for second in range(20):
        heard, written = loud[(second + 3) * 32_000 - 64 :][:32_128], sound[second * 32_000 :][:32_000]
        likeness = correlate(heard, written, "valid").max() / np.linalg.norm(heard) / np.linalg.norm(written)
        assert likeness > 0.7, "it is over 2 ms out, or not the song"


@pytest.mark.parametrize("name", ["skipping", "porch"])
def test_the_shipped_songs_sound_and_grow_harder(name):
    chosen = Settings(game=GameSettings(song=name))
    counts = list(map(len, Library().songs[name].charts))
    assert counts == sorted(counts)
    assert 15 < counts[0] < counts[-1] / 2
    played = perform([Hit(0, 0, 80)], chosen, mode=modes.game(modes.ModeSetup(chosen)))
    assert sound_of(played.band[:1], played.patches, SoundSettings()).std() > 300
