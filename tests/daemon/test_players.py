"""Who is who on the daemon, and that replay agrees with it."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import CueSettings, JamSettings, Settings
from entrain.playing.modes import MODES, ModeSetup
from entrain.playing.replay import perform_midi, perform_recorded
from entrain.records.take_midi import parse_midi_take
from entrain.records.taps import taps
from tests.support import kits
from tests.support.box import Box

KINDS = {**kits.ONE_PERSON, **kits.TWO_PEOPLE}


def channels(box):
    return [note.channel for note in box.synth.struck]


def strike(box, *notes, pad="pad"):
    for note in notes:
        box.hit(pad, note)
        box.wait(0.4, step_ms=200)


def since_first(hits):
    return [hit._replace(time_us=hit.time_us - hits[0].time_us) for hit in hits]


@settings(max_examples=12, phases=[Phase.generate])  # shrinking would start hundreds of daemons
@given(
    st.lists(st.sampled_from(sorted(KINDS)), min_size=1, max_size=3),
    st.integers(0, 999),
    st.sampled_from(["jam", "cue"]),
)
def test_the_daemon_and_replay_find_the_same_players_and_hits(kinds, seed, mode):
    rng, notes = np.random.default_rng(seed), []
    for number, kind in enumerate(kinds):
        own = KINDS[kind](rng, kits.strokes(rng, 14, bpm=150, lag_ms=rng.integers(300)))
        notes += [(ms, device + 2 * number, *rest) for ms, device, *rest in own]
    room = Settings(jam=JamSettings(band=False))
    replayed = perform_midi(parse_midi_take(kits.midi_file(notes)), room, None, MODES[mode](ModeSetup(room)))
    with tempfile.TemporaryDirectory() as home:
        box = Box(Path(home), room, pads=[str(device) for device in range(6)])
        box.daemon.router.begin(mode)
        kits.play_live(box, notes)
        sounded = len(box.synth.struck)
        box.daemon.router.begin()
        [take] = box.stored(after_s=0)
        box.daemon.close()
    assert since_first(take.playing.hits) == since_first(replayed.hits)
    assert sounded == len(replayed.answers)


def test_two_people_share_a_kit_while_another_device_lies_idle(power_on):
    rng, box = np.random.default_rng(0), power_on(pads=("0", "1"))
    kits.play_live(box, kits.TWO_PEOPLE["one kit"](rng, kits.strokes(rng, 24)))
    report = box.daemon.report()
    assert (report.seating.players, report.level) == ([1, 2], 2)


@pytest.mark.parametrize(("people", "shared"), [(8, []), (10, [1, 2])])
def test_every_hit_of_a_large_group_sounds(power_on, people, shared):
    rng, box = np.random.default_rng(0), power_on(pads=[str(device) for device in range(people)])
    own = (kits.on(kits.strokes(rng, 8, scatter_ms=30), device=device) for device in range(people))
    kits.play_live(box, [note for notes in own for note in notes])
    assert (len(box.synth.struck), len(set(channels(box)))) == (8 * people, 8)
    assert box.daemon.report().seating.shared == shared


def test_one_tap_says_whether_a_kit_is_one_person_and_it_is_remembered(power_on):
    box = power_on()
    strike(box, *[36, 38] * 5)
    box.daemon.handle("layout", ["pad", "one"])
    strike(box, 38, 45)
    assert Counter(hit.player for hit in box.stored()[0].playing.hits) == {0: 12}
    box.daemon.close()
    again = power_on()
    strike(again, 36, 38)
    again.daemon.handle("layout", ["pad", "each"])
    strike(again, 36, 38, 40, 43)
    assert channels(again) == [0, 0, 0, 1, 2, 3]
    with pytest.raises(EntrainError, match="not plugged in"):
        again.daemon.handle("layout", ["gone", "one"])


def test_a_code_stays_with_its_pads_through_a_long_pause(power_on):
    box = power_on()
    strike(box, 36, 38)
    box.daemon.handle("seat", [{"code": "T1"}, {"code": "K7"}])
    box.wait(1200, step_ms=60_000)
    strike(box, 38, 36)
    box.wait(2400, step_ms=60_000)
    strike(box, 38, 36)
    assert channels(box) == [0, 1, 1, 0, 0, 1]
    assert not any(box.daemon.report().codes)


def test_a_stroke_is_muted_by_playing_it_and_stays_so_through_a_power_cut(power_on):
    box = power_on()
    assert box.daemon.handle("mute", True).seating.muting
    box.hit(note=21)
    strike(box, 78, 49, 21, 78)
    box.wait(1)
    assert (len(box.synth.struck), box.daemon.report().seating.devices[0].muted) == (1, 2)
    box.daemon.close()
    again = power_on()
    strike(again, 21)
    again.daemon.handle("mute", False)
    strike(again, 78)
    assert len(again.synth.struck) == 1


def test_a_keyboard_is_a_switch_only_once_chosen_and_a_held_key_is_one_hit(power_on):
    def press(box, *values):
        for value in values:
            box.inputs.send("Hitch", 57, value)
            box.wait(0.2, step_ms=100)

    box = power_on(pads=())
    for device in ("Hitch", "the technician's"):
        box.inputs.plug(device)
    box.wait(1)
    assert box.inputs.grabbed == []
    box.daemon.handle("switches", ["Hitch", True])
    press(box, 1, 2, 2, 2, 0)
    box.inputs.pull("Hitch")
    box.inputs.plug("Hitch")
    box.wait(1)
    press(box, 1, 0)
    assert (channels(box), box.inputs.grabbed) == ([0, 0], ["Hitch"])
    box.daemon.handle("switches", ["Hitch", False])
    assert box.inputs.grabbed == []


def test_a_profile_gives_a_least_time_between_hits_or_the_keys_own_pitches(power_on):
    box = power_on(pads=("pad", "piano"))
    profiles = [
        {"code": "K7", "preferences": {"least_gap_ms": 1000}},
        {"code": "T1", "preferences": {"own_pitches": True}},
    ]
    box.daemon.handle("seat", profiles)
    strike(box, *[38] * 7)
    for key in (61, 66, 73):
        box.midi.send("piano", [0x90, key, 70])
        box.wait(0.2)
    assert channels(box) == [0, 0, 0, 1, 1, 1]
    assert [note.pitch for note in box.synth.struck[3:]] == [61, 66, 73]


@pytest.mark.parametrize("right", [{"note": 45}, {"device": 1}], ids=["one kit", "twin drums"])
def test_both_hands_are_one_person_and_neither_is_the_others_shadow(power_on, right):
    room = Settings(cue=CueSettings(exercise="hands", hands="together", tempo_bpm=100))
    box, beats = power_on(room, pads=("0", "1")), [(1200 + 600 * beat, 90) for beat in range(16)]
    box.daemon.handle("mode", "cue")
    kits.play_live(box, kits.on([(0, 90), *beats]) + kits.on([(600, 90), *((ms + 3, 90) for ms, _ in beats)], **right))
    box.daemon.router.begin()
    [take] = box.stored(after_s=0)
    assert len(box.synth.struck) == len(taps(take)) == 34
    assert {hit.player for hit in take.playing.hits} == {0}
    assert Counter(milestone.name for milestone in take.playing.milestones) == {"left": 16, "right": 16}
    replayed = perform_recorded(take.playing, room, None, MODES["cue"](ModeSetup(room, take.origin.seed)))
    assert replayed.attempts == take.playing.attempts != []
