"""The parts of the installer that need no systemd."""

import importlib
import json
import re
from pathlib import Path

import yaml

from deploy.files import older_settings, release
from entrain.base.settings.schema import Settings
from entrain.devices.strips.choose import WS281X_BOARDS

DEPLOY = Path(__file__).parents[2] / "deploy"


def test_every_module_that_it_compiles_exists():
    assert [name for name in release.IMPORTED + release.IMPORTED_ONCE if not importlib.util.find_spec(name)] == []


def test_an_update_is_not_turned_back_for_saying_where_the_sound_goes(monkeypatch):
    checks = [{"check": name, "state": "warning"} for name in ("sound", "strip")] + [{"check": "pads", "state": "ok"}]
    monkeypatch.setattr(release, "run", lambda *command: json.dumps({"checks": checks}))
    assert release.passing_checks(Path()) == {"sound", "pads"}


def test_an_older_release_keeps_every_setting_that_it_knows(home):
    newer = {
        "sound": {"ceiling": 0.2, "newer": 1},
        "game": {"difficulty": "newer", "players": 2},
        "pads": {"seats": [{"player": 99, "device": "A"}, {"player": 2, "newer": True}]},
        "newer": {"section": []},
    }
    (path := home / "settings.json").write_text(json.dumps(newer))
    older_settings.reduce(path, older_settings.settings_model())
    known = {"sound": {"ceiling": 0.2}, "game": {"players": 2}, "pads": {"seats": [{"player": 2}]}}
    assert Settings.model_validate_json(path.read_bytes()) == Settings.model_validate(known)


def test_rpi_ws281x_is_built_on_just_the_boards_that_the_daemon_would_use_it_on():
    boards = yaml.safe_load((DEPLOY / "deploy.yml").read_text())[0]["vars"]["entrain_ws281x_boards"]
    assert re.compile(boards) == WS281X_BOARDS
