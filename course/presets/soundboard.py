"""A zither: strings on a wooden board, flicked one after another and heard through the board. Lesson 12.7.

It is a `Soundboard` on an `OrthotropicPlate`, in stereo.

Args:
    seconds: The length of the take.
    pitches: In Hz, one for each `String`: from 1 to 12 of them.
    gap: The time from one string to the next, in seconds.
    fs: The sample rate, in Hz.
    mass_ratio: The mass of a string over the board's.
    t60: The strings' decay time in seconds, or two (Hz, seconds) pairs.
    board_t60: The same for the board.
    at: Where each string is flicked, as a fraction of its length.
    listen: The pickups, as for `play`: a position, or a list of them.
"""

from collections.abc import Sequence

import numpy as np

from course import parameters as require
from course.excitations.forces import Pulse
from course.models.loss import T60
from course.models.orthotropic import OrthotropicPlate
from course.models.soundboard import OnString, Soundboard, String
from course.parameters import Pickups
from course.take import Take


def render(
    *,
    seconds: float = 5.0,
    pitches: Sequence[float] = (146.83, 220.0, 293.66, 369.99, 440.0, 587.33),
    gap: float = 0.22,
    fs: int = 44100,
    mass_ratio: float = 0.001,
    t60: T60 = ((200, 5.0), (3000, 1.5)),
    board_t60: T60 = ((100, 0.3), (3000, 0.05)),
    at: float = 0.13,
    listen: Pickups = ((0.62, 0.37), (0.41, 0.68)),
) -> Take:
    notes, gap = require.finite_array("pitches", pitches).ravel(), require.number("gap", gap, 0, 100)
    if not (0 < len(notes) <= 12 and notes.min() >= 20):
        require.refuse("pitches", pitches, "from 1 to 12 frequencies of at least 20 Hz")
    rows = np.linspace(0, 1, len(notes) + 2)[1:-1]
    strings = [  # from the frame to a slanting bridge
        String(2 * pitch, ((0.0, y), (0.8 - 0.3 * y, y)), mass_ratio=mass_ratio, t60=t60)
        for pitch, y in zip(notes.tolist(), rows, strict=True)
    ]
    board = Soundboard(OrthotropicPlate(fs=fs, aspect=1.248, edges="clamped", t60=board_t60), strings)
    flicks = [OnString(i, at, Pulse(duration=0.0005, time=i * gap)) for i in range(len(strings))]
    return board.play(*flicks, seconds=seconds, listen=listen, output="velocity")
