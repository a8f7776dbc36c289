"""A low drum over a closed kettle, hit near the rim with a soft stick. Lesson 11.6.

It is a `Kettledrum` under a `Pulse`.

Args:
    seconds: The length of the take.
    gamma: The wave speed, in 1/s.
    d: The stiffness of the air in the kettle, with no unit.
    fs: The sample rate, in Hz.
    aspect: Lx/Ly, at unit area.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is struck, as fractions of the sides.
    duration: How long the `Pulse` lasts, in seconds.
    listen: The pickups, as for `play`: a position, or a list of them.
"""

from course.excitations.forces import Pulse
from course.models.kettledrum import Kettledrum
from course.models.loss import T60
from course.parameters import Pickups, Position
from course.take import Take


def render(
    *,
    seconds: float = 3.0,
    gamma: float = 130.0,
    d: float = 4.0,
    fs: int = 22050,
    aspect: float = 1.0,
    t60: T60 = ((110, 3.0), (1000, 0.7)),
    at: Position = (0.2, 0.45),
    duration: float = 0.003,
    listen: Pickups = (0.82, 0.6),
) -> Take:
    drum = Kettledrum(gamma, d, fs=fs, aspect=aspect, t60=t60)
    return drum.play(Pulse(at, duration=duration), seconds=seconds, listen=listen)
