"""Sound files as phones, recorders and the web deliver them."""

import subprocess

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.music.formats import ffmpeg
from entrain.music.formats.audio import read_audio

RATE_HZ, SECONDS = 16_000, 4
FORMS = {
    "phone.m4a": "-movflags +faststart",
    "index-last.m4a": "",
    "bare.aac": "",
    "message.opus": "",
    "old.wma": "",
    "clip.mp4": "-map 1 -c:v mpeg4 -movflags +faststart",
    "clip.mkv": "-map 1 -c:v mpeg4",
    "song.mp3": "",
    "headless.mp3": "-q:a 2 -write_xing 0",
    "song.ogg": "",
    "song.flac": "",
    "song.wav": "",
}


def tone(seconds=SECONDS):
    return 0.3 * np.sin(2 * np.pi * 440 * np.arange(seconds * RATE_HZ) / RATE_HZ)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Noise, then a tone, so that the first frames of an MP3 mislead about its length. The picture runs on longer."""
    folder, sound = tmp_path_factory.mktemp("sounds"), tone()
    sound[: RATE_HZ // 2] = np.random.default_rng(0).uniform(-0.5, 0.5, RATE_HZ // 2)
    soundfile.write(folder / "source.wav", sound, RATE_HZ)
    outputs = " ".join(f"-map 0 {options} {name}" for name, options in FORMS.items())
    command = f"ffmpeg -v error -i source.wav -f lavfi -i color=s=16x16:r=2:d=6 {outputs} -map 1 -c:v mpeg4 mute.mp4"
    subprocess.run(command.split(), cwd=folder, check=True)
    return folder


@pytest.fixture
def without_ffmpeg(monkeypatch, home):
    monkeypatch.setenv("PATH", str(home))


@pytest.mark.parametrize("name", FORMS)
def test_each_kind_is_read_whole_at_its_own_pitch_and_level(saved, name):
    sound = read_audio(saved / name, RATE_HZ, 1)
    assert len(sound) / RATE_HZ == pytest.approx(SECONDS, abs=0.15)
    second = sound[2 * RATE_HZ : 3 * RATE_HZ]
    assert (np.abs(np.fft.rfft(second)).argmax(), second.std()) == (440, pytest.approx(tone().std(), rel=0.1))


def test_amr_is_read(home):
    frame = b"\x3c" + bytes(range(31))  # 20 ms at 12.2 kbit/s
    (home / "memo.amr").write_bytes(b"#!AMR\n" + frame * 100)
    assert len(read_audio(home / "memo.amr", RATE_HZ, 1)) == 2 * RATE_HZ


@pytest.mark.parametrize("name", sorted(set(FORMS) - {"headless.mp3"}))  # which has no length to fall short of
def test_a_file_that_ends_early_is_refused(saved, home, name):
    whole = (saved / name).read_bytes()
    (home / name).write_bytes(whole[: len(whole) * 3 // 4])
    with pytest.raises(EntrainError, match="ends early"):
        read_audio(home / name, RATE_HZ, 1)


def test_reading_ffmpegs_log_does_not_move_the_place_where_it_writes(saved, home):
    command = ["ffmpeg", "-v", "quiet", "-nostdin", "-i", saved / "song.wav", "-c:a", "pcm_f32be", "-f", "au", "-"]
    (home / "log").write_text("  Duration: 00:00:04.00\n")
    with (home / "log").open("rb", buffering=0) as log, subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        log.seek(3)
        output = ffmpeg.FfmpegOutput(process, log, RATE_HZ)
        assert (sum(map(len, output.blocks())), output.stated_s, log.tell()) == (SECONDS * RATE_HZ, SECONDS, 3)


@pytest.mark.parametrize("names", [("song.mp3", "song.mp3"), ("song.ogg", "message.opus")])
def test_joined_files_are_read_to_the_end(saved, home, names):
    (home / "both").write_bytes(b"".join((saved / name).read_bytes() for name in names))
    assert len(read_audio(home / "both", RATE_HZ, 1)) / RATE_HZ == pytest.approx(2 * SECONDS, abs=0.3)


def test_channels_in_antiphase_do_not_cancel(home):
    soundfile.write(home / "a.wav", np.column_stack([tone(), -tone()]), RATE_HZ, "FLOAT")
    assert read_audio(home / "a.wav", RATE_HZ, 1) == pytest.approx(tone(), abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "ffconcat version 1.0\nfile {}\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:4,\n{}\n#EXT-X-ENDLIST\n",
    ],
)
def test_a_playlist_opens_no_other_file(saved, home, text):
    (home / "list.m4a").write_text(text.format(saved / "song.mp3"))
    with pytest.raises(EntrainError, match=r"playlist|not a sound file"):
        read_audio(home / "list.m4a", RATE_HZ, 1)


def test_a_silent_film_and_a_long_recording_are_named(saved, home):
    with pytest.raises(EntrainError, match="no sound track"):
        read_audio(saved / "mute.mp4", RATE_HZ, 1)
    (home / "long.aac").write_bytes((saved / "bare.aac").read_bytes() * 40)
    with pytest.raises(EntrainError, match="over 1 minutes"):
        read_audio(home / "long.aac", RATE_HZ, 1)


def test_ffmpeg_has_limits_on_time_and_memory(saved, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ffmpeg, "_MOST_ADDRESS_SPACE_MB", 20)
        with pytest.raises(EntrainError, match="cannot start"):
            read_audio(saved / "phone.m4a", RATE_HZ, 1)
    monkeypatch.setattr(ffmpeg, "_LEAST_PATIENCE_S", 0)
    monkeypatch.setattr(ffmpeg, "_PATIENCE_S_A_MINUTE", 0)
    with pytest.raises(EntrainError, match="not read within"):
        read_audio(saved / "phone.m4a", RATE_HZ, 1)


def test_without_ffmpeg_the_common_kinds_are_read_and_the_rest_name_it(saved, home, without_ffmpeg):
    for name in ("song.mp3", "song.ogg", "song.flac", "song.wav"):
        assert len(read_audio(saved / name, RATE_HZ, 1)) == SECONDS * RATE_HZ
    (home / "joined.mp3").write_bytes((saved / "song.mp3").read_bytes() * 2)
    for path in (saved / "phone.m4a", saved / "headless.mp3", home / "joined.mp3"):
        with pytest.raises(EntrainError, match="needs ffmpeg"):
            read_audio(path, RATE_HZ, 1)


def test_an_mp3_has_no_gap_where_two_reads_meet(saved, without_ffmpeg, monkeypatch):
    whole = read_audio(saved / "song.mp3", RATE_HZ, 1)
    monkeypatch.setattr("entrain.music.formats.audio._BLOCK_SAMPLES", RATE_HZ)
    assert np.abs(read_audio(saved / "song.mp3", RATE_HZ, 1) - whole).max() < 1e-4


@settings(max_examples=8)
@given(st.sampled_from(list(FORMS)), st.integers(0, 300), st.binary(min_size=1, max_size=4))
def test_a_damaged_file_is_read_or_refused(saved, home, name, at, junk):
    whole = (saved / name).read_bytes()
    (home / "damaged").write_bytes(whole[:at] + junk + whole[at + len(junk) :])
    try:
        sound = read_audio(home / "damaged", RATE_HZ, 1)
    except EntrainError:
        return
    assert np.isfinite(sound).all()
