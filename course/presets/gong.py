"""A tam-tam: a thin free plate under a soft, heavy beater. The shimmer blooms after the blow. Lesson 13.3.

It is a `VonKarmanPlate` under a `Pulse`, in stereo.

Args:
    seconds: The length of the take.
    kappa: The stiffness, in 1/s.
    fs: The sample rate, in Hz.
    aspect: Lx/Ly, at unit area.
    edges: "clamped", "simply-supported" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
    scheme: "auxiliary", "explicit" or "conservative".
    mu: The largest κk/h² that the grid may have. None is the stability limit.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is struck, as fractions of the sides.
    force: The peak force of the pulse, over the total mass.
    duration: How long the `Pulse` lasts, in seconds.
    listen: The pickups, as for `play`: a position, or a list of them.
    output: "displacement", "velocity" or "acceleration".
"""

from course.excitations.forces import Pulse
from course.models.loss import T60
from course.models.von_karman import VonKarmanPlate
from course.parameters import Edges, Pickups, Position
from course.take import Take


def render(
    *,
    seconds: float = 7.0,
    kappa: float = 12.0,
    fs: int = 32000,
    aspect: float = 1.2,
    edges: Edges = "free",
    scheme: str = "auxiliary",
    mu: float | None = 0.23,
    t60: T60 = ((100, 10.0), (4000, 3.5)),
    at: Position = (0.42, 0.37),
    force: float = 6e5,
    duration: float = 0.005,
    listen: Pickups = ((0.13, 0.78), (0.91, 0.35)),
    output: str = "acceleration",
) -> Take:
    gong = VonKarmanPlate(kappa, fs=fs, aspect=aspect, edges=edges, scheme=scheme, mu=mu, t60=t60)
    return gong.play(Pulse(at, force, duration), seconds=seconds, listen=listen, output=output)
