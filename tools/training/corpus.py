"""Takes whose beats are known: real drummers, varied in many ways, and simulated players."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import mido
import numpy as np
from numpy.typing import NDArray

from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import Floats, Hands, as_hits, falter, flail, play, pulse
from entrain_core.events import MAX_PLAYERS, SECOND, Hit

LEFT_OUT = ("drummer4", "drummer5", "drummer9")  # never fitted, so that they can judge the fit
# General MIDI notes, and how often a drummer does without them. Every other note is a cymbal.
_KICK, _SNARE, _TOMS, _PEDAL = (36,), (37, 38, 40), (43, 45, 47, 48, 50, 58), (44,)
_UNUSED = {_KICK: 0.1, _SNARE: 0.05, _TOMS: 0.2, _PEDAL: 0.5, (): 0.2}


@dataclass(frozen=True)
class TrainingTake:
    hits: list[Hit]
    beats_s: Floats  # empty where there is no pulse
    meter: int = 4  # the first beat is a downbeat; 0 where nothing marks the bar
    pulse_ends_s: float = np.inf
    periods_s: Floats | None = None  # what each beat was meant to last, where the players falter


@dataclass(frozen=True)
class Groove:
    path: Path
    bpm: float
    meter: int
    seconds: float


def grooves(folder: Path, left_out: bool) -> list[Groove]:
    """The grooves in 3/4 and 4/4 of the Groove MIDI Dataset, either those to fit or those to judge on."""
    with (folder / "info.csv").open() as table:
        return [
            Groove(folder / row["midi_filename"], float(row["bpm"]), int(row["time_signature"][0]), seconds)
            for row in csv.DictReader(table)
            if row["beat_type"] == "beat"
            and row["time_signature"] in ("3-4", "4-4")
            and (row["drummer"] in LEFT_OUT) == left_out
            and (seconds := float(row["duration"])) > 3
        ]


@cache
def read_strokes(path: Path) -> Floats:
    """One row for each note: its time in seconds, its number and its velocity."""
    strokes, now_s = [], 0.0
    for message in mido.MidiFile(path):
        now_s += message.time
        if message.type == "note_on" and message.velocity:
            strokes.append((now_s, message.note, message.velocity))
    return np.array(strokes)


def on_one_pad(times_s: Floats, velocities: Floats) -> tuple[Floats, Floats]:
    """Notes within 25 ms of each other become one hit, with half of their summed velocity."""
    firsts = np.flatnonzero(np.diff(times_s, prepend=-1) > 0.025)
    return times_s[firsts], np.add.reduceat(velocities, firsts) / 2


def _drums(notes: Floats) -> NDArray[np.int64]:
    """For each note, the index of its drum in `_UNUSED`."""
    return np.select([np.isin(notes, drum) for drum in _UNUSED], list(range(len(_UNUSED))), len(_UNUSED) - 1)


def _with_drums_of(rng: np.random.Generator, strokes: Floats, groove: Groove, other: Groove) -> Floats:
    """A new groove, in which one or two of the drums play their part from another."""
    swapped = rng.choice([0, 1, 4], rng.integers(1, 3), replace=False)  # of kick, snare and cymbals
    lent = read_strokes(other.path) * [other.bpm / groove.bpm, 1, 1]
    bar_s = groove.meter * 60 / groove.bpm
    loop_s = bar_s * max(1, int(lent[-1, 0] / bar_s + 0.2))
    lent = lent[np.isin(_drums(lent[:, 1]), swapped) & (lent[:, 0] < loop_s - 0.06)]
    loops = [lent + np.array([start_s, 0, 0]) for start_s in np.arange(0, groove.seconds, loop_s)]
    mixed = np.concatenate([strokes[~np.isin(_drums(strokes[:, 1]), swapped)], *loops])
    mixed = mixed[mixed[:, 0] < groove.seconds]
    return mixed[mixed[:, 0].argsort()] if len(mixed) else strokes


def _another_touch(rng: np.random.Generator, strokes: Floats) -> Floats:
    """The same groove with other dynamics and fewer drums. Without this the network learns each drummer's habits."""
    times_s, notes, velocities = strokes.T
    drums = _drums(notes)
    velocities = 80 * (velocities / 80) ** rng.uniform(0.5, 1.4) * rng.lognormal(0, 0.3, len(_UNUSED))[drums]
    strokes = np.column_stack([times_s, notes, velocities.clip(5, 127)])
    used = (rng.random(len(_UNUSED)) > list(_UNUSED.values()))[drums]
    return strokes[used] if used.mean() > 0.25 else strokes


