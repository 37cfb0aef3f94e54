"""How a take's plots are drawn: at the width of a phone, so that their text is as large as the page's small print."""

import base64
import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.ticker import FuncFormatter, MultipleLocator

from entrain.analysis.parts import Plot
from entrain.analysis.study import PlayerStudy, Study

WIDTH_IN = 3.6  # on a screen of 360 px, text of 10 points is then over 12 px high
_LONGEST_NAME = 12
_TICKS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200)


def figure(height_in: float) -> Figure:
    return Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def plot(title: str, meaning: str, drawn: Figure) -> Plot:
    for axes in drawn.axes:
        axes.spines[["top", "right"]].set_visible(False)
    drawn.savefig(image := io.BytesIO(), format="png", dpi=240)
    return Plot(title, meaning, f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}")


def short_name(part: PlayerStudy) -> str:
    """The font lacks some scripts, and text between dollar signs would be taken for a formula.

    It starts with a space, since a legend leaves out a label that starts with an underscore.
    """
    font = get_font(findfont("DejaVu Sans"))
    name = part.name if len(part.name) <= _LONGEST_NAME else f"{part.name[: _LONGEST_NAME - 1]}…"
    is_drawable = all(font.get_char_index(ord(letter)) for letter in name)
    return " " + (name.replace("$", r"\$") if is_drawable else f"Player {part.player + 1}")


def legend(axes: Axes) -> None:
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=2,
        frameon=False,
        borderaxespad=0,
        markerscale=1.8,
        columnspacing=0.8,
        handletextpad=0.2,
        handlelength=1.6,
    )


def time_axis(axes: Axes, study: Study) -> None:
    axes.set(xlim=(max(0, study.start_s - 1), study.end_s + 1), xlabel="minutes and seconds")
    axes.xaxis.set_major_locator(MultipleLocator(next(s for s in _TICKS_S if (study.end_s - study.start_s) / s < 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: f"{time_s // 60:.0f}:{time_s % 60:02.0f}"))
