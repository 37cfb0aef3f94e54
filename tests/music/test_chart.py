import io
import json
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import correlate, resample_poly
from typer.testing import CliRunner

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import GameSettings, Settings, SoundSettings
from entrain.cli.main import app
from entrain.devices.sound.render import render
from entrain.music.charting.chart import chart_file, chart_sound, sound_of_notes
from entrain.music.charting.font import FontSample, write_font
from entrain.music.formats.audio import read_audio
from entrain.music.library.library import Library
from entrain.playing import modes
from entrain.playing.export import as_midi
from entrain.playing.replay import perform
from entrain_core.events import SECOND, Hit, Note, Patch
from entrain_core.game.song import LANE_GAP_US, LEAST_GAPS_US
from tests.support import soloists
from tests.support.rooms import raindrops, struck
from tests.support.scenes import metronome

BEATS_S = 0.5 + 0.55 * np.arange(36)
KICK, SNARE, HAT = ((40, 110), 0.05), ((200, 3500), 0.04), ((5000, 7500), 0.015)


def groove(rate_hz):
    parts = ((KICK, BEATS_S[::2], 0.5), (SNARE, BEATS_S[1::2], 0.4), (HAT, BEATS_S + 0.275, 0.1))
    return sum(struck(thing, times_s, 21, peaks=(peak, peak), rate_hz=rate_hz) for thing, times_s, peak in parts)


def chart_command(path, *flags):
    return CliRunner().invoke(app, ["chart", str(path), "--json", *flags])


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


@pytest.mark.parametrize("program", [74, 53, 49], ids=["flute", "choir", "strings"])
def test_the_easy_notes_of_sustained_music_are_its_own(program):
    hits = soloists.played(soloists.tune(soloists.PIECES["ode-to-joy"], 1, 6), pace=1.2)
    notes = [Note(hit.time_us, 0, hit.pad - 12 * (program != 74), 80, hit.held_us) for hit in hits]
    chart = chart_sound(sound_of_notes(notes, {0: Patch(program)}, SoundSettings()), "Hymn").file
    apart_s = [min(abs(note.time - hit.time_us / SECOND) for hit in hits) for note in chart.charts["easy"]]
    assert not chart.warning
    assert len(apart_s) >= 8
    assert np.mean(np.less(apart_s, 0.1)) >= 0.8
    assert len(chart.charts["hard"]) < 1.2 * len(notes)


def test_the_command_says_when_there_is_no_clear_beat(home):
    soundfile.write(home / "rain.wav", raindrops(), 16_000)
    done = chart_command(home / "rain.wav")
    assert "rain.wav: The box found no clear beat" in done.stderr
    assert json.loads(done.stdout)["tempo_bpm"] is None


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
    done = chart_command(home / "Côté.mid", "--add")
    chart = json.loads(done.stdout)
    assert not done.stderr
    assert [note["time"] for note in chart["charts"]["hard"]] == pytest.approx(1 + 0.6 * np.arange(16), abs=0.025)
    assert Library().songs["cote"].title == "Côté"


def test_a_font_is_compressed_without_executable_memory(monkeypatch):
    """The services run under systemd's `MemoryDenyWriteExecute`, where cffi cannot make a callback."""

    class Sandboxed:
        def __getattr__(self, name, ffi=soundfile._ffi):
            if name == "callback":
                raise MemoryError
            return getattr(ffi, name)

    monkeypatch.setattr(soundfile, "_ffi", Sandboxed())
    with pytest.raises(MemoryError):
        soundfile.write(io.BytesIO(), np.zeros(99), 32_000, format="OGG")
    write_font(font := io.BytesIO(), [FontSample(np.zeros(3200), 0, 127)], 0.1, compressed=True)
    assert b"OggS" in font.getvalue()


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
