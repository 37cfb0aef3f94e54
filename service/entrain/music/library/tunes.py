"""The short text form of the shipped pieces: `E4 D4:2 | C4+E4:0.5 r:1.5`, in beats, with `^` after a fermata."""

import re
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from entrain_core.events import SECOND, Beat
from entrain_core.song.piece import BarStart, Piece, Written

_PITCH = re.compile(r"([A-G])([#b]?)([0-8])")
_NOTE = re.compile(r"(r|[A-G][#b]?[0-8](?:\+[A-G][#b]?[0-8])*)(?::(\d{1,2}(?:\.\d+)?))?(\^?)")


class _TunePart(BaseModel):
    model_config = ConfigDict(extra="forbid")
    program: int = Field(ge=1, le=128)
    velocity: int = Field(default=60, ge=10, le=120)
    legato: float = Field(default=0.92, gt=0, le=1)
    notes: str


class Tune(BaseModel):
    model_config = ConfigDict(extra="forbid")
    version: Literal[1]
    title: str = Field(max_length=80)
    tempo_bpm: int = Field(ge=20, le=300)
    meter: int = Field(ge=2, le=12)
    pickup: int = Field(default=0, ge=0, le=11)  # beats
    parts: list[_TunePart] = Field(min_length=1, max_length=8)  # the player's first

    def piece(self) -> Piece:
        beat_us = 60 * SECOND / self.tempo_bpm
        notes, cues_us, length = [], [], 0.0
        for number, part in enumerate(self.parts):
            at = 0.0
            for bar, text in enumerate(part.notes.split("|"), not self.pickup):
                for word in text.split():
                    if not (match := _NOTE.fullmatch(word)) or not (beats := float(match[2] or 1)):
                        raise ValueError(f"{word[:20]!r} is not a note: write it as in F#4:1.5")
                    velocity = part.velocity + 6 * ((at - self.pickup) % self.meter == 0) - 5 * (at % 1 > 0)
                    span = round(at * beat_us), round(beats * part.legato * beat_us)
                    notes += [Written(*span, _key(*name), velocity, number) for name in _PITCH.findall(match[1])]
                    at += beats
                    cues_us += [round(at * beat_us)] * bool(match[3])
                if abs(at - self.pickup - bar * self.meter) > 1e-6:
                    raise ValueError(f"bar {bar} of part {number + 1} has the wrong length: count its beats")
            if not notes:
                raise ValueError("the first part has no notes: write the tune there")
            length = max(length, at)
        counted = [Beat(round(beat * beat_us), (beat - self.pickup) % self.meter + 1) for beat in range(round(length))]
        starts_us = [beat.time_us for beat in counted if beat.in_bar == 1 or not beat.time_us]
        bars = tuple(BarStart(time_us, number) for number, time_us in enumerate(starts_us, int(not self.pickup)))
        programs = tuple(part.program for part in self.parts)
        return Piece(self.title, tuple(sorted(notes)), programs, bars, tuple(counted), tuple(cues_us))


def _key(letter: str, accidental: str, octave: str) -> int:
    return 12 * (int(octave) + 1) + "C.D.EF.G.A.B".index(letter) + (accidental == "#") - (accidental == "b")
