"""Music that has been read but is not yet saved. The therapist sees its bars and hears them, and then decides."""

import secrets
import tempfile
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from flask import current_app

from entrain.base.errors import EntrainError
from entrain.base.settings.choices import with_choices
from entrain.console.context import Console
from entrain.music.library.library import Library
from entrain.music.library.pieces import write_piece
from entrain_core.events import MS, PLAYER_CHANNELS, SECOND, Note, Patch
from entrain_core.song.lead_sheet import with_band
from entrain_core.song.parts import BoxParts, held_for
from entrain_core.song.piece import SOLO, Piece
from entrain_core.song.words import chord_name

if TYPE_CHECKING:
    from entrain.music.learning.learner import StyleLearner

_MOST_DRAFTS = 4
_PREVIEW_US = 60 * SECOND
_MOST_BARS_SHOWN = 400


class ShownBar(NamedTuple):
    number: int
    chords: str
    words: str
    notes: int  # of the player's


@dataclass
class MusicDraft:
    """A style has a `learner`, and also a `piece` if it plays one chart as it stands."""

    title: str
    remarks: list[str]
    piece: Piece | None
    learner: "StyleLearner | None" = None
    like: str = ""  # the style in which it is heard, if not the chosen one
    text: str = ""  # of a typed sheet, so that it can be mended and read again
    key: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def kind(self) -> str:
        return "style" if self.learner else "piece"

    def save(self, library: Library) -> Path:
        place = library.catalogs[self.kind].place_for(self.title)
        if self.learner:
            self.learner.write(place, self.title, private=True)
        elif self.piece:
            write_piece(place, self.piece)
        return place

    def write_sound(self, own: Console, path: Path) -> None:
        if self.piece:
            write_piece_sound(own, self.piece, self.like, path)
            return
        with tempfile.TemporaryDirectory() as folder:
            write_style_sound(own, library := Library(Path(folder)), self.save(library).stem, path)


def drafts() -> dict[str, MusicDraft]:
    """They are kept in memory alone."""
    kept: dict[str, MusicDraft] = current_app.extensions.setdefault("entrain.drafts", {})
    return kept


def keep_draft(draft: MusicDraft) -> None:
    drafts()[draft.key] = draft
    for key in list(drafts())[:-_MOST_DRAFTS]:
        drafts().pop(key, None)


def find_draft(key: str) -> MusicDraft:
    if not (draft := drafts().get(key)):
        raise EntrainError(
            "this music is already saved, or was left too long: look for it under Music, or add it again"
        )
    return draft


def shown_bars(piece: Piece) -> list[ShownBar]:
    """In playing order. A chord is followed by a stroke for each further beat, where several share a bar."""
    sheet, bars = piece.sheet, piece.bars[: _MOST_BARS_SHOWN + 1]
    onsets_us = sorted({note.time_us for note in piece.notes if note.part == SOLO})
    ends_us = [*(bar.time_us - MS for bar in bars), piece.end_us + SECOND]
    shown = []
    for bar, (start_us, end_us) in zip(bars[:_MOST_BARS_SHOWN], pairwise(ends_us), strict=False):
        beats = [sheet.numeral_at(beat.time_us) for beat in piece.beats if start_us <= beat.time_us < end_us]
        runs = [(chord_name(numeral, sheet.tonic, sheet.minor), len(list(run))) for numeral, run in groupby(beats)]
        chords = " ".join(name + " /" * (length - 1) * (len(runs) > 1) for name, length in runs)
        words = "".join(word.text for word in sheet.words if start_us <= word.time_us < end_us)
        notes = sum(start_us <= time_us < end_us for time_us in onsets_us)
        shown.append(ShownBar(bar.number, chords if sheet.chords else "", words.replace("\n", " "), notes))
    return shown


def write_piece_sound(own: Console, piece: Piece, style: str, path: Path) -> None:
    """Its first minute at the written tempo. Without `style`, the band plays in the chosen one."""
    from entrain.devices.sound.render import write_wav

    chosen = report.choices["jam.style"] if (report := own.report()) else own.settings.jam.style
    piece = with_band(piece, own.library.styles[style or str(chosen)])
    parts, tune = BoxParts(piece, 0), PLAYER_CHANNELS[0]
    start_us = piece.notes[0].time_us if piece.notes else 0
    notes = [
        Note(time_us - start_us, tune, pitch, min(127, velocity + 20), held_for(length_us))
        if part == SOLO
        else parts.note(time_us - start_us, part, pitch, velocity, length_us)
        for time_us, length_us, pitch, velocity, part in piece.notes
        if time_us - start_us < _PREVIEW_US
    ]
    write_wav(path, notes, parts.patches | {tune: Patch(piece.programs[SOLO])}, own.settings.sound)


def write_style_sound(own: Console, library: Library, name: str, path: Path) -> None:
    """Two simulated players jam in it."""
    from entrain.devices.sound.render import write_wav
    from entrain.playing.modes import ModeSetup, jam
    from entrain.playing.replay import perform
    from entrain.playing.simulation.demo import demo_take

    settings = with_choices(own.settings, {"jam.style": name})
    played = perform(demo_take(), settings, mode=jam(ModeSetup(settings, library=library)))
    start_us = played.beats[0].time_us
    notes = [n._replace(time_us=n.time_us - start_us) for n in played.answers + played.band if n.time_us >= start_us]
    write_wav(path, notes, played.patches, settings.sound)
