"""Take in lead sheets or one chord chart, and write the style."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from entrain.base.errors import EntrainError, quote
from entrain.base.files.reading import decode
from entrain.base.files.writing import replacing
from entrain.base.settings.schema import Key
from entrain.music.formats.musicxml import is_musicxml
from entrain.music.learning.chains import Tally
from entrain.music.learning.chord_chart import parse_chart
from entrain.music.learning.lead_sheet import parse_lead_sheet
from entrain.music.learning.symbols import Tonality
from entrain.music.library.catalog import as_title
from entrain.music.library.styles import shipped_names

_MOST_CHART_BYTES = 100_000


class StyleLearner:
    def __init__(self, like: str) -> None:
        if like not in shipped_names():
            raise EntrainError(f"there is no style {quote(like)} to be like: choose from {', '.join(shipped_names())}")
        self.sheets = 0
        self._like, self._tally = like, Tally()
        self._chart: tuple[Tonality, list[str]] | None = None

    def take_in(self, data: bytes) -> str:
        """Says what was learnt."""
        if not data.strip():
            raise EntrainError("it is empty: save it again")
        if is_musicxml(data):
            passages = parse_lead_sheet(data)
            for passage in passages:
                self._tally.count(passage)
            self.sheets += 1
            keys = " and ".join(dict.fromkeys(_name(passage.key) for passage in passages))
            return f"{sum(len(passage.spans) for passage in passages)} chords in {keys}"
        if len(data) > _MOST_CHART_BYTES or "\0" in (text := decode(data)):
            raise EntrainError("neither MusicXML nor a chord chart: export it as MusicXML")
        if self._chart:
            raise EntrainError("a style holds one chart: give this one a style of its own")
        self._chart = parse_chart(text)
        return f"a chart of {len(self._chart[1])} bars in {_name(self._chart[0])}"

    def write(self, path: Path, title: str, private: bool = False) -> None:
        """With both, the chart gives the chords and the sheets give the melody."""
        if not (self.sheets or self._chart):
            raise EntrainError("nothing could be learnt, so no style was written: give a lead sheet or a chart")
        lines = ["version = 1", f"title = {json.dumps(as_title(title), ensure_ascii=False)}", f'like = "{self._like}"']
        if self._chart:
            key, bars = self._chart
            lines += [f'key = "{get_args(Key)[key.tonic]}"', "", f"[{_scale(key.minor)}]", f"bars = {json.dumps(bars)}"]
        else:
            for minor in (False, True):
                lines += _table(f"{_scale(minor)}.chords", self._tally.chords(minor))
        with replacing(path, private) as file:
            file.write("".join(f"{line}\n" for line in lines + _table("melody", self._tally.melody())).encode())


def _table(name: str, chain: Mapping[Any, Mapping[Any, int]]) -> list[str]:
    def key(state: object) -> str:
        return f'"{state}"' if "#" in str(state) else str(state)

    rows = [f"{key(s)} = {{ {', '.join(f'{key(to)} = {n}' for to, n in row.items())} }}" for s, row in chain.items()]
    return ["", f"[{name}]", *rows] if rows else []


def _scale(minor: bool) -> str:
    return "minor" if minor else "major"


def _name(key: Tonality) -> str:
    return f"{get_args(Key)[key.tonic]} {_scale(key.minor)}"
