"""Read a style, and check that the band can play it. `docs/styles.md` describes the file."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_toml
from entrain.base.settings.schema import Key
from entrain.music.library.catalog import NAME, SHIPPED
from entrain_core.band.harmony import parse_chord
from entrain_core.band.style import LEAD, NEW_CHORD, Harmony, Instrument, Part, Pattern, Percussion, Role, Stroke, Style
from entrain_core.events import KIT, MAX_PLAYERS, MS, Patch

MOST_BARS = 2000
_EIGHTH = re.compile(r"[-.]|!?(?:x|>|\d\d?(?:\+\d\d?){0,5})")
_NOTES = {Role.BASS: range(LEAD, 9), Role.CHORDS: range(1, 7), Role.DRUMS: range(35, 82)}


def _pattern(bar: str, meter: int, role: Role) -> Pattern:
    eighths = bar.split()
    if len(eighths) != 2 * meter or not all(map(_EIGHTH.fullmatch, eighths)) or not set(eighths) - {"-", "."}:
        raise ValueError(f"{bar[:60]!r} is not a bar: write {2 * meter} eighths, such as 1, 1+3, !x, >, - or .")
    strokes: list[Stroke | None] = []
    for index, eighth in enumerate(eighths):
        held = next(count for count, later in enumerate([*eighths[index + 1 :], "."]) if later != "-")
        numbers = eighth.lstrip("!").replace("x", "1+2+3").replace(">", str(LEAD))
        notes = () if eighth in "-." else tuple(map(int, numbers.split("+")))
        if not set(notes) <= set(_NOTES[role]):
            raise ValueError(f"a {role} part cannot play {eighth}: use {_NOTES[role][0] or 1} to {_NOTES[role][-1]}")
        strokes.append(Stroke(notes, 1 + held, eighth[0] == "!") if notes else None)
    return tuple(strokes)


def _checked_chords(bar: str) -> str:
    for numeral in bar.split() or [bar]:
        parse_chord(numeral)
    return bar


def _checked_chord(numeral: str) -> str:
    parse_chord(numeral)
    return numeral


_Numeral = Annotated[str, AfterValidator(_checked_chord)]
_Step = Annotated[int, Field(ge=1, le=7)]
_Weight = Annotated[int, Field(ge=1, le=10**9)]
_Volume = Annotated[int, Field(ge=1, le=127)]
_Program = Annotated[int, Field(ge=1, le=128)]
_Drum = Annotated[int, Field(ge=35, le=81)]


class _StyleTable(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _InstrumentTable(_StyleTable):
    program: _Program | None = None
    volume: _Volume = 100
    drum: _Drum = 67

    def built(self) -> Instrument:
        return Instrument(Patch(self.program or KIT, self.volume), self.drum)


class _PartTable(_StyleTable):
    role: Role
    program: _Program = 1
    volume: _Volume = 100
    lowest: int = Field(default=50, ge=24, le=84)
    velocity: _Volume = 60
    levels: tuple[Literal[1, 2, 3], ...] = (1, 2, 3)
    fills: bool = False
    in_4: list[str] = Field(min_length=1, max_length=16)
    in_3: list[str] = Field(min_length=1, max_length=16)

    @model_validator(mode="after")
    def _can_be_played(self) -> Self:
        self.built()
        return self

    def built(self) -> Part:
        written = {4: self.in_4, 3: self.in_3}
        patterns = {meter: tuple(_pattern(bar, meter, self.role) for bar in bars) for meter, bars in written.items()}
        patch = Patch(KIT if self.role is Role.DRUMS else self.program, self.volume)
        return Part(self.role, patch, self.lowest, self.velocity, self.levels, patterns, self.fills)


class _PercussionTable(_StyleTable):
    beat: list[_Drum] = Field(default_factory=list, max_length=2)
    velocity: _Volume = 60
    fill: list[_Drum] = Field(default_factory=list, max_length=8)
    cymbal: _Drum | None = None

    def built(self) -> Percussion:
        return Percussion(tuple(self.beat), self.velocity, tuple(self.fill), self.cymbal)


# For a style that has drums but names no percussion: a side stick, snare and toms, and a crash cymbal.
_USUAL_PERCUSSION = _PercussionTable(beat=[37], fill=[38, 38, 47, 45], cymbal=49)


class _HarmonyTable(_StyleTable):
    home: _Numeral | None = None
    chords: dict[_Numeral, dict[_Numeral, _Weight]] = Field(default_factory=dict, max_length=200)
    bars: list[Annotated[str, AfterValidator(_checked_chords)]] = Field(default_factory=list, max_length=MOST_BARS)

    def built(self, minor: bool) -> Harmony:
        home = self.home or ("i" if minor else "I")
        if not self.bars and (ends := [c for c in {home}.union(*self.chords.values()) if not self.chords.get(c)]):
            raise ValueError(f"nothing follows {min(ends)}: give it a line of its own in the chain")
        return Harmony(minor, home, {} if self.bars else self.chords, tuple(tuple(bar.split()) for bar in self.bars))


class _StyleFile(_StyleTable):
    version: Literal[1]
    title: str = Field(min_length=1, max_length=80)
    like: str | None = Field(default=None, pattern=NAME)
    key: Key = "C"
    phrase_bars: Literal[4, 8] = 4
    swings: bool = False
    major: _HarmonyTable | None = None
    minor: _HarmonyTable | None = None
    melody: dict[Annotated[int, Field(ge=0, le=7)], dict[_Step, _Weight]] = Field(default_factory=dict)
    instruments: list[_InstrumentTable] = Field(default_factory=list, min_length=4, max_length=MAX_PLAYERS)
    reply: _InstrumentTable = _InstrumentTable(program=10)
    parts: list[_PartTable] = Field(default_factory=list, min_length=1, max_length=9)
    percussion: _PercussionTable | None = None
    roll_ms: int = Field(default=30, ge=0, le=100)

    def built(self) -> Style:
        harmonies = tuple(given.built(minor) for minor, given in ((False, self.major), (True, self.minor)) if given)
        needed = {
            "major or minor": harmonies,
            "melody": self.melody,
            "instruments": self.instruments,
            "parts": self.parts,
        }
        if missing := [key for key, given in needed.items() if not given]:
            raise ValueError(f'{missing[0]} is missing: add it, or borrow it with a line such as like = "trio"')
        if ends := [step for step in {NEW_CHORD}.union(*self.melody.values()) if not self.melody.get(step)]:
            raise ValueError(f"nothing follows {min(ends)} in the melody: give it a line of its own")
        has_drums = any(part.role is Role.DRUMS for part in self.parts)
        percussion = self.percussion or (_USUAL_PERCUSSION if has_drums else _PercussionTable())
        return Style(
            self.title,
            get_args(Key).index(self.key),
            harmonies,
            self.melody,
            tuple(part.built() for part in self.parts),
            tuple(instrument.built() for instrument in _for_every_player(self.instruments)),
            self.reply.built(),
            percussion.built(),
            self.roll_ms * MS,
            self.phrase_bars,
            self.swings,
        )


def _for_every_player(own: list[_InstrumentTable]) -> list[_InstrumentTable]:
    """Players for whom a style has no instrument get one that nobody else has, from a shipped style."""
    if len(own) == MAX_PLAYERS:
        return own
    pitched = any(instrument.program for instrument in own)
    spares = read_toml(SHIPPED / f"styles/{'trio' if pitched else 'drum-circle'}.toml", _StyleFile).instruments
    drums = [spare.drum for spare in spares if spare.drum not in {instrument.drum for instrument in own}]
    if pitched:
        unused = [spare for spare in spares if spare.program not in {instrument.program for instrument in own}]
        added = [spare.model_copy(update={"drum": drum}) for spare, drum in zip(unused, drums, strict=False)]
    else:
        added = [spare for spare in spares if spare.drum in drums]
    return [*own, *added][:MAX_PLAYERS]


def shipped_names() -> list[str]:
    return sorted(path.stem for path in (SHIPPED / "styles").glob("*.toml"))


def read_style(path: Path) -> Style:
    try:
        return _with_borrowings(path).built()
    except ValueError as error:
        raise EntrainError(f"{path}: {error}") from None


def _with_borrowings(path: Path) -> _StyleFile:
    """What a file leaves out comes from the shipped style that it is `like`. Harmony comes whole or not at all."""
    own = read_toml(path, _StyleFile)
    if not own.like:
        return own
    if own.like not in shipped_names():
        raise ValueError(f"there is no style {own.like} to be like: choose from {', '.join(shipped_names())}")
    given = own.model_fields_set | ({"major", "minor"} if own.major or own.minor else set())
    model = _with_borrowings(SHIPPED / f"styles/{own.like}.toml")
    return model.model_copy(update={key: getattr(own, key) for key in given})
