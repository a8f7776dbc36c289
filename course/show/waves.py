"""Maps over the plane of wavenumbers."""

from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np

from course.parameters import Array
from course.show.style import axes, panels


def phase_velocity_map(
    velocity: Callable[[Array, Array], Array], ax: Any = None, *, span: float = 20.0, title: str = ""
) -> None:
    """The error of `velocity(βx h, βy h)`, a fraction of the true speed, in bands up to ±`span` per cent.

    Waves that grow instead of travelling, given as NaN, are black.
    """
    ax = axes(
        r"$\beta_x h$", r"$\beta_y h$", title, panels(1, width=4.4, height=3.4)[0] if ax is None else ax
    )
    line = np.linspace(-np.pi, np.pi, 121)
    error = 100 * (velocity(*np.meshgrid(line, line)) - 1)
    steps = np.linspace(-span, span, 21)
    levels = np.delete(steps, 10)  # one pale band for all that is within a step of the truth
    colours = matplotlib.colormaps["PuOr_r"](np.linspace(0.14, 0.86, 21))  # its own ends are nearly black
    bands = ax.contourf(line, line, error, levels, colors=colours, extend="both")
    ticks = [-np.pi, 0, np.pi], ["−π", "0", "π"]
    ax.set(aspect="equal", facecolor="black")
    ax.set_xticks(*ticks)
    ax.set_yticks(*ticks)
    ax.figure.colorbar(bands, ax=ax, label="error of the speed (%)", ticks=steps[::5], shrink=0.85)
