"""The three-parameter family of compact schemes for the membrane (Problem 11.14). Lesson 11.3.

    (1 + η γ²k² δΔα1) δtt u = γ² δΔα2 u - 2σ0 δt· u

The book writes θ for η; scheme (11.18) is the member with α1 = α2 and η = (θ - 1)/2. It is stable
when α2 ≥ 0 and  λ² max(1 + 4η, 2α2 + 8ηα1) ≤ 1.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import scipy.sparse as sp

from course import parameters as require
from course.engine.scheme import Scheme
from course.grids.cartesian import CartesianGrid
from course.models.base import LinearModel
from course.models.loss import checked_time, step_loss


@dataclass(frozen=True)
class CompactMembrane(LinearModel):
    """A fixed-edged `Membrane` with a Laplacian of its own on each side of the scheme. Lesson 11.3.

    It is of fourth order if `alpha2` is 2/3 and η = (1 - λ²)/(12λ²), where λ is the Courant number.

    Args:
        gamma: The wave speed, in 1/s.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        eta: The weight η of the implicit term. It is the θ of Problem 11.14.
        alpha1: The α of the Laplacian in the implicit term.
        alpha2: The α of the Laplacian on the right side.
        courant: The largest γk/h that the grid may have; by default the stability limit or, if none, 1/√2.
        t60: A decay time in seconds, the same at all frequencies.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - It takes one decay time, not two.
    """

    gamma: float = 400.0
    _: KW_ONLY
    fs: int = 44100
    aspect: float = 1.0
    eta: float = 0.05
    alpha1: float = 2 / 3
    alpha2: float = 2 / 3
    courant: float | None = None
    t60: float | None = None
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        require.settle_usual(self, "gamma", "fs", "aspect", "courant", "allow_unstable")
        require.settle(
            self,
            eta=require.number("eta", self.eta, -10, 10),
            alpha1=require.number("alpha1", self.alpha1, -10, 10),
            alpha2=require.number("alpha2", self.alpha2, -10 if self.allow_unstable else 0, 10),
            t60=checked_time(self.t60),
        )
        require.stable("courant", self.courant, self.courant_limit, self.allow_unstable)
        self.grid  # noqa: B018 - refuse an impossible grid now, not at the first note

    @property
    def courant_limit(self) -> float:
        """The largest stable Courant number; infinite if there is none."""
        excess = max(1 + 4 * self.eta, 2 * self.alpha2 + 8 * self.eta * self.alpha1)
        return 1 / math.sqrt(excess) if excess > 0 else math.inf

    @cached_property
    def grid(self) -> CartesianGrid:
        courant = self.courant or (
            self.courant_limit if math.isfinite(self.courant_limit) else math.sqrt(0.5)
        )
        cause = (
            f"gamma = {self.gamma:g} at fs = {self.fs}, courant = {courant:.4g} and aspect = {self.aspect:g}"
        )
        return CartesianGrid.finest(self.gamma / self.fs / courant, self.aspect, cause=cause)

    @cached_property
    def scheme(self) -> Scheme:
        grid, reach = self.grid, (self.gamma / self.fs) ** 2
        I = sp.eye_array(grid.size)
        mass = I + self.eta * reach * grid.laplacian(self.alpha1)
        loss = step_loss(self.t60, self.fs) * I
        B = 2 * mass + reach * grid.laplacian(self.alpha2)
        return Scheme(A=mass + loss, B=B, C=loss - mass, fs=self.fs, weights=grid.weights)
