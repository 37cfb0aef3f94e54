"""The take behind `make demo`: a child who has no pulse yet, and then finds one.

The therapist joins in, they play call and echo, and the child ends the piece with one big hit.
"""

import sys
import threading
import time

import numpy as np

from entrain.base.clock import monotonic_us
from entrain.devices.pads.port import Strike
from entrain.playing.export import as_csv
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, Hands, as_hits, play, pulse
from entrain_core.events import SECOND, Hit

# Times in seconds, and velocities: two soft single hits, a short burst, and a longer and bolder one.
_WITHOUT_A_PULSE = (
    *((1.0, 30), (4.3, 42)),
    *((7.4, 50), (7.75, 44), (8.35, 58)),
    *((11.6, 62), (11.85, 56), (12.35, 70), (12.55, 60), (12.95, 72)),
)
_PULSE_FROM_S = 16
_PAUSE_S = 22
_DEVICE = "simulated players"


def demo_take() -> list[Hit]:
    rng = np.random.default_rng(3)
    beats_s = _PULSE_FROM_S + pulse(rng, lambda time_s: float(np.interp(time_s, [14, 24], [100, 112])), 56)
    calls, echoes = rhythms.call_and_echo(rng, range(10, 22))
    child = np.concatenate([rhythms.repeat(rhythms.every_beat(), range(10)), calls])
    therapist = np.concatenate([rhythms.repeat(np.array([0, 1, 1.5, 2, 3]), range(4, 10)), echoes])
    hits = as_hits(0, *np.array(_WITHOUT_A_PULSE).T)
    hits += play(rng, 0, Hands(scatter_s=0.02, lean_s=-0.012, velocity=58), beats_s, child, 4)
    hits += play(rng, 1, ADULT, beats_s, therapist, 4)
    return sorted([*hits, Hit(round(beats_s[22 * 4] * SECOND), 0, 127)])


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
