"""A thin bronze splash cymbal, hit near the edge with a stick. It fills the band up to 14 kHz. Lab R.2.

It is a `Shell`, made from a `BronzeCap`. The sound is the acceleration of the rim, because a `Microphone`
hears far too much bass from so small a surface.

Args:
    seconds: The length of the take.
    diameter: In metres.
    thickness: In metres.
    rise: The height of the centre above the rim, in metres.
    t60: A decay time in seconds, or two (Hz, seconds) pairs.
    at: Where it is struck, as (r, θ/2π).
    speed: The stick's speed, in m/s.
    listen: The pickups, as for `play`: a position, or a list of them.
    intervals: The grid, as (Nr, Nθ). (26, 16) is cheaper, for playing live. It has less treble, and is 7 dB
        from the recording.
    fs: The sample rate, in Hz.

Limits:
    - The sizes, the material, the stick and the pickup's place are our assumptions, chosen to approach one
      recording. Lab R.2 lists the octaves that are still 6 to 12 dB off.
    - It has nothing above 14 kHz.
    - A speed above 7 m/s is refused. A thinner or more curved shell, or a blow nearer its centre, can set off
      a burst of noise.
"""

from course import parameters as require
from course.excitations.beater import Beater
from course.models.cap import BronzeCap
from course.models.loss import T60
from course.models.shell import Shell
from course.parameters import Pickups, Position
from course.take import Take

STICK = Beater(mass=0.025, K=1e9, alpha=1.5)  # the wooden shoulder, and the part of the mass that it feels
FASTEST = 7.0  # m/s: a harder blow needs a higher sample rate, or it sets off a burst of noise


def render(
    *,
    seconds: float = 3.0,
    diameter: float = 0.26,
    thickness: float = 0.00045,
    rise: float = 0.006,
    t60: T60 = ((500, 6.0), (10000, 1.4)),
    at: Position = (0.9, 0.0),
    speed: float = 5.0,
    listen: Pickups = (1.0, 0.1875),
    intervals: tuple[int, int] = (35, 48),
    fs: int = 44100,
) -> Take:
    cap = BronzeCap(diameter, thickness, rise)
    # With a small offset, ψ drifts during the crash, and the nonlinear force fades away.
    cymbal = Shell(
        cap.kappa, cap.q, fs=fs, alpha=0.28, scheme="auxiliary", offset=30, intervals=intervals, t60=t60
    )
    blow = STICK.blow(at, require.positive("speed", speed, FASTEST), cap.units)
    return cymbal.play(blow, seconds=seconds, listen=listen, output="acceleration")
