from contextlib import suppress
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.music.formats.repeats import unfold
from entrain.music.scores.reading import GUESS, read_score
from entrain_core.events import SECOND
from tests.support.scores import CLOSE, OPEN, ending, note, score, words

SIGNS = {
    "-": "",
    "|:": OPEN,
    ":|": CLOSE,
    ":|x3": CLOSE.replace("<repeat", '<repeat times="3"'),
    **{f"[{numbers}": ending(numbers) for numbers in ("1", "2", "3", "1,2")},
    **{sign: f"<direction><direction-type><{sign}/></direction-type></direction>" for sign in ("segno", "coda")},
    "DC": words("D.C. al Fine"),
    "DS": words("D. S. al Coda"),
    "dacapo": '<sound dacapo="yes"/>',
    "[1-3": '<barline><ending number="1" type="start">1.-3.</ending></barline>',
    "[text2": '<barline><ending number="" type="start">2.</ending></barline>',
    "remark": words("DS takes the shaker") + words("Coda is slower"),
    "fine": words("Fine"),
    "tocoda": words("To Coda"),
}


def orders(*parts):
    """Each part is a word for each bar, of signs joined by +."""
    written = [["".join(SIGNS[sign] for sign in bar.split("+")) for bar in part.split()] for part in parts]
    unfold(tree := ElementTree.fromstring(score(*(["Part", *bars] for bars in written))))
    return [[int(bar.get("number")) for bar in part] for part in tree.iterfind("part")]


@pytest.mark.parametrize(
    ("written", "played"),
    [
        ("- |: :| -", "123234"),
        ("- :| - :|", "12123434"),
        ("|:+:|x3 -", "1112"),
        ("|: [1 :| [2 -", "123145"),
        ("- [1+:| -", "1213"),
        ("- [1,2+:| [3", "121213"),
        ("- [1+:| [2+:| [3", "121314"),
        ("- [1+:| [3 |: :|", "12134545"),
        ("|: [1+:| [2 |: [1+:| [2", "12134546"),
        ("|: :|+fine DC", "1212312"),
        ("- fine dacapo", "12312"),
        ("- [1+:| [2+fine DC", "1213413"),
        ("- segno tocoda DS coda+|: :|", "1234235656"),
        ("coda DC coda", "1213"),
        ("- DC coda", "12123"),
        ("- [1-3+:| -", "12121213"),
        ("- [1+:| [text2+:| [3", "121314"),
        ("- remark -", "123"),
    ],
)
def test_bars_are_played_in_a_musicians_order(written, played):
    assert orders(written) == [[int(number) for number in played]]


def test_all_parts_follow_signs_that_only_one_has():
    assert orders("- [1+:| [2+fine DC", "- :| - -", "- - - -") == [[1, 2, 1, 3, 4, 1, 3]] * 3


def test_a_jump_back_restores_tempo_and_meter(home):
    def tempo(bpm):
        return f'<direction><direction-type><words/></direction-type><sound tempo="{bpm}"/></direction>'

    in_two = "<attributes><time><beats>2</beats><beat-type>4</beat-type></time></attributes>"
    bars = [tempo(60) + note("C4"), OPEN + note("D4"), in_two + tempo(120) + note("E4", 2) + CLOSE]
    (home / "a.xml").write_text(score(["Tune", *bars]))
    piece = read_score(home / "a.xml", GUESS)
    assert [bar.time_us / SECOND for bar in piece.bars] == [0, 4, 8, 9, 13]
    assert [beat.in_bar for beat in piece.beats] == [1, 2, 3, 4] + [1, 2, 3, 4, 1, 2] * 2


@given(st.lists(st.lists(st.sampled_from(list(SIGNS)), min_size=1, max_size=3).map("+".join), min_size=1, max_size=20))
def test_any_signs_come_to_an_end_and_keep_the_parts_together(bars):
    top, other = [], None
    with suppress(EntrainError):
        top, other = orders(" ".join(bars), "- " * len(bars))
    assert top == other
