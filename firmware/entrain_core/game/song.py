"""A song as the game knows it."""

from dataclasses import dataclass
from typing import NamedTuple

from entrain_core.events import MS

DIFFICULTIES = ("easy", "medium", "lively", "hard")
LEAST_GAPS_US = (900 * MS, 480 * MS, 240 * MS, 120 * MS)  # between two notes, at each of those
LANE_GAP_US = 360 * MS  # between two of one lane, so that no LED that they pass flashes over three times a second
SEAM_US = 20 * MS  # by which one slice overlaps the next


class Target(NamedTuple):
    time_us: int
    lane: int  # 0 or 1


@dataclass(frozen=True)
class ChartedSong:
    """Its sound is cut into slices that are each started on time, so that it cannot drift away from its notes."""

    name: str
    title: str
    seams_us: tuple[int, ...]  # where each slice starts, and where the last ends
    charts: tuple[tuple[Target, ...], ...]  # by difficulty
