"""Animations that play in a notebook with no video encoder."""

import io
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from IPython.display import HTML
from matplotlib.animation import FuncAnimation
from matplotlib.figure import Figure

from course.grids.base import Grid
from course.show.style import axes
from course.show.surfaces import frames_of, paint
from course.take import Take

_SIGNS = {
    "minus": "−",
    "fast-backward": "|◀",
    "step-backward": "‹",
    "play fa-flip-horizontal": "◀",
    "pause": "❚❚",
    "play": "▶",
    "step-forward": "›",
    "fast-forward": "▶|",
    "plus": "+",
}


def film(figure: Figure, draw: Callable[[int], Any], count: int, fps: int = 12) -> HTML:
    """A player for `count` frames. `draw(i)` changes the figure to show frame i."""
    draw(0)
    figure.savefig(io.BytesIO())
    figure.set_layout_engine("none")  # laid out once, the frames come sooner and do not jitter
    page = FuncAnimation(figure, draw, frames=count).to_jshtml(fps=fps, default_mode="once")
    # matplotlib fetches its button icons from the web; characters work offline.
    page = re.sub(r"<link[^>]*>", "", page)
    return HTML(re.sub(r'<i class="fa fa-([^"]+)"></i>', lambda icon: _SIGNS.get(icon[1], icon[1]), page))


def animation(take: Take, *, fps: int = 12) -> HTML:
    """The frames of a take as a film: a surface from above, or colliding bodies from the side."""
    times, states, grid = frames_of(take)
    if hasattr(grid, "outline") and not isinstance(grid, Grid):
        from course.show import collisions  # which needs `film`

        return collisions.animation(take, fps=fps)
    figure = Figure(figsize=(4.6, 3.7), dpi=80)
    ax = axes("x", "y", ax=figure.subplots())
    # The first frames are the tallest by far, and would leave the rest pale.
    limit = np.percentile(abs(states).max(axis=1), 60) or None
    artists = [paint(ax, grid, states[0], limit)]
    figure.colorbar(artists[0], ax=ax, label="u", extend="both")

    def draw(i: int) -> None:
        artists.pop().remove()
        artists.append(paint(ax, grid, states[i], limit))
        ax.set_title(f"{1000 * times[i]:.2f} ms")

    return film(figure, draw, len(times), fps)
