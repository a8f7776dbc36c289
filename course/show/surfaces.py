"""Pictures of a surface seen from above: red is up, blue is down."""

import math
from typing import Any

import numpy as np

from course.analysis.modes import Modes
from course.parameters import Array
from course.show.style import SIGNED, axes, panels
from course.take import Frames, Take


def paint(ax: Any, grid: Any, u: Array, limit: float | None = None, nodal_lines: bool = False) -> Any:
    """Draw a state and return the artist. Without a grid, `u` must be a 2D array or a square's nodes."""
    if grid is None:
        z = u if u.ndim == 2 else u.reshape(math.isqrt(len(u)), -1)
        x, y = np.indices(z.shape) / (max(z.shape) - 1)
    else:
        x, y, z = grid.surface(u)
    limit = limit or abs(z).max() or 1.0
    colours = {"cmap": SIGNED, "vmin": -limit, "vmax": limit, "shading": "gouraud"}
    artist = ax.pcolormesh(x, y, z, **colours) if z.ndim == 2 else ax.tripcolor(x, y, z, **colours)
    if nodal_lines:  # a level just off zero keeps fixed edges from counting as nodal lines
        contour = ax.contour if z.ndim == 2 else ax.tricontour
        for sign in (1, -1):
            if (sign * z).max() > 1e-6 * limit:
                contour(x, y, sign * z, levels=[1e-6 * limit], colors="0.15", linewidths=0.8)
    ax.set_aspect("equal")
    return artist


def surface(
    u: Any, grid: Any = None, ax: Any = None, *, limit: float | None = None, title: str = "", label: str = "u"
) -> None:
    """One state on its grid, or a 2D array indexed [l, m], with a colour bar."""
    ax = axes("x", "y", title, panels(1, width=4.2)[0] if ax is None else ax)
    ax.figure.colorbar(paint(ax, grid, np.asarray(u, float), limit), ax=ax, label=label, shrink=0.85)


def _tiles(count: int, columns: int, figure: Any) -> list[Any]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    if figure is None:
        tiles = panels(columns, rows, width=min(9.0, 2.2 * columns), height=min(2.2, 9.0 / columns + 0.2))
    else:
        tiles = list(figure.subplots(rows, columns, squeeze=False).flat)
    for ax in tiles:
        ax.set(xticks=[], yticks=[])
        ax.spines[:].set_visible(False)
    tiles[0].figure.supxlabel("x", fontsize="medium")
    tiles[0].figure.supylabel("y", fontsize="medium")
    return tiles[:count]


def modes(found: Modes, *, columns: int = 4, nodal_lines: bool = True, figure: Any = None) -> None:
    """Mode shapes, each under its frequency."""
    for ax, frequency, shape in zip(_tiles(len(found.shapes), columns, figure), *found[:2], strict=True):
        paint(ax, found.grid, shape, nodal_lines=nodal_lines)
        ax.set_title(f"{frequency:.1f} Hz")


def frames_of(take: Take) -> Frames:
    if take.frames is None:
        raise ValueError("This take has no frames: play it with frames=20, or with a list of times")
    return take.frames


def snapshots(take: Take, *, columns: int = 5, same_scale: bool = False, figure: Any = None) -> None:
    """The frames of a take in a row. Each fills the colour scale, and its title gives its peak."""
    times, states, grid = frames_of(take)
    for ax, time, state in zip(_tiles(len(times), columns, figure), times, states, strict=True):
        paint(ax, grid, state, abs(states).max() if same_scale else None)
        ax.set_title(f"{1000 * time:.3g} ms\npeak {abs(state).max():.2g}", fontsize=9)
