"""A report counts taps, and not every note that a hand or a kit sent."""

from entrain.analysis.plain import plain_rows
from entrain.analysis.study import Study
from entrain.records.take import Origin, Playing, Take
from entrain_core.events import MS, Hit, Patch

STROKES = [Hit(800 * beat * MS, 0, 80 + beat % 7) for beat in range(1, 41)]


def counted(others, origin):
    study = Study(Take(origin=origin, playing=Playing(hits=sorted(STROKES + others))))
    return [row.value for row in plain_rows(study) if row.measure == "taps"]


def test_a_rebound_is_no_tap():
    assert counted([hit._replace(time_us=hit.time_us + 200 * MS, velocity=40) for hit in STROKES], Origin()) == [40]


def test_a_shaken_pad_that_an_older_release_took_for_a_player_is_left_out():
    shaken = [Hit(hit.time_us + 3 * MS, 1, 12) for hit in STROKES]
    assert counted(shaken, Origin(mode="jam", patches={0: Patch(1)})) == [40]
