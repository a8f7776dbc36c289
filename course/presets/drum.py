"""A tom-like drum: a rectangular membrane with fixed edges, hit off centre. Lesson 11.1.

It is a `Membrane` under a `Pulse`.

Args:
    seconds: The length of the take.
    gamma: The wave speed, in 1/s.
    fs: The sample rate, in Hz.
    aspect: Lx/Ly, at unit area.
    edges: "fixed" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
    alpha: The α of the nine-point Laplacian. 1 gives the five-point one.
    theta: The θ of scheme (11.18). 1 gives an explicit scheme.
    courant: The largest γk/h that the grid may have; by default the stability limit.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is struck, as fractions of the sides.
    duration: How long the `Pulse` lasts, in seconds.
    listen: The pickups, as for `play`: a position, or a list of them.
"""

from course.excitations.forces import Pulse
from course.models.loss import T60
from course.models.membrane import Membrane
from course.parameters import Edges, Pickups, Position
from course.take import Take


def render(
    *,
    seconds: float = 1.5,
    gamma: float = 220.0,
    fs: int = 44100,
    aspect: float = 1.2,
    edges: Edges = "fixed",
    alpha: float = 1.0,
    theta: float = 1.0,
    courant: float | None = None,
    t60: T60 = ((150, 1.2), (2000, 0.3)),
    at: Position = (0.36, 0.42),
    duration: float = 0.0012,
    listen: Pickups = (0.7, 0.62),
) -> Take:
    drum = Membrane(
        gamma, fs=fs, aspect=aspect, edges=edges, alpha=alpha, theta=theta, courant=courant, t60=t60
    )
    return drum.play(Pulse(at, duration=duration), seconds=seconds, listen=listen)
