"""`release_893cc37/` was written by that release itself, with simulated players. Never edit or remake it.

`home/` is its data folder, `takes.jsonl` what it exported of each take there, and `surface.json` its commands, flags,
routes and keys. `inputs/` holds the files that it was given.
"""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from entrain.cli.main import app


@pytest.fixture(scope="session")
def release():
    return Path(__file__).parent / "release_893cc37"


@pytest.fixture(scope="session")
def surface(release):
    return json.loads((release / "surface.json").read_text())


@pytest.fixture
def old_home(home, release):
    shutil.copytree(release / "home", home, dirs_exist_ok=True)
    return home


@pytest.fixture
def run(release, monkeypatch):
    """Runs a command in this process, which is quicker, and returns what it printed."""

    def run(*words, may_fail=False):
        monkeypatch.chdir(release / "inputs")
        result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert may_fail or result.exit_code == 0, result.output
        return result.stdout

    return run
