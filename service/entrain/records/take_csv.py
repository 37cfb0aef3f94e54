"""A take as a table with the columns time, player and velocity, however a spreadsheet has saved it."""

import csv
import logging
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from entrain.base.errors import EntrainError, quote
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Hit

log = logging.getLogger(__name__)

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 50  # lines
_USUAL_VELOCITY = 80
_UNIT = r"(?P<unit>ms|msecs?|millis(?:econds?)?|s|secs?|seconds?)?"
_TIME = re.compile(rf"(?:time(?:stamp)?|onset)?(?:in)?{_UNIT}")
# What each column may be called, the surest name first. A range or a unit in brackets may follow.
_TITLES = {
    "player": ("player", "participant", "person", "performer", "subject", "seat", "who", "client", "name"),
    "velocity": ("velocity", "vel", "midivelocity", "force", "strength"),
    "pad": ("pad",),
    "event": ("event", "type", "eventtype", "message", "messagetype", "msg", "status", "kind"),
}
_TITLE_END = re.compile(r"(?:id|no|nr|num|number|name|code)?\d*")
_OTHER_MESSAGE = re.compile(r"(?:note)?offc?|release|control.*|cc|program.*|.*touch.*|pitch.*")
_NUMBERED = re.compile(rf"(?:player|participant|person|seat|p)?[\s_#.-]*0?([1-{MAX_PLAYERS}])")
_LONGEST_USUAL_GAP_S = 30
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
    unused: list[str]  # the titles of the other columns


def parse_csv(text: str, most_hits: int) -> tuple[list[Hit], list[str]]:
    """The hits in order, and the players' names if they have any."""
    lines = text.split("\n")
    header = _find_header(lines)
    rows: list[tuple[int, dict[str, str]]] = []
    for row in _rows(lines, header):
        if len(rows) == most_hits:
            raise EntrainError(f"more than {most_hits:,} hits: split the take")
        rows.append(row)
    if header.unused:
        log.warning("columns that are not used: %s", ", ".join(map(quote, header.unused)))
    unit = header.unit
    if rows and (units := _UNITS.fullmatch(rows[0][1]["time"])) and not re.search(r"\d", "".join(rows[0][1].values())):
        unit, rows = unit or (units["unit"] or "").lower(), rows[1:]
    filled = {"time"} | {name for _, cells in rows for name, cell in cells.items() if cell}
    rows = [(line, {name: cells[name] for name in filled}) for line, cells in rows]
    times_us = _times_us([(line, cells["time"]) for line, cells in rows], unit)
    if not unit:
        _refuse_milliseconds(times_us, [cells.get("player", "") for _, cells in rows])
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
            names = [_bare(cell) for cell in cells]
            units = {
                index: match["unit"] or ""
                for index, name in enumerate(names)
                if name and (match := _TIME.fullmatch(name))
            }
            if units:
                time = max(units, key=lambda index: names[index].startswith("time"))
                columns = {**_columns(cells), "time": time}
                unused = [
                    cell.strip() for index, cell in enumerate(cells) if names[index] and index not in columns.values()
                ]
                found.append(_Header(number, separator, len(cells), columns, units[time], unused))
    if not found:
        raise EntrainError(
            "no header with a time column: give a MIDI file, or a CSV file that starts time,player,velocity"
        )
    return max(found, key=lambda header: len(header.columns))


def _bare(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.casefold())


def _columns(titles: list[str]) -> dict[str, int]:
    """Where each of our columns stands, but for the time."""
    names, columns = [_bare(re.split(r"[(\[]", title)[0]) for title in titles], dict[str, int]()
    for column, usual in _TITLES.items():
        for start in usual:
            fitting = [name for name in names if name.startswith(start) and _TITLE_END.fullmatch(name, len(start))]
            if fitting:
                columns.setdefault(column, names.index(min(fitting, key=len)))
    return columns


