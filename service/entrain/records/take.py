"""One stretch of playing, with all that is known about it. As JSON, this is the export format."""

import uuid
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, JsonValue, model_validator

from entrain.base.settings.schema import PlayerSettings
from entrain.records.amendments import Amendment, Amendments, Misheard, amend_hits, shorten
from entrain_core.events import (
    CHANNELS,
    MAX_PLAYERS,
    SECOND,
    Attempt,
    Beat,
    Event,
    Hit,
    LevelChange,
    Milestone,
    Note,
    Order,
    Patch,
    Place,
    Release,
)

MOST_HITS = 300_000
MOST_HOURS = 5  # a WAV file cannot hold much more
LONGEST_US = MOST_HOURS * 3600 * SECOND


def _one_line(text: str) -> str:
    if not text.isprintable():
        raise ValueError("it holds a line break or a control character: keep it to one line of text")
    return text.strip()


def _not_empty(text: str) -> str:
    if not text:
        raise ValueError("it is empty: type one")
    return text


Label = Annotated[str, Field(max_length=60), AfterValidator(_one_line)]
SeatNumber = Annotated[int, Field(ge=1, le=MAX_PLAYERS)]


class Labels(BaseModel):
    """What a therapist adds."""

    codes: dict[SeatNumber, Label] = Field(default_factory=dict)  # by player, from 1
    condition: Label = ""
    notes: str = Field(default="", max_length=20_000)

    @model_validator(mode="after")
    def _codes_differ(self) -> Self:
        self.codes = {player: code for player, code in sorted(self.codes.items()) if code}
        if len({code.casefold() for code in self.codes.values()}) < len(self.codes):
            raise ValueError("two players have the same code: give each their own")
        return self

    def name_of(self, player: int) -> str:
        """`player` counts from 0, as in a hit."""
        return self.codes.get(player + 1, f"Player {player + 1}")

    def player_with(self, code: str) -> int | None:
        return next((seat - 1 for seat, own in self.codes.items() if own.casefold() == code.strip().casefold()), None)


class Profile(BaseModel):
    """What suits the player with this code."""

    code: Annotated[Label, AfterValidator(_not_empty)]
    preferences: PlayerSettings = PlayerSettings()
    choices: dict[str, JsonValue] = Field(default_factory=dict)  # their exercise, by names such as `cue.tempo_bpm`


class Origin(BaseModel):
    """How a take came about."""

    uid: Label = Field(default_factory=lambda: uuid.uuid4().hex)
    started: int | None = Field(default=None, ge=0, le=2**35)  # in seconds since 1970
    date_sure: bool = False
    mode: Label = "imported"
    release: Label = ""
    seed: int = Field(default=0, ge=0, lt=2**63)
    settings: dict[str, Any] = Field(default_factory=dict)
    patches: dict[int, Patch] = Field(default_factory=dict)  # empty unless the box played along

    @property
    def date(self) -> str:
        if self.started is None:
            return "date unknown"
        text = f"{datetime.fromtimestamp(self.started, UTC).astimezone():%Y-%m-%d %H:%M}"
        if self.mode == "imported":  # it was given a day, and no time
            text = text.partition(" ")[0]
        return text if self.date_sure else f"{text} (unsure)"


class Playing(BaseModel):
    """Events, on the take's own clock. A take that is being recorded grows by these."""

    hits: list[Hit] = Field(default_factory=list)
    sounded: list[Note] = Field(default_factory=list)  # the players' notes and the band's
    beats: list[Beat] = Field(default_factory=list)
    levels: list[LevelChange] = Field(default_factory=list)
    attempts: list[Attempt] = Field(default_factory=list)  # at the cue's beats, or at a game's notes
    places: list[Place] = Field(default_factory=list)  # in a piece
    orders: list[Order] = Field(default_factory=list)
    milestones: list[Milestone] = Field(default_factory=list)  # of an exercise
    marks_us: list[int] = Field(default_factory=list)  # moments that the therapist marked
    score: int = Field(default=0, ge=0, lt=2**31)
    misheard: list[Misheard] = Field(default_factory=list)  # hits that were moved or dropped after the mode had them
    amendments: Amendments = Field(default_factory=Amendments)  # of a passage; a whole take has applied them

    def amend(self, amendment: Amendment) -> bool:
        """Returns whether that is the end of it, so that no earlier passage is concerned."""
        if isinstance(amendment, Release):
            return shorten(self.sounded, amendment)
        return amend_hits(self.hits, self.misheard, amendment)

    def add(self, event: Event) -> None:
        lists: dict[type, list[Any]] = {
            Hit: self.hits,
            Note: self.sounded,
            Beat: self.beats,
            LevelChange: self.levels,
            Attempt: self.attempts,
            Place: self.places,
            Order: self.orders,
            Milestone: self.milestones,
        }
        lists.get(type(event), []).append(event)

    def extend(self, later: "Playing") -> None:
        for amendment in later.amendments.each():
            self.amend(amendment)
        self.hits += later.hits
        self.misheard += later.misheard
        self.sounded += later.sounded
        self.beats += later.beats
        self.levels += later.levels
        self.attempts += later.attempts
        self.places += later.places
        self.orders += later.orders
        self.milestones += later.milestones
        self.marks_us += later.marks_us
        self.score = max(self.score, later.score)


class Take(BaseModel):
    version: Literal[1] = 1
    number: int | None = None  # in the store, which alone gives the order of takes
    origin: Origin = Field(default_factory=Origin)
    labels: Labels = Field(default_factory=Labels)
    playing: Playing

    def check(self) -> None:
        """For a take from outside. Raises `ValueError` unless every event could have come from a box."""
        playing = self.playing
        kinds = (playing.hits, playing.sounded, playing.beats, playing.levels, playing.attempts, playing.places)
        times_us = [*(event[0] for events in kinds for event in events), *playing.marks_us]
        times_us += [order.time_us for order in playing.orders] + [each.time_us for each in playing.milestones]
        times_us += [place.score_us for place in playing.places] + [abs(a.error_us or 0) for a in playing.attempts]
        sane = (
            all(0 <= time_us <= LONGEST_US + 60 * SECOND for time_us in times_us)
            and playing.hits == sorted(playing.hits, key=lambda hit: hit.time_us)
            and all(
                0 <= h.player < MAX_PLAYERS
                and 0 < h.velocity < 128
                and 0 <= h.pad < 128
                and 0 <= h.held_us <= LONGEST_US
                for h in playing.hits
            )
            and all(
                0 <= n.channel < CHANNELS
                and 0 <= n.pitch < 128
                and 0 < n.velocity < 128
                and 0 < n.duration_us < 60 * SECOND
                for n in playing.sounded
            )
            and all(0 <= beat.in_bar < 256 for beat in playing.beats)
            and all(0 <= attempt.player < MAX_PLAYERS for attempt in playing.attempts)
            and all(0 <= m.player < MAX_PLAYERS and 0 <= m.value <= LONGEST_US for m in playing.milestones)
            and all(0 <= change.level <= 3 for change in playing.levels)
            and all(
                0 <= channel < CHANNELS and 0 <= p.program <= 128 and 0 <= p.volume < 128
                for channel, p in self.origin.patches.items()
            )
        )
        if not sane or not 0 < len(playing.hits) <= MOST_HITS:
            raise ValueError("its events are missing, out of order or out of range")
