"""What all reports share: the template engine, and the way that plots and figures are shown."""

import base64
import io
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

from entrain.analysis.table import MEASURES, NOT_ENOUGH

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("entrain.analysis.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)


class Plot(NamedTuple):
    title: str
    meaning: str
    source: str  # a data URL


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def figure(height_in: float) -> Figure:
    return Figure(figsize=(8, height_in), layout="constrained")


def plot(title: str, meaning: str, drawn: Figure) -> Plot:
    for axes in drawn.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
    drawn.savefig(image := io.BytesIO(), format="png", dpi=170)
    return Plot(title, meaning, f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}")


def spell(measure: str, value: float | None, signed: bool = False) -> str:
    if value is None:
        return NOT_ENOUGH
    if measure == "phase_p" and value < 0.001:
        return "under 0.001"
    unit, digits = MEASURES[measure][1:]
    number = f"{value:{'+' * signed}z,.{digits}f}"
    return number if unit in ("", "r", "/s") else f"{number}{unit}" if unit in "%°" else f"{number}\u00a0{unit}"


def as_plain(text: str, otherwise: str) -> str:
    """For a plot, whose font lacks some scripts, and where text between dollar signs would be taken for a formula."""
    font = get_font(findfont("DejaVu Sans"))
    return text.replace("$", r"\$") if all(font.get_char_index(ord(letter)) for letter in text) else otherwise
