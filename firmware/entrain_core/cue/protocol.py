"""The assessment's tasks. A client's visits are compared by them, so any change here needs a new `VERSION`."""

from itertools import accumulate
from typing import NamedTuple

from entrain_core.events import MS

VERSION = 1
OWN_PACE, CARRY_ON, TEMPO_STEPS = "own pace", "carry on", "tempo steps"


class Task(NamedTuple):
    name: str  # of the milestone at its start
    title: str
    say: str  # what the therapist tells the client beforehand
    periods_us: tuple[int, ...] = ()  # from each click to the next, and from the last to the end of the task

    def clicks_us(self, start_us: int) -> list[int]:
        return list(accumulate(self.periods_us, initial=start_us))[:-1]


def _with_click(bpm: int, say: str) -> Task:
    return Task(f"click {bpm}", f"With the click, at {bpm}", say, (60_000 * MS // bpm,) * 36)


# Twelve steps of 75 ms, as in BAASTA's adaptive tapping, after runs of uneven length so that none can be foreseen.
_RUNS_MS = (600, 525, 600, 675, 600, 675, 600, 525, 600, 525, 600, 675, 600)
_RUN_CLICKS = (12, 8, 7, 9, 8, 7, 10, 9, 7, 8, 9, 7, 5)

PACED = (
    _with_click(60, "You will hear a slow click. Tap with it, once for each click."),
    _with_click(80, "The same again, a little faster."),
    _with_click(120, "The same again, faster still."),
)
TASKS = (
    Task(OWN_PACE, "Own pace", "After the bell, tap evenly, at a pace that feels good, until you hear the low sound."),
    *PACED,
    Task(
        CARRY_ON,
        "Carry on",
        "Tap with the click. When it stops, keep going at the same pace, until you hear the low sound.",
        (600 * MS,) * 15 + (24_000 * MS,),
    ),
    Task(
        TEMPO_STEPS,
        "Follow the steps",
        "Tap with the click. Now and then it will change its pace. Stay with it.",
        tuple(ms * MS for ms, clicks in zip(_RUNS_MS, _RUN_CLICKS, strict=True) for _ in range(clicks)),
    ),
)
