"""Pictures of the colliding systems of chapter B: force histories, and frames seen from the side."""

import math
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from course.grids.base import HasOutline
from course.show.films import film
from course.show.style import COLOURS, SIGNED, axes, panels
from course.show.surfaces import frames_of
from course.take import Take

if TYPE_CHECKING:
    from course.models.collisions import SnareDrum

_UNITS = {"force": ("N", 1), "flow": ("litres/s", 1e3)}  # every other signal is a length

Painter = Callable[[int], None]  # changes a plot to show frame i


def history(
    take: Take,
    name: str = "force",
    ax: Axes | None = None,
    *,
    since: float = 0.0,
    until: float | None = None,
    label: str = "",
    title: str = "",
    **style: Any,
) -> None:
    """Plot one of a take's signals against time. Lesson B.1.

    Args:
        take: What to draw.
        name: A key of `take.signals`, such as "force" or "overlap".
        ax: The axes to draw on. By default, a new figure is made.
        since: The first time shown, in seconds.
        until: The last time shown, in seconds. By default, the end.
        label: The curve's name in the legend.
        title: The text above the plot.
        **style: These go to `Axes.plot`, for example linewidth=0.8.
    """
    if name not in take.signals:
        raise ValueError(f"This take has no signal {name!r}. It has: {', '.join(take.signals) or 'none'}")
    unit, scale = _UNITS.get(name.split()[-1], ("mm", 1e3))
    shown = (since <= take.times) & (take.times <= (np.inf if until is None else until))
    ax = axes("time (ms)", f"{name} ({unit})", title, ax)
    ax.plot(1e3 * take.times[shown], scale * take.signals[name][shown], label=label or None, **style)
    if label:
        ax.legend(loc="upper right")


def _side_view(take: Take, ax: Axes, names: Collection[str] | None = None) -> Painter:
    """Set up `ax` for all the frames, and return the function that shows frame i."""
    times, states, model = frames_of(take)
    if not isinstance(model, HasOutline):
        raise ValueError("This take has no side view: only the models of chapter B have one")
    outlines = [model.outline(state) for state in states]
    names = [name for name in outlines[0] if names is None or name in names]
    # A hammer that has left would shrink everything else to a line.
    framed = [name for name in names if name not in ("hammer", "mallet", "barrier")]
    curves = [np.asarray(outline[name][1]) for outline in outlines for name in framed]
    for name in {"hammer", "mallet"}.intersection(names):
        forces = take.signals["force"][np.rint(times * take.fs).astype(int)]
        curves += [np.asarray(outlines[i][name][1]) for i in np.flatnonzero(forces)]
    heights = 1e3 * np.concatenate([[0], *curves])
    room = 0.15 * np.ptp(heights) or 1.0
    axes("x (m)", "height (mm)", ax=ax, ylim=(heights.min() - room, heights.max() + room))
    lines = {}
    for name, colour in zip(names, COLOURS, strict=False):
        x, height = outlines[0][name]
        (line,) = ax.plot(x, height, label=name, color=colour)
        if name == "barrier":
            line.set(color="0.55", linewidth=3, zorder=0)
        if np.size(x) == 1:
            line.set(marker="o", linestyle="")
        lines[name] = line

    def draw(i: int) -> None:
        for name, line in lines.items():
            line.set_ydata(1e3 * np.asarray(outlines[i][name][1]))
        ax.set_title(f"{1000 * times[i]:.2f} ms")

    return draw


def _has_air(model: object) -> TypeGuard["SnareDrum"]:
    return hasattr(model, "air")


def _air_view(take: Take, ax: Axes) -> Painter:
    """The same for the pressure in a vertical cut through a drum."""
    times, states, drum = frames_of(take)
    if not _has_air(drum):
        raise ValueError("This take has no air: only a SnareDrum has")
    air = drum.air
    radius = drum.upper.size / 2
    cuts = np.array([drum.pressure(state)[:, len(air.x) // 2].T for state in states])
    limit = np.percentile(abs(cuts), 97) or 1.0
    half = air.h / 2
    extent = air.x[0] - half, air.x[-1] + half, air.z[0] - half, air.z[-1] + half
    image = ax.imshow(cuts[0], origin="lower", extent=extent, cmap=SIGNED, vmin=-limit, vmax=limit)
    ax.plot(radius * np.array([-1, 1, 1, -1, -1]), drum.depth * np.array([0, 0, -1, -1, 0]), color="0.2")
    axes("x (m)", "z (m)", ax=ax)

    def draw(i: int) -> None:
        image.set_data(cuts[i])
        ax.set_title(f"{1000 * times[i]:.2f} ms")

    return draw


def snapshots(take: Take, *, air: bool = False, columns: int = 4, figure: Figure | None = None) -> None:
    """Draw the frames of a take from the side, all on one scale. Lesson B.5.

    Args:
        take: A take that was played with `frames`.
        air: Whether to draw the pressure round a snare drum instead of the moving parts.
        columns: The number of pictures in a row.
        figure: An empty figure to draw on. By default, a new one is made.
    """
    count = len(frames_of(take).times)
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    if figure is None:
        tiles = panels(columns, rows, height=2.0 if air else 2.3, sharex=True, sharey=True)
    else:
        tiles = list(figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).flat)
    for i, ax in enumerate(tiles[:count]):
        draw = _air_view(take, ax) if air else _side_view(take, ax)
        draw(i)
        ax.label_outer()
    for ax in tiles[count:]:
        ax.remove()
    if air:
        tiles[0].figure.colorbar(tiles[0].images[0], ax=tiles[:count], label="pressure (Pa)", extend="both")
    else:
        lines = tiles[0].lines
        tiles[0].figure.legend(handles=lines, loc="outside upper center", ncols=len(lines), frameon=False)


def animation(take: Take, *, fps: int = 12) -> HTML:
    """The frames of a take as a film, from the side. Lesson B.1.

    A snare drum shows its air, and each head in close-up.

    Args:
        take: A take that was played with `frames`.
        fps: The frames shown in one second.
    """
    times, _, model = frames_of(take)
    if _has_air(model):
        figure = Figure(figsize=(9, 3.6), dpi=80)
        views = figure.subplot_mosaic("AB;AC" if model.lower else "AB")
        painters = [_air_view(take, views["A"]), _side_view(take, views["B"], ("upper head", "mallet"))]
        figure.colorbar(views["A"].images[0], ax=views["A"], label="pressure (Pa)", extend="both", shrink=0.8)
        if model.lower:
            painters.append(_side_view(take, views["C"], ("lower head", "wire")))
    else:
        figure = Figure(figsize=(7, 2.8), dpi=80)
        painters = [_side_view(take, figure.subplots())]
    for ax in figure.axes:
        if ax.get_legend_handles_labels()[0]:
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)

    def draw(i: int) -> None:
        for painter in painters:
            painter(i)

    return film(figure, draw, len(times), fps)
