"""A small plot of dots, as SVG. A page across takes has many, and matplotlib would take seconds to draw them."""

import base64
from collections.abc import Sequence
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from entrain.analysis.parts import Plot
from entrain.analysis.reports.page import TEMPLATES

_WIDTH, _HEIGHT = 328, 170  # in the pixels of a phone that is 360 wide
_LEFT, _RIGHT, _TOP, _BOTTOM = 50, 316, 12, 142
_MOST_STEPS = 4
_ANCHORS = {0.0: "start", 1.0: "end"}  # of a label at either end, which would otherwise be cut off


class Dot(NamedTuple):
    place: float  # from 0 at the left to 1 at the right
    value: float


class PlotLine(NamedTuple):
    dots: Sequence[Dot]
    dashed: bool = False


def dot_plot(
    title: str,
    meaning: str,
    dots: Sequence[Dot],
    labels: dict[float, str],
    strokes: Sequence[PlotLine] = (),
    unit: str = "",
    reach: Sequence[float] = (0,),
) -> Plot:
    """`labels` are by place. The scale takes in the values of `reach`: with 0, a small change looks small."""
    ticks = _ticks([*reach, *(dot.value for dot in dots), *(dot.value for own in strokes for dot in own.dots)])

    def point(dot: Dot) -> tuple[float, float]:
        x = _LEFT + 6 + dot.place * (_RIGHT - _LEFT - 12)
        return round(x, 1), round(float(np.interp(dot.value, [ticks[0], ticks[-1]], [_BOTTOM, _TOP])), 1)

    image = TEMPLATES.get_template("dots.svg").render(
        width=_WIDTH,
        height=_HEIGHT,
        left=_LEFT,
        right=_RIGHT,
        ticks=[(point(Dot(0, tick))[1], f"{tick:zg}{unit * (unit == '%')}") for tick in ticks],
        labels=[(point(Dot(at, 0))[0], _ANCHORS.get(at, "middle"), text) for at, text in labels.items()],
        strokes=[([point(dot) for dot in own.dots], own.dashed) for own in strokes],
        dots=[point(dot) for dot in dots],
        radius=4 if len(dots) < 30 else 2.5,
    )
    title += f" ({unit})" * (unit not in ("", "%", "/min"))
    return Plot(title, meaning, f"data:image/svg+xml;base64,{base64.b64encode(image.encode()).decode()}")


def _ticks(values: list[float]) -> list[float]:
    low, high = round(min(values), 6), round(max(values), 6)  # or a figure at its ceiling may gain a step above it
    least = (high - low or 1) / _MOST_STEPS
    step = next(size for factor in (1, 2, 2.5, 5, 10) if (size := factor * 10 ** floor(log10(least))) >= least)
    first = floor(low / step)
    return [count * step for count in range(first, max(first + 1, ceil(high / step)) + 1)]
