"""The circular plate  u_tt = -κ² ΔΔu - 2σ0 u_t + 2σ1 Δu_t,  of radius 1 (§12.6). Lessons 12.9 and 12.9b.

Scheme (12.45), with loss:

    (1 + ακ²k² δΔΔ) δtt u = -κ² δΔΔ u - 2σ0 δt· u + 2σ1 δt- δΔ u

δΔΔ is the gradient of a discrete bending energy, so it is symmetric and never negative, and the
boundary conditions follow from it. Without σ1 the scheme is stable for any α ≥ 1/4, and else if

    2κk √(1 - 4α) / hr² · (1 + 1/hθ²) ≤ 1,

with 1/(4hθ²) for a clamped centre. This is (12.49) with its root corrected: see docs/errata.md.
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
from course.parameters import Array

WIDEBAND_ALPHA = 0.2495
SPOKES_PER_RING = 4  # cells are then square at two thirds of the radius


def bending(grid: PolarGrid, nu: float, clamped: bool) -> sp.csr_array:
    """δΔΔ on the moving nodes. A fixed rim that is not `clamped` is simply supported."""
    N, h, r = grid.Nr, grid.hr, grid.radii
    chord = 2 * math.sin(grid.htheta / 2)  # in place of hθ, so that a tilted plane has no energy at all
    turn = (grid.turn(1) - grid.turn(0)) / chord
    node = sp.eye_array(N + 1, format="csr")
    slope = (node[1:] - node[:-1]) / h
    ring = node[1:]
    over_r = sp.diags_array(1 / r[1:])

    # Curvatures along and across the radius on the inner rings, and the twist between two rings.
    along = grid.operator((slope[1:] - slope[:-1]) / h)
    across = grid.operator((over_r @ (slope + sp.eye_array(N, k=1) @ slope) / 2)[:-1])
    across -= grid.operator((over_r @ over_r @ ring)[:-1], turn.T @ turn)
    twist = grid.operator(slope[1:, 1:] @ over_r @ ring, turn)
    centre = grid.operator(4 / h * slope[:1], np.full((1, grid.Ntheta), 1 / grid.Ntheta))
    if clamped:  # the ghost ring mirrors the last inner ring
        rim = grid.operator(2 / h * slope[-1:])
    else:  # no bending moment, which leaves only the curvature along the rim
        rim = grid.operator(slope[-1:]) - grid.operator(ring[-1:], turn.T @ turn)
        rim *= math.sqrt(1 - nu**2) / (1 + nu * h / 2)

    squares: list[tuple[sp.csr_array, Array | float]] = [
        (along + nu * across, r[1:-1]),
        (across, (1 - nu**2) * r[1:-1]),
        (twist, 2 * (1 - nu) * (r[1:-1] + h / 2)),
        (centre, (1 + nu) / 2 * h / 8 * grid.Ntheta),
        (rim, (1 - h / 2) / 2),
    ]
    K = sum(
        G.T @ sp.diags_array(np.repeat(radius, G.shape[0] // np.size(radius)) * h * grid.htheta) @ G
        for G, radius in squares
    )
    return sp.csr_array(sp.diags_array(1 / grid.weights) @ K)


@dataclass(frozen=True)
class CircularPlate(LinearModel):
    """A thin disc of radius 1. A position is (r, θ/2π), each from 0 to 1. Lessons 12.9 and 12.9b.

    Args:
        kappa: The stiffness, in 1/s.
        fs: The sample rate, in Hz.
        edge: "clamped", "simply-supported" or "free".
        centre: "free", or "clamped", which holds the centre and the first ring (12.48).
        nu: Poisson's ratio.
        alpha: The α of scheme (12.45). Above its default, the grid grows no finer.
        intervals: (Nr, Nθ); by default the finest stable grid with Nθ = 4 Nr.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - It takes no `Mallet` and no `Bow`.
        - A clamped centre holds the first ring, whose radius shrinks as the grid is refined. So the
          frequencies depend on the grid.
        - The implicit scheme slows the decay of the modes above about fs/8. Two decay times are met only for
          short waves: σ1 acts differently on the lowest modes.
        - If nothing holds the disc, σ1 turns it a little. A run removes that motion every few hundred or
          thousand steps, so with `energy=True` its samples differ by up to 0.3%.
    """

    kappa: float = 30.0
    _: KW_ONLY
    fs: int = 44100
    edge: str = "free"
    centre: str = "free"
    nu: float = 0.3
    alpha: float = WIDEBAND_ALPHA
    intervals: tuple[int, int] | None = None
    t60: T60 = None
    sigma0: float = 0.0
    sigma1: float = 0.0
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        require.settle_usual(self, "fs", "nu", "allow_unstable")
        require.settle(
            self,
            kappa=require.positive("kappa", self.kappa, 1e6),
            edge=require.choice("edge", self.edge, ("clamped", "simply-supported", "free")),
            centre=require.choice("centre", self.centre, ("free", "clamped")),
            alpha=require.number("alpha", self.alpha, 0, 10),
            t60=checked_t60(self.t60),
        )
        if self.intervals is not None:
            Nr, Ntheta = require.pair("intervals", self.intervals)
            counts = require.whole("intervals[0]", Nr, 3), require.whole("intervals[1]", Ntheta, 8)
            require.settle(self, intervals=counts)
        if self.stability_number > 1 and not self.allow_unstable:
            reason = f"its stability number is {self.stability_number:.4g}, and the bound is 1"
            require.refuse("intervals", self.intervals, f"coarser: {reason} {require.INSIST}")

    @cached_property
    def _loss(self) -> tuple[float, float]:
        return loss_coefficients(self.t60, self.sigma0, self.sigma1, kappa=self.kappa)

    def _load(self, Nr: int, Ntheta: int, alpha: float) -> float:
        """The square of the stability number: the worst case over the eigenvalues of -δΔ."""
        innermost = 2 if self.centre == "clamped" else 1
        top = 4 * Nr**2 * (1 + 1 / (innermost * 2 * math.sin(math.pi / Ntheta)) ** 2)
        stiffness = (1 - 4 * alpha) * (self.kappa / self.fs) ** 2 / 4
        loss = self._loss[1] / self.fs
        if stiffness < 0:
            top = min(top, loss / (-2 * stiffness))
        return stiffness * top**2 + loss * top

    @property
    def stability_number(self) -> float:
        """The left side of (12.49), with σ1 taken into account. At most 1 is stable."""
        return math.sqrt(self._load(self.grid.Nr, self.grid.Ntheta, self.alpha))

    @cached_property
    def grid(self) -> PolarGrid:
        Nr = 2
        if self.intervals is None:
            alpha = min(self.alpha, WIDEBAND_ALPHA)
            while Nr < 1000 and self._load(Nr + 1, SPOKES_PER_RING * (Nr + 1), alpha) <= 1:
                Nr += 1
            if Nr < 3:
                raise ValueError(f"{self} has no stable grid of at least 3 rings: lower kappa or raise fs")
        return PolarGrid(
            *(self.intervals or (Nr, SPOKES_PER_RING * Nr)),
            fixed_rim=self.edge != "free",
            first_ring=2 if self.centre == "clamped" else 0,
        )

    @cached_property
    def biharmonic(self) -> sp.csr_array:
        """δΔΔ with this plate's edge and centre. It is symmetric under `grid.weights`."""
        return bending(self.grid, self.nu, self.edge == "clamped")

    @cached_property
    def scheme(self) -> PolarScheme:
        grid, k = self.grid, 1 / self.fs
        sigma0, sigma1 = self._loss
        I, K = sp.eye_array(grid.size), (self.kappa * k) ** 2 * self.biharmonic
        mass = I + self.alpha * K
        loss = 2 * sigma1 * k * grid.laplacian(exact_tilt=True)
        loose = self.edge == self.centre == "free"
        return PolarScheme(
            A=mass + sigma0 * k * I,
            B=2 * mass - K + loss,
            C=-mass + sigma0 * k * I - loss,
            grid=grid,
            fs=self.fs,
            rigid=np.column_stack([np.ones(grid.size), grid.points]) if loose else None,
        )