def drummer(rng: np.random.Generator, groove: Groove, others: list[Groove]) -> TrainingTake:
    """An excerpt at a slightly other speed: on one pad, on a kit, or shared out among players."""
    bar_s = groove.meter * 60 / groove.bpm
    start_s = bar_s * rng.integers(max(1, int((groove.seconds - 12) / bar_s))) * (rng.random() < 0.7)
    skipped_s = rng.uniform(0, bar_s) if rng.random() < 0.15 else -0.06
    strokes = read_strokes(groove.path)
    kin = [other for other in others if other.meter == groove.meter and 0.8 < other.bpm / groove.bpm < 1.25]
    if kin and rng.random() < 0.3:
        strokes = _with_drums_of(rng, strokes, groove, kin[rng.integers(len(kin))])
    if rng.random() < 0.4:
        strokes = _another_touch(rng, strokes)
    strokes = strokes[(strokes[:, 0] > start_s + skipped_s) & (strokes[:, 0] < start_s + 26)]
    if rng.random() < 0.3:
        strokes = strokes[(strokes[:, 2] > rng.uniform(0, 45)) & (rng.random(len(strokes)) > rng.uniform(0, 0.15))]
    if not len(strokes):
        return TrainingTake([], np.array([]))
    times_s, notes, velocities = strokes.T
    # Every kit and every drummer has another balance between the drums.
    velocities = velocities * rng.lognormal(0, rng.uniform(0, 0.15), 128)[notes.astype(int)]
    players = np.zeros(len(notes), int)
    form = rng.random()
    if form < 0.7:
        times_s, velocities = on_one_pad(times_s, velocities)
        players = players[: len(times_s)]
    elif form < 0.9:
        players = rng.integers(rng.integers(2, MAX_PLAYERS + 1), size=128)[notes.astype(int)]

    speed = np.clip(rng.lognormal(0, 0.07), 42 / groove.bpm, 216 / groove.bpm)
    clicks_s = start_s + np.arange(-groove.meter, 28 * groove.bpm / 60) * 60 / groove.bpm
    wander = rng.uniform(0, 0.007) * (rng.random() < 0.3)
    beats_s = pulse(rng, groove.bpm * speed, 70, wander)[: len(clicks_s)]
    times_s = np.interp(times_s, clicks_s, beats_s) + rng.normal(0, rng.uniform(0, 0.007), len(times_s))
    velocities = velocities * rng.lognormal(0, 0.15) * rng.lognormal(0, 0.05, len(times_s))
    hits = [
        hit for who in range(MAX_PLAYERS) for hit in as_hits(who, times_s[players == who], velocities[players == who])
    ]
    return TrainingTake(sorted(hits), beats_s, groove.meter)


