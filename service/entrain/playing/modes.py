"""The modes, in the order in which the button steps through them."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self, get_args

from entrain.base.errors import EntrainError
from entrain.base.settings.choices import with_choices
from entrain.base.settings.places import under
from entrain.base.settings.schema import Key, Settings
from entrain.music.library.library import Library
from entrain.music.library.marks import read_marks
from entrain.music.library.recordings import read_recording
from entrain.records.store import opened
from entrain_core.band.ensemble import Lineup
from entrain_core.cue.assessment import Assessment
from entrain_core.cue.echo import EchoMe
from entrain_core.cue.exercise import Exercise
from entrain_core.cue.hands import LeftAndRight
from entrain_core.cue.mode import CueMode
from entrain_core.cue.plan import Plan
from entrain_core.cue.stop_and_go import StopAndGo
from entrain_core.cue.waiting import WaitingCue
from entrain_core.events import MS, SECOND, Place
from entrain_core.game.mode import GameMode, Rules
from entrain_core.game.song import DIFFICULTIES
from entrain_core.jam.mode import JamMode
from entrain_core.mode import Mode
from entrain_core.preferences import Preferences
from entrain_core.song.chord_sheet import ChordSheetMode
from entrain_core.song.mode import Soloist, SongMode
from entrain_core.song.piece import Piece
from entrain_core.song.recording import RecordingMode
from entrain_core.song.rehearsal import Expectation
from entrain_core.tracking.timeline import MINUTE_US

_REHEARSALS = 5
_ECHO_PERIOD_US = 750 * MS


@dataclass(frozen=True)
class ModeSetup:
    """All that is needed to build a mode."""

    settings: Settings
    seed: int = 0
    library: Library = field(default_factory=Library)
    code: str = ""  # of the first player
    waits_us: int = 0  # how much further than usual the mode runs behind the clock, for a microphone's hits

    @property
    def delay_us(self) -> int:
        return self.settings.sound.delay_ms * MS + self.waits_us

    def with_what_ships(self) -> Self:
        usual = Settings()
        names = {"jam.style": usual.jam.style, "game.song": usual.game.song, "song.piece": usual.song.piece}
        names["song.recording"] = usual.song.recording
        return replace(self, settings=with_choices(self.settings, names), library=Library(Path(os.devnull)), code="")

    def preferences(self, window_ms: int) -> tuple[Preferences, ...]:
        return tuple(
            Preferences(
                sensitivity=own.sensitivity,
                window_us=(own.window_ms or window_ms) * MS,
                program=own.instrument,
                timing_mark=self.settings.lights.timing_marks and own.lights == "all",
                glow=own.lights != "still",
                own_pitches=own.own_pitches,
            )
            for own in self.settings.each_player()
        )

    def lineup(self) -> Lineup:
        own = self.settings.jam
        style = self.library.styles[own.style]
        tonic = style.tonic if own.key == "style" else get_args(Key).index(own.key)
        return Lineup(style, tonic, own.scale == "minor", own.sounds == "drums", self.preferences(own.window_ms))

    def piece(self, name: str) -> Piece:
        return read_marks(self.library.marks_path(name)).applied_to(self.library.pieces[name])

    def player(self) -> Soloist:
        own, (first, *others) = self.settings.song, self.preferences(0)
        style = self.library.styles[self.settings.jam.style]
        return Soloist(own.plays, first, own.transpose, own.voice_keys, style, own.sharing, tuple(others))


def jam(setup: ModeSetup) -> Mode:
    own = setup.settings.jam
    return JamMode(setup.lineup(), setup.delay_us, setup.seed, band=own.band, company=own.company)


def cue(setup: ModeSetup) -> Mode:
    own, lineup = setup.settings.cue, setup.lineup()
    lineup = replace(lineup, players=tuple(player._replace(own_pitches=False) for player in lineup.players))
    period_us, client = MINUTE_US // own.tempo_bpm if own.tempo_bpm else None, own.player - 1
    if own.exercise == "assessment":
        return Assessment(lineup.players, client, setup.delay_us)
    if own.exercise == "echo":
        return EchoMe(period_us or _ECHO_PERIOD_US, own.length_s * SECOND, lineup, setup.delay_us, setup.seed)
    exercise = {
        "steady": Exercise(),
        "waiting": WaitingCue(own.target_bpm, own.step_percent),
        "hands": LeftAndRight(client, own.hands == "together"),
        "stop and go": StopAndGo(setup.seed),
    }[own.exercise]
    steady = own.exercise == "steady"
    plan = Plan(
        period_us=period_us,
        change_percent=own.change_percent * steady,
        ramp_us=own.ramp_s * SECOND,
        meter=own.meter,
        band=own.sound == "band" or own.exercise == "stop and go",
        fade_after_us=own.fade_after_s * SECOND * steady or None,
        length_us=own.length_s * SECOND,
        adapts=own.adapt,
        player=client,
        guide_sounds=own.guide_sounds,
        lean_percent=own.lean_percent,
    )
    return CueMode(plan, exercise, lineup, setup.delay_us, setup.seed)


def game(setup: ModeSetup) -> Mode:
    own = setup.settings.game
    players = setup.preferences(own.window_ms)
    rules = Rules(
        DIFFICULTIES.index(own.difficulty), own.adapt, (players[0], players[own.players - 1]), own.players > 1
    )
    return GameMode(setup.library.songs[own.song], rules, setup.delay_us)


def song(setup: ModeSetup) -> Mode:
    if (own := setup.settings.song).recording:
        recording = read_recording(setup.library.songs.path(own.recording))
        return RecordingMode(recording, setup.preferences(0), own.pads == "notes", setup.delay_us, setup.seed)
    piece = setup.piece(setup.settings.song.piece)
    if not piece.has_tune:
        return ChordSheetMode(piece, setup.lineup(), own.transpose, setup.delay_us, setup.seed)
    return SongMode(piece, Expectation(piece, _rehearsals(setup)), setup.player(), setup.delay_us)


def _rehearsals(setup: ModeSetup) -> list[list[Place]]:
    """They are the stored takes themselves, so erasing a take erases what was learnt from it."""
    if setup.code:
        with suppress(EntrainError), opened(under(setup.library.data).takes) as store:
            numbers = store.rehearsals(setup.code, setup.settings.song.piece, _REHEARSALS)
            return [store.take(number).playing.places for number in numbers]
    return []


MODES: dict[str, Callable[[ModeSetup], Mode]] = {"jam": jam, "cue": cue, "game": game, "song": song}
