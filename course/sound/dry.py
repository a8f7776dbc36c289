"""A dry test sound for reverberators: sharp attacks, clear pitches, and gaps in which to hear a tail."""

from typing import NamedTuple

import numpy as np

from course import parameters as require
from course.parameters import Array
from course.take import Take

SECONDS = 2.0


class _Note(NamedTuple):
    start: float  # seconds
    semitones: int  # above 220 Hz
    level: float


FIGURE = (
    _Note(0.0, 0, 1.0),
    _Note(0.18, 7, 0.7),
    _Note(0.36, 12, 0.8),
    _Note(0.54, 16, 0.7),
    _Note(0.72, 14, 0.9),
)
CHORD = _Note(1.44, 0, 0.6), _Note(1.455, 7, 0.5), _Note(1.47, 16, 0.5), _Note(1.485, 21, 0.4)
CLICKS = (1.08, 1.26)  # seconds
WOOD_BLOCK = {880: 0.5, 1410: 0.4, 2390: 0.35, 3720: 0.3, 5630: 0.2, 8150: 0.15}  # Hz: level


def dry_sound(fs: int = 44100) -> Take:
    """Two seconds of muted plucks, two clicks and a chord, with no reverberation. Lessons 11.5 and 12.6.

    Its peak is 0.7.

    Args:
        fs: The sample rate, in Hz.
    """
    fs = require.whole("fs", fs, 1000, 1_000_000)
    t = np.arange(round(SECONDS * fs)) / fs

    def partial(start: float, frequency: float, t60: float, attack: float) -> Array:
        age = np.maximum(t - start, 0)
        envelope = -np.expm1(-age / attack) * 1000 ** (-age / t60)
        return envelope * np.sin(2 * np.pi * frequency * age) * (frequency < 0.45 * fs)

    audio = np.zeros(len(t))
    for start, semitones, level in FIGURE + CHORD:
        for n in range(1, 13):  # the harmonics of a string plucked a seventh of the way along
            pitch = n * 220 * 2 ** (semitones / 12)
            t60 = 0.5 / n**0.6
            audio += level * np.sin(n * np.pi / 7) / n**1.3 * partial(start, pitch, t60, 0.001)
    for start in CLICKS:
        for pitch, level in WOOD_BLOCK.items():
            audio += level * partial(start, pitch, 0.06 * (880 / pitch) ** 0.5, 0.0002)
    audio -= audio.mean()
    return Take(0.7 * audio / abs(audio).max(), fs)
