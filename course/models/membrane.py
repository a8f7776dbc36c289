"""The rectangular membrane  u_tt = γ² Δu - 2σ0 u_t + 2σ1 Δu_t,  of unit area. Lessons 11.1 and 11.2.

Scheme (11.18), with loss:

    δtt u = γ² (1 + k²(1 - θ)/2 δtt) δΔα u - 2σ0 δt· u + 2σ1 δt- δΔα u

θ = 1 gives the explicit nine-point scheme (11.16), and α = θ = 1 the simple scheme (11.10). It is
stable when α ≥ 0 and  h² ≥ max(1, 2α) (γ²k² (2θ - 1) + 4σ1 k),  which without σ1 is (11.19) with
its misplaced root removed: see docs/errata.md.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.scheme import Scheme
from course.grids.cartesian import CartesianGrid
from course.models.base import LinearModel
from course.models.loss import T60, checked_t60, loss_coefficients
from course.parameters import Edges

# A membrane does not resist bending, so a plate's two ways of being held are both just "fixed".
EDGES = ("fixed", "free", "clamped", "simply-supported")


@dataclass(frozen=True)
class Membrane(LinearModel):
    """A rectangular drum head of unit area. Positions are fractions of the sides. Lessons 11.1 to 11.4.

    It runs scheme (11.18). That is the nine-point scheme (11.16) if `theta` is 1, and the simple scheme
    (11.10) if `alpha` is 1 too. Where every grid is stable, the default grid is that of the explicit scheme.

    Args:
        gamma: The wave speed in side lengths a second, so in 1/s.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        edges: "fixed" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
        edge_order: 2 for a centred condition on free edges, or 1 for a one-sided one.
        alpha: The α of the nine-point Laplacian. 1 gives the five-point one.
        theta: The θ of scheme (11.18). 1 gives an explicit scheme.
        courant: The largest γk/h that the grid may have; by default the stability limit.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.
        allow_unstable: Whether to run a setting past the stability bound.
    """

    gamma: float = 400.0
    _: KW_ONLY
    fs: int = 44100
    aspect: float = 1.0
    edges: Edges = "fixed"
    edge_order: int = 2
    alpha: float = 1.0
    theta: float = 1.0
    courant: float | None = None
    t60: T60 = None
    sigma0: float = 0.0
    sigma1: float = 0.0
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        require.settle_usual(self, "gamma", "fs", "aspect", "courant", "allow_unstable")
        require.settle(
            self,
            edges=require.four_edges(self.edges, EDGES),
            alpha=require.number("alpha", self.alpha, -10 if self.allow_unstable else 0, 10),
            theta=require.number("theta", self.theta, -10, 10),
            t60=checked_t60(self.t60),
        )
        require.stable("courant", self.courant, self.courant_limit, self.allow_unstable)
        self.grid  # noqa: B018 - refuse an impossible grid now, not at the first note

    @cached_property
    def _loss(self) -> tuple[float, float]:
        return loss_coefficients(self.t60, self.sigma0, self.sigma1, gamma=self.gamma)

    def _limit(self, theta: float) -> float:
        excess = max(1, 2 * self.alpha) * (2 * theta - 1 + 4 * self._loss[1] * self.fs / self.gamma**2)
        return 1 / math.sqrt(excess) if excess > 0 else math.inf

    @property
    def courant_limit(self) -> float:
        """The largest stable Courant number; infinite if there is none."""
        return self._limit(self.theta)

    @property
    def courant_used(self) -> float:
        """γk/h on the actual grid, whose sides hold whole numbers of intervals."""
        return self.gamma / self.fs * math.sqrt((self.grid.hx**-2 + self.grid.hy**-2) / 2)

    @cached_property
    def grid(self) -> CartesianGrid:
        fixed = tuple(edge != "free" for edge in self.edges)
        courant = self.courant
        if courant is None:
            courant = self.courant_limit if math.isfinite(self.courant_limit) else self._limit(theta=1)
            if not all(fixed):  # exactly on the bound, the shortest wave between free edges grows linearly
                courant *= 1 - 1e-9
        cause = (
            f"gamma = {self.gamma:g} at fs = {self.fs}, courant = {courant:.4g} and aspect = {self.aspect:g}"
        )
        h = self.gamma / self.fs / courant
        return CartesianGrid.finest(h, self.aspect, cause=cause, fixed=fixed, edge_order=self.edge_order)

    @cached_property
    def scheme(self) -> Scheme:
        grid, k = self.grid, 1 / self.fs
        sigma0, sigma1 = self._loss
        I, D = sp.eye_array(grid.size), grid.laplacian(self.alpha)
        mass = I - (self.gamma * k) ** 2 * (1 - self.theta) / 2 * D
        return Scheme(
            A=mass + sigma0 * k * I,
            B=2 * I + ((self.gamma * k) ** 2 * self.theta + 2 * sigma1 * k) * D,
            C=-mass + sigma0 * k * I - 2 * sigma1 * k * D,
            fs=self.fs,
            weights=grid.weights,
            rigid=None if any(grid.fixed) else np.ones((grid.size, 1)),
        )
