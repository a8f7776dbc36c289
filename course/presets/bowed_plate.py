"""The plate of Figure 12.8, bowed on its one free edge and then left to ring. Lesson 12.5b.

A `Bow` plays a `Plate` for the first half of the take.

Args:
    seconds: The length of the take.
    kappa: The stiffness, in 1/s.
    fs: The sample rate, in Hz.
    aspect: Lx/Ly, at unit area.
    edges: "clamped", "simply-supported" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is bowed, as fractions of the sides.
    force: The bow's force, over the mass of the plate.
    velocity: The bow's velocity, in units of u a second.
    listen: The pickups, as for `play`: a position, or a list of them.
"""

from course import parameters as require
from course.excitations.players import Bow
from course.models.loss import T60
from course.models.plate import Plate
from course.parameters import Edges, Pickups, Position
from course.take import Take


def render(
    *,
    seconds: float = 5.0,
    kappa: float = 20.0,
    fs: int = 44100,
    aspect: float = 1.0,
    edges: Edges = ("free", "clamped", "clamped", "clamped"),
    t60: T60 = ((200, 3.0), (4000, 1.5)),
    at: Position = (0.0, 0.25),
    force: float = 1.0,
    velocity: float = 0.15,
    listen: Pickups = (0.3, 0.7),
) -> Take:
    stroke, force = require.positive("seconds", seconds) / 2, require.number("force", force, 0, 1e9)
    pressure = (0.0, 0.0), (0.05 * stroke, force), (0.85 * stroke, force), (stroke, 0.0)
    plate = Plate(kappa, fs=fs, aspect=aspect, edges=edges, t60=t60)
    return plate.play(Bow(at, pressure, velocity), seconds=seconds, listen=listen, output="velocity")
