"""A bronze tam-tam 1.2 m across, heard from close by. A shimmer grows over its long bass notes. Lab R.2.

It is a `Shell`, made from a `BronzeCap` and heard by a `Microphone`.

Args:
    seconds: The length of the take.
    diameter: In metres.
    thickness: In metres.
    rise: The height of the centre above the rim, in metres.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is struck, as (r, θ/2π).
    speed: The beater's speed, in m/s.
    microphone: Its place (x, y, z), in metres from the centre of the surface.
    intervals: The grid, as (Nr, Nθ).
    fs: The sample rate, in Hz. It is low, because the recording holds little above 3 kHz.

Limits:
    - The sizes, the material, the beater and the microphone's place are our assumptions, chosen to approach
      one recording. Lab R.2 lists the octaves that are still 6 to 12 dB off.
    - It has nothing above 3 kHz, and fades out over the last seventh of its take.
    - A speed above 10 m/s is refused. A thinner or more curved shell, or a blow nearer its centre, can set
      off a burst of noise.
"""

import numpy as np

from course import parameters as require
from course.excitations.beater import Beater
from course.models.cap import BronzeCap
from course.models.loss import T60
from course.models.microphone import Microphone
from course.models.shell import Shell
from course.parameters import Point, Position
from course.take import Take

BEATER = Beater(mass=0.2, K=3e9, alpha=2.5)  # hard felt
FASTEST = 10.0  # m/s: a harder blow needs a higher sample rate, or it sets off a burst of noise
FADED = 1 / 7  # of the take: the bass would ring on for a minute


def render(
    *,
    seconds: float = 14.0,
    diameter: float = 1.2,
    thickness: float = 0.002,
    rise: float = 0.014,
    t60: T60 = ((80, 75.0), (1000, 9.0)),
    at: Position = (0.15, 0.0),
    speed: float = 7.0,
    microphone: Point = (-0.3, 0.0, 0.14),
    intervals: tuple[int, int] = (26, 64),
    fs: int = 8000,
) -> Take:
    cap = BronzeCap(diameter, thickness, rise)
    # With a small offset, ψ drifts during the long cascade, and the nonlinear force fades away.
    gong = Shell(cap.kappa, cap.q, fs=fs, scheme="auxiliary", offset=30, intervals=intervals, t60=t60)
    blow = BEATER.blow(at, require.positive("speed", speed, FASTEST), cap.units)
    take = gong.play(blow, seconds=seconds, listen=Microphone(microphone, cap.radius))
    ending = take.audio[round((1 - FADED) * len(take.audio)) :]
    ending *= np.cos(np.linspace(0, np.pi / 2, len(ending))) ** 2
    return take
