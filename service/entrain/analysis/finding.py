"""A claim that a report makes. Every sentence is made from one of these, and from nothing else."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple


class Finding(NamedTuple):
    finding: str  # its kind, which chooses the sentence
    value: float | None = None
    player: int | None = None  # from 0; None is the whole take
    partner: int | None = None
    details: Mapping[str, Any] = MappingProxyType({})  # numbers and words, but never a code, since findings are kept

    def as_json(self) -> dict[str, Any]:
        """Players count from 1."""
        player, partner = (None if index is None else index + 1 for index in (self.player, self.partner))
        return {"finding": self.finding, "player": player, "partner": partner, "value": self.value, **self.details}


Names = Callable[[int | None], str]  # what to call a player
Wording = Mapping[str, Callable[[Finding, Names], str]]  # by kind of finding
