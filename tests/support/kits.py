"""What simulated kits and hands send. Each function gives notes as (ms, device, channel, note, velocity)."""

import io

import mido
import numpy as np

from entrain.base.settings.schema import PadSettings
from entrain.records.take_midi import hits_in, parse_midi_take

DRUMS = 9


def strokes(rng, count=40, bpm=100, scatter_ms=10, force=90, lag_ms=0):
    times_ms = 500 + lag_ms + np.arange(count) * 60_000 / bpm + rng.normal(0, scatter_ms, count)
    return [(round(ms), _velocity(rng.normal(force, force / 10))) for ms in times_ms]


def on(played, note=38, device=0, channel=DRUMS):
    return [(ms, device, channel, note, velocity) for ms, velocity in played]


def after(rng, played, lags_ms, ratios=(1, 1), share=1.0):
    """What some of these strokes set off."""
    return [
        (ms + int(rng.integers(lags_ms[0], lags_ms[1] + 1)), _velocity(velocity * rng.uniform(*ratios)))
        for ms, velocity in played
        if rng.random() < share
    ]


def _velocity(value):
    return int(np.clip(round(value), 1, 127))


def _layered_chords(rng, played):
    keys = [(ms + int(rng.integers(0, 18)), key, velocity) for ms, velocity in played for key in (60, 64, 67)]
    return [(ms + channel, 0, channel, key, velocity) for ms, key, velocity in keys for channel in (0, 1)]


# One person each. Every function takes a generator and that person's strokes.
ONE_PERSON = {
    "crosstalk": lambda rng, s: on(s) + on(after(rng, s, (2, 7), (0.02, 0.3)), 48),
    "crosstalk at times": lambda rng, s: on(s) + on(after(rng, s, (1, 10), (0.05, 0.3), 0.5), 48),
    "crosstalk first": lambda rng, s: on(s) + on(after(rng, s, (-3, -1), (0.05, 0.3)), 48),
    "two shaken pads": lambda rng, s: (
        on(s) + [n for pad in (45, 48) for n in on(after(rng, s, (2, 6), (0.1, 0.3)), pad)]
    ),
    "shaken device": lambda rng, s: on(s) + on(after(rng, s, (2, 9), (0.1, 0.3)), device=1),
    "rim and head": lambda rng, s: on(s) + on(after(rng, s, (-2, 2), (0.6, 1.1)), 40),
    "hi-hat": lambda rng, s: on(s, 44) + on(after(rng, s, (8, 28), (0.5, 0.9)), 46),
    "hi-hat of three": lambda rng, s: (
        on(s, 44) + on(after(rng, s, (3, 9), (0.5, 0.9)), 42) + on(after(rng, s, (12, 22), (0.4, 0.8)), 46)
    ),
    "layer": lambda rng, s: on(s, 60, channel=0) + on(after(rng, s, (0, 1)), 60, channel=1),
    "octave layer": lambda rng, s: on(s, 60, channel=0) + on(after(rng, s, (0, 2), (0.8, 0.8)), 48, channel=2),
    "layered chords": _layered_chords,
    "two links": lambda rng, s: on(s) + on(after(rng, s, (7, 30)), device=1),
    "a slow link": lambda rng, s: on(s) + on(after(rng, s, (20, 70)), device=1),
    "a switch on two links": lambda rng, s: (
        on(pressed := [(ms, 127) for ms, _ in s]) + on(after(rng, pressed, (7, 30)), device=1)
    ),
    "links in either order": lambda rng, s: on(s) + on(after(rng, s, (-3, 6)), device=1),
}

# The first person's strokes, and a second person.
TWO_PEOPLE = {
    "one kit": lambda rng, s: on(s) + on(strokes(rng, len(s)), 45),
    "close unison": lambda rng, s: on(s) + on(after(rng, s, (-12, 12), (0.8, 1.2)), 45),
    "two channels": lambda rng, s: on(s) + on(strokes(rng, len(s)), channel=10),
    "two devices": lambda rng, s: on(s) + on(strokes(rng, len(s)), device=1),
    "very soft": lambda rng, s: on(s) + on(strokes(rng, len(s), force=10), 45),
    "soft and behind": lambda rng, s: on(s) + on(strokes(rng, len(s), force=15, lag_ms=15), 45),
    "two switches": lambda rng, s: (
        on((ms, 127) for ms, _ in s) + on(((ms, 127) for ms, _ in strokes(rng, len(s))), device=1)
    ),
}


def midi_file(notes, held_ms=5):
    """A track for each device, and a tick for each millisecond."""
    file = mido.MidiFile(ticks_per_beat=500)
    for device in range(1 + max(note[1] for note in notes)):
        track, now = file.add_track(), 0
        for ms, _, channel, note, velocity in (each for each in messages(notes, held_ms) if each[1] == device):
            track.append(mido.Message("note_on", channel=channel, note=note, velocity=velocity, time=ms - now))
            now = ms
    file.save(file=(saved := io.BytesIO()))
    return saved.getvalue()


def messages(notes, held_ms=5):
    """With their releases, in the order in which a MIDI file gives them."""
    releases = [(ms + held_ms, device, channel, note, 0) for ms, device, channel, note, _ in notes]
    return sorted(releases + notes, key=lambda each: (each[0], bool(each[4]), *each[1:4]))


def hits_of(notes, held_ms=5, **pads):
    return hits_in(parse_midi_take(midi_file(notes, held_ms)), PadSettings(**pads))


def play_live(box, notes, held_ms=5):
    """On a box whose devices are called "0", "1" and so on. Returns the time that stands for 0 ms."""
    zero_us = box.clock()
    for ms, device, channel, note, velocity in messages(notes, held_ms):
        if zero_us + ms * 1000 - box.clock() > 30_000:
            box.daemon.turn()
        box.clock.now_us = zero_us + ms * 1000
        box.midi.send(str(device), [0x90 | channel, note, velocity])
    box.wait(0.1)
    return zero_us
