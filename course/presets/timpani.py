"""A kettledrum: a felt mallet on a large head over a closed shell, heard through the air. Lesson B.8.

It is a `SnareDrum` with one head and no wires.

Args:
    seconds: The length of the take.
    tension: That of the head, in N/m.
    speed: The mallet's speed, in m/s.
    K: The stiffness of the mallet's `Contact`, in N/m^α.
    alpha: The exponent α of that contact.
    at: Where it is struck, as two fractions of the head's size.
    listen: (x, y, z) in metres from the centre of the head, or a list of such points.
    fs: The sample rate, in Hz. A soft mallet gives next to nothing above 2 kHz, so a low rate loses little.
"""

from collections.abc import Sequence

from course.models.collisions import Contact, Head, SnareDrum
from course.parameters import Point, Position
from course.take import Take


def render(
    *,
    seconds: float = 3.0,
    tension: float = 3325.0,
    speed: float = 2.0,
    K: float = 1.6e8,
    alpha: float = 2.54,
    at: Position = (0.12, 0.5),
    listen: Point | Sequence[Point] = (-0.3, 0.08, 0.1),
    fs: int = 12000,
) -> Take:
    head = Head(size=0.64, tension=tension, shape="circle", sigma0=1.2, sigma1=0.003)
    drum = SnareDrum(head, None, wires=0, depth=0.35, margin=0.2, contact=Contact(K, alpha), at=at, fs=fs)
    return drum.play(speed, seconds=seconds, listen=listen)
