import tomllib
from importlib.resources import files

import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.base.settings.load import commented_defaults, load_settings
from entrain.base.settings.schema import Settings
from entrain.music.library.styles import read_style

KEYS = [
    f"{section}.{key}"
    for section, values in Settings().model_dump().items()
    if isinstance(values, dict)
    for key in values
]


@pytest.fixture
def load(home):
    def load(text, encoding="utf-8"):
        (home / "room.toml").write_text(text, encoding)
        return load_settings(home / "room.toml", home / "settings.toml")

    return load


def test_the_commented_file_gives_every_default(load):
    assert load(commented_defaults()) == Settings()
    written = {
        f"{section}.{key}"
        for section, values in tomllib.loads(commented_defaults()).items()
        if isinstance(values, dict)
        for key in values
    }
    assert set(KEYS) - written == {"pads.seats", "lights.layout"}


def test_only_a_file_that_was_asked_for_must_exist(home):
    assert load_settings(None, home / "none.toml") == Settings()
    with pytest.raises(EntrainError, match=r"none\.toml: No such file"):
        load_settings(home / "none.toml", home / "none.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(load, encoding):
    assert load("# Raum für Musik\r\n[lights]\r\nbrightness = 1\r\n", encoding).lights.brightness == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[jam]\nwindow = 50", "jam.window is not a known key"),
        ("[jam]\nwindow_ms = 5000", "jam.window_ms is 5000, but should be less than or equal to 300"),
        ("[jam]\nsounds = 'piano'", "should be 'melody' or 'drums'"),
        ("[sound]\nceiling = 1", "sound.ceiling is 1"),
        ("[lights]\nleds = true", "lights.leds is True"),
        ("[[lights.layout]]\nleds = 10", "the layout has 10 LEDs but leds is 60"),
        ("[[pads.seats]]\nnotes = [38]", "pads.seats.1.player is missing"),
        ("[buttons]\nmode = 10", "GPIO10 is kept for the strip"),
        ("[buttons]\nmode = 5", "share a pin"),
        ("jam = 3", "should be a section"),
        ("version = 2", "version is 2"),
        ("[jam\n", "not valid TOML.*line 1"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
)
def test_a_mistake_is_named(load, text, words):
    with pytest.raises(EntrainError, match=rf"room\.toml: .*{words}"):
        load(text)


@given(
    st.sampled_from(KEYS),
    st.sampled_from(["-1", "1e99", "nan", "''", '"a\\u0000\\n"', "[1]", "{}", "true", "1979-05-27"]),
)
def test_any_value_is_taken_or_named_in_one_line(load, key, value):
    try:
        assert isinstance(load(f"{key} = {value}"), Settings)
    except EntrainError as error:
        lines = str(error).splitlines()
    else:
        return
    assert len(lines) == 1
    assert key in lines[0]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("V = { I = 8, vi = 3 }", "", "nothing follows V"),
        ("6 = { 5 = 6, 1 = 2 }", "6 = {}", "nothing follows 6"),
        ("iii", "X", "'X' is not a chord"),
        ("1 - 1 - 5 - > -", "1 - 1", "is not a bar"),
    ],
)
def test_a_style_that_could_not_be_played_is_refused(home, old, new, words):
    (home / "style.toml").write_text(
        (files("entrain_sounds") / "styles/trio.toml").read_text("utf-8").replace(old, new), "utf-8"
    )
    with pytest.raises(EntrainError, match=words):
        read_style(home / "style.toml")
