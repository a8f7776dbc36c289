"""Measure a note band by band: how strong each octave is, when it peaks and how fast it dies. Lab R.1.

`OCTAVES` holds the centres of nine octaves, from 62.5 Hz to 16 kHz. Times count from the onset of the note.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, signal

from course import parameters as require
from course.analysis import spectra
from course.parameters import Array

OCTAVES = (62.5, 125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0, 16000.0)  # their centres, in Hz
STEP = 0.005  # seconds between the points of an envelope
SILENT = -90.0  # dB: levels stop here
UNFADED = 0.85  # decays are measured on this part of a sound, since the end of a file is often faded


def from_onset(audio: ArrayLike, fs: float) -> Array:
    """The first channel, from 2 ms before it first passes 3% of its peak. Lab R.1.

    Args:
        audio: The samples. Of several channels, the first is used.
        fs: The sample rate, in Hz.

    Limits:
        - The measurements in `bands`, `partials`, `likeness` and `plate_fit` take this as the onset. Cut off
          any noise before the note that is louder than 3% of the peak.
    """
    audio = spectra.mono(require.finite_array("audio", audio))
    fs = require.positive("fs", fs)
    if not audio.any():
        raise ValueError("The sound is silent: there is no note to measure")
    onset = int(np.argmax(abs(audio) > 0.03 * abs(audio).max()))
    return audio[max(onset - int(0.002 * fs), 0) :]


def band_pass(audio: ArrayLike, fs: float, centre: float, octaves: float = 1.0) -> Array:
    """The part of a sound that lies in one band, by a Butterworth filter of order 12. Lab R.1.

    Args:
        audio: The samples. Of several channels, the first is used.
        fs: The sample rate, in Hz.
        centre: The geometric mean of the band's two ends, in Hz.
        octaves: The width of the band.
    """
    half = 2 ** (require.number("octaves", octaves, 0.01, 10) / 2)
    if not _fits(require.positive("centre", centre), fs, octaves):
        require.refuse("centre", centre, f"below {0.45 * fs * half:.0f} Hz at a sample rate of {fs:g} Hz")
    ends = centre / half, min(centre * half, 0.49 * fs)
    return signal.sosfilt(signal.butter(6, ends, "bandpass", fs=fs, output="sos"), spectra.mono(audio))


def octave_levels(audio: ArrayLike, fs: float, seconds: float = 2.0) -> Array:
    """The share of each of the `OCTAVES` in the energy, in dB. One above fs/2 has -90 dB. Lab R.1.

    Args:
        audio: The samples. Of several channels, the first is used.
        fs: The sample rate, in Hz.
        seconds: How much of the sound counts, from its onset.
    """
    start = from_onset(audio, fs)[: max(1, round(require.positive("seconds", seconds) * fs))]
    start = start / abs(start).max()
    energy = np.array([np.sum(band_pass(start, fs, f) ** 2) if _fits(f, fs) else 0.0 for f in OCTAVES])
    return _level(energy / energy.sum())


def envelope(
    audio: ArrayLike, fs: float, centre: float, octaves: float = 1.0, window: float = 0.03
) -> tuple[Array, Array]:
    """Times in seconds from the onset, and the level of a band at each, in dB below its peak. Lab R.1.

    Args:
        audio: The samples. Of several channels, the first is used.
        fs: The sample rate, in Hz.
        centre: The centre of the band, in Hz.
        octaves: Its width.
        window: The power is averaged over this many seconds.
    """
    band = band_pass(from_onset(audio, fs), fs, centre, octaves)
    size = round(require.number("window", window, 1 / fs, 10) * fs)
    hop = max(1, int(STEP * fs))
    power = ndimage.uniform_filter1d((band / abs(band).max()) ** 2, size)[::hop]
    return np.arange(len(power)) * hop / fs, _level(power / power.max())


def peak_time(audio: ArrayLike, fs: float, centre: float, window: float = 0.1) -> float:
    """How many seconds after the onset an octave is loudest. Lab R.1.

    Args:
        audio: The samples. Of several channels, the first is used.
        fs: The sample rate, in Hz.
        centre: The centre of the octave, in Hz.
        window: The power is averaged over this many seconds, so that a brief click does not count.
    """
    times, level = envelope(audio, fs, centre, window=window)
    return float(times[level.argmax()])


def noise_floor(level: Array) -> float:
    """The level in dB at which an envelope stops falling, or -inf if it falls to its end. Lab R.1.

    Args:
        level: The envelope in dB, at equal steps of time.
    """
    level = _unfaded(require.finite_array("level", level))
    decay = level[level.argmax() :]
    if len(decay) < 5:
        return -np.inf
    fifths = [10 * np.log10(np.mean(10 ** (fifth / 10))) for fifth in np.array_split(decay, 5)]
    usual_fall = (decay[0] - fifths[-1]) / 4
    last_fall = fifths[-2] - fifths[-1]
    return float(fifths[-1]) if last_fall < usual_fall / 4 else -np.inf


def envelope_decay(times: Array, level: Array, floor: float = -np.inf, margin: float = 0.0) -> float:
    """T60 in seconds, from the slope between 5 and 25 dB below the peak. Lab R.1.

    It is NaN if the envelope falls by less than 6 dB within that range.

    Args:
        times: In seconds, at equal steps.
        level: The envelope at those times, in dB.
        floor: The level of the noise, on the same scale. Its power is subtracted, and the fit stops 5 dB
            above it.
        margin: Points less than this many dB above the floor count for less. A narrow band needs that,
            since the level of its noise varies much more than that of an octave.
    """
    level = require.finite_array("level", level)
    times = require.vector("times", times, len(level))
    level = _unfaded(level)
    floor = floor - level.max()
    level = level - level.max()
    # Beats make the level dip and recover, so the range is chosen by the highest level still to come.
    to_come = np.maximum.accumulate(level[::-1])[::-1]
    used = np.flatnonzero((to_come < -5) & (to_come > max(-25, floor + 5)))
    if floor > -np.inf:
        # Peaks of the noise can keep `to_come` high long after the note has sunk into it.
        used = used[: np.count_nonzero(level[used] > floor + 5)]
        used = used[level[used] > floor + 3]
    if len(used) < 5 or np.ptp(to_come[used]) < 6:
        return np.nan
    clean = _level(10 ** (level[used] / 10) - 10 ** (floor / 10))
    weights = 10 ** (np.minimum(to_come[used] - floor - margin, 0) / 20)
    slope = np.polyfit(times[used], clean, 1, w=weights)[0]
    return float(-60 / slope) if slope < 0 else np.nan


def decay_times(audio: ArrayLike, fs: float, above_noise: bool = True) -> Array:
    """T60 of each of the `OCTAVES` in seconds, or NaN where no decay can be measured. Lab R.1.

    Args:
        audio: The samples. Of several channels, the first is used.
        fs: The sample rate, in Hz.
        above_noise: Whether to allow for the `noise_floor` of each octave.

    Limits:
        - It can take the slow second stage of a decay, such as a piano's, for a noise floor. It then gives
          too short a time.
    """
    found = np.full(len(OCTAVES), np.nan)
    for i, centre in enumerate(OCTAVES):
        if _fits(centre, fs):
            times, level = envelope(audio, fs, centre)
            found[i] = envelope_decay(times, level, noise_floor(level) if above_noise else -np.inf)
    return found


def _fits(centre: float, fs: float, octaves: float = 1.0) -> bool:
    return centre / 2 ** (octaves / 2) < 0.45 * fs


def _unfaded(level: Array) -> Array:
    return level[: max(1, round(UNFADED * len(level)))]


def _level(power: Array) -> Array:
    return 10 * np.log10(np.maximum(power, 10 ** (SILENT / 10)))
