"""Pictures of the colliding systems of chapter B: force histories, and frames seen from the side."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from course.show.motion import film
from course.show.style import COLOURS, SIGNED, axes, panels
from course.show.surfaces import frames_of
from course.take import Take

_UNITS = {"force": ("N", 1), "flow": ("litres/s", 1e3)}  # every other signal is a length


def history(
    take: Take,
    name: str = "force",
    ax: Any = None,
    *,
    since: float = 0.0,
    until: float | None = None,
    label: str = "",
    title: str = "",
    **style: Any,
) -> None:
    """One of the take's signals, between two times in seconds."""
    if name not in take.signals:
        raise ValueError(f"This take has no signal {name!r}. It has: {', '.join(take.signals) or 'none'}")
    unit, scale = _UNITS.get(name.split()[-1], ("mm", 1e3))
    shown = (since <= take.times) & (take.times <= (np.inf if until is None else until))
    ax = axes("time (ms)", f"{name} ({unit})", title, ax)
    ax.plot(1e3 * take.times[shown], scale * take.signals[name][shown], label=label or None, **style)
    if label:
        ax.legend(loc="upper right")


def _side_view(take: Take, ax: Any, names: Any = None) -> Callable[[int], None]:
    """Set up `ax` for all the frames, and return the function that shows frame i."""
    times, states, model = frames_of(take)
    outlines = [model.outline(state) for state in states]
    names = [name for name in outlines[0] if names is None or name in names]
    # A hammer that has left would shrink everything else to a line.
    framed = [name for name in names if name not in ("hammer", "mallet", "barrier")]
    heights = 1e3 * np.concatenate([[0], *(outline[name][1] for outline in outlines for name in framed)])
    room = 0.15 * np.ptp(heights) or 1.0
    axes("x (m)", "height (mm)", ax=ax, ylim=(heights.min() - room, heights.max() + room))
    lines = {}
    for name, colour in zip(names, COLOURS, strict=False):
        x, height = outlines[0][name]
        look = {"color": "0.55", "linewidth": 3, "zorder": 0} if name == "barrier" else {"color": colour}
        dot = {"marker": "o", "linestyle": ""} if len(x) == 1 else {}
        (lines[name],) = ax.plot(x, height, label=name, **look, **dot)

    def draw(i: int) -> None:
        for name, line in lines.items():
            line.set_ydata(1e3 * np.asarray(outlines[i][name][1]))
        ax.set_title(f"{1000 * times[i]:.2f} ms")

    return draw


def _air_view(take: Take, ax: Any) -> Callable[[int], None]:
    """The same for the pressure in a vertical cut through a drum."""
    times, states, drum = frames_of(take)
    air, radius = drum.air, drum.upper.size / 2
    cuts = np.array([drum.pressure(state)[:, int(len(air.x) / 2)].T for state in states])
    limit = np.percentile(abs(cuts), 97) or 1.0
    extent = [ends[i] + side * air.h / 2 for ends in (air.x, air.z) for i, side in ((0, -1), (-1, 1))]
    image = ax.imshow(cuts[0], origin="lower", extent=extent, cmap=SIGNED, vmin=-limit, vmax=limit)
    ax.plot(radius * np.array([-1, 1, 1, -1, -1]), drum.depth * np.array([0, 0, -1, -1, 0]), color="0.2")
    axes("x (m)", "z (m)", ax=ax)

    def draw(i: int) -> None:
        image.set_data(cuts[i])
        ax.set_title(f"{1000 * times[i]:.2f} ms")

    return draw


def snapshots(take: Take, *, air: bool = False, columns: int = 4, figure: Any = None) -> None:
    """The frames of a take on one scale: the moving parts from the side, or with `air` a drum's pressure."""
    count = len(frames_of(take).times)
    columns, shared = min(columns, count), {"sharex": True, "sharey": True}
    rows = -(-count // columns)
    if figure is None:
        tiles = panels(columns, rows, height=2.0 if air else 2.3, **shared)
    else:
        tiles = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for i, ax in enumerate(tiles[:count]):
        (_air_view if air else _side_view)(take, ax)(i)
        ax.label_outer()
    for ax in tiles[count:]:
        ax.remove()
    if air:
        tiles[0].figure.colorbar(tiles[0].images[0], ax=tiles[:count], label="pressure (Pa)", extend="both")
    else:
        lines = tiles[0].lines
        tiles[0].figure.legend(handles=lines, loc="outside upper center", ncols=len(lines), frameon=False)


def animation(take: Take, *, fps: int = 12) -> Any:
    """The frames of a take as a film, from the side. A drum shows its air, and each head in close-up."""
    times, _, model = frames_of(take)
    if hasattr(model, "air"):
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
    return film(figure, lambda i: [draw(i) for draw in painters], len(times), fps)
