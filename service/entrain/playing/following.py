"""Feed a recorded performance to song mode, as the daemon would."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entrain.base.errors import EntrainError
from entrain.base.files.midi_file import is_midi, parse_midi
from entrain.base.files.reading import read_bytes, read_head
from entrain.devices.microphone import BLOCK, RATE_HZ
from entrain.devices.microphone.tones import ToneMeter
from entrain.music.library.pieces import MOST_MINUTES
from entrain.playing.modes import ModeSetup
from entrain.playing.replay import Performance
from entrain.records.take import MOST_HITS
from entrain.records.take_file import MOST_MB, read_take
from entrain_core.events import DRUM_CHANNEL, SECOND, Hit, Place
from entrain_core.song.mode import Input, SongMode
from entrain_core.song.piece import Piece
from entrain_core.song.rehearsal import Expectation

_TAKE_ENDINGS = (".csv", ".tsv", ".txt", ".json")
_RUN_ON_US = 20 * SECOND  # after the performance, for an accompaniment that has the last word


class Recorded(NamedTuple):
    plays: Input
    hits: Sequence[Hit] = ()
    sound: NDArray[np.float32] = np.zeros(0, np.float32)


def read_performance(path: Path, setup: ModeSetup) -> Recorded:
    """MIDI is a keyboard, unless it is all drums. A CSV or JSON take is pads."""
    if not is_midi(read_head(path)) and path.suffix.lower() not in _TAKE_ENDINGS:
        from entrain.music.formats.audio import read_audio

        return Recorded("microphone", sound=read_audio(path, RATE_HZ, MOST_MINUTES))
    take = read_take(path, setup.settings.pads)
    hits = [hit._replace(player=0) for hit in take.playing.hits]
    if hits[-1].time_us > MOST_MINUTES * 60 * SECOND:
        raise EntrainError(f"{path}: it is over {MOST_MINUTES} minutes long: cut it")
    if is_midi(data := read_bytes(path, MOST_MB)):
        return Recorded("keys" if any(s.channel != DRUM_CHANNEL for s in parse_midi(data, MOST_HITS)) else "pads", hits)
    return Recorded("keys" if take.origin.settings.get("song", {}).get("plays") == "keys" else "pads", hits)


def follow(
    piece: Piece, recorded: Recorded, setup: ModeSetup, rehearsals: Sequence[Sequence[Place]] = ()
) -> Performance:
    player = replace(setup.player(), plays=recorded.plays)
    mode = SongMode(piece, Expectation(piece, rehearsals), player, setup.delay_us)
    performance, meter, now_us = Performance(mode.patches), ToneMeter(), 0
    for hit in recorded.hits:
        performance.take_in(mode.advance(now_us := hit.time_us))
        performance.hits.append(hit)
        performance.answers += filter(None, [mode.answer(hit)])
        performance.take_in(mode.hear(hit))
    for end in range(BLOCK, len(recorded.sound), BLOCK):
        if (tones := meter.hear(recorded.sound[end - BLOCK : end])) is not None:
            performance.take_in(mode.listen(tones, now_us := end * SECOND // RATE_HZ))
    performance.at_last_hit = mode.status(now_us)
    performance.take_in(mode.advance(now_us + _RUN_ON_US))
    return performance
