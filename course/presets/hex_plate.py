"""A clamped metal disc on hexagonal cells, hit off centre and heard by its velocity. Lesson A.4.

It is a `TiledPlate` under a `Pulse`. Its lowest mode is near 100 Hz.

Args:
    seconds: The length of the take.
    kappa: The stiffness, in m²/s.
    fs: The sample rate, in Hz.
    outline: "circle", "square", "triangle", "L", "guitar", corners in metres, or a Shapely polygon.
    lattice: "hexagonal", "square" or "hexagonal-13".
    fitted: Whether to clip the cells to the outline.
    edge: "clamped", "dirichlet" or "neumann".
    mu: κk/h²; by default the largest that the tiling allows.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is struck, as fractions of the bounding box. By default, a point on the plate is chosen.
    duration: How long the `Pulse` lasts, in seconds.
    listen: The pickups, as for `play`: a position, or a list of them.
"""

import numpy as np

from course.excitations.forces import Pulse
from course.grids.outlines import Outline, pull_inside
from course.models.loss import T60
from course.models.tiled_plate import TiledPlate
from course.parameters import Pickups, Position
from course.take import Take


def render(
    *,
    seconds: float = 4.0,
    kappa: float = 60.0,
    fs: int = 44100,
    outline: Outline = "circle",
    lattice: str = "hexagonal",
    fitted: bool = True,
    edge: str = "clamped",
    mu: float | None = None,
    t60: T60 = ((100, 4.0), (4000, 1.2)),
    at: Position | None = None,
    duration: float = 0.0004,
    listen: Pickups | None = None,
) -> Take:
    plate = TiledPlate(
        kappa, fs=fs, outline=outline, lattice=lattice, fitted=fitted, edge=edge, mu=mu, t60=t60
    )
    blow = Pulse(pull_inside(outline, (0.3, 0.4)) if at is None else at, duration=duration)
    displacement = plate.play(blow, seconds=seconds, listen=listen).audio
    return Take(np.diff(displacement, axis=0, prepend=0.0) * plate.fs, plate.fs)
