"""Short clips of random music as a microphone would hear them, with the notes that were played."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter, resample_poly

from entrain.base.arrays import Array
from entrain.base.settings.schema import SoundSettings
from entrain.devices.sound import synth
from entrain.devices.sound.render import render
from entrain_core.events import KIT, SECOND, Note, Patch
from tests.support.rooms import any_room, through

CLIP_S = 10
_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
# General MIDI programs that sound at their written pitch. Pianos come first, and are chosen more often.
_PIANOS = (1, 2, 3, 4, 5, 6)
_STRUCK = (*_PIANOS, 7, 8, 9, 11, 12, 13, 14, 16, 25, 26, 27, 28, 47, 106, 109)
_HELD = (20, 21, 22, 23, 41, 42, 43, 49, 49, 50, 53, 53, 54, 55, 57, 58, 61, 65, 66, 69, 71, 72, 74, 74, 75, 76, 80)
_BASSES, _AMPLIFIED = (33, 34, 35, 36, 39), (5, 17, 19, 28, 30, 31)
_DRUMS = (39, 41, 42, 42, 42, 44, 44, 45, 46, 46, 48, 49, 51, 51, 51, 53, 54, 56, 59, 60, 63, 64, 69, 70, 75)


class PlayedNote(NamedTuple):
    time_s: float
    length_s: float
    pitch: int
    velocity: int


def tune(rng: Generator, rate_hz: int, held: bool = False) -> tuple[Array, list[PlayedNote]]:
    """With `held`, most clips are of instruments that have no sharp attack."""
    shares = [0.12, 0.1, 0.66, 0.12] if held else [0.36, 0.16, 0.33, 0.15]
    kind = rng.choice(["piano", "struck", "held", "sung"], p=shares)
    voices = 1 if kind == "sung" or (kind != "piano" and rng.random() < 0.5) else int(rng.integers(2, 5))
    quickest_s = 0.07 if kind == "piano" else 0.14 if kind == "struck" else 0.25
    notes = _music(rng, voices, np.exp(rng.uniform(np.log(quickest_s), np.log(0.9))), pedal=kind == "piano")
    if kind == "sung":
        return _sung(rng, notes, rate_hz), notes
    program = int(rng.choice({"piano": _PIANOS[:2], "struck": _STRUCK, "held": _HELD}[kind]))
    return _rendered(rng, notes, program, rate_hz), notes


def drums(rng: Generator, rate_hz: int) -> tuple[Array, list[PlayedNote]]:
    """A few drums of a kit on a loose grid, with ghost notes, and with flams where two fall together."""
    step_s, notes = rng.uniform(0.075, 0.3), []
    for drum in [*rng.choice([35, 36], 1), *rng.choice([37, 38, 38, 40], 1), *rng.choice(_DRUMS, rng.integers(1, 4))]:
        times_s = np.arange(0.3, CLIP_S - 0.1, step_s)
        force = rng.uniform(45, 115)
        for time_s in times_s[rng.random(len(times_s)) < rng.choice([0.08, 0.2, 0.3, 0.6])]:
            velocity = np.clip(force * rng.choice([1, 0.5], p=[0.75, 0.25]) + rng.normal(0, 8), 25, 127)
            notes.append(PlayedNote(time_s + rng.normal(0, 0.008), 0.05, int(drum), int(velocity)))
    return _rendered(rng, notes, KIT, rate_hz), sorted(notes)


def backing(rng: Generator, rate_hz: int) -> tuple[Array, list[PlayedNote]]:
    """A bass, or chords through an overdriven amplifier. Both fill the gaps between a band's drums."""
    is_bass = rng.random() < 0.4
    notes = _music(rng, 1 if is_bass else int(rng.integers(2, 4)), rng.uniform(0.2, 0.7), pedal=False)
    notes = [note._replace(pitch=max(28, note.pitch - (30 if is_bass else 12))) for note in notes]
    sound = _rendered(rng, notes, int(rng.choice(_BASSES if is_bass else _AMPLIFIED)), rate_hz)
    return np.tanh(sound / sound.std() * rng.uniform(0.2, 1.5 if is_bass else 6)), notes


def recorded(rng: Generator, sound: Array, rate_hz: int, in_a_room: float) -> Array:
    """With noise and hum, at any level, and with this chance through a room and a microphone."""
    sound = through(any_room(rng, rate_hz), sound) if rng.random() < in_a_room else sound
    noise = lfilter([1], [1, -rng.uniform(0, 0.98)], rng.normal(size=len(sound)))
    noise += rng.random() * noise.std() * np.sin(2 * np.pi * rng.choice([100, 120]) * np.arange(len(sound)) / rate_hz)
    sound = sound / sound.std() + noise / noise.std() * 10 ** (-rng.uniform(15, 60) / 20)
    return np.asarray(sound * 10 ** (-rng.uniform(20, 50) / 20), np.float32)


