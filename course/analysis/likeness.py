"""How far one note is from another, by the strength and the decay of each octave. Lab R.1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course.analysis import bands

LONGEST = 12.0  # seconds of a note that are measured
AUDIBLE = -25.0  # dB: a weaker octave of the target is mostly the rumble and hiss of its recording
WORST_FACTOR = 10.0


class Profile(NamedTuple):
    """What `distance` needs to know of a note: two values for each of `bands.OCTAVES`. Lab R.1.

    Args:
        levels: The share of the energy of the first two seconds, in dB.
        decay_times: T60 in seconds, or NaN where there is no decay to measure.
    """

    levels: tuple[float, ...]
    decay_times: tuple[float, ...]


class Distance(NamedTuple):
    """Two root mean squares, over the octaves that hold more than -25 dB of the target. Lab R.1.

    Args:
        decibels: Of the difference in level. Two real notes of one kind are 1 to 4 dB apart.
        factor: Of the ratio of decay times, taken as a logarithm. It is 1 if they are equal, and NaN
            if the target has none.
    """

    decibels: float
    factor: float

    def __str__(self) -> str:
        return f"{self.decibels:.1f} dB, decay times within a factor of {self.factor:.2f}"


def profile(audio: ArrayLike, fs: float) -> Profile:
    """Measure a note for `distance`. Its loudness and any silence before it do not count. Lab R.1.

    Args:
        audio: The samples. Of several channels, the first is used.
        fs: The sample rate, in Hz.
    """
    note = bands.from_onset(audio, fs)[: round(LONGEST * fs)]
    levels = bands.octave_levels(note, fs)
    # The slow second stage of a decay can pass for a noise floor, in one note and not in the other.
    decay_times = bands.decay_times(note, fs, above_noise=False)
    return Profile(tuple(levels.tolist()), tuple(decay_times.tolist()))


def distance(ours: Profile, target: Profile) -> Distance:
    """How far a note is from a target. A decay that only the target shows counts as a factor of 10. Lab R.1.

    Args:
        ours: The `profile` of the note to judge.
        target: The profile that it should have, such as `recordings.TOM.profile`.

    Limits:
        - It sees only octave levels and decay times, and not tuning, glide or noisiness.
        - The decay times in a `profile` do not allow for a noise floor.
    """
    if not (isinstance(ours, Profile) and isinstance(target, Profile)):
        raise ValueError("distance compares two profiles: pass profile(audio, fs), or a recording's .profile")
    audible = np.greater(target.levels, AUDIBLE)
    differences = np.subtract(ours.levels, target.levels)[audible]
    timed = audible & np.isfinite(target.decay_times)
    ratios = np.divide(ours.decay_times, target.decay_times)[timed]
    ratios = np.clip(np.nan_to_num(ratios, nan=WORST_FACTOR), 1 / WORST_FACTOR, WORST_FACTOR)
    factor = np.exp(_rms(np.log(ratios))) if timed.any() else np.nan
    return Distance(_rms(differences), float(factor))


def _rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
