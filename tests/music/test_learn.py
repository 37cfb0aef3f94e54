import io
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.music.formats.musicxml import parse_notation
from entrain.music.learning.chains import Tally
from entrain.music.learning.lead_sheet import ChordSpan, Passage, passages_of
from entrain.music.learning.learner import StyleLearner
from entrain.music.library.styles import read_style
from entrain.music.sheets.symbols import Symbol, Tonality
from entrain_core.band.harmony import QUALITIES
from tests.support.bands import accompany
from tests.support.command import entrain
from tests.support.scores import CLOSE, OPEN, chord, key, note, score

IN_C = score(
    [
        "Tune",
        key(0) + chord("C") + note("E4"),
        chord("F") + note("A4"),
        chord("G", "dominant") + note("B4"),
        chord("C") + note("C5"),
    ]
)


def zipped(text):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("META-INF/container.xml", "<container/>")
        archive.writestr("score.xml", text)
    return data.getvalue()


def parse_lead_sheet(data):
    return passages_of(parse_notation(data))


def numerals(text):
    return [[passage.key.numeral(span.symbol) for span in passage.spans] for passage in parse_lead_sheet(text.encode())]


@given(st.lists(st.sampled_from([*"|:%/ \nCFb#m7(+", " Am ", " G7 ", "N.C.", "dim", "|: ", " :|"])).map("".join))
def test_any_chart_is_refused_or_can_be_played(home, text):
    lesson = StyleLearner("folk")
    try:
        lesson.take_in(text.encode())
    except EntrainError:
        return
    lesson.write(home / "style.toml", text)
    assert accompany(read_style(home / "style.toml"), bars=3).beats


def test_a_sheet_with_a_pickup_a_repeat_half_bars_a_slash_and_no_chord():
    bars = [
        key(1) + note("D4", 1),
        OPEN + chord("G") + note("G4", 2) + chord("D", bass="F#") + note("A4", 2),
        chord("E", "minor") + note("B4") + CLOSE,
        chord("C", "none") + note("C5"),
        chord("G", "major-sixth") + note("G4"),
    ]
    assert numerals(score(["Tune", *bars], pickup=True)) == [["I", "V/7", "vi", "I", "V/7", "vi", "NC", "I"]]


def test_minor_keys_and_key_changes():
    minor = [
        key(0) + chord("A", "minor") + note("A4"),
        chord("E", "dominant") + note("B4"),
        chord("A", "minor") + note("A4"),
    ]
    major = [key(2) + chord("D") + note("D4"), chord("A") + note("E4"), chord("D") + note("D4")]
    assert numerals(score(["Tune", *minor, *major])) == [["i", "V7", "i"], ["I", "V", "I"]]


def test_what_is_learnt_does_not_depend_on_the_key_or_on_how_the_file_is_saved(home):
    in_g = score(
        [
            "Tune",
            key(1) + chord("G") + note("B4"),
            chord("C") + note("E5"),
            chord("D", "dominant") + note("F5").replace("<octave>", "<alter>1</alter><octave>"),
            chord("G") + note("G5"),
        ]
    )
    styles = []
    for data in (IN_C.encode(), in_g.encode(), zipped(IN_C), IN_C.encode("utf-16"), f"\ufeff\r\n{IN_C}".encode()):
        (lesson := StyleLearner("trio")).take_in(data)
        lesson.write(home / "style.toml", "Mine")
        styles.append(read_style(home / "style.toml"))
    assert styles == [styles[0]] * 5
    assert styles[0].harmonies[0].chords == {"I": {"IV": 1}, "IV": {"V7": 1}, "V7": {"I": 1}}


SYMBOLS = st.builds(Symbol, st.integers(0, 11), st.sampled_from(list(QUALITIES.values())), st.integers(0, 11))
SPANS = st.builds(
    ChordSpan, st.none() | SYMBOLS, st.sampled_from([0.5, 1, 4]), st.lists(st.integers(50, 80), max_size=4)
)


@given(st.lists(SPANS, min_size=1, max_size=30).filter(lambda spans: any(s.symbol for s in spans)), st.booleans())
def test_a_chain_never_ends_and_always_leads_home(spans, minor):
    (tally := Tally()).count(Passage(Tonality(0, minor), spans))
    for chain, home in ((tally.chords(minor), "i" if minor else "I"), (tally.melody(), 1)):
        for state in chain:
            reached = set(chain[state])
            for _ in chain:
                reached |= {after for before in reached for after in chain[before]}
            assert home in reached


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"<score-partwise>" + b"<a>" * 100_000, "nested over"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><score-partwise/>', "entities"),
        (zipped(" " * (17 << 20)), "unpacks to over"),
        (zipped(IN_C)[:200], "damaged"),
        (IN_C[:300].encode(), "not valid XML"),
        (b"<html/>", "not a partwise MusicXML score"),
        (
            IN_C.replace(
                "</measure>", '<barline><repeat direction="backward" times="999"/></barline></measure>'
            ).encode(),
            "repeats",
        ),
    ],
    ids=range(7),
)
def test_what_is_no_usable_score_is_refused(data, words):
    with pytest.raises(EntrainError, match=words):
        parse_notation(data)


@given(st.integers(0, len(IN_C)), st.sampled_from(["", "0", "-1", "x", "<", "99"]))
def test_a_damaged_sheet_is_learnt_or_refused(at, text):
    spans = [None]
    with suppress(EntrainError):
        spans = parse_lead_sheet((IN_C[:at] + text + IN_C[at + 1 :]).encode())
    assert spans


def test_a_bad_file_does_not_lose_the_rest(home):
    (sheets := home / "sheets").mkdir()
    for name, text in {"a.xml": "<oops", "b.MusicXML": IN_C, "c.xml": score(["Tune", note("C4")])}.items():
        (sheets / name).write_text(text)
    done = entrain("learn", sheets, "--out", 'Her "song"')
    assert done.returncode == 0
    assert [line.split(": ")[1:3] for line in done.stdout.splitlines()[:3]][1:] == [
        ["4 chords in C major"],
        ["skipped", "it has no chord symbols"],
    ]
    assert 'her-song                 Her "song"' in entrain("library").stdout
    assert entrain("learn", sheets / "c.xml", "--out", home / "none.toml").returncode == 1
    assert not (home / "none.toml").exists()


def test_several_typed_sheets_and_abc_tunes_are_learnt_from_together(home):
    learner = StyleLearner("folk")
    for text in ("[C]La [F]la [G]la [C]la", "| G | C | D | G |", 'X:1\nL:1/1\nK:D\n"D"d|"G"B|"A"c|"D"d|'):
        learner.take_in(text.encode())
    learner.write(home / "style.toml", "Ours")
    assert read_style(home / "style.toml").harmonies[0].chords == {"I": {"IV": 3}, "IV": {"V": 3}, "V": {"I": 3}}