def ensemble(rng: np.random.Generator) -> TrainingTake:
    """One to eight untrained players, of any skill, in any of the ways that people play together."""
    seconds = rng.uniform(20, 38)
    meter = int(rng.choice([2, 3, 4], p=[0.06, 0.27, 0.67]))
    count = int(rng.choice([1, 2, 3, 4, 6, 8], p=[0.25, 0.57, 0.08, 0.05, 0.025, 0.025]))
    feel = [rhythms.PLAIN, rhythms.SWUNG, rhythms.BUSY, rhythms.ROLLING][rng.choice(4, p=[0.68, 0.14, 0.08, 0.1])]
    bpm = float(np.clip(rng.lognormal(np.log(106), 0.25), 52, 190))
    bars = range(int(seconds * 4 / meter))

    form = rng.choice(["rhythms", "beats", "echo", "turns"], p=[0.54, 0.27, 0.13, 0.06])
    if form == "beats":
        bpm = rng.choice([bpm, rng.uniform(36, 75), rng.uniform(145, 208)], p=[0.38, 0.3, 0.32])
        parts = [rhythms.repeat(rhythms.every_beat(meter), bars, meter)] * count
    elif form == "echo":
        parts = list(rhythms.call_and_echo(rng, bars, meter, feel))
    elif form == "turns":
        parts = [np.arange(first, len(bars) * meter, 2.0) for first in (0, 1)]
    else:
        parts = [_own_part(rng, bars, meter, feel) for _ in range(count)]
    if rng.random() < 0.12:
        resting = rng.integers(3, 10)
        parts = [part[part // meter != resting] for part in parts]

    clumsiness = rng.beta(1.3, 1.8) * (rng.random() > 0.1)
    beats_s = pulse(rng, _pace(rng, bpm, seconds), seconds, rng.uniform(0.3, 1.2) * (0.003 + 0.01 * clumsiness))
    periods_s = np.diff(beats_s)
    if rng.random() < 0.3:
        beats_s = falter(rng, beats_s, rng.uniform(0, 0.025), rng.choice([0, 0.02]))
    stress = rng.uniform(0.1, 0.35) * (rng.random() < 0.8)
    hits: list[Hit] = []
    for player, part in enumerate(parts):
        hands = _hands(rng, clumsiness, stress)
        if player and form != "echo" and rng.random() < (0.35 if form == "beats" else 0.12):
            if rng.random() < 0.3:
                hits += flail(rng, player, seconds, rng.uniform(0.4, 1.5))
                continue
            hands = replace(hands, scatter_s=rng.uniform(0.05, 0.1), missed=0.15, strays_per_s=rng.uniform(0, 0.3))
        entry = rng.integers(1, 5) * meter if player and rng.random() < 0.25 else 0
        hits += play(rng, player, hands, beats_s, part[part >= entry], meter)

    unmarked = form in ("beats", "turns") and not stress
    if rng.random() < 0.15:  # the pulse falls apart
        end_s = rng.uniform(7, 16)
        hits = [hit for hit in hits if hit.time_us < end_s * SECOND]
        hits += [hit for hit in chaos(rng, 32).hits if hit.time_us > end_s * SECOND]
        return TrainingTake(sorted(hits), beats_s, 0 if unmarked else meter, end_s, periods_s)
    return TrainingTake(sorted(hits), beats_s, 0 if unmarked else meter, periods_s=periods_s)


def tapper(rng: np.random.Generator) -> TrainingTake:
    """One or two people who play nothing but the beat, from a crawl to far faster than the band can go."""
    slow, usual, fast = rng.uniform(29, 62), rng.uniform(60, 190), rng.uniform(190, 440)
    bpm = float(rng.choice([slow, usual, fast], p=[0.45, 0.37, 0.18]))
    seconds = float(np.clip(2400 / bpm, 14, 50))
    hastens = bpm == fast and rng.random() < 0.5
    meant_s = pulse(
        rng,
        lambda time_s: float(np.interp(time_s, [3, 12], [0.7 * bpm if hastens else bpm, bpm])),
        seconds,
        rng.uniform(0, 0.012),
    )
    paced = rng.random() < 0.4  # by a metronome, so that errors do not add up
    beats_s = meant_s if paced else falter(rng, meant_s, rng.uniform(0.01, 0.05), rng.choice([0, 0.03]))
    scatter_s = 60 / bpm * (rng.uniform(0.015, 0.075) if paced else rng.uniform(0.005, 0.04))
    stress = rng.uniform(0.1, 0.35) * (rng.random() < 0.25 and bpm != fast)
    meter, hits = int(rng.choice([3, 4], p=[0.3, 0.7])), []
    for player in range(rng.choice([1, 2], p=[0.75, 0.25])):
        hands = replace(_hands(rng, rng.beta(1, 4), stress), scatter_s=scatter_s)
        hits += play(rng, player, hands, beats_s, np.arange(float(len(beats_s))), meter)
    return TrainingTake(sorted(hits), beats_s, meter if stress else 0, periods_s=np.diff(meant_s))


def chaos(rng: np.random.Generator, seconds: float) -> TrainingTake:
    shape = rng.choice([1, rng.uniform(0.6, 2.2)])
    count = rng.choice([1, 2, 3, 4, 8], p=[0.33, 0.49, 0.1, 0.05, 0.03])
    slowness = rng.uniform(1, 3) if rng.random() < 0.25 else 1
    gaps_s = slowness * rng.uniform(0.25, 1.2, count)
    hits = [hit for who, gap_s in enumerate(gaps_s) for hit in flail(rng, who, slowness * seconds, gap_s, shape)]
    return TrainingTake(sorted(hits), np.array([]), 0, 0)


def _own_part(rng: np.random.Generator, bars: range, meter: int, feel: rhythms.Feel) -> Floats:
    if rng.random() < 0.25:
        return rhythms.repeat(rhythms.every_beat(meter), bars, meter)
    restlessness = rng.choice([0, 0.15, 0.7], p=[0.65, 0.25, 0.1])
    bar, part = rhythms.rhythm(rng, meter, feel), []
    for number in bars:
        bar = rhythms.rhythm(rng, meter, feel) if rng.random() < restlessness else bar
        part.append(bar + number * meter)
    return np.concatenate(part)


def _hands(rng: np.random.Generator, clumsiness: float, stress: float) -> Hands:
    return Hands(
        scatter_s=(0.005 + 0.042 * clumsiness) * rng.uniform(0.85 * bool(clumsiness), 1.15),
        lean_s=rng.normal(-0.003, 0.004 + 0.012 * clumsiness),
        missed=0.2 * clumsiness * rng.random(),
        strays_per_s=0.4 * clumsiness**1.5 * rng.random(),
        velocity=rng.uniform(15, 125),
        stress=stress,
        unevenness=rng.uniform(0.05, 0.2) * (clumsiness > 0 or rng.random() < 0.5),
    )


def _pace(rng: np.random.Generator, bpm: float, seconds: float) -> Callable[[float], float]:
    """A steady tempo, a sudden change or a ramp."""
    kind = rng.choice(["steady", "step", "ramp"], p=[0.58, 0.27, 0.15])
    target = np.clip(bpm * rng.uniform(1.1, 1.42) ** rng.choice([-1, 1]), 40, 200) if kind != "steady" else bpm
    start_s = rng.uniform(7, seconds - 8)
    length_s = rng.uniform(8, 25) if kind == "ramp" else 0.01
    return lambda time_s: float(np.interp(time_s, [start_s, start_s + length_s], [bpm, target]))
