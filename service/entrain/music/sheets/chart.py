"""A song from a chord chart, a ChordPro file or chords over lyrics, with all that had to be assumed."""

import re
from typing import NamedTuple

from entrain.base.errors import EntrainError, quote
from entrain.base.files.kinds import refuse_documents
from entrain.base.files.reading import decode
from entrain.music.sheets.bars import BarCounter, TypedBar
from entrain.music.sheets.form import written_out
from entrain.music.sheets.layout import SheetLayout
from entrain.music.sheets.spelling import Spelling, is_german
from entrain.music.sheets.symbols import Symbol, Tonality, find_key

MOST_TEXT_KB = 100
_MOST_LINES, _LONGEST_LINE = 3000, 10_000
_FRETS = ("0", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI")
_SYLLABLE_CHORD = re.compile(
    r"(?:^|[\[|]|  ) ?(Do|DO|Re|RE|Ré|Mi|MI|Fa|FA|Sol|SOL|La|LA)[#b]?m?7? ?(?=$|[\]|]| )", re.M
)


class SungBar(NamedTuple):
    numerals: tuple[str, ...]  # each with an equal share of the bar
    words: str  # with a line break before each line of the sheet


class ChordChart(NamedTuple):
    title: str  # empty if the sheet gives none
    key: Tonality
    meter: int | None
    tempo_bpm: int | None
    bars: list[SungBar]
    assumed: list[str]  # whole sentences


def text_of(data: bytes) -> str:
    """Refuses what cannot be a typed sheet."""
    refuse_documents(data, "copy its text into a plain text file, or export it as MusicXML")
    if "\0" in (text := decode(data[: (8 * MOST_TEXT_KB) << 10])):
        raise EntrainError("it is not MusicXML, ABC or a sheet of chords in plain text: export it as one of those")
    lines = text.splitlines()
    if len(text) > (MOST_TEXT_KB << 10) or len(lines) > _MOST_LINES or max(map(len, lines), default=0) > _LONGEST_LINE:
        raise EntrainError(f"it has over {MOST_TEXT_KB} kB or {_MOST_LINES:,} lines of text: keep one song in it")
    return text


def parse_chart(text: str) -> ChordChart:
    syllables = {syllable.lower() for syllable in _SYLLABLE_CHORD.findall(text)}
    spelling = Spelling(syllables=len(syllables) > 2 or {"do", "sol"} <= syllables or {"la", "mi"} <= syllables)
    layout = SheetLayout(text, spelling)
    facts, assumed = layout.facts, ["Only the first song in the file is read."] * layout.has_more_songs
    counter = BarCounter(written_out(layout.sections, assumed), spelling, _meter(facts.get("time", "")))
    names = [name for bar in counter.bars for name in bar.chords if name]
    if not names:
        raise EntrainError("there are no chords in it: write them as in | C | Am | F G7 |, or over the words")
    spelling = _conventions(names, spelling, counter.bars, assumed)
    shift = _shift(facts, assumed)
    named = _named_key(facts.get("key", ""), spelling)
    # With a capo, some sheets name the key of the shapes and some the key that sounds.
    meant = [named, Tonality((named.tonic - shift) % 12, named.minor)] if named else []
    shapes = find_key(_weighed(counter.bars, spelling), named=meant)
    bars = [SungBar(tuple(shapes.numeral(spelling.symbol(n)) for n in bar.chords), bar.words) for bar in counter.bars]
    tempo = re.search(r"\d{2,3}", facts.get("tempo", ""))
    return ChordChart(
        facts.get("title", ""),
        Tonality((shapes.tonic + shift) % 12, shapes.minor),
        counter.meter,
        int(tempo[0]) if tempo and 20 <= int(tempo[0]) <= 300 else None,
        bars,
        list(dict.fromkeys(_assumed_in_counting(counter) + assumed)),
    )


def _assumed_in_counting(counter: BarCounter) -> list[str]:
    unknown = ", ".join(map(quote, list(dict.fromkeys(counter.passed_over))[:8]))
    sentences = {
        "Where there are no bar lines, each chord is taken to last one bar.": counter.has_unbarred_lines,
        "Words without a chord keep the one before, for a bar to every few words.": counter.has_held_lines,
        f"These are not chords, and are passed over: {unknown}.": bool(unknown),
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _weighed(bars: list[TypedBar], spelling: Spelling) -> list[tuple[Symbol, float]]:
    return [(symbol, 1 / len(bar.chords)) for bar in bars for name in bar.chords if (symbol := spelling.symbol(name))]


def _conventions(names: list[str], spelling: Spelling, bars: list[TypedBar], assumed: list[str]) -> Spelling:
    """Small letters are minor chords in much of Europe, and elsewhere only a quick way to type."""
    if spelling.syllables:
        return spelling
    spelling = spelling._replace(german=any(map(is_german, names)))
    if spelling.german and any(re.search(r"(^|/)[Bb](?![b#♭])", name) for name in names):
        assumed.append("The chords have German names, so B is read as B flat.")
    small = [name for name in names if name[0].islower()]
    if not small or len(small) == len(names) or any(re.match(r".[#b]?m(?!aj)", name) for name in small):
        return spelling

    def fit(tried: Spelling) -> float:
        key = find_key(chords := _weighed(bars, tried))
        return round(sum(length for symbol, length in chords if key.holds(symbol)), 3)

    if fit(as_minor := spelling._replace(small_is_minor=True)) >= fit(spelling):
        assumed.append("Small letters are read as minor chords.")
        return as_minor
    assumed.append("Small letters are read as major chords, since those fit the key.")
    return spelling


def _shift(facts: dict[str, str], assumed: list[str]) -> int:
    """The semitones by which the song sounds above its written chords."""
    capo = facts.get("capo", "").upper()
    fret = _FRETS.index(capo) if capo in _FRETS else int(found[0]) if (found := re.match(r"\d\d?", capo)) else 0
    if fret:
        assumed.append(f"The band plays the chords as they sound with the capo on fret {fret}.")
    moved = re.match(r"[+-]?\d\d?", facts.get("transpose", ""))
    return fret + (int(moved[0]) if moved else 0)


def _named_key(text: str, spelling: Spelling) -> Tonality | None:
    name = re.sub(r"(?i)[\s-]*(major|dur)$", "", re.sub(r"(?i)[\s-]*(minor|moll)$", "m", text.strip()))
    symbol = spelling.symbol(name.replace(" ", ""))
    return Tonality(symbol.root, symbol.intervals[1] == 3) if symbol else None


def _meter(text: str) -> int | None:
    """In 6/8 and its like, a beat is three eighths."""
    if not (found := re.match(r"(\d\d?)\s*/\s*(\d)", text)) or not 2 <= (top := int(found[1])) <= 12:
        return None
    return top // 3 if found[2] == "8" and top in (6, 9, 12) else top
