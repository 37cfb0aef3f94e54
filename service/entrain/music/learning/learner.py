"""Take in lead sheets and chord charts, and write the style."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from entrain.base.errors import EntrainError, quote
from entrain.base.files.midi_file import is_midi
from entrain.base.files.writing import replacing
from entrain.base.settings.schema import Key
from entrain.music.formats.musicxml import is_notation, parse_notation
from entrain.music.learning.chains import Tally
from entrain.music.learning.lead_sheet import passage_of, passages_of
from entrain.music.library.catalog import as_title
from entrain.music.library.styles import shipped_names
from entrain.music.sheets.chart import ChordChart, parse_chart, text_of
from entrain.music.sheets.symbols import Tonality


class StyleLearner:
    def __init__(self, like: str) -> None:
        if like not in shipped_names():
            raise EntrainError(f"there is no style {quote(like)} to be like: choose from {', '.join(shipped_names())}")
        self.sheets = 0
        self._like, self._tally = like, Tally()
        self.charts: list[ChordChart] = []

    def take_in(self, data: bytes) -> str:
        """Says what was learnt, and what was assumed."""
        if not data.strip():
            raise EntrainError("it is empty: save it again")
        if is_midi(data):
            raise EntrainError("a MIDI file has no chord symbols: add it as a piece, or type its chords")
        if is_notation(data):
            passages = passages_of(notated := parse_notation(data))
            for passage in passages:
                self._tally.count(passage)
            self.sheets += 1
            keys = " and ".join(dict.fromkeys(_name(passage.key) for passage in passages))
            return _told(f"{sum(len(passage.spans) for passage in passages)} chords in {keys}", notated.assumed)
        self.charts.append(chart := parse_chart(text_of(data)))
        self._tally.count(passage_of(chart))
        return _told(f"a chart of {len(chart.bars)} bars in {_name(chart.key)}", chart.assumed)

    def check(self) -> None:
        if not (self.sheets or self.charts):
            raise EntrainError("nothing could be learnt, so no style was written: give a lead sheet or a chart")

    def write(self, path: Path, title: str, private: bool = False) -> None:
        """One chart is played as it stands, and lead sheets then give only the melody. Several are learnt from."""
        self.check()
        lines = ["version = 1", f"title = {json.dumps(as_title(title), ensure_ascii=False)}", f'like = "{self._like}"']
        if len(self.charts) == 1:
            key, bars = self.charts[0].key, [" ".join(bar.numerals) for bar in self.charts[0].bars]
            lines += [f'key = "{get_args(Key)[key.tonic]}"', "", f"[{_scale(key.minor)}]", f"bars = {json.dumps(bars)}"]
        else:
            for minor in (False, True):
                lines += _table(f"{_scale(minor)}.chords", self._tally.chords(minor))
        with replacing(path, private) as file:
            file.write("".join(f"{line}\n" for line in lines + _table("melody", self._tally.melody())).encode())


def _told(learnt: str, assumed: list[str]) -> str:
    return " ".join([f"{learnt}.", *assumed]) if assumed else learnt


def _table(name: str, chain: Mapping[Any, Mapping[Any, int]]) -> list[str]:
    def key(state: object) -> str:
        return f'"{state}"' if "#" in str(state) else str(state)

    rows = [f"{key(s)} = {{ {', '.join(f'{key(to)} = {n}' for to, n in row.items())} }}" for s, row in chain.items()]
    return ["", f"[{name}]", *rows] if rows else []


def _scale(minor: bool) -> str:
    return "minor" if minor else "major"


def _name(key: Tonality) -> str:
    return f"{get_args(Key)[key.tonic]} {_scale(key.minor)}"
