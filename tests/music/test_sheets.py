"""Chord charts, ChordPro and chords over lyrics, as people type them."""

import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.music.scores.reading import GUESS, parse_music
from entrain.music.sheets.chart import parse_chart
from entrain.music.sheets.spelling import Spelling
from entrain.music.sheets.symbols import Tonality

CHORDPRO = """\
# for the morning group
{t: Rain song}
{define: G base-fret 1 frets 3 2 0 0 0 3}
{c:Verse 1}
The [G]rain comes [C]down,
[D]on the [*slower]little [G]town

{c:Chorus}
{soc}
[Em]Drip, [D]drop (x2)
{eoc}
{sot}
e|--0--3--|
{eot}

The sun comes out,
and we all shout

{c:Chorus}
"""
OVER_LYRICS = """\
Rain song
Chords used: G C D Em
G  320003

[Verse 1]
    G          C
The rain comes down,
D             G
on the little town

[Chorus]
Em    D
Drip, drop  x2

[Verse 2]
The sun comes out,
and we all shout

Repeat chorus
"""


def bars(text):
    return " | ".join(" ".join(bar.numerals) for bar in parse_chart(text).bars)


@pytest.mark.parametrize(
    ("text", "tonality", "numerals"),
    [
        ("| C | Am | F G7 |", (0, False), "I | vi | IV V7"),
        ("G D/F# Em C", (7, False), "I | V/7 | vi | IV"),
        ("Verse: | Am | Dm7 | E7 | Am |\n[Chorus]\n| F | N.C. |", (9, True), "i | iv7 | V7 | i | bVI | NC"),
        ("|: B♭maj7 | % :| Cm7b5 / F7sus4 F9 |", (10, False), "Imaj7 | " * 4 + "ii7b5 ii7b5 Vsus V7"),
        ("# my song\r\n| d | g | a7 | Dadd9 |", (2, False), "I | IV | V7 | I"),
        ("Key of G\n| C | D | C | D |", (7, False), "IV | V | IV | V"),
        ("Capo 3\n| Am | Dm | E | Am |", (0, True), "i | iv | V | i"),
        ("| F | d | B | C | F | Hdim |", (5, False), "I | vi | IV | V | I | #ivdim"),
        ("| D | fis | h | A7 | D |", (2, False), "I | iii | vi | V7 | I"),
        ("[Do]Uno [Lam]dos [Fa]tres [Sol7]y [Do]ya", (0, False), "I | vi | IV | V7 | I"),
    ],
)
def test_the_key_is_found(text, tonality, numerals):
    assert (parse_chart(text).key, bars(text)) == (tonality, numerals)


@pytest.mark.parametrize(
    "text",
    [
        "D - G - A - D",
        "D \u2013 G \u2013 A \u2013 D",
        "D-G-A-D",
        "D, G, A, D",
        "D / G / A / D",
        "D\nG\nA\nD",
        "D/// G/// A/// D///",
        "D//// G//// A//// D////",
        "D / / / G / / / A / / / D / / /",
        "| D/// | G . . . | A - - - | D |",
        "Key: D\nTempo: 90\n4/4 | D | G | A | D ||",
        "A\n| D | G |\nB\n| A | D |",
        "A\nD G\n\nB\nA D",
        "[A]\n| D | G |\n[B] | A | D |",
        "Intro D G\nVerse 1:\n(A) D*",
        "My song\n\nD     G\nGo go go\nA       D\nA bad day",
        "Song\n\nD    G\n\nCome along\n\nA     D\n\nwith me",
        "{sog}\n|| D . . . | G . . . |\n| A . . . | D . . . ||\n{eog}",
        "[ch]D[/ch]  [ch]G[/ch]\nLa la\n{c: Bridge} [A]la [D]la",
    ],
)
def test_four_bars_however_they_are_typed(text):
    assert bars(text) == "I | IV | V | I"


@pytest.mark.parametrize(
    ("text", "numerals"),
    [
        ("| C |  | G | | C |", "I I V V I"),
        ("|: C | G :| x3 | C |", "I V I V I V I"),
        ("| C | G | (2x)\n| C |", "I V I V I"),
        ("|: C :| |: G :|\n| C |", "I I V V I"),
        ("|: C |1. G :|2. F | C |", "I V I IV I"),
        ("Intro x2\nC G\n\nEnd:\nC", "I V I V I"),
        ("A-|[C]long, long |way to |[G]go, |[C]go|", "I I V I"),
    ],
)
def test_held_and_repeated_bars(text, numerals):
    assert bars(text).replace(" |", "") == numerals


