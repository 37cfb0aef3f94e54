"""One line of the result."""

from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    name: str
    figure: float
    unit: str
    limit: float | None = None  # what the product is meant to stay under

    def __str__(self) -> str:
        limit = "" if self.limit is None else f"limit {self.limit:g}{'  OVER' * (self.figure > self.limit)}"
        return f"{self.name:66}{self.figure:9.3f} {self.unit:8}{limit}"


def resident_mb(pid: int | str = "self") -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmRSS:")[2].split()[0]) / 1024
