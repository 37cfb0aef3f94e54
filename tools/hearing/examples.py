"""One clip's features for each detector, with the right answers."""

import numpy as np
from numpy.random import Generator

from entrain.base.arrays import Array
from entrain.devices import microphone
from entrain.devices.microphone.tones import tones_of
from entrain.music import charting
from entrain.music.charting import onset_features
from entrain_core.song.note_features import FRAME_S, LOWEST, SEMITONES, features, histories
from entrain_core.song.notes import BEGUN_S, SETTLED_S
from tests.support.rooms import any_room, through
from tools.hearing.clips import PlayedNote, backing, drums, recorded, tune

_STRONG, _WEAK = 0.16, 0.012  # the shares of strong semitones and of the others that become examples
_ONSETS = 6  # so many times as large a share of beginnings is taken, and their odds come out that much too high
_TOGETHER_S, _HIDDEN_S, _NEAR_S = 0.04, 0.06, 0.015


def note_example(seed: int) -> tuple[Array, Array]:
    """Features, and whether the note has just begun, began a little earlier, and is sounding."""
    rng = np.random.default_rng(seed)
    sound, notes = tune(rng, microphone.RATE_HZ)
    if rng.random() < 0.15:  # others drum along
        sound = _mixed(rng, sound, drums(rng, microphone.RATE_HZ)[0], (-20, -3))
    tones = tones_of(recorded(rng, sound, microphone.RATE_HZ, in_a_room=0.85))
    truth, times_s = np.zeros((len(tones), SEMITONES, 3), bool), np.arange(len(tones)) * FRAME_S
    for note in notes:
        for kind, (least_s, most_s) in enumerate((BEGUN_S, SETTLED_S, (BEGUN_S[0], note.length_s + 0.1))):
            truth[(times_s >= note.time_s + least_s) & (times_s < note.time_s + most_s), note.pitch - LOWEST, kind] = 1
    shares = np.where(tones > 0.15 * tones.max(axis=1, keepdims=True), _STRONG, _WEAK)
    # A note with a weak fundamental is not a strong semitone, but is as much worth learning.
    shares[:, :-12] = np.maximum(shares[:, :-12], shares[:, 12:] / 2)
    taken = rng.random(shares.shape) < shares * np.where(truth[..., :2].any(axis=2), _ONSETS, 1)
    return features(*histories(tones))[taken].astype(np.float16), truth[taken]


def onset_example(seed: int) -> tuple[Array, Array]:
    """Features, and whether a sound starts in the frame. A clip is a tune, drums, or a band."""
    rng, rate_hz = np.random.default_rng([seed, 1]), charting.RATE_HZ
    sound, notes = tune(rng, rate_hz, held=True) if seed % 3 == 0 else drums(rng, rate_hz)
    times_s = _starts_s(notes)
    for part in (backing, tune if rng.random() < 0.6 else backing) if seed % 3 == 2 else ():
        other, more = part(rng, rate_hz)
        sound = _mixed(rng, sound, through(any_room(rng, rate_hz), other) if rng.random() < 0.5 else other, (-6, 7))
        # Where a note and a drum nearly meet, the drum is what a player would hit.
        times_s = np.union1d(times_s, [t for t in _starts_s(more) if np.abs(times_s - t).min() > _HIDDEN_S])
    if rng.random() < 0.4:  # as a studio would compress it
        sound = np.tanh(sound / sound.std() / rng.uniform(1.5, 5))
    sound = recorded(rng, sound, rate_hz, in_a_room=0.5)
    inputs = onset_features.onset_features(sound, onset_features.mel_bands(sound))
    truth = np.abs(np.arange(len(inputs))[:, None] * onset_features.FRAME_S - times_s).min(axis=1) < _NEAR_S
    return inputs.astype(np.float16), truth


def _starts_s(notes: list[PlayedNote]) -> Array:
    times_s = np.array([note.time_s for note in notes])
    return np.asarray(times_s[np.diff(times_s, prepend=-1) > _TOGETHER_S])


def _mixed(rng: Generator, sound: Array, other: Array, range_db: tuple[int, int]) -> Array:
    return np.asarray(sound / sound.std() + other / other.std() * 10 ** (rng.uniform(*range_db) / 20))
