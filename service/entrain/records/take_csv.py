"""A take as a table with the columns time, player and velocity, however a spreadsheet has saved it."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from entrain.base.errors import EntrainError, quote
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Hit

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 50  # lines
_USUAL_VELOCITY = 80
_UNIT = r"(?P<unit>ms|msecs?|millis(?:econds?)?|s|secs?|seconds?)?"
_TIME = re.compile(rf"(?:time(?:stamp)?|onset)?(?:in)?{_UNIT}")
_UNITS = re.compile(rf"\W*{_UNIT}\W*", re.IGNORECASE)  # in a row of their own, under the header
_NUMBER = re.compile(r"[+-]?(?:\d{1,15}\.?\d{0,30}|\.\d{1,30})(?:e[+-]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_REMARK = re.compile(r"#$|#+\s|#\w*[a-z]|```")  # but not a spreadsheet's #DIV/0!, or a player called #1
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class _Header(NamedTuple):
    line: int
    separator: str
    width: int
    columns: dict[str, int]
    unit: str


def parse_csv(text: str, most_hits: int) -> tuple[list[Hit], list[str]]:
    """The hits in order, and the players' names if they have any."""
    lines = text.split("\n")
    header = _find_header(lines)
    rows: list[tuple[int, dict[str, str]]] = []
    for row in _rows(lines, header):
        if len(rows) == most_hits:
            raise EntrainError(f"more than {most_hits:,} hits: split the take")
        rows.append(row)
    unit = header.unit
    if rows and (units := _UNITS.fullmatch(rows[0][1]["time"])) and not re.search(r"\d", "".join(rows[0][1].values())):
        unit, rows = unit or (units["unit"] or "").lower(), rows[1:]
    filled = {"time"} | {name for _, cells in rows for name, cell in cells.items() if cell}
    rows = [(line, {name: cells[name] for name in filled}) for line, cells in rows]
    times_us = _times_us([(line, cells["time"]) for line, cells in rows], unit)
    order = sorted(range(len(rows)), key=times_us.__getitem__)  # so that sorting a sheet does not reseat its players
    rows, times_us = [rows[index] for index in order], sorted(times_us)
    players, names = _players([(line, cells.get("player", "1")) for line, cells in rows])
    hits = [
        Hit(time_us, player, _midi_value(line, cells, "velocity", _USUAL_VELOCITY), _midi_value(line, cells, "pad", 0))
        for time_us, player, (line, cells) in zip(times_us, players, rows, strict=True)
    ]
    return sorted(hit for hit in hits if hit.velocity), names


def _find_header(lines: list[str]) -> _Header:
    """The first line that names the most of our columns, under whichever separator."""
    found = []
    for number, line in enumerate(lines[:_HEADER_WITHIN]):
        for separator in _SEPARATORS:
            cells = next(csv.reader([line[:4096]], delimiter=separator, skipinitialspace=True), [])
            names = [re.sub(r"[\W_]", "", cell.casefold()) for cell in cells]
            units = {
                index: match["unit"] or ""
                for index, name in enumerate(names)
                if name and (match := _TIME.fullmatch(name))
            }
            if units:
                time = max(units, key=lambda index: names[index].startswith("time"))
                columns: dict[str, int] = {
                    name: names.index(name) for name in ("player", "velocity", "pad") if name in names
                }
                found.append(_Header(number, separator, len(cells), {**columns, "time": time}, units[time]))
    if not found:
        raise EntrainError(
            "no header with a time column: give a MIDI file, or a CSV file that starts time,player,velocity"
        )
    return max(found, key=lambda header: len(header.columns))


def _rows(lines: list[str], header: _Header) -> Iterator[tuple[int, dict[str, str]]]:
    separator = ";" if header.width == 1 else header.separator  # a lone column may hold decimal commas
    titles = next(csv.reader([lines[header.line]], delimiter=separator, skipinitialspace=True))
    reader = csv.reader(lines[header.line + 1 :], delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            line = header.line + 1 + reader.line_num
            if cells == titles or not "".join(cells).strip() or _REMARK.match(cells[0]):
                continue
            if len(cells) <= max(header.columns.values()) or "".join(cells[header.width :]).strip():
                raise EntrainError(
                    f"line {line} has {len(cells)} cells, but the header has {header.width}: mend that line"
                )
            yield line, {name: cells[index].strip() for name, index in header.columns.items()}
    except csv.Error as error:
        raise EntrainError(f"line {header.line + 1 + reader.line_num}: {error}: mend that line") from None


def _number(line: int, column: str, cell: str) -> Decimal:
    text = re.sub(r"[\s'\u2019]", "", unicodedata.normalize("NFKC", cell)).replace("\u2212", "-")
    if "," in text and "." in text:  # the last mark is the decimal one
        text = text.replace("," if text.rfind(",") < text.rfind(".") else ".", "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        raise EntrainError(f"line {line}: the {column} {quote(cell)} is not a number: write one such as 12")
    return Decimal(text)


def _times_us(cells: list[tuple[int, str]], unit: str) -> list[int]:
    marked = [(line, cell) for line, cell in cells if "," in cell or "." in cell]
    # Thousands marks would leave the times under 1000 bare, and put exactly three digits after every other.
    if unit.startswith("m") and marked and all(_GROUPED.fullmatch(cell) for _, cell in marked):
        line, cell = marked[0]
        raise EntrainError(
            f"line {line}: the mark in {quote(cell)} may be for thousands or decimals: save times without it"
        )
    times = [_number(line, "time", cell) for line, cell in cells]
    for time, (line, cell) in zip(times, cells, strict=True):
        if time < 0:
            raise EntrainError(f"line {line}: the time {quote(cell)} is negative: count times from 0")
    distinct = sorted(set(times))
    if not unit and len(distinct) > 3 and median(b - a for a, b in pairwise(distinct)) > 30:
        raise EntrainError("the times look like milliseconds: name the column time_ms, or time_s if they are seconds")
    return [round(time * (MS if unit.startswith("m") else SECOND)) for time in times]


def _players(cells: list[tuple[int, str]]) -> tuple[list[int], list[str]]:
    """Players numbered 1 to 4 keep their numbers. Any others are seated in the order in which they first play."""
    names = [re.sub(r"[.,]0+$", "", unicodedata.normalize("NFKC", cell).casefold()) for _, cell in cells]
    if "" in names:
        raise EntrainError(f"line {cells[names.index('')][0]}: the player is missing: fill it in")
    known = list(dict.fromkeys(names))
    if len(known) > MAX_PLAYERS:
        line, cell = cells[names.index(known[MAX_PLAYERS])]
        raise EntrainError(f"line {line}: {quote(cell)} would be one player too many: keep to {MAX_PLAYERS}")
    numbers = {f"{zero}{seat + 1}": seat for seat in range(MAX_PLAYERS) for zero in ("", "0")}
    if set(known) <= set(numbers):
        return [numbers[name] for name in names], []
    spellings = [" ".join(unicodedata.normalize("NFC", cells[names.index(name)][1]).split()) for name in known]
    return [known.index(name) for name in names], spellings


def _midi_value(line: int, cells: dict[str, str], column: str, default: int) -> int:
    if column not in cells:
        return default
    value = _number(line, column, cells[column])
    if not 0 <= value <= 127 or 0 < value < 1:
        raise EntrainError(f"line {line}: the {column} {quote(cells[column])} is out of range: use 1 to 127")
    return round(value)
