"""A hanging metal plate, free all round, struck once with a mallet. Lessons 12.4 and 12.5.

It is a `Plate` under a `Mallet`, in stereo.

Args:
    seconds: The length of the take.
    kappa: The stiffness, in 1/s.
    fs: The sample rate, in Hz.
    aspect: Lx/Ly, at unit area.
    nu: Poisson's ratio.
    edges: "clamped", "simply-supported" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
    gamma: The tension, as a wave speed in 1/s.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is struck, as fractions of the sides.
    speed: The mallet's speed, in units of u a second.
    stiffness: The ω of its felt.
    mass_ratio: Its mass over the plate's.
    listen: The pickups, as for `play`: a position, or a list of them.
"""

from course.excitations.players import Mallet
from course.models.loss import T60
from course.models.plate import Plate
from course.parameters import Edges, Pickups, Position
from course.take import Take


def render(
    *,
    seconds: float = 4.0,
    kappa: float = 30.0,
    fs: int = 44100,
    aspect: float = 1.3,
    nu: float = 0.3,
    edges: Edges = "free",
    gamma: float = 0.0,
    t60: T60 = ((200, 4.0), (4000, 1.2)),
    at: Position = (0.27, 0.38),
    speed: float = 2.0,
    stiffness: float = 8000.0,
    mass_ratio: float = 0.03,
    listen: Pickups = ((0.83, 0.71), (0.14, 0.9)),
) -> Take:
    plate = Plate(kappa, fs=fs, aspect=aspect, nu=nu, edges=edges, gamma=gamma, t60=t60)
    mallet = Mallet(at, speed, stiffness=stiffness, mass_ratio=mass_ratio)
    return plate.play(mallet, seconds=seconds, listen=listen, output="velocity")
