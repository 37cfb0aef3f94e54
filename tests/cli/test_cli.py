import json
import os
import subprocess
import sys
import wave

import pytest

from entrain.playing.export import as_csv
from tests.support.command import entrain
from tests.support.scenes import metronome


@pytest.fixture
def take(home):
    (home / "take $1$.csv").write_text(as_csv(metronome(100, 24, (0, 1))))
    return home / "take $1$.csv"


def test_the_summary(take):
    done = entrain("replay", take)
    assert done.returncode == 0
    assert "48 hits by 2 players in 14 s" in done.stdout
    assert "100 bpm in 4" in done.stdout


def test_json_wav_and_png_together(take, home):
    done = entrain(
        "replay", take, "--json", "--wav", home / "a.wav", "--png", home / "new", env={**os.environ, "CI": "true"}
    )
    answer = json.loads(done.stdout)
    assert set(answer) == {"file", "tempo_bpm", "meter", "beats", "levels", "score", "band", "players"}
    # The last hit is at 14.8 s. A bar is carried, a bar is the cadence, and the final chord follows.
    assert answer["beats"][-1] == {"time": pytest.approx(20.2, abs=0.01), "count": 1}
    assert [change["level"] for change in answer["levels"]] == [1, 2, 0]
    with wave.open(str(home / "a.wav")) as wav:
        assert wav.getnframes() / wav.getframerate() == 25
    assert (home / "new/take $1$.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_file_does_not_lose_the_others(take, home):
    done = entrain("replay", home / "gone.csv", take, home, "--json")
    assert done.returncode == 1
    assert ["error" in json.loads(line) for line in done.stdout.splitlines()] == [True, False, True]
    assert len(done.stderr.splitlines()) == 2


def test_a_single_hit_is_replayed_and_drawn(home):
    (home / "one.csv").write_text("time\n0\n")
    assert "no pulse" in entrain("replay", home / "one.csv", "--png", home / "one.png").stdout
    assert (home / "one.png").exists()


def test_no_output_overwrites_a_take_or_another_output(take, home):
    before = take.read_bytes()
    assert "would be overwritten" in entrain("replay", take, "--wav", take).stderr
    assert take.read_bytes() == before
    assert "name a folder" in entrain("replay", take, take, "--wav", home / "a.wav").stderr
    entrain("replay", take, take, "--wav", home / "both")
    assert len(list((home / "both").iterdir())) == 2


def test_an_unwritable_output_is_one_line(take):
    assert "cannot be written" in entrain("replay", take, "--wav", take / "a.wav").stderr


def test_settings_are_printed_and_checked(home):
    (home / "room.toml").write_text(entrain("settings").stdout)
    assert entrain("settings", home / "room.toml").returncode == 0
    (home / "room.toml").write_text("colour = 1")
    for words in (["settings"], ["run", "--settings"], ["replay", "x", "--settings"]):
        done = entrain(*words, home / "room.toml")
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert "colour is not a known key" in done.stderr


def test_keys_need_a_terminal():
    assert "--keys needs a terminal" in entrain("run", "--keys").stderr


def test_the_daemon_imports_nothing_heavy():
    code = "import sys, entrain.cli.main, entrain.daemon.assemble; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in modules
    assert not {"matplotlib", "scipy", "rich"} & set(modules)
