"""`live`. It loads `show` only when it is called, so that `from course import *` loads no widgets."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from course.excitations.forces import Pulse
from course.excitations.gestures import Stroke
from course.excitations.players import Bow, Mallet
from course.grids.base import Grid
from course.parameters import Position

if TYPE_CHECKING:
    from course.show.live.blows import Playable
    from course.show.live.instrument import Instrument


def live(
    model: "Playable",
    strike: Pulse | Mallet | Bow | Stroke | None = None,
    *,
    listen: Position | None = None,
    output: str | None = None,
    decay: float | None = None,
    sliders: Mapping[str, tuple[float, float]] | None = None,
    grid: Grid | tuple[int, int] | None = None,
) -> "Instrument":
    """Show a model as an instrument: click on it to strike it, while it still rings. Lesson 11.1.

    A linear model runs in the browser. Any other is computed by the kernel, and streamed.

    A `Scheme` that can move as a whole needs its `rigid`. One that is implicit or large needs the `weights`
    that make its matrices symmetric. docs/live.md describes the controls and the limits.

    Args:
        model: Any model with a surface: a membrane, a plate, a shell, one of the lab's drums, `Drumhead`,
            `StruckMembrane` or `SnareDrum`. Or your own `Scheme`.
        strike: The usual blow, which the sliders vary: a `Pulse`, `Mallet`, `Bow` or `Stroke` that the model
            takes. By default, a pulse that suits the model. With a `Bow`, the surface is bowed while you
            press.
        listen: Where the pickup starts. By default (0.7, 0.6).
        output: What it reads, as for `play`. By default "velocity", if the model offers that.
        decay: Where the Decay slider starts. It adds a loss that alone would give this decay time, from 0.1
            to 10 seconds. A lossless scheme needs it to fall silent.
        sliders: The model's parameters to offer, each with its range, such as `{"kappa": (10, 40)}`. `{}`
            offers none.
        grid: For a `Scheme` only: a grid, or the numbers of its nodes along x and y. By default a square.
    """
    from course.show.live import setup
    from course.show.live.instrument import Instrument

    return Instrument(setup.checked(model, strike, listen, output, decay, sliders, grid))
