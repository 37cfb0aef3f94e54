"""What users stored with a release opens, whole, in this one."""

import json
import tomllib

import pytest
import soundfile

from entrain.base.dates import today
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import Places, under
from entrain.console import passphrase
from entrain.daemon.saved_state import settings_that_work
from entrain.devices.microphone.objects import kept_objects
from entrain.music.library.library import Library
from entrain.playing.modes import ModeSetup
from entrain.records.store import opened


def assert_holds(new, old, where="it"):
    """`new` may have more keys, and rows with more columns, than `old`."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where} lost {key}"
            assert_holds(new[key], value, f"{where}.{key}")
    elif isinstance(old, list):
        is_row = bool(old) and not any(isinstance(item, list | dict) for item in old)
        assert len(new) == len(old) or (is_row and len(new) > len(old)), where
        for index, value in enumerate(old):
            assert_holds(new[index], value, f"{where}[{index}]")
    else:
        assert new == old, where


@pytest.mark.parametrize("damaged", [{"a": [[1, 2]]}, {"a": [[1, 2], [3, 5]]}, {"a": [[1, 2], [3]]}, {"b": 1}])
def test_the_comparison_notices_a_loss(damaged):
    with pytest.raises(AssertionError):
        assert_holds(damaged, {"a": [[1, 2], [3, 4]]})


@pytest.fixture(params=["database", "backup"])
def old_takes(request, home, release, run):
    if request.param == "database":
        request.getfixturevalue("old_home")
    else:
        run("takes", "restore", release / "backup.db")
    return [json.loads(line) for line in (release / "takes.jsonl").read_text().splitlines()]


def test_the_takes_of_every_mode_and_the_profile_are_whole(home, old_takes, run):
    assert [take["origin"]["mode"] for take in old_takes] == ["jam", "cue", "game", "song"]
    for old in old_takes:
        run("takes", "export", old["number"], home / "take.json")
        del old["version"]
        assert_holds(json.loads((home / "take.json").read_text()), old)
    with opened(home / "takes.db") as store:
        profile = next(profile for profile in store.profiles() if profile.code == "K7")
    preferences = {"sensitivity": 3, "window_ms": 120, "instrument": 13, "lights": "no marks"}
    assert_holds(profile.model_dump(), {"code": "K7", "preferences": preferences})


def test_an_exported_take_is_imported_whole(home, release, run):
    run("takes", "import", release / "exported-take.json")
    run("takes", "export", 1, home / "take.json")
    old = json.loads((release / "exported-take.json").read_text())
    del old["version"]
    assert_holds(json.loads((home / "take.json").read_text()), old)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_each_take_still_sounds(old_home, run, number):
    run("takes", "export", number, old_home / "take.wav")
    assert soundfile.read(old_home / "take.wav")[0].std() > 0.003


def test_the_settings_and_their_spare_copy_keep_every_value(old_home):
    written = tomllib.loads((old_home / "settings.toml").read_text())
    assert_holds(load_settings(None, old_home / "settings.toml").model_dump(), written)
    (old_home / "settings.toml").write_text("oops")
    spare, trouble = settings_that_work(under(old_home))
    assert trouble
    assert_holds(spare.model_dump(), written)


def test_the_added_music_is_whole(old_home):
    library, chart = Library(), json.loads((old_home / "songs/claps.json").read_text())
    assert library.styles["turnaround"].title == "Turnaround"
    assert [len(notes) for notes in library.songs["claps"].charts] == [len(notes) for notes in chart["charts"].values()]
    piece = ModeSetup(load_settings(None, old_home / "settings.toml")).piece("steps")
    assert [bar.number for bar in piece.bars] == [1, 2, 3, 4]
    assert piece.cues_us == (4_000_000,)
    assert piece.couplings[0] == (2_000_000, 0.4)


def test_the_box_starts_as_it_was_left_and_plays_the_added_music(old_home, power_on):
    box = power_on(load_settings(None, old_home / "settings.toml"), pads=("left", "right"))
    report = box.daemon.report()
    assert (report.mode, report.volume, report.lights, report.assigned) == ("song", 6, False, [2])
    assert report.choices["cue.tempo_bpm"] == 120
    for mode in ("jam", "game", "song"):
        box.daemon.handle("mode", mode)
        box.wait(2)
        before = len(box.synth.scheduled)
        box.play(6, ("left",))
        assert len(box.synth.scheduled) > before
        assert "library" not in box.daemon.report().troubles


def test_the_passphrase_the_objects_and_the_date_are_kept(old_home, surface):
    assert passphrase.matches(passphrase.kept_hash(old_home), surface["passphrase"])
    assert not kept_objects(old_home).are_alike
    (boot_id := old_home / "proc/sys/kernel/random/boot_id").parent.mkdir(parents=True)
    boot_id.write_text("first-boot\n")
    now_s, sure = today(Places(old_home, old_home, old_home, is_box=True), old_home)
    assert sure
    assert now_s > json.loads((old_home / "date.json").read_text())["booted_s"]
