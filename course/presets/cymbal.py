"""A crash cymbal: a shallow shell, clamped at the centre and struck near the rim. Lesson 13.7.

It is a `Shell` under one `Pulse` or a roll of them, in stereo.

Args:
    seconds: The length of the take.
    kappa: The stiffness, in 1/s.
    q: The curvature, with no unit.
    fs: The sample rate, in Hz.
    centre: "clamped" or "free".
    alpha: The α of the implicit scheme, as for `Shell`.
    scheme: "auxiliary" or "explicit".
    intervals: The grid, as (Nr, Nθ). None is the finest stable one.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is struck, as (r, θ/2π).
    force: The peak force of each pulse, over the total mass.
    duration: How long each pulse lasts, in seconds.
    strikes: The number of pulses. In a roll, give each a third of the force or less.
    spacing: The time from one pulse to the next, in seconds.
    listen: The pickups, as for `play`: a position, or a list of them.
    output: "displacement", "velocity" or "acceleration".

Limits:
    - It has few modes above 11 kHz, and no bell or taper.
    - Its band from 6 to 10 kHz falls by 60 dB in about 3 s, although `t60` asks for 2.2 s at 8 kHz.
"""

from course import parameters as require
from course.excitations.forces import Pulse
from course.models.loss import T60
from course.models.shell import Shell
from course.parameters import Pickups, Position
from course.take import Take


def render(
    *,
    seconds: float = 4.0,
    kappa: float = 70.0,
    q: float = 40.0,
    fs: int = 44100,
    centre: str = "clamped",
    alpha: float = 0.3,
    scheme: str = "auxiliary",
    intervals: tuple[int, int] | None = (14, 48),
    t60: T60 = ((400, 5.0), (8000, 2.2)),
    at: Position = (0.85, 0.0),
    force: float = 1.4e7,
    duration: float = 0.0007,
    strikes: int = 1,
    spacing: float = 0.1,
    listen: Pickups = ((0.9, 0.37), (0.75, 0.81)),
    output: str = "acceleration",
) -> Take:
    cymbal = Shell(kappa, q, fs=fs, centre=centre, alpha=alpha, scheme=scheme, intervals=intervals, t60=t60)
    spacing = require.positive("spacing", spacing, 100)
    roll = [
        Pulse(at, force, duration, n * spacing) for n in range(require.whole("strikes", strikes, 1, 1000))
    ]
    return cymbal.play(*roll, seconds=seconds, listen=listen, output=output)
