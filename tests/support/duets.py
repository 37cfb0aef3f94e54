"""Simulated players of whom the truth is known. The first usually keeps a beat, as a therapist would."""

import numpy as np

from entrain.playing.simulation.players import as_hits, flail, pulse
from entrain.records.take import Origin, Playing, Take
from entrain_core.events import MS, SECOND, Attempt, Place
from tests.support.clients import Room


def taps(rng, player, times_s, scatter_s=0.015, force=75):
    times_s = np.asarray(times_s) + rng.normal(0, scatter_s, len(times_s))
    return as_hits(player, times_s[times_s > 0], rng.normal(force, 7, np.sum(times_s > 0)))


def take_of(*parts, **fields):
    return Take(playing=Playing(hits=sorted(hit for part in parts for hit in part)), **fields)


def in_time(rng, bpm=100, lag_s=0.0, scatter_s=0.025, seconds=45, every=1):
    """Both follow one wandering pulse, and neither adapts to the other."""
    beats_s = pulse(rng, bpm, seconds, wander=0.002)
    return take_of(taps(rng, 0, beats_s, 0.012), taps(rng, 1, beats_s[::every] + lag_s, scatter_s))


def at_random(rng, bpm=100, seconds=45, gap_s=0.6, shape=1.0):
    return take_of(taps(rng, 0, pulse(rng, bpm, seconds)), flail(rng, 1, seconds, gap_s, shape))


def two_tempos(rng, first_bpm=100, second_bpm=127, seconds=45, wander=0.002):
    first_s, second_s = (pulse(rng, bpm, seconds, wander) for bpm in (first_bpm, second_bpm))
    return take_of(taps(rng, 0, first_s), taps(rng, 1, second_s + rng.uniform(0, 1), 0.025))


def in_bursts(rng, bpm=100, seconds=60):
    """The second plays short runs at the first's very tempo, each starting anywhere in the beat."""
    starts_s = np.arange(1, seconds - 5, 7) + rng.uniform(0, 2, len(np.arange(1, seconds - 5, 7)))
    bursts_s = (starts_s[:, None] + np.arange(7) * 60 / bpm).ravel()
    return take_of(taps(rng, 0, pulse(rng, bpm, seconds, wander=0)), taps(rng, 1, bursts_s, 0.02))


def swaying(rng, seconds=60):
    """Both follow a third person's rubato, so each one's intervals foretell the other's."""
    beats_s = pulse(rng, lambda time_s: 100 + 10 * np.sin(time_s / 1.5), seconds, wander=0)
    return take_of(taps(rng, 0, beats_s, 0.01), taps(rng, 1, beats_s, 0.015))


def adapting(rng, corrections, leans_s=(0, 0), beats=200):
    """Each corrects a share of the last asynchrony. With no correction, they start together and drift apart."""
    times_s = [np.ones(2)]
    for _ in range(beats):
        apart_s = times_s[-1] - times_s[-1][::-1]
        times_s.append(times_s[-1] + 0.6 - np.multiply(corrections, apart_s) + rng.normal(0, 0.018, 2))
    return take_of(*(taps(rng, who, np.array(times_s)[:, who] + leans_s[who], 0.005) for who in (0, 1)))


def in_the_game(rng, scatter_s=0.0, hits_s=None):
    """One player at forty notes, each of which is met by a hit within 100 ms."""
    notes_s = 1 + np.cumsum(rng.choice([0.5, 1, 1.5], 40))
    take = take_of(taps(rng, 0, notes_s if hits_s is None else hits_s, scatter_s))
    take.origin = Origin(mode="game", settings={"game": {"window_ms": 100}})
    for note_us in np.round(notes_s * SECOND).astype(int).tolist():
        error_us = min((hit.time_us - note_us for hit in take.playing.hits), key=abs)
        is_met = abs(error_us) <= 100 * MS
        take.playing.add(Attempt(note_us, 0, error_us if is_met else None, is_met))
    return take


def through_a_piece(rng, pace, stops=0, returns=0):
    """One player, at this share of the written tempo. A stop lasts 4 s, and a return goes back four notes."""
    written_s, taken_s = np.full(40, 0.5), np.full(40, 0.5 / pace)
    taken_s[5 : 5 + 3 * stops : 3] += 4
    written_s[20 : 20 + 6 * returns : 6] = -2
    take = take_of(taps(rng, 0, np.cumsum(taken_s), 0), origin=Origin(mode="song"))
    for hit, score_s in zip(take.playing.hits, np.cumsum(written_s), strict=True):
        take.playing.add(Place(hit.time_us, round(score_s * SECOND), heard=True))
    return take


def cued(client, **chosen):
    """A simulated client follows a steady click at 80 bpm."""
    room = Room(**{"tempo_bpm": 80, "length_s": 40, **chosen})
    room.order()
    client.follow_cue(room)
    return room.take()
