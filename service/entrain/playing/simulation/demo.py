"""The take behind `make demo`: two players who fumble, find a pulse, play together, and end in call and echo."""

import sys
import threading
import time

import numpy as np

from entrain.base.clock import monotonic_us
from entrain.devices.pads.port import Strike
from entrain.playing.export import as_csv
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, Hands, flail, play, pulse
from entrain_core.events import SECOND, Hit

_FUMBLING_S = 6
_PAUSE_S = 22
_DEVICE = "simulated players"


def demo_take() -> list[Hit]:
    rng = np.random.default_rng(3)
    beats_s = _FUMBLING_S + pulse(rng, lambda time_s: float(np.interp(time_s, [14, 24], [100, 112])), 56)
    calls, echoes = rhythms.call_and_echo(rng, range(10, 22))
    therapist = np.concatenate([rhythms.repeat(rhythms.every_beat(), range(10)), calls])
    child = np.concatenate([rhythms.repeat(np.array([0, 1, 1.5, 2, 3]), range(4, 10)), echoes])
    return sorted(
        flail(rng, 0, _FUMBLING_S, gap_s=0.8)
        + flail(rng, 1, _FUMBLING_S)
        + play(rng, 0, ADULT, beats_s, therapist, 4)
        + play(rng, 1, Hands(scatter_s=0.022, lean_s=-0.012, velocity=55), beats_s, child, 4)
    )


def play_forever(strike: Strike) -> str:
    """Play the take live, in a thread of its own, with a pause between. Returns the name of the device."""

    def play_and_rest() -> None:
        while True:
            start_us = monotonic_us()
            for hit in demo_take():
                time.sleep(max(0, start_us + hit.time_us - monotonic_us()) / SECOND)
                strike(_DEVICE, 38 + hit.player, hit.velocity, monotonic_us())
            time.sleep(_PAUSE_S)

    threading.Thread(target=play_and_rest, name="players", daemon=True).start()
    return _DEVICE


if __name__ == "__main__":
    sys.stdout.write(as_csv(demo_take()))
