"""From the real release 893cc37 to this one, and back, twice. The box must record at every step, and lose nothing."""

import io
import shutil
import subprocess
import tarfile

import pytest

from tests.vm.helpers import PYTHON, ROOM, ROOT, ask, play, report, takes

OLD_RELEASE = "893cc37"
NEWER_ROOM = f"{ROOM}cue.step_percent = 5\n"  # which the old release refuses


def running(box):
    return box.run("readlink /opt/entrain/current")


def record(box, kept, players=1):
    """Play a take, and see that it is listed above all that were kept before."""
    play(box, 10, players)
    ask(box, "mode", "jam")  # this ends the take
    listed = box.wait_for(lambda: (now := takes(box)) and now[0]["hits"] == 10 * players and now, "the take")
    kept.append((listed[0]["number"], 10 * players))
    assert [(take["number"], take["hits"]) for take in listed] == kept[::-1]
    assert "takes" not in report(box)["troubles"]


@pytest.fixture(scope="module")
def kept():
    """The number and the hits of every take so far."""
    return []


@pytest.fixture(scope="module")
def old(box, folder):
    """The box goes back to the old release, by that release's own installer, and starts with no takes."""
    source = folder / OLD_RELEASE
    archive = subprocess.run(["git", "archive", OLD_RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(source, filter="data")
    subprocess.run([ROOT / ".venv-deploy/bin/python", source / "deploy/bundle.py"], check=True)
    [bundle] = source.glob("build/release/*.tar")
    release = f"/opt/entrain/releases/{bundle.stem}"
    box.run(f"mkdir {release} && tar -x -C {release} && python3 {release}/release.py install", bundle.read_bytes())
    box.run("systemctl stop entrain entrain-console && cd /var/lib/entrain && rm takes.db* knobs.json -f")
    box.run(f"python3 {release}/release.py switch && systemctl stop entrain-camera")
    (folder / "room.toml").write_text(NEWER_ROOM)
    return release


def test_the_old_release_records(box, old, kept):
    ask(box, "step_volume", 1)
    record(box, kept)


def test_a_broken_update_rolls_back_by_itself_and_the_box_records(make, box, folder, old, kept):
    ignored = shutil.ignore_patterns(".venv*", ".git", ".*cache", "build", "out")
    broken = shutil.copytree(ROOT, folder / "broken", ignore=ignored)
    (broken / ".venv-deploy").symlink_to(ROOT / ".venv-deploy")
    loop = broken / "service/entrain/daemon/loop.py"
    loop.write_text(loop.read_text().replace('notify("WATCHDOG=1")', 'notify("")'))
    succeeded, lines = make("deploy", source=broken)
    assert not succeeded
    assert "is running again" in lines[-1]
    assert running(box) == old
    assert (report(box)["volume"], report(box)["windows_ms"][0]) == (9, 77)
    record(box, kept, players=2)


def test_an_update_keeps_the_takes_and_builds_rpi_ws281x_when_asked(make, box, old, kept):
    assert make("deploy", "ARGS=-e entrain_rpi_ws281x=true")[0]
    assert running(box) != old
    box.run(f"systemctl stop entrain-camera && {PYTHON} -c 'from rpi_ws281x import PixelStrip'")
    assert "settings" not in report(box)["troubles"]
    record(box, kept, players=8)
    box.run(f"entrain takes label {kept[-1][0]} --notes 'eight played'")


def test_after_a_rollback_by_hand_the_box_records_with_the_rooms_settings(make, box, old, kept):
    assert make("rollback")[0]
    box.run("systemctl stop entrain-camera")
    assert running(box) == old
    assert (report(box)["volume"], report(box)["windows_ms"][0]) == (9, 77)
    record(box, kept, players=3)


def test_the_next_update_loses_nothing_from_before_or_after_the_rollback(make, box, old, kept):
    assert make("deploy")[0]
    box.run("systemctl stop entrain-camera")
    assert running(box) != old
    record(box, kept)
    listed = takes(box)[::-1]
    assert [len(take["players"]) for take in listed] == [1, 2, 8, 3, 1]
    assert listed[2]["notes"] == "eight played"
