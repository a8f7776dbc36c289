"""The circular membrane  u_tt = γ² Δu - 2σ0 u_t + 2σ1 Δu_t,  of radius 1 (§11.7).

Scheme (11.27) on a polar grid, with loss:

    (1 + α γ²k² δΔ) δtt u = γ² δΔ u - 2σ0 δt· u + 2σ1 δt· δΔ u

α = 0 gives scheme (11.25), which is explicit without σ1. The losses are centred, so they leave the
bound (11.28) alone: the scheme is stable when  (1 + 4α) γ²k² max(1 + 1/hθ², 2) ≤ hr².  The 2 is
the condition at the centre, from (11.26): see docs/errata.md.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.polar import PolarScheme
from course.grids.polar import PolarGrid
from course.models.base import LinearModel
from course.models.loss import T60, checked_t60, loss_coefficients

FINEST_ALPHA = -0.248  # Figure 11.8(b)


@dataclass(frozen=True)
class CircularMembrane(LinearModel):
    """A round drum head of radius 1. A position is (r, θ/2π), each from 0 to 1. Lesson 11.8.

    With a fixed edge, the lowest mode lies at 2.4048 γ/2π Hz. At alpha ≤ -1/4 every grid is stable, and the
    default grid is that of alpha = -0.248.

    Args:
        gamma: The wave speed in radii a second, so in 1/s.
        fs: The sample rate, in Hz.
        alpha: The α of scheme (11.27). 0 gives the explicit scheme.
        q: The ratio hθ/hr that the default grid comes near to.
        intervals: (Nr, Nθ); by default the finest stable grid.
        edge: "fixed" or "free".
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - The bound (11.28) is sufficient but not sharp. It is about 1% too cautious with 32 spokes, and more
          with fewer.
    """

    gamma: float = 1000.0
    _: KW_ONLY
    fs: int = 44100
    alpha: float = FINEST_ALPHA
    q: float = 6.0
    intervals: tuple[int, int] | None = None
    edge: str = "fixed"
    t60: T60 = None
    sigma0: float = 0.0
    sigma1: float = 0.0
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        intervals = None if self.intervals is None else require.pair("intervals", self.intervals)
        require.settle_usual(self, "gamma", "fs", "allow_unstable")
        require.settle(
            self,
            alpha=require.number("alpha", self.alpha, -10, 10),
            q=require.number("q", self.q, 0.01, 1000),
            intervals=intervals and tuple(require.whole("intervals", count, 1) for count in intervals),
            edge=require.choice("edge", self.edge, ("fixed", "free")),
            t60=checked_t60(self.t60),
        )
        loss_coefficients(self.t60, self.sigma0, self.sigma1, gamma=self.gamma)
        number = self.stability_number
        if number > 1 + 1e-12 and not self.allow_unstable:
            bound = f"at most {self.grid.Nr / math.sqrt(number):.6g} with Ntheta = {self.grid.Ntheta}"
            allowed = f"a grid with Nr {bound}, the stability bound {require.INSIST}"
            require.refuse("intervals", self.intervals, allowed)

    @property
    def stability_number(self) -> float:
        """The left side of (11.28) on the actual grid, with the centre's condition. At most 1 is stable."""
        courant = self.gamma / self.fs / self.grid.hr
        return (1 + 4 * self.alpha) * courant**2 * max(1 + self.grid.htheta**-2, 2)

    @cached_property
    def grid(self) -> PolarGrid:
        if self.intervals is not None:
            return PolarGrid(*self.intervals, fixed_rim=self.edge == "fixed")
        step = self.gamma / self.fs * math.sqrt(1 + 4 * (self.alpha if self.alpha > -0.25 else FINEST_ALPHA))
        hr = step * math.sqrt(max((1 + math.hypot(1, 2 / (self.q * step))) / 2, 2))  # Problem 11.16
        Nr, Ntheta = math.floor(1 / hr), math.floor(2 * math.pi / (self.q * hr))
        cause = f"gamma = {self.gamma:g} at fs = {self.fs}, alpha = {self.alpha:g} and q = {self.q:g}"
        if Nr < 2 or Ntheta < 1:
            raise ValueError(f"{cause} leaves a grid of {Nr} by {Ntheta}: it must have at least 2 by 1")
        try:
            return PolarGrid(Nr, Ntheta, fixed_rim=self.edge == "fixed")
        except ValueError as error:
            raise ValueError(f"{cause} asks for too fine a grid. {error}") from error

    @cached_property
    def scheme(self) -> PolarScheme:
        grid, k = self.grid, 1 / self.fs
        sigma0, sigma1 = loss_coefficients(self.t60, self.sigma0, self.sigma1, gamma=self.gamma)
        I, D = sp.eye_array(grid.size), grid.laplacian()
        tension = (self.gamma * k) ** 2 * D
        mass, loss = I + self.alpha * tension, k * (sigma0 * I - sigma1 * D)
        rigid = None if grid.fixed_rim else np.ones((grid.size, 1))
        return PolarScheme(2 * mass + tension, loss - mass, mass + loss, grid=grid, fs=self.fs, rigid=rigid)
