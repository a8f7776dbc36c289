"""A snare drum hit with a stick, with its air and its wires. Lesson B.8.

It is a `SnareDrum`, in stereo.

Args:
    seconds: The length of the take.
    speed: The stick's speed, in m/s.
    snares: False takes the wires off.
    wires: How many there are.
    K: The stiffness of the stick's `Contact`, in N/m^α.
    alpha: The exponent α of that contact.
    at: Where it is struck, as two fractions of the head's size.
    listen: (x, y, z) in metres from the centre of the upper head, or a list of such points.
    margin: How far the air reaches beyond the drum, in metres.
    fs: The sample rate, in Hz. The cost grows with nearly its fourth power.

Limits:
    - The tail holds a faint tone at 5.7 kHz, the cutoff of the air's grid.
"""

from collections.abc import Sequence
from dataclasses import replace

from course import parameters as require
from course.models.collisions import Contact, SnareDrum
from course.parameters import Point, Position
from course.take import Take


def render(
    *,
    seconds: float = 0.5,
    speed: float = 4.0,
    snares: bool = True,
    wires: int = 10,
    K: float = 1e9,
    alpha: float = 1.5,
    at: Position = (0.36, 0.58),
    listen: Point | Sequence[Point] = ((0.2, 0.12, 0.04), (0.2, -0.12, -0.18)),
    margin: float = 0.08,
    fs: int = 32000,
) -> Take:
    wires = require.whole("wires", wires, 1, 42)
    drum = SnareDrum(
        replace(SnareDrum.upper, sigma0=10, sigma1=0.002),
        SnareDrum.lower and replace(SnareDrum.lower, sigma0=10, sigma1=0.002),
        replace(SnareDrum.wire, sigma0=10, sigma1=0.001),
        wires=wires * require.flag("snares", snares),
        spacing=0.14 / wires,
        margin=margin,
        contact=Contact(K, alpha),
        mass=0.012,
        at=at,
        fs=fs,
    )
    return drum.play(speed, seconds=seconds, listen=listen)
