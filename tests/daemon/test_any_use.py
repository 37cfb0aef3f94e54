"""Whatever people play and press, in whatever order, the daemon goes on, and each take gets its report."""

from contextlib import suppress

import numpy as np
import pytest

from entrain.analysis.study import Study
from entrain.analysis.summary import summarise
from entrain.base.errors import EntrainError
from entrain.records.store import opened
from entrain_core.events import SECOND
from tests.support.scenes import free_turns

PADS = ("left", "right", "third")
ORDERS = ("go", "hold", "slower", "faster", "finish", "now", "skip", "again", "pause", "bar", "loop", "ignore", "tempo")
CHOICES = {
    "jam.band": (True, False),
    "jam.company": (True, False),
    "jam.style": ("trio", "blues", "drum-circle"),
    "cue.tempo_bpm": (0, 30, 240),
    "cue.sound": ("click", "band"),
    "cue.guide_sounds": (True, False),
    "cue.lean_percent": (0, 70),
    "cue.player": (1, 2),
    "game.players": (1, 2),
    "song.sharing": ("together", "drums", "turns"),
    "song.plays": ("pads", "keys"),
}
USES = [("jam", "steady"), ("game", "steady"), ("song", "steady")]
USES += [("cue", exercise) for exercise in ("steady", "waiting", "hands", "stop and go", "echo", "assessment")]


def pick(rng, options):
    return options[rng.integers(len(options))]


def use_at_random(box, rng, steps):
    for _ in range(steps):
        gap_s, pads = pick(rng, (0.1, 0.3, 0.5, 0.5, 1.2)), PADS[: rng.integers(1, 4)]
        for _ in range(rng.integers(1, 12)):
            box.hit(pick(rng, pads), velocity=int(rng.integers(1, 128)))
            box.wait(gap_s, step_ms=100)
        name = pick(rng, list(CHOICES))
        order, choice = ("order", [pick(rng, ORDERS), pick(rng, (None, 0, 1, 3))]), {name: pick(rng, CHOICES[name])}
        with suppress(EntrainError):
            box.daemon.handle(*pick(rng, (order, order, order, ("choose", choice), ("go", None), ("mark", None))))
        box.wait(pick(rng, (0, 0, 0, 4)), step_ms=200)


@pytest.mark.parametrize(("mode", "exercise"), USES)
def test_random_use(power_on, home, mode, exercise):
    box = power_on(pads=PADS)
    box.daemon.handle("mode", mode)
    box.daemon.handle("choose", {"cue.exercise": exercise})
    use_at_random(box, np.random.default_rng(USES.index((mode, exercise))), steps=12)
    box.daemon.router.end_take()
    box.writer.write()
    with opened(home / "takes.db") as store:
        reports = [summarise(Study(store.take(entry.number))) for entry in store.entries()]
    assert reports
    assert box.notices.count("WATCHDOG=1") > 15


def test_a_level_without_a_beat_is_reported(power_on):
    box, headlines, before_us = power_on(pads=PADS[:2]), set(), 0
    for hit in free_turns(seed=202, copies=True):
        box.wait((hit.time_us - before_us) / SECOND, step_ms=10)
        box.hit(PADS[hit.player])
        before_us = hit.time_us
        headlines.add(box.daemon.headline.partition(", score")[0])
    assert headlines == {"jam: ready", "jam: listening", "jam: level 3, no beat"}
