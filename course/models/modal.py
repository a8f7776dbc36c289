"""Modal synthesis of the fixed-edged rectangular membrane: one exact oscillator a mode. Lesson 11.9.

    u = Σ U Φ,   Φ⁺ = 2 exp(-σk) cos(k √(ω² - σ²)) Φ - exp(-2σk) Φ⁻,   σ = σ0 + σ1 ω²/γ²

with the shapes U and frequencies ω of (11.8); without loss this is (11.24). It is always stable.
A mode that the losses would overdamp is damped critically instead.
"""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from course import parameters as require
from course.analysis.modes import Modes
from course.engine.steppers.base import Stepper
from course.engine.steppers.modal import ModalStepper
from course.grids.cartesian import CartesianGrid
from course.models.base import Surface
from course.models.loss import T60, checked_t60, loss_coefficients
from course.parameters import Array


@dataclass(frozen=True)
class ModalMembrane(Surface):
    """A `Membrane` with fixed edges and no dispersion: one oscillator for each mode. Lesson 11.9.

    Args:
        gamma: The wave speed, in 1/s.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        fmax: All the modes below this frequency are kept, in Hz; by default fs/2.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.

    Limits:
        - The edges are always fixed.
        - Excitations are sampled on a grid with four nodes to the shortest wavelength. For the whole band at
          44.1 kHz, that grid needs `gamma` above about 86.
    """

    gamma: float = 400.0
    _: KW_ONLY
    fs: int = 44100
    aspect: float = 1.0
    fmax: float | None = None
    t60: T60 = None
    sigma0: float = 0.0
    sigma1: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "gamma", "fs", "aspect")
        require.settle(
            self,
            fmax=None if self.fmax is None else require.positive("fmax", self.fmax, self.fs / 2),
            t60=checked_t60(self.t60),
        )
        loss_coefficients(self.t60, self.sigma0, self.sigma1, gamma=self.gamma)
        lowest = self.gamma / 2 * np.sqrt(self.aspect + 1 / self.aspect)
        if self._top <= lowest:
            allowed = f"above {lowest:.6g} Hz, the lowest mode for gamma = {self.gamma:g}, and at most fs/2"
            require.refuse("fmax", self._top, allowed)
        self.grid  # noqa: B018 - refuse an impossible grid now, not at the first note

    @property
    def _top(self) -> float:
        return self.fmax or self.fs / 2

    @cached_property
    def grid(self) -> CartesianGrid:
        """Only for sampling excitations and for pictures: four nodes to the shortest wavelength, or more."""
        h = min(self.gamma / self._top / 4, 1 / 128)
        cause = f"gamma = {self.gamma:g} up to {self._top:g} Hz"
        return CartesianGrid.finest(h, self.aspect, cause=cause, fixed=(False,) * 4)

    @cached_property
    def _omega(self) -> Array:
        """ω by p - 1 and q - 1, and 0 for the modes that are left out."""
        bx, by = (
            np.pi * np.arange(1, 2 * L * self._top / self.gamma) / L for L in (self.grid.Lx, self.grid.Ly)
        )
        omega = self.gamma * np.hypot(bx[:, None], by)
        return omega * (omega < 2 * np.pi * self._top)

    @property
    def count(self) -> int:
        """The number of modes."""
        return int(np.count_nonzero(self._omega))

    def frequencies(self, count: int = 10) -> Array:
        """The lowest frequencies (11.8), in Hz.

        Args:
            count: How many.
        """
        return (
            np.sort(self._omega[self._omega > 0])[: require.whole("count", count, 1, self.count)] / 2 / np.pi
        )

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies (11.8) in Hz, with their shapes.

        Args:
            count: How many.
        """
        frequencies, grid = self.frequencies(count), self.grid
        require.require_memory(40 * len(frequencies) * grid.size, f"{count} modes", "ask for fewer")
        order = np.argsort(self._omega[self._omega > 0], kind="stable")[: len(frequencies)]
        angles = np.pi * (np.argwhere(self._omega)[order, None] + 1) * grid.points / (grid.Lx, grid.Ly)
        return Modes(frequencies, np.sin(angles).prod(axis=-1), grid)

    def _stepper(self, output: str, energy: bool) -> Stepper:
        omega = self._omega
        sigma0, sigma1 = loss_coefficients(self.t60, self.sigma0, self.sigma1, gamma=self.gamma)
        sigma = np.minimum(sigma0 + sigma1 * (omega / self.gamma) ** 2, omega)
        return ModalStepper(self.grid, omega, sigma, self.fs, energy)
