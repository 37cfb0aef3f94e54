"""Two things to tap, told apart by the spectra of their strikes."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field

from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_json
from entrain.base.files.writing import replacing
from entrain.devices.microphone import RATE_HZ
from entrain.devices.microphone.canceller import Signal
from entrain.devices.microphone.strikes import BANDS, Strike

LESSON_S = 5
FEWEST_TAPS, _MOST_TAPS = 4, 40
_GAINS = np.arange(-7, 4, 0.35)[:, None, None]  # as logarithms of power
_SHORTEST_STROKE_S, _LONGEST_STROKE_S = 0.09, 0.17  # within which another strike may belong to the same stroke
_PAUSE_S = 0.2  # between two strokes that are no roll
_LEAST_SPREAD = 0.35
_LEAST_DISTANCE = 1.3
TOO_ALIKE = "the two objects sound too alike: choose a deep one and a bright one"

_Spectrum = Annotated[list[Annotated[float, Field(ge=-99, le=99)]], Field(min_length=BANDS, max_length=BANDS)]


class _Object(BaseModel):
    taps: list[_Spectrum] = Field(min_length=FEWEST_TAPS, max_length=_MOST_TAPS)  # the logarithm of each band's power
    peak: float = Field(gt=0)
    stroke_s: float = Field(default=_SHORTEST_STROKE_S, ge=0, le=1)  # a shaker's beads land more than once in a stroke


class Objects(BaseModel):
    version: Literal[1] = 1
    objects: tuple[_Object, _Object]

    @property
    def distance(self) -> float:
        """Between the two, against the scatter of each."""
        first, second = map(_shapes, self.objects)
        scatter = (first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / 2 + _LEAST_SPREAD**2
        return float(np.sqrt(np.mean((first.mean(axis=0) - second.mean(axis=0)) ** 2 / scatter)))

    @property
    def are_alike(self) -> bool:
        return self.distance < _LEAST_DISTANCE

    def identify(self, strike: Strike) -> int:
        """Which it was, from 0. It may be louder or softer than in the lesson."""
        heard, misfits = np.log(strike.bands + 1e-12), []
        spread = np.sqrt(np.mean([_shapes(thing).var(axis=0) for thing in self.objects], axis=0) + _LEAST_SPREAD**2)
        for thing in self.objects:
            own = np.exp(np.array([*thing.taps, np.mean(thing.taps, axis=0)]) + _GAINS)
            # A band that the strike does not fill says little.
            width = spread + strike.masked / (own + strike.masked)
            misfit = 2 * np.log1p(((heard - np.log(own + 0.5 * strike.masked)) / width) ** 2 / 3) + np.log(width)
            misfits.append(misfit.sum(axis=2).min())
        return int(np.argmin(misfits))


def learn_objects(lessons: list[list[Strike]]) -> Objects:
    things = []
    for number, strikes in enumerate(lessons, 1):
        taps = [strike for strike in strikes if strike.peak > 0.2 * np.percentile([s.peak for s in strikes], 75)]
        if len(strokes := _strokes(taps)) < FEWEST_TAPS:
            raise EntrainError(
                f"object {number} was heard only {len(strokes)} times: tap it {FEWEST_TAPS} times or more, nearer"
            )
        spectra = [np.log(tap.bands + 1e-12).round(3).tolist() for tap in taps[:_MOST_TAPS]]
        peak = float(np.median([stroke[0].peak for stroke in strokes]))
        things.append(_Object(taps=spectra, peak=peak, stroke_s=_stroke_s(strikes)))
    return Objects(objects=(things[0], things[1]))


def _strokes(strikes: list[Strike]) -> list[list[Strike]]:
    strokes: list[list[Strike]] = []
    for strike in strikes:
        if strokes and strike.sample - strokes[-1][0].sample < _LONGEST_STROKE_S * RATE_HZ:
            strokes[-1].append(strike)
        else:
            strokes.append([strike])
    return strokes


def _stroke_s(strikes: list[Strike]) -> float:
    """A little longer than the lesson's longest stroke. One that runs straight into the next is part of a roll."""
    apart = (own for own, after in pairwise(_strokes(strikes)) if after[0].sample - own[-1].sample > _PAUSE_S * RATE_HZ)
    longest_s = max((own[-1].sample - own[0].sample for own in apart), default=0) / RATE_HZ
    return max(_SHORTEST_STROKE_S, min(_LONGEST_STROKE_S, 1.4 * longest_s))


def _shapes(thing: _Object) -> Signal:
    taps = np.array(thing.taps)
    return np.asarray(taps - taps.mean(axis=1, keepdims=True))


def kept_objects(data: Path) -> Objects | None:
    return read_json(path, Objects) if (path := data / "objects.json").exists() else None


def keep_objects(data: Path, objects: Objects | None) -> None:
    if objects is None:
        (data / "objects.json").unlink(missing_ok=True)
        return
    with replacing(data / "objects.json", private=True) as file:
        file.write(objects.model_dump_json().encode())