def _holds_a_row(cell: str, separator: str, header: _Header) -> bool:
    """Whether a cell of several lines has swallowed the rows below it, as it does after a quote that is not closed."""
    rows = (line.split(separator) for line in cell.split("\n")[1:])
    time, least = header.columns["time"], max(2, max(header.columns.values()) + 1)
    return any(len(row) >= least and _NUMBER.fullmatch(row[time].strip(' "').replace(",", ".")) for row in rows)


def _rows(lines: list[str], header: _Header) -> Iterator[tuple[int, dict[str, str]]]:
    separator = ";" if header.width == 1 else header.separator  # a lone column may hold decimal commas
    titles = next(csv.reader([lines[header.line]], delimiter=separator, skipinitialspace=True))
    reader = csv.reader((f"{line}\n" for line in lines[header.line + 1 :]), delimiter=separator, skipinitialspace=True)
    needed = max(index for name, index in header.columns.items() if name != "event")
    next_line = header.line + 2
    try:
        for cells in reader:
            line, next_line = next_line, header.line + 2 + reader.line_num
            if any(_holds_a_row(cell, separator, header) for cell in cells if "\n" in cell):
                raise EntrainError(f'line {line} has a quote (") that is not closed: remove it')
            if cells == titles or not "".join(cells).strip() or _REMARK.match(cells[0]):
                continue
            if len(cells) <= needed or "".join(cells[header.width :]).strip():
                raise EntrainError(
                    f"line {line} has {len(cells)} cells, but the header has {header.width}: mend that line"
                )
            row = {name: cells[index].strip() for name, index in header.columns.items() if index < len(cells)}
            if not _OTHER_MESSAGE.fullmatch(_bare(row.pop("event", ""))):
                yield line, row
    except csv.Error as error:
        raise EntrainError(f"line {next_line}: {error}: mend that line") from None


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
    return [round(time * (MS if unit.startswith("m") else SECOND)) for time in times]


def _refuse_milliseconds(times_us: list[int], players: list[str]) -> None:
    """Most gaps may be short ones between partners or within chords, so the usual gap of all hits would not show it."""
    distinct, by_player = sorted(set(times_us)), sorted(set(zip(players, times_us, strict=True)))
    if len(distinct) <= 3:
        return
    own_us = [later - earlier for (one, earlier), (other, later) in pairwise(by_player) if one == other]
    whole = not any(time_us % SECOND for time_us in distinct)
    mean_us = (distinct[-1] - distinct[0]) / (len(distinct) - 1)
    if max(median(own_us) if len(own_us) > 2 else 0, mean_us * whole) > _LONGEST_USUAL_GAP_S * SECOND:
        raise EntrainError("the times look like milliseconds: name the column time_ms, or time_s if they are seconds")


def _players(cells: list[tuple[int, str]]) -> tuple[list[int], list[str]]:
    """Players such as "2", "P2" or "Player 2" keep their numbers. Others are seated in the order of first playing."""
    names = [re.sub(r"[.,]0+$", "", unicodedata.normalize("NFKC", cell).casefold()) for _, cell in cells]
    if "" in names:
        raise EntrainError(f"line {cells[names.index('')][0]}: the player is missing: fill it in")
    known = list(dict.fromkeys(names))
    numbers = {name: int(match[1]) - 1 for name in known if (match := _NUMBERED.fullmatch(name))}
    if len(numbers) == len(known):
        return [numbers[name] for name in names], []
    if len(known) > MAX_PLAYERS:
        line, cell = cells[names.index(known[MAX_PLAYERS])]
        raise EntrainError(f"line {line}: {quote(cell)} would be one player too many: keep to {MAX_PLAYERS}")
    spellings = [" ".join(unicodedata.normalize("NFC", cells[names.index(name)][1]).split()) for name in known]
    return [known.index(name) for name in names], spellings


def _midi_value(line: int, cells: dict[str, str], column: str, default: int) -> int:
    if column not in cells:
        return default
    value = _number(line, column, cells[column])
    if not 0 <= value <= 127 or 0 < value < 1:
        raise EntrainError(f"line {line}: the {column} {quote(cells[column])} is out of range: use 1 to 127")
    return round(value)
