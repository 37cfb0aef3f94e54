"""Whose turn it is, in an exercise: green in the middle means play, and blue at the ends means listen or rest."""

from entrain_core.lights.canvas import BLUE, GREEN, Canvas


def paint_play(canvas: Canvas, share: float = 0.7) -> None:
    canvas.whole.add(GREEN, 0.5 * canvas.whole.from_middle(share))


def paint_listen(canvas: Canvas, share: float = 0.2) -> None:
    canvas.whole.add(BLUE, 0.4 * (1 - canvas.whole.from_middle(1 - share)))
