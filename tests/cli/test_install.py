"""The package works away from the checkout, with all its data."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from entrain.playing.export import as_csv
from tests.support.scenes import metronome

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def wheel(source):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", source / "dist", source], check=True)
    return next((source / "dist").iterdir())


def git_url(source):
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "All"],
    ):
        subprocess.run(["git", *words], cwd=source, check=True, capture_output=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_an_installed_copy_writes_a_wav(home, package):
    source, site = home / "source", home / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "out", "__pycache__"))
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, package(source)], check=True)
    shutil.rmtree(source)
    (home / "take.csv").write_text(as_csv(metronome(100, 12)))
    # Without the site module, the checkout's editable install cannot stand in for a missing file.
    libraries = [path for path in sys.path if path.endswith("-packages")]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), *libraries])}
    for words in (["replay", "take.csv", "--wav", "take.wav"], ["settings"]):
        subprocess.run([sys.executable, "-S", site / "bin/entrain", *words], cwd=home, env=environment, check=True)
    assert (home / "take.wav").stat().st_size > 1_000_000
