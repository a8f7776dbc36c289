"""Pictures for the plates of chapter 12."""

from typing import Any

import numpy as np

from course.analysis.modes import Modes
from course.analysis.plate_waves import mu_limit
from course.models.soundboard import Soundboard
from course.show.style import COLOURS, axes, panels
from course.show.surfaces import _tiles

GRAINS = 60000
EDGE_STYLES: dict[str, dict[str, Any]] = {
    "clamped": {"linewidth": 5},
    "simply-supported": {"linewidth": 2, "linestyle": "--"},
    "free": {},
}


def sand(ax: Any, grid: Any, shape: Any) -> None:
    """Scatter grains on a rectangular plate, and keep those that lie where this mode hardly moves."""
    rng = np.random.default_rng(0)
    places = rng.random((GRAINS, 2))
    nodes, weights = grid.taps(places)
    still = abs((shape[nodes] * weights).sum(axis=1)) < abs(rng.normal(0, 0.04 * abs(shape).max(), GRAINS))
    ax.plot(*grid.locate(places[still]).T, ".", color="#f3e3b8", markersize=0.9, markeredgewidth=0)
    ax.set(facecolor="#23272e", aspect="equal", xlim=(0, grid.Lx), ylim=(0, grid.Ly))


def chladni(found: Modes, *, columns: int = 4) -> None:
    """The modes of a rectangular plate as sand figures, each under its frequency."""
    for ax, frequency, shape in zip(_tiles(len(found.shapes), columns, None), *found[:2], strict=True):
        sand(ax, found.grid, shape)
        ax.set_title(f"{frequency:.1f} Hz")


def stability_region(ax: Any = None, marks: Any = ()) -> None:
    """The limit on μ over the (α, φ) plane of scheme (12.23), with a dot at each of `marks`."""
    ax = axes("α", "φ", ax=panels(1, width=5, height=3.4)[0] if ax is None else ax)
    alphas, phis = np.linspace(-0.6, 1, 81), np.linspace(-0.1, 0.6, 71)
    limits = np.minimum(np.vectorize(mu_limit)(*np.meshgrid(alphas, phis)), 3)
    bands = ax.contourf(
        alphas, phis, limits, [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5], cmap="viridis", extend="max"
    )
    border = np.maximum(alphas, 0) ** 2 / 4 + 0.25
    ax.fill_between(alphas, border, phis[-1], color="white", zorder=2)
    ax.plot(alphas, border, color="black")
    ax.text(-0.5, 0.52, "stable for every μ")
    ax.figure.colorbar(bands, ax=ax, label="largest stable μ")
    for mark in marks:
        ax.plot(*mark, "o", color=COLOURS[1], markeredgecolor="white", clip_on=False, zorder=3)


def layout(board: Soundboard, ax: Any = None) -> None:
    """A soundboard from above. Thick edges are clamped, and dashed ones simply supported."""
    grid, ax = (
        board.plate.grid,
        axes("x", "y", ax=panels(1, width=4.4)[0] if ax is None else ax, aspect="equal"),
    )
    sides = [(0, 0), (0, 1)], [(1, 0), (1, 1)], [(0, 0), (1, 0)], [(0, 1), (1, 1)]
    for side, edge in zip(sides, board.plate.edges, strict=True):
        ax.plot(*grid.locate(side).T, color="0.4", **EDGE_STYLES[edge])
    for number, string in enumerate(board.strings):
        ends = grid.locate(string.ends)
        ax.plot(*ends.T, "o-", color=COLOURS[number % len(COLOURS)], markersize=4)
        ax.annotate(
            f"{string.gamma / 2:.0f} Hz", ends.mean(axis=0), (0, 4), textcoords="offset points", ha="center"
        )
