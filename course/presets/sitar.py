"""A sitar note: a plucked steel string that wraps on to a wide, curved bridge. Lesson B.5.

It is a `BarrierString`. The bridge is 3 cm wide, and falls away from the end of the string.

Args:
    seconds: The length of the take.
    pitch: In Hz. It sets the tension.
    amplitude: How far the string is lifted, in metres.
    at: Where it is lifted, as a fraction of the length.
    curve: The bridge's radius of curvature, in metres.
    K: The stiffness of the bridge's `Contact`, in N/m^α for each metre of string.
    alpha: The exponent α of that contact.
    fs: The sample rate, in Hz.
"""

import numpy as np

from course import parameters as require
from course.models.collisions import BarrierString, Contact, String
from course.take import Take


def render(
    *,
    seconds: float = 4.0,
    pitch: float = 130.8,
    amplitude: float = 0.004,
    at: float = 0.2,
    curve: float = 3.0,
    K: float = 1e13,
    alpha: float = 1.3,
    fs: int = 88200,
) -> Take:
    length, density, curve = 0.88, 5.5e-4, require.positive("curve", curve)
    tension = density * (2 * length * require.number("pitch", pitch, 40, 600)) ** 2
    string = String(length=length, density=density, tension=tension, radius=1.5e-4, sigma0=1.1, sigma1=4e-4)
    sitar = BarrierString(
        string, lambda x: np.where(x <= 0.03, -(x**2) / (2 * curve), -np.inf), Contact(K, alpha), fs=fs
    )
    return sitar.play(amplitude, at=at, seconds=seconds, listen=0.99)
