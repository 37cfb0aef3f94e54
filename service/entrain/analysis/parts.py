"""The parts that a report is made of."""

from collections.abc import Sequence
from typing import NamedTuple


class Plot(NamedTuple):
    title: str
    meaning: str  # what it shows, in words
    source: str  # a data URL


class Table(NamedTuple):
    title: str
    columns: list[str]
    lines: list[tuple[str, list[str]]]
    meaning: str = ""


class Chapter(NamedTuple):
    title: str
    sentences: Sequence[str] = ()
    parts: Sequence[Plot | Table] = ()
