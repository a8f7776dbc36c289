"""From the sound of a struck rectangular plate to its stiffness, aspect ratio and decay times. Lab R.3.

A search over κ and the aspect ratio decides which partial is which mode. Least squares then refines the
two, and fits the loss of (12.24) to the decay times of the partials.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from course import parameters as require
from course.analysis import spectra
from course.analysis.partials import partials
from course.analysis.plate_modes import CONSTRAINTS, LONGEST, plate_frequencies
from course.parameters import Array, Integers

FEWEST, MOST = 8, 20  # partials whose frequencies are fitted
BLOW = 0.05  # seconds that are skipped, because they hold the sound of the beater itself
SHORTEST_NOTE, LONGEST_NOTE = 0.3, 10.0  # seconds
ASPECTS = np.geomspace(1, LONGEST, 185)  # in steps of 0.6%
# A thick plate, and a scheme, are flat by a fraction that grows with frequency. These are at the top partial.
FLATTENINGS = (0.0, 0.02, 0.04, 0.06)

# What the search expects of a true plate.
SPREAD = 0.006  # the relative error of a partial's frequency
HEARD = 0.7  # the share of the modes that give a partial
STRAY = 0.1  # the share of the partials that belong to no mode
ENOUGH_EVIDENCE = 16.0  # the search tries so many plates that chance alone reaches about 10


class NoPlateFound(ValueError):
    """The sound is not that of a struck rectangular plate. Lab R.3.

    It is a `ValueError`.

    Args:
        reason: What was seen.
    """

    def __init__(self, reason: str) -> None:
        super().__init__(reason)

    def __str__(self) -> str:
        return f"Found no plate: {self.args[0]}"


class PlateFit(NamedTuple):
    """The plate that explains a sound best. Lab R.3.

    Args:
        kappa: The stiffness, in s⁻¹.
        aspect: The long side over the short one.
        t60: Two pairs of a frequency in Hz and a decay time in seconds, as `Plate` takes them. They are
            at the lowest and the highest partial whose decay was measured.
        partials: The frequencies that were fitted, in Hz.
        modes: For each, the frequency of the nearest mode of the fitted plate.
        evidence: The natural logarithm of how much more likely the partials are from this plate than
            at random frequencies.
    """

    kappa: float
    aspect: float
    t60: tuple[tuple[float, float], tuple[float, float]]
    partials: Array
    modes: Array
    evidence: float

    def __str__(self) -> str:
        (low, low_time), (high, high_time) = self.t60
        error = np.median(abs(spectra.cents(self.partials, self.modes)))
        return (
            f"kappa = {self.kappa:.4g}, aspect = {self.aspect:.3f}, "
            f"T60 = {low_time:.2f} s at {low:.0f} Hz and {high_time:.2f} s at {high:.0f} Hz\n"
            f"{len(self.partials)} partials, median error {error:.1f} cents, evidence {self.evidence:.0f}"
        )


class _Guess(NamedTuple):
    evidence: float
    kappa: float
    aspect: float
    flattening: float


def fit_plate(audio: ArrayLike, fs: float, edges: str = "free", nu: float = 0.3) -> PlateFit:
    """Fit a flat rectangular plate to the sound of one blow, or raise `NoPlateFound`. Lab R.3.

    The result gives the parameters of a `Plate`:

        tap = read_sound("sheet.m4a")
        fit = fit_plate(tap.audio, tap.fs)
        plate = Plate(fit.kappa, aspect=fit.aspect, edges="free", t60=fit.t60)

    Args:
        audio: The samples. Of several channels, the first is used.
        fs: The sample rate, in Hz.
        edges: "free", "simply-supported" or "clamped", on all four sides.
        nu: Poisson's ratio.

    Limits:
        - It has been tested on synthesised plates only. It knows flat, isotropic rectangles with one kind of
          edge and an aspect ratio up to 3.
        - It uses the first blow, which must ring for over a second. It needs eight partials that decay, among
          the lowest 60 modes.
        - Its tests have noise 30 dB below the loudest 0.1 s. With noise 30 dB below the peak sample, κ is as
          good, but 2 of 30 fits had a decay time wrong by over 15%, at worst by 19%.
        - It allows partials to be flat by up to about 6%. A `Plate` with a coarse grid is flatter: at
          44.1 kHz, a free one with κ = 40 is found, and one with κ = 70 is refused.
        - A `Plate` made from a fit has the scheme's numerical dispersion: with κ = 26 at 44.1 kHz, mode 20 is
          89 cents flat. With free edges, its partials also die about 10% sooner than `t60` says.
    """
    edges = require.choice("edges", edges, CONSTRAINTS)
    nu = require.number("nu", nu, 0, 0.5)
    frequencies, decay_times = _ringing_partials(audio, require.positive("fs", fs))
    lowest = frequencies[:MOST]
    guess = _search(lowest, edges, nu)
    if guess.evidence < ENOUGH_EVIDENCE:
        raise NoPlateFound(
            f"the {len(lowest)} lowest partials are not the modes of a flat rectangle with {edges} edges. "
            f"The best one has an evidence of {guess.evidence:.1f}, and {ENOUGH_EVIDENCE:g} is needed"
        )
    kappa, aspect, modes = _refine(lowest, guess, edges, nu)
    return PlateFit(kappa, aspect, _fit_loss(frequencies, decay_times), lowest, modes, guess.evidence)


def _ringing_partials(audio: ArrayLike, fs: float) -> tuple[Array, Array]:
    """The frequencies and decay times of the partials that die away. Hum does not."""
    audio = spectra.mono(require.finite_array("audio", audio))
    if not len(audio) or np.ptp(audio) == 0:
        raise NoPlateFound("the sound is silent")
    note = _first_blow(audio, fs)
    if len(note) < SHORTEST_NOTE * fs:
        raise NoPlateFound(
            f"the first note lasts only {len(note) / fs:.2f} s. Strike once, and record for longer"
        )
    found = partials(note, fs, count=60, floor=-60, start=BLOW, seconds=2.0)
    ringing = np.isfinite(found.decay_times)
    if ringing.sum() < FEWEST:
        raise NoPlateFound(
            f"{len(ringing)} partials stand above the noise, {ringing.sum()} of them die away, "
            f"and {FEWEST} such partials are needed"
        )
    return found.frequencies[ringing], found.decay_times[ringing]


def _first_blow(audio: Array, fs: float) -> Array:
    """From the first loud sample to the next blow, if any. Noise could pass for an onset at a lower level."""
    audio = audio - audio.mean()
    blow = int(np.argmax(abs(audio) > abs(audio).max() / 2))
    note = audio[blow : blow + round(LONGEST_NOTE * fs)]
    size = max(1, round(0.1 * fs))
    peaks = np.maximum.reduceat(abs(note), np.arange(0, len(note), size))
    for i in range(2, len(peaks)):
        if peaks[i] > max(3 * peaks[i - 2 : i].min(), peaks[0] / 4):
            return note[: i * size]
    return note


@lru_cache(maxsize=8)
def _table(edges: str, nu: float) -> Array:
    """The frequencies for κ = 1, with a row for each of the `ASPECTS`."""
    return np.array([plate_frequencies(1.0, aspect, edges, nu) for aspect in ASPECTS])


def _search(measured: Array, edges: str, nu: float) -> _Guess:
    guesses = []
    for aspect, modes in zip(ASPECTS, _table(edges, nu), strict=True):
        # The top partial is at least mode number FEWEST - 2, and at most the last in the table.
        kappas = measured[-1] / np.exp(np.arange(np.log(modes[FEWEST - 3]), np.log(modes[-1]), SPREAD))
        for flattening in FLATTENINGS:
            evidence = _evidence(_sharpened(measured, flattening) / kappas[:, None], modes)
            best = evidence.argmax()
            guesses.append(_Guess(float(evidence[best]), kappas[best], aspect, flattening))
    return max(guesses)


def _evidence(measured: Array, modes: Array) -> Array:
    """For each row of partials, the log of its likelihood from these modes over that from chance.

    A partial near a mode counts in favour, and more so where such luck is rare. Each mode in the range
    counts against, or a plate with modes everywhere would win.
    """
    count = measured.shape[1]
    low, high = measured[:, 0], measured[:, -1]
    nearest = _nearest(measured, modes)
    errors = measured / modes[nearest] - 1
    near = np.exp(-((errors / SPREAD) ** 2) / 2) / (np.sqrt(2 * np.pi) * SPREAD * measured)
    near[:, 1:][np.diff(nearest) == 0] = 0  # one mode explains only one partial
    by_chance = count / (high - low)
    in_favour = np.log(STRAY + HEARD / (1 - HEARD) * near / by_chance[:, None]).sum(axis=1)
    in_range = np.searchsorted(modes, high * (1 + 2 * SPREAD)) - np.searchsorted(
        modes, low * (1 - 2 * SPREAD)
    )
    return in_favour + in_range * np.log(1 - HEARD) + count * (1 - STRAY)


def _nearest(measured: Array, modes: Array) -> Integers:
    return np.searchsorted((modes[:-1] + modes[1:]) / 2, measured)


def _sharpened(measured: Array, flattening: float) -> Array:
    return measured * (1 + flattening * measured / measured[-1])


def _refine(measured: Array, guess: _Guess, edges: str, nu: float) -> tuple[float, float, Array]:
    """κ, the aspect ratio, and the nearest mode to each partial."""

    def nearest_modes(kappa: float, aspect: float, flattening: float) -> Array:
        modes = plate_frequencies(kappa, aspect, edges, nu)
        return modes[_nearest(_sharpened(measured, flattening), modes)]

    def errors(unknowns: Array) -> Array:
        kappa, aspect, flattening = unknowns
        return np.log(_sharpened(measured, flattening) / nearest_modes(kappa, aspect, flattening))

    start = guess.kappa, guess.aspect, guess.flattening
    bounds = (guess.kappa / 2, 1, -0.01), (guess.kappa * 2, LONGEST, 0.1)
    scales = guess.kappa, 1, 1
    fitted = least_squares(errors, start, bounds=bounds, x_scale=scales, loss="cauchy", f_scale=SPREAD).x
    return float(fitted[0]), float(fitted[1]), nearest_modes(*fitted)


def _fit_loss(frequencies: Array, decay_times: Array) -> tuple[tuple[float, float], tuple[float, float]]:
    """In a plate β² is proportional to the frequency, so 1/T60 is a straight line in it."""
    low, high = float(frequencies[0]), float(frequencies[-1])

    def times(rates: Array, frequency: ArrayLike) -> Array:
        return 1 / (rates[0] + rates[1] * np.divide(frequency, high))

    def errors(rates: Array) -> Array:
        return np.log(times(rates, frequencies) / decay_times)

    typical = 1 / np.median(decay_times)
    bounds = 1e-6 * typical, np.inf  # `Plate` refuses a negative loss, even one that is only round-off
    rates = least_squares(errors, (typical / 2, typical), bounds=bounds, loss="cauchy", f_scale=0.1).x
    return (low, float(times(rates, low))), (high, float(times(rates, high)))
