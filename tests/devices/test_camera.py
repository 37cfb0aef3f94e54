"""On rendered clips. No person has tried it."""

import json

import cv2
import numpy as np
import pytest

from entrain.base.errors import EntrainError
from entrain.daemon.control_socket import serving
from entrain.devices.camera.watching import watch
from tests.support.command import entrain

FPS, NODS_S = 20, (1.5, 4.5)


def bump(time_s, starts_s, length_s=0.7):
    return sum(
        np.sin(np.pi * (time_s - start_s) / length_s) ** 2 for start_s in starts_s if 0 < time_s - start_s < length_s
    )


def clip(path, down=lambda t: 0, across=lambda t: 0, light=lambda t: 1, noise=2):
    """A face before a patterned wall. Movements are in pixels of 120."""
    rng, video = np.random.default_rng(0), cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), FPS, (160, 120))
    wall, skin = (cv2.GaussianBlur(rng.normal(0, 1, (120, 160)), (0, 0), 2) * 150 for _ in range(2))
    face, mask = 160 + skin, cv2.ellipse(np.zeros((120, 160)), (80, 55), (20, 27), 0, 0, 360, 1, -1)
    for centre in ((72, 48), (88, 48), (80, 68)):
        cv2.circle(face, centre, 3, 40, -1)
    for time_s in np.arange(0, 6.5, 1 / FPS):
        shift = np.array([[1, 0, across(time_s)], [0, 1, down(time_s)]], float)
        shown, covered = (cv2.warpAffine(layer, shift, (160, 120)) for layer in (face, mask))
        frame = (shown * covered + (100 + wall) * (1 - covered)) * light(time_s) + rng.normal(0, noise, wall.shape)
        video.write(cv2.cvtColor(frame.clip(0, 255).astype(np.uint8), cv2.COLOR_GRAY2BGR))
    video.release()
    return path


TROUBLES = {
    "clean": {},
    "noise": {"noise": 14},
    "light": {"light": lambda t: 0.8 + 0.3 * np.sin(2.5 * t) - 0.2 * (t > 3)},
    "sway": {"across": lambda t: 3 * np.sin(1.2 * t)},
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_each_nod_is_seen_as_it_ends(home, trouble):
    seen_s = list(watch(clip(home / "a.avi", lambda t: 7 * bump(t, NODS_S), **TROUBLES[trouble])))
    assert seen_s == pytest.approx([start_s + 0.6 for start_s in NODS_S], abs=0.15)


@pytest.mark.parametrize(
    "scene",
    [
        {**TROUBLES["noise"], **TROUBLES["light"]},
        {"across": lambda t: 15 * bump(t, NODS_S), "down": lambda t: 4 * bump(t, NODS_S)},
        {"down": lambda t: 20 * np.clip(t - 2, 0, 1)},
    ],
    ids=["stillness", "a shake of the head", "sitting down"],
)
def test_other_things_are_no_nod(home, scene):
    assert list(watch(clip(home / "a.avi", **scene))) == []


def test_the_command_keeps_nothing(home):
    done = entrain("camera", clip(home / "a.avi", lambda t: 7 * bump(t, NODS_S)), "--json", cwd=home)
    assert [round(json.loads(line)["time"]) for line in done.stdout.splitlines()] == [2, 5]
    assert [path.name for path in home.iterdir()] == ["a.avi"]
    (home / "b.avi").write_text("no film")
    with pytest.raises(EntrainError, match="no pictures"):
        list(watch(home / "b.avi"))


def test_a_nod_cues_the_daemon(home, power_on):
    box = power_on()
    box.daemon.controls.mode("song")
    with serving(home / "control", box.daemon.handle):
        entrain("camera", clip(home / "a.avi", lambda t: 7 * bump(t, NODS_S)), "--cue")
    assert box.daemon.report().shown["doing"] == "Following"
