import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.music.scores.reading import GUESS, parse_music
from entrain_core.events import SECOND
from tests.support.soloists import tune


def read(body, head="M:4/4\nL:1/4\nQ:1/4=60\nK:C"):
    return parse_music(f"X:1\nT:Tune\n{head}\n{body}\n".encode(), GUESS, "file")


@pytest.mark.parametrize(
    ("key", "body", "pitches"),
    [
        ("C", "C,Cc c'", [48, 60, 72, 84]),
        ("D", "F=FF C|F", [66, 65, 65, 61, 66]),
        ("Gm", "BE^F2-|F2 F2", [70, 63, 66, 65]),
        ("Ador", "FC", [66, 60]),
        ("D Mixolydian", "FC", [66, 60]),
        ("C transpose=-2", "C [K:F] B", [58, 68]),
        ("C", '{g}~C !trill!(D"^slow"E) z % remark', [60, 62, 64]),
    ],
)
def test_pitches(key, body, pitches):
    assert [note.pitch for note in tune(read(body, f"L:1/4\nK:{key}").piece)] == pitches


def test_lengths():
    piece = read("C2 D/E/ F3/2G//A//|C>D (3EFG|[CE]2 z F-|F G").piece
    starts = [0, 2, 2.5, 3, 4.5, 4.75, 5, 6.5, 7, 7.67, 8.33, 9, 12, 14]
    assert [round(note.time_us / SECOND, 2) for note in tune(piece)] == starts


@pytest.mark.parametrize(
    ("body", "played"),
    [
        ("G|:C4|1 D4:|2 E4|]", "01213"),
        ("C4|D4::E4|F4:|", "12123434"),
        ("C4|[1 D4:|\n[2 E4||", "1213"),
        ("C4 !fine!|D4 !D.C.!|]", "121"),
        ("Z2|C4|", "123"),
    ],
)
def test_repeats(body, played):
    assert "".join(str(bar.number) for bar in read(body).piece.bars) == played


def test_chords_words_and_voices():
    body = 'V:1 name="Voice"\n"G"B2 "D7/F#"A G|"G"G3 z:|\nw:Mor-ning_ comes\nw:Caf\\\'e is * here\n'
    body += "V:2\nG,4|G,4:|\n\nX:2\nK:C\nC"
    piece, assumed = read(body, "M:C\nL:1/4\nQ:1/2=30\nK:G")
    assert (piece.title, piece.sheet.tonic) == ("Tune", 7)
    assert [(at // SECOND, numeral) for at, numeral in piece.sheet.chords[:3]] == [(0, "I"), (2, "V7/7"), (4, "I")]
    assert "".join(word.text for word in piece.sheet.words).split() == ["Morning", "comes", "Café", "is", "here"]
    assert [note.pitch for note in piece.notes if note.part] == [55] * 4
    assert assumed[0] == "Only the first tune in the file is read."


def test_a_mistake_is_named_with_its_line():
    with pytest.raises(EntrainError, match=r"line 8: '%?=\|' is not ABC"):
        read("C4|\nD4 =|")


@given(st.lists(st.sampled_from([*'CdzZ2/|:[]()->^,0"\n', '"G"', "(3", "|1", "[M:6/8]", "\nw:a-b\n", "\nV:2\n"])))
def test_any_tune_is_read_or_refused(signs):
    try:
        piece = read("".join(signs)).piece
    except EntrainError:
        return
    assert piece.end_us > 0
