import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.settings.schema import MidiOutSettings
from entrain.devices.midi_out.echoes import EchoFilter
from entrain.devices.midi_out.outbox import CLOCK, START, STOP, Outbox
from entrain.devices.pads.trigger import Pad, Source, Trigger
from entrain_core.events import KIT, MS, SECOND, Beat, Note, Patch, Release


def drained(outbox, until_us=1 << 60):
    sent = []
    while (due_us := outbox.due_us) is not None and due_us <= until_us:
        sent += [(due_us, message) for message in outbox.take(due_us)]
    return sent


@given(st.lists(st.integers(400, 700), min_size=3, max_size=12))
def test_every_beat_has_24_ticks_however_the_tempo_bends(lengths_ms):
    outbox, sent, beats_us = Outbox(MidiOutSettings()), [], [SECOND]
    for number, length_ms in enumerate(lengths_ms):
        sent += drained(outbox, beats_us[-1] - 35 * MS)
        outbox.beat(Beat(beats_us[-1], (number + 3) % 4 + 1), 550 * MS)
        beats_us.append(beats_us[-1] + length_ms * MS)
    sent += drained(outbox)
    kinds = [message[0] for _, message in sent]
    assert [time_us for time_us, message in sent if message == (CLOCK,)][::24] == beats_us[:-1]
    assert kinds == [CLOCK] * 24 + [START] + [CLOCK] * 24 * (len(lengths_ms) - 1) + [STOP]


def test_the_bands_notes_go_out_and_a_new_take_ends_them():
    outbox = Outbox(MidiOutSettings())
    outbox.select({0: Patch(1), 4: Patch(34), 5: Patch(KIT)})
    for channel in (0, 4, 5):
        outbox.note(Note(SECOND, channel, 40, 70, 5 * SECOND))
    assert [m for _, m in drained(outbox, SECOND)] == [(0xB4, 7, 100), (0xC4, 33), (0x94, 40, 70), (0x99, 40, 70)]
    outbox.select({})
    assert outbox.take(SECOND) == [(0x84, 40, 0), (0x89, 40, 0)]


def test_a_release_brings_the_end_of_its_note_forward_and_no_other():
    outbox = Outbox(MidiOutSettings())
    outbox.select({4: Patch(34)})
    outbox.note(Note(SECOND, 4, 40, 70, 5 * SECOND))
    outbox.note(Note(3 * SECOND, 4, 43, 70, SECOND))
    drained(outbox, SECOND)
    for pitch in (40, 43):
        outbox.release(Release(2 * SECOND, 4, pitch))
    assert drained(outbox) == [(2 * SECOND, (0x84, 40, 0)), (3 * SECOND, (0x94, 43, 70)), (4 * SECOND, (0x84, 43, 0))]


def heard_back(echo, hand, beats=24):
    """The band plays a bass line and a snare. `echo` and `hand` give what one device sends for each note."""
    echoes, source, events = EchoFilter(), Source("kit", 9), []
    assert not echoes.is_echo(Trigger(0, Pad(source, 38), 90), 0)
    for beat in range(beats):
        for at_ms, channel, pitch in ((0, 4, 40 + beat % 5), (250, 9, 38 if beat % 2 else 42)):
            time_us = (1000 + 500 * beat + at_ms) * MS
            events.append((time_us, "sent", channel, pitch))
            events += [
                (time_us + ms * MS, kind, *note)
                for kind, sends in (("echo", echo), ("hand", hand))
                for ms, *note in sends(pitch)
            ]
    passed = []
    for time_us, kind, first, second in sorted(events):
        if kind == "sent":
            echoes.sent(time_us, first, second, 70)
        elif not echoes.is_echo(Trigger(time_us, Pad(source, first), second), time_us):
            passed.append(time_us)
    return passed


@pytest.mark.parametrize(("late_ms", "velocity", "shift"), [(3, 70, 0), (3, 100, 0), (200, 64, 0), (5, 100, 12)])
def test_an_echo_is_stopped_whatever_is_done_to_it(late_ms, velocity, shift):
    passed = heard_back(lambda pitch: [(late_ms, pitch + shift, velocity)], lambda pitch: [])
    assert [time_us for time_us in passed if time_us > 8 * SECOND * bool(shift)] == []


@pytest.mark.parametrize("echo", [lambda pitch: [], lambda pitch: [(3, pitch, 100)]])
def test_a_player_who_strikes_the_bands_own_drum_is_no_echo(echo):
    assert len(heard_back(echo, lambda pitch: [(20, 38, 90)] * (pitch == 38))) == 12
