from hypothesis import given
from hypothesis import strategies as st

from entrain.base.settings.schema import MidiOutSettings
from entrain.devices.midi_out.outbox import CLOCK, START, STOP, Outbox
from entrain_core.events import KIT, MS, SECOND, Beat, Note, Patch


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


def test_only_what_was_just_sent_is_an_echo():
    outbox = Outbox(MidiOutSettings())
    outbox.select({4: Patch(34)})
    outbox.note(Note(SECOND, 4, 40, 70, SECOND))
    drained(outbox)
    heard = [(40, 70, SECOND + 5 * MS), (40, 71, SECOND), (40, 70, 2 * SECOND)]
    assert [outbox.is_echo(*note) for note in heard] == [True, False, False]
