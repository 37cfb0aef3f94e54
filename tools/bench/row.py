"""One line of the result."""

from pathlib import Path
from typing import NamedTuple


class BenchRow(NamedTuple):
    name: str
    figure: float
    unit: str
    limit: float | None = None  # what the product is meant to stay under

    def __str__(self) -> str:
        limit = "" if self.limit is None else f"limit {self.limit:g}{'  OVER' * (self.figure > self.limit)}"
        return f"{self.name:66}{self.figure:9.3f} {self.unit:8}{limit}"


def resident_mb(pid: int | str = "self") -> float:
    """Without shared memory: that is the JACK server's, some 200 MB, and a box has none."""
    status = Path(f"/proc/{pid}/status").read_text()
    return sum(int(status.partition(kind)[2].split()[0]) for kind in ("RssAnon:", "RssFile:")) / 1024
