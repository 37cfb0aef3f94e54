"""Simulated sound: things that are struck, and a room between a speaker and a microphone."""

import numpy as np
from scipy.signal import butter, fftconvolve, iirpeak, lfilter, resample, sosfilt

from entrain.devices.microphone import RATE_HZ

DRUM, SHAKER, TABLE = ((90, 500), 0.07), ((3000, 7000), 0.025), ((300, 1800), 0.02)


def struck(thing, times_s, seconds, seed=0, peaks=(0.2, 0.4), rate_hz=RATE_HZ):
    """Each strike is fresh noise in the thing's band, which dies away."""
    (band_hz, decay_s), rng = thing, np.random.default_rng(seed)
    sound, ages_s = np.zeros(round((seconds + 1) * rate_hz)), np.arange(rate_hz // 2) / rate_hz
    for time_s in times_s:
        strike = sosfilt(butter(2, band_hz, "band", fs=rate_hz, output="sos"), rng.normal(size=len(ages_s)))
        strike *= np.exp(-ages_s / decay_s)
        sound[round(time_s * rate_hz) :][: len(strike)] += strike / np.abs(strike).max() * rng.uniform(*peaks)
    return sound[: round(seconds * rate_hz)]


def raindrops():
    """Twelve seconds of strikes with no pulse."""
    return struck(TABLE, np.random.default_rng(0).uniform(0.2, 11.5, 30), 12)


def in_room(sound, seed=0, delay_s=0.0, drift=0.0, clipping=0.0):
    """With a reverberation time of 0.4 s, at the same peak."""
    rng, ages_s = np.random.default_rng(seed), np.arange(RATE_HZ // 2) / RATE_HZ
    response = 0.035 * rng.normal(size=len(ages_s)) * 10 ** (-3 * ages_s / 0.4)
    response[0], peak = 1, np.abs(sound).max()
    driven = np.tanh(clipping * sound / peak) if clipping else sound
    heard = fftconvolve(np.pad(driven, (round(delay_s * RATE_HZ), 0)), response)[: len(sound)]
    if drift:
        heard = np.resize(resample(heard, round(len(heard) * (1 + drift))), len(sound))
    return heard * peak / np.abs(heard).max()


def hiss(sound):
    return sound + np.random.default_rng(9).normal(0, 0.0007, len(sound))


def any_room(rng, rate_hz=RATE_HZ):
    """The response of a room, from dead to bare, heard near or far on a flat, thin, narrow or dull microphone."""
    ages_s, decay_s = np.arange(rate_hz * 3 // 4) / rate_hz, rng.uniform(0.2, 1.0)
    noise = rng.normal(size=len(ages_s))
    low = sosfilt(butter(1, 1500, fs=rate_hz, output="sos"), noise)
    response = low * 10 ** (-3 * ages_s / decay_s) + (noise - low) * 10 ** (-3 * ages_s / decay_s / rng.uniform(0.5, 1))
    size = np.linalg.norm(response)
    response[(rng.uniform(0.003, 0.04, 6) * rate_hz).astype(int)] += rng.normal(0, size / 4, 6)
    response[0] = size * 10 ** (rng.uniform(-12, 14) / 20)
    colours = [(1, 40, "high"), (1, rng.uniform(500, 3000), "high"), (1, rng.uniform(400, 2000), "low")]
    colours.append((2, [rng.uniform(150, 450), rng.uniform(3000, 6000)], "band"))
    response = sosfilt(butter(*colours[rng.integers(4)], fs=rate_hz, output="sos"), response)
    for hertz in np.exp(rng.uniform(np.log(100), np.log(4000), 3)):
        response += rng.uniform(-0.6, 1.5) * lfilter(*iirpeak(hertz, rng.uniform(0.7, 3), fs=rate_hz), response)
    return response


def through(response, sound):
    """At the same peak."""
    heard = fftconvolve(sound, response)[: len(sound)]
    return heard * np.abs(sound).max() / np.abs(heard).max()