@pytest.mark.parametrize(
    ("names", "numeral"),
    [
        ("Cm7-5 Cm7b5 Cm7(b5) Cø Cø7 C-7b5 Cmi7-5 Cm7/5-", "i7b5"),
        ("C69 C6/9 C6 Cadd9 C(add9) C2 C5 Csus2 CM Cmaj C6add9", "I"),
        ("C7 C9 C13 C7-9 C7(#9) C7b9 C7+5 C7alt", "I7"),
        ("Cmaj7 CM7 CΔ Cma7 C7M CMaj9 Cj7", "Imaj7"),
        ("Cm C- Cmin Cm6 Cm69 Cmadd9 Cm(maj7)", "i"),
        ("Csus Csus4 C4 C7sus4", "Isus"),
        ("Cdim C° Co7 Cdim7", "idim"),
        ("C+ Caug", "Iaug"),
    ],
)
def test_spellings_of_one_chord(names, numeral):
    read = {name: Tonality(0, False).numeral(Spelling().symbol(name)) for name in names.split()}
    assert read == dict.fromkeys(read, numeral)


@pytest.mark.parametrize("text", [CHORDPRO, OVER_LYRICS], ids=["ChordPro", "over lyrics"])
def test_a_song_sheet_is_written_out_with_its_words_and_says_what_was_assumed(text):
    piece, assumed = parse_music(text.encode("utf-16"), GUESS, "Rain song")
    assert bars(text).replace(" |", "") == " ".join(["I IV V I vi V vi V"] * 2)
    lines = [line.strip() for line in "".join(word.text for word in piece.sheet.words).strip().split("\n")]
    chorus = ["Drip, drop"] * 2
    assert lines == [
        "The rain comes down,",
        "on the little town",
        *chorus,
        "The sun comes out,",
        "and we all shout",
        *chorus,
    ]
    assert next(word.time_us for word in piece.sheet.words if "down" in word.text) == piece.bars[1].time_us
    assert [sentence.split(",")[0] for sentence in assumed] == [
        "Where there are no bar lines",
        "A verse without chords takes those of an earlier one.",
        "It gives no meter",
    ]


def test_nothing_is_assumed_of_a_sheet_that_says_it_all():
    piece, assumed = parse_music(b"{title: Waltz}\n{time: 3/4}\n{tempo: 60}\n| C | G |", GUESS, "file")
    assert (piece.title, piece.end_us, len(piece.beats), assumed) == ("Waltz", 6_000_000, 6, ())


def word_file():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("word/document.xml", "<w:document/>")
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"| C | Xm |", "'Xm' in bar 2 is not a chord"),
        (b"C G Qm F", "'Qm' in bar 3 is not a chord"),
        (b"| N.C. |", "no chords"),
        (b"Do you see a bee\nGo go", "no chords"),
        (b"| C D E F G |", "over 4 chords"),
        (b"Intro x99\n|: C | G :| x99", "over 2000 bars"),
        (b"| C |\n" * 4000, "3,000 lines"),
        (word_file(), "a Word document"),
        (b"{\\rtf1 | C | G |}", "rich text"),
        (b"%PDF-1.7", "a PDF"),
    ],
    ids=range(10),
)
def test_a_mistake_is_named(data, words):
    with pytest.raises(EntrainError, match=words):
        parse_music(data, GUESS, "")


PIECES = [
    *"|:%/-.[](){} \n\nCa",
    " Am ",
    "[G7]",
    " la la ",
    "x2",
    "1.",
    "{soc}",
    "{eoc}",
    "{chorus}",
    "Verse\n",
    "N.C.",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_any_text_is_refused_or_gives_chords_and_words_in_order(text):
    try:
        piece = parse_music(text.encode(), GUESS, "").piece
    except EntrainError:
        return
    assert piece.sheet.chords[0].time_us == 0
    for changes in (piece.sheet.chords, piece.sheet.words):
        assert [each.time_us for each in changes] == sorted(each.time_us for each in changes)


def test_a_joiner_stays_in_the_words_but_not_in_a_chord():
    word = "\u0645\u06cc\u200c\u0631\u0648\u0645"
    chart = parse_chart(f"[C\u200d]{word} [\u200bG]la [C]la")
    assert [bar.numerals for bar in chart.bars] == [("I",), ("V",), ("I",)]
    assert word in "".join(chart.bars[0].words)