def _music(rng: Generator, voices: int, step_s: float, pedal: bool) -> list[PlayedNote]:
    """Each voice wanders through one key, with repeated notes, leaps and rests."""
    gaps_s = step_s * rng.choice([1, 1, 1, 2, 3, 6], 150, p=[0.3, 0.3, 0.2, 0.14, 0.04, 0.02]) * rng.uniform(0.9, 1.1)
    times_s = rng.uniform(0.3, 1.5) + np.cumsum(np.append(0, gaps_s))
    tonic, force, legato = rng.integers(12), rng.uniform(25, 95), rng.choice([0.5, 0.85, 0.95, 1.0])
    pedal_s = rng.uniform(0.6, 2.5) if pedal and rng.random() < 0.5 else 0.0
    notes = {}
    for voice in range(voices):
        starts_s = times_s[rng.random(len(times_s)) < (1 if voice == 0 else rng.choice([0.3, 0.6, 1]))]
        moves = rng.choice([0, 1, -1, 2, -2, 4, -4, 7, -7], len(starts_s), p=[0.2, *[0.2] * 2, *[0.1] * 2, *[0.05] * 4])
        degrees = rng.integers(30, 43) - voice * rng.integers(3, 6) + np.abs((moves.cumsum() + 6) % 24 - 12) - 6
        pitches = (tonic + 12 * (degrees // 7) + _SCALE[degrees % 7]).clip(28, 100)
        for start_s, gap_s, pitch in zip(starts_s, np.diff(starts_s), pitches.tolist(), strict=False):
            length_s = max(min(gap_s * legato - 0.02, 2.5), -start_s % pedal_s if pedal_s else 0)
            velocity = int(np.clip(force + rng.normal(0, 9) + 8 * (voice == 0), 10, 127))
            if start_s < CLIP_S:
                notes[start_s, pitch] = PlayedNote(start_s + rng.normal(0, 0.008), length_s, pitch, velocity)
    # The synthesiser would end a note that is struck again at the end of the first.
    played = sorted(notes.values())
    for index, note in enumerate(played):
        again_s = next((later.time_s for later in played[index + 1 :] if later.pitch == note.pitch), np.inf)
        played[index] = note._replace(length_s=min(note.length_s, again_s - note.time_s - 0.005))
    return played


def _rendered(rng: Generator, notes: list[PlayedNote], program: int, rate_hz: int) -> Array:
    """It is rendered at another speed and resampled, which mistunes it and moves its formants."""
    shift, fine = int(rng.integers(-3, 4)), rng.normal(0, 0.1)
    down = round(120 * 2 ** ((shift + fine) / 12))
    slower, lowered = down / 120 * SECOND, shift * (program != KIT)
    played = [Note(round(t * slower), 0, pitch - lowered, force, round(s * slower)) for t, s, pitch, force in notes]
    seconds = render(played, {0: Patch(program)}, SoundSettings(ceiling=0.7))
    sound = np.concatenate(list(seconds)).mean(axis=1, dtype=np.float32)
    sound = resample_poly(sound, 120 * rate_hz // synth.RATE_HZ, down)
    return np.asarray(np.pad(sound, (0, CLIP_S * rate_hz))[: CLIP_S * rate_hz])


def _sung(rng: Generator, notes: list[PlayedNote], rate_hz: int) -> Array:
    """One voice that slides into its notes, misses them a little, has a vibrato, and changes its vowel."""
    times_s = np.arange(CLIP_S * rate_hz) / rate_hz
    starts_s, lengths_s, pitches, velocities = np.array(notes).T
    which = (np.searchsorted(starts_s, times_s) - 1).clip(min=0)
    ages_s = times_s - starts_s[which]

    def eased(values: Array, seconds: float) -> Array:
        kept = np.exp(-1 / (seconds * rate_hz))
        return np.asarray(lfilter([1 - kept], [1, -kept], values - values[0]) + values[0])

    pitch = eased((pitches + rng.normal(0, 0.18, len(notes)))[which], rng.uniform(0.005, 0.04))
    pitch += rng.uniform(0, 0.7) * (ages_s / 0.4).clip(0, 1) * np.sin(2 * np.pi * rng.uniform(4.5, 7) * times_s)
    sounding = (ages_s > 0) & (ages_s < lengths_s[which] - rng.uniform(0, 0.05))
    loudness = eased(sounding * velocities[which], rng.uniform(0.01, 0.08))
    phase, sound = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch - 69) / 12)) / rate_hz, np.zeros(len(times_s))
    slope = rng.uniform(0.5, 2.5)
    for partial in range(1, 1 + min(10, int(7000 / (440 * 2 ** ((pitches.max() - 69) / 12))))):
        strengths = np.exp(rng.normal(0, 0.6) + rng.normal(0, 0.5, len(notes))) / partial**slope
        sound += eased(strengths[which], 0.03) * np.sin(partial * phase)
    return np.asarray(loudness * (sound + rng.normal(0, 0.02, len(sound))))
