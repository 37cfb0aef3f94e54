"""Two things to tap, told apart by the spectra of their strikes."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field

from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_json
from entrain.base.files.writing import replacing
from entrain.devices.microphone.strikes import BANDS, Strike

LESSON_S = 5
FEWEST_TAPS, _MOST_TAPS = 4, 40
_GAINS = np.arange(-7, 4, 0.35)[:, None, None]  # as logarithms of power
_LEAST_SPREAD = 0.35
_LEAST_DISTANCE = 0.9
TOO_ALIKE = "the two objects sound too alike: choose a deep one and a bright one"

_Spectrum = Annotated[list[Annotated[float, Field(ge=-99, le=99)]], Field(min_length=BANDS, max_length=BANDS)]


class _Object(BaseModel):
    taps: list[_Spectrum] = Field(min_length=FEWEST_TAPS, max_length=_MOST_TAPS)  # the logarithm of each band's power
    peak: float = Field(gt=0)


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

    def identify(self, strike: Strike) -> tuple[int, float]:
        """Which it was, from 0, and the peak that its taps had in the lesson."""
        heard, misfits = np.log(strike.bands + 1e-12), []
        spread = np.sqrt(np.mean([_shapes(thing).var(axis=0) for thing in self.objects], axis=0) + _LEAST_SPREAD**2)
        for thing in self.objects:
            own = np.exp(np.array([*thing.taps, np.mean(thing.taps, axis=0)]) + _GAINS)
            # A band that the strike does not fill says little.
            width = spread + strike.masked / (own + strike.masked)
            misfit = 2 * np.log1p(((heard - np.log(own + 0.5 * strike.masked)) / width) ** 2 / 3) + np.log(width)
            misfits.append(misfit.sum(axis=2).min())
        which = int(np.argmin(misfits))
        return which, self.objects[which].peak


def learn_objects(lessons: list[list[Strike]]) -> Objects:
    things = []
    for number, strikes in enumerate(lessons, 1):
        taps = [strike for strike in strikes if strike.peak > 0.2 * np.percentile([s.peak for s in strikes], 75)]
        if len(taps) < FEWEST_TAPS:
            raise EntrainError(
                f"object {number} was heard only {len(taps)} times: tap it {FEWEST_TAPS} times or more, nearer"
            )
        spectra = [np.log(tap.bands + 1e-12).round(3).tolist() for tap in taps[:_MOST_TAPS]]
        things.append(_Object(taps=spectra, peak=float(np.median([tap.peak for tap in taps]))))
    return Objects(objects=(things[0], things[1]))


def _shapes(thing: _Object) -> np.ndarray[tuple[int, ...], np.dtype[np.float64]]:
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
