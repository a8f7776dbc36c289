"""A clarinet note: a beating reed on a cylinder with a bell, heard from outside. Lesson B.4.

It is a `ReedInstrument`. The contact is softer and the reed more damped than the paper's, for less noise from
aliasing.

Args:
    seconds: The length of the take.
    pressure: The breath rises to this, in Pa. It stops in time for the note to die away.
    length: That of the bore, in metres.
    K: The stiffness of the lay's `Contact`, in N/m^α.
    alpha: The exponent α of that contact.
    beta: Its loss β, in s/m.
    fs: The sample rate, in Hz.
"""

import numpy as np

from course import parameters as require
from course.models.collisions import Contact, ReedInstrument
from course.parameters import Array
from course.take import Take


def _radius(x: Array) -> Array:
    return 0.0075 + 0.02 * np.maximum((x - 0.82) / 0.18, 0) ** 2


def render(
    *,
    seconds: float = 2.0,
    pressure: float = 2800.0,
    length: float = 0.62,
    K: float = 1e7,
    alpha: float = 2.0,
    beta: float = 1.0,
    fs: int = 44100,
) -> Take:
    seconds, pressure = require.positive("seconds", seconds), require.number("pressure", pressure, 0, 1e4)

    def breath(t: Array) -> Array:
        return pressure * np.clip(np.minimum(t / 0.01, (0.85 * seconds - t) / (0.1 * seconds)), 0, 1)

    clarinet = ReedInstrument(
        length, _radius, Contact(K, alpha, beta), damping=6000, radiating=True, sigma0=10, fs=fs
    )
    return clarinet.play(breath, seconds=seconds, listen="outside")
