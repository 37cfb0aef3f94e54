"""The bars, chords and words of a typed sheet, laid out in time."""

import re

from entrain.base.errors import EntrainError
from entrain.music.formats.musicxml import USUAL_BPM
from entrain.music.library.pieces import MOST_MINUTES, TOO_LARGE
from entrain.music.scores.score import Score
from entrain.music.sheets.chart import ChordChart
from entrain_core.events import SECOND, Beat
from entrain_core.song.piece import BarStart, ChordChange, LeadSheet, Lyric

_USUAL_METER = 4


def of_chart(chart: ChordChart) -> Score:
    meter, beat_us = chart.meter or _USUAL_METER, 60 * SECOND // (chart.tempo_bpm or USUAL_BPM)
    bar_us = meter * beat_us
    if len(chart.bars) * bar_us > MOST_MINUTES * 60 * SECOND:
        raise EntrainError(TOO_LARGE)
    starts_us = range(0, len(chart.bars) * bar_us, bar_us)
    chords: list[ChordChange] = []
    words: list[Lyric] = []
    for start_us, bar in zip(starts_us, chart.bars, strict=True):
        for share, numeral in enumerate(bar.numerals):
            if not chords or numeral != chords[-1].numeral:
                chords.append(ChordChange(start_us + bar_us * share // len(bar.numerals), numeral))
        # A line that starts inside a bar is the upbeat to the next.
        for index, text in enumerate(re.findall(r"\n*[^\n]+", bar.words)):
            words.append(Lyric(start_us + (bar_us - beat_us) * (index > 0), re.sub(r"  +", " ", text)))
    assumed = list(chart.assumed)
    if not chart.meter:
        assumed.append(f'It gives no meter, so a bar has {meter} beats. A line such as "Time: 3/4" changes that.')
    return Score(
        [],
        [BarStart(start_us, number) for number, start_us in enumerate(starts_us, 1)],
        [Beat(start_us + beat * beat_us, beat + 1) for start_us in starts_us for beat in range(meter)],
        [],
        LeadSheet(*chart.key, tuple(chords), tuple(words) if any(word.text.strip() for word in words) else ()),
        chart.title,
        tuple(assumed),
    )
