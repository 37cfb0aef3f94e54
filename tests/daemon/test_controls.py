"""What the console can have the daemon do."""

import pytest

from entrain.base.errors import EntrainError


def seat(box, *profiles):
    return box.daemon.handle("seat", [*profiles, *[None] * (4 - len(profiles))])


def test_silence_is_at_once_and_does_not_outlast_the_group(power_on):
    box = power_on()
    gain = box.synth.gain
    box.daemon.handle("hush", True)
    assert box.synth.gain == 0
    box.daemon.handle("step_volume", -1)
    box.daemon.handle("step_volume", 0)
    box.play(5)
    assert box.synth.gain == 0
    box.wait(302, step_ms=1000)
    assert 0 < box.synth.gain < gain


def test_the_lights_can_be_turned_off(power_on):
    box = power_on()
    box.daemon.handle("lights", False)
    box.play(5)
    assert not box.sender.frame.any()


def test_a_mark_lands_in_the_take(power_on):
    box = power_on()
    with pytest.raises(EntrainError, match="nothing to mark"):
        box.daemon.handle("mark")
    box.play(5)
    box.daemon.handle("mark")
    assert box.stored()[0].playing.marks_us == [6_000_000]


def test_naming_a_player_labels_this_take_and_a_change_of_player_starts_the_next(power_on):
    box = power_on()
    for code in ("K7", "M2"):
        box.play(5)
        box.writer.write()
        seat(box, {"code": code})
    box.play(5)
    assert [(take.labels.codes, len(take.playing.hits)) for take in box.stored()] == [
        ({1: "K7"}, 20),
        ({1: "M2"}, 10),
    ]
    box.wait(1800, step_ms=10_000)
    assert box.daemon.report().codes == [None] * 8


def test_a_profile_sets_touch_instrument_and_window_and_is_stored_with_the_take(power_on):
    box = power_on()
    report = seat(box, {"code": "K7", "preferences": {"sensitivity": 2, "instrument": 115, "window_ms": 90}})
    box.play(5)
    assert (box.synth.struck[0].velocity, box.synth.patches[0].program, report.windows_ms[:4]) == (
        127,
        115,
        [90, 60, 60, 60],
    )
    assert box.stored()[0].origin.settings["players"][0]["instrument"] == 115


@pytest.mark.parametrize("pads", [("pad",), ("pad", "idle")])
def test_a_pad_is_assigned_by_hitting_it_and_stays_so_through_a_power_cut(power_on, pads):
    box = power_on(pads=pads)
    box.daemon.handle("assign", 3)
    for note in (38, 40):
        box.hit(note=note)
        box.wait(0.5)
    box.wait(2)
    box.daemon.close()
    again = power_on(pads=pads)
    again.hit(note=38)
    assert [note.channel for note in box.synth.struck + again.synth.struck] == [2, 0, 2]
    assert again.daemon.handle("assign").assigned == []


def test_an_offer_to_assign_lapses(power_on):
    box = power_on()
    box.daemon.handle("assign", 3)
    box.wait(32, step_ms=500)
    box.hit()
    assert box.daemon.report().assigned == []
