"""A piano note: a felt hammer on a stiff string, heard next to the bridge. Lesson B.3.

It is a `StruckString`, with the paper's C4 string.

Args:
    seconds: The length of the take.
    pitch: In Hz. The string is cut to the length that gives it.
    speed: The hammer's speed, in m/s.
    K: The stiffness of the hammer's `Contact`, in N/m^α.
    alpha: The exponent α of that contact.
    at: Where it is struck, as a fraction of the length.
    width: The hammer's width, in metres.
    fs: The sample rate, in Hz.
"""

from course import parameters as require
from course.models.collisions import Contact, String, StruckString
from course.take import Take


def render(
    *,
    seconds: float = 4.0,
    pitch: float = 261.6,
    speed: float = 2.5,
    K: float = 4.5e9,
    alpha: float = 2.5,
    at: float = 0.12,
    width: float = 0.01,
    fs: int = 44100,
) -> Take:
    length = (String.tension / String.density) ** 0.5 / (2 * require.number("pitch", pitch, 27, 1100))
    string = String(length=length, sigma0=1.3, sigma1=0.0012)
    piano = StruckString(string, Contact(K, alpha), at=at, width=width, fs=fs)
    return piano.play(speed, seconds=seconds, listen=0.98)
