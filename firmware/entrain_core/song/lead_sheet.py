"""Gives a lead sheet the parts that a band would play from its chords."""

from dataclasses import replace
from itertools import pairwise

from entrain_core.band.sheet import arrange
from entrain_core.band.style import Style
from entrain_core.events import BAND_CHANNELS, KIT
from entrain_core.song.piece import SOLO, Piece, Written

_COUPLING = 0.9  # the band has more notes than the tune, but it is there to follow
_SEED = 0  # so that a player hears the same arrangement at each rehearsal


def needs_band(piece: Piece) -> bool:
    """Whether it has chords and no written accompaniment. Drums are none, nor is a second note here and there."""
    onsets = {note.time_us for note in piece.notes if note.part != SOLO and piece.programs[note.part] != KIT}
    return bool(piece.sheet.chords) and len(piece.beats) > 1 and 2 * len(onsets) < len(piece.bars)


def with_band(piece: Piece, style: Style) -> Piece:
    """The piece as it is, unless it needs a band. A chord that comes just after a beat is played on that beat."""
    if not needs_band(piece):
        return piece
    sheet, beats = piece.sheet, piece.beats
    ends_us = [*(beat.time_us for beat in beats), 2 * beats[-1].time_us - beats[-2].time_us]
    numerals = [sheet.numeral_at(start_us + (end_us - start_us) // 4) for start_us, end_us in pairwise(ends_us)]
    patches, notes = arrange(
        style, sheet.tonic, sheet.minor, list(zip(beats, numerals, strict=True)), ends_us[-1], _SEED
    )
    written = len(piece.programs)
    channels = sorted({note.channel for note in notes})[: 1 + len(BAND_CHANNELS) - written]
    parts = {channel: part for part, channel in enumerate(channels, written)}
    played = [
        Written(max(0, note.time_us), note.duration_us, note.pitch, note.velocity, parts[note.channel])
        for note in notes
        if note.channel in parts
    ]
    return replace(
        piece,
        notes=tuple(sorted([*piece.notes, *played])),
        programs=(*piece.programs, *(patches[channel].program for channel in channels)),
        volumes={part: patches[channel].volume for channel, part in parts.items()},
        couplings=((0, _COUPLING), *piece.couplings),
    )
