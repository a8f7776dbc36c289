"""A thin plate of any outline,  u_tt = -κ² Δ²u - 2σ0 u_t + 2σ1 Δu_t,  by finite volumes. Lessons A.3 to A.4b.

Eliminating the moment from Hamilton and Torin's scheme (A-33) leaves, with loss,

    δtt u = -κ² L1 L2 u - 2σ0 δt· u + 2σ1 δt- L1 u,

where L1 and L2 are the tiling's Laplacian, with the rim's rows zeroed in L1 if the rim stands still
and in L2 if it bears no moment. Without σ1 the scheme is stable when  μ² ρ(h⁴ L1 L2) ≤ 4,  which is
(A-39), with μ = κk/h². Whole cells pass at μ ≤ 1/4 (square) or 1/3 (hexagonal); clipped ones may not.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from course import parameters as require
from course.engine.scheme import RaggedScheme, Scheme
from course.engine.solvers.sparse import is_positive
from course.excitations.base import Excitation
from course.excitations.shapes import Pluck
from course.grids import outlines
from course.grids.lattice import Lattice
from course.grids.tiling import Tiling
from course.models.base import LinearModel
from course.models.loss import T60, checked_t60, loss_coefficients
from course.parameters import Array

EDGES = ("clamped", "dirichlet", "neumann")  # and
RETREAT, ATTEMPTS = 0.97, 30  # how μ is lowered when a tiling fails the matrix test


class _Attempt(NamedTuple):
    grid: Tiling
    scheme: Scheme
    stable: bool


@dataclass(frozen=True)
class TiledPlate(LinearModel):
    """A thin plate of any outline, by finite volumes. Lessons A.3 to A.4b.

    It is not scaled to unit area. Positions are fractions of the bounding box, widths are in metres, and
    forces are divided by the mass of a square metre. `play` moves its default pluck and pickup on to the
    plate.

    Args:
        kappa: The stiffness, in m²/s.
        outline: "circle" (of radius 1 m), "square", "triangle", "L" or "guitar", all of area π m²; a list of
            corners in metres; or a Shapely polygon, which may have holes.
        lattice: "hexagonal" (19 points), "square" (13 points) or "hexagonal-13".
        fitted: Whether to clip the cells to the outline. If not, whole cells make a staircase.
        edge: "clamped" (A-27); "dirichlet" (A-28), where velocity and moment are zero; or "neumann" (A-34),
            where the slopes of both are zero.
        mu: κk/h², which sets the spacing. By default it is the lattice's limit, lowered by 3% at a time, up
            to 29 times, until a tiling passes the matrix test. A given `mu` that fails is refused, with the
            place and the size of the sliver.
        fs: The sample rate, in Hz.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in m²/s.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - The rim is held at nodes inside the outline, so clamped and double Dirichlet plates converge at
          first order. At 8000 Hz on hexagons, the circle's fundamental is 1.2% sharp when clamped, and 7%
          sharp under double Dirichlet. For the lowest modes, hexagons are no more accurate than squares.
        - There is no free edge, and one condition holds on the whole outline, holes included. "dirichlet" is
          the simply supported edge only on a convex polygon.
        - The hexagonal lattice splits the circle's pairs of modes with 3, 6, … nodal diameters.
        - "hexagonal-13" has no finite-volume form. It needs `fitted=False` and a clamped edge.
        - Features narrower than a cell are not resolved. A staircase can miss a thin slot, or fall into
          separate parts.
        - A plate needs three cells clear of the edge, and may have about 260,000 cells.
        - Two decay times assume one wavenumber for each mode. The lowest modes of a clamped plate ring a few
          per cent longer than asked.
    """

    kappa: float = 20.0
    _: KW_ONLY
    outline: outlines.Outline = "circle"
    lattice: str = "hexagonal"
    fitted: bool = True
    edge: str = "clamped"
    mu: float | None = None
    fs: int = 44100
    t60: T60 = None
    sigma0: float = 0.0
    sigma1: float = 0.0
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        polygon = outlines.polygon(self.outline)
        require.settle_usual(self, "fs", "allow_unstable")
        require.settle(
            self,
            kappa=require.number("kappa", self.kappa, 1e-9, 1e9),
            outline=self.outline if isinstance(self.outline, str) else polygon,
            fitted=require.flag("fitted", self.fitted),
            edge=require.choice("edge", self.edge, EDGES),
            mu=None if self.mu is None else require.number("mu", self.mu, 1e-9, 1000),
            t60=checked_t60(self.t60),
        )
        if self.lattice == "hexagonal-13" and (self.fitted or self.edge != "clamped"):
            allowed = "used with fitted=False and edge='clamped', since it has no finite-volume form"
            require.refuse("lattice", self.lattice, allowed)
        require.stable("mu", self.mu, self.mu_limit, self.allow_unstable)
        if not self.stable and not self.allow_unstable:
            radius, node = self._stiffest
            x, y = self.grid.nodes[node]
            share = self.grid.areas[node] / self.grid.h**2 / self.grid.lattice.area
            raise ValueError(
                f"At mu = {self.mu_used:.4g} the tiling fails the matrix stability test: the cell at "
                f"({x:.3g}, {y:.3g}) m is a sliver, with {share:.2g} of a whole cell's area, and makes "
                f"ρ(D) = {radius:.4g}. Lower mu, move or round the outline there, "
                f"or set fitted=False {require.INSIST}"
            )

    @property
    def mu_limit(self) -> float:
        """The largest μ that is stable on the whole cells of the lattice, with this plate's loss."""
        return Lattice.named(self.lattice).mu_limit(self._loss[1] / self.kappa)

    @property
    def mu_used(self) -> float:
        """κk/h² on the actual tiling."""
        return self.kappa / self.fs / self.grid.h**2

    @property
    def stable(self) -> bool:
        """Whether this tiling passes the matrix test (A-39), loss included."""
        return self._chosen.stable

    @property
    def spectral_radius(self) -> float:
        """ρ(D) of (A-39): the largest eigenvalue of D = h⁴ L1 L2."""
        return self._stiffest[0]

    @property
    def grid(self) -> Tiling:
        return self._chosen.grid

    @property
    def scheme(self) -> Scheme:
        return self._chosen.scheme

    def _usual_pickup(self) -> object:
        return outlines.pull_inside(self.grid.outline, (0.7, 0.6))

    def _usual_excitation(self) -> Excitation:
        """The usual pluck, moved on to the plate if need be."""
        at = outlines.pull_inside(self.grid.outline, (0.3, 0.4))
        gap = np.linalg.norm(self.grid.points - self.grid.locate(at), axis=1).min()
        return Pluck(at, min(max(0.15 * math.sqrt(self.grid.outline.area), 2 * gap), 10))

    @cached_property
    def _loss(self) -> tuple[float, float]:
        return loss_coefficients(self.t60, self.sigma0, self.sigma1, kappa=self.kappa)

    @cached_property
    def _chosen(self) -> _Attempt:
        if self.mu is not None:
            return self._attempt(self.mu, margin=-1e-12)
        # The sample rate is given, so another μ means another tiling, with other slivers or none.
        # The margin keeps off the bound itself, where the shortest wave grows linearly.
        first = self._attempt(self.mu_limit, margin=1e-9)
        if not first.stable:
            for retreats in range(1, ATTEMPTS):
                try:
                    other = self._attempt(self.mu_limit * RETREAT**retreats, margin=1e-9)
                except ValueError:  # too coarse by now: the sliver is the reason to report
                    break
                if other.stable:
                    return other
        return first

    def _attempt(self, mu: float, margin: float) -> _Attempt:
        k = 1 / self.fs
        sigma0, sigma1 = self._loss
        cause = f"kappa = {self.kappa:g} at fs = {self.fs} and mu = {mu:.4g}"
        held = self.edge != "neumann"
        h = math.sqrt(self.kappa * k / mu)
        grid = Tiling(self.outline, h, self.lattice, fitted=self.fitted, fixed_rim=held, cause=cause)
        I = sp.eye_array(grid.size)
        L, biharmonic = self._operators(grid)
        scheme = RaggedScheme(
            A=(1 + sigma0 * k) * I,
            B=2 * I - (self.kappa * k) ** 2 * biharmonic + 2 * sigma1 * k * L,
            C=(sigma0 * k - 1) * I - 2 * sigma1 * k * L,
            fs=self.fs,
            weights=grid.weights,
            rigid=None if held else _islands(L),
        )
        # The energy is positive if the matrix that multiplies a wave at the Nyquist frequency is.
        nyquist = scheme.A + scheme.B - scheme.C - 4 * margin * I
        return _Attempt(grid, scheme, is_positive(sp.diags_array(grid.weights) @ nyquist))

    def _operators(self, grid: Tiling) -> tuple[sp.csr_array, sp.csr_array]:
        """The Laplacian and the biharmonic, on the moving nodes."""
        L, moving = grid.laplacian(), grid.moving
        inner = L[moving][:, moving]
        if self.lattice == "hexagonal-13":
            return inner, grid.stencil_matrix(grid.lattice.biharmonic) / grid.h**4
        return inner, L[moving] @ L[:, moving] if self.edge == "clamped" else inner @ inner

    @cached_property
    def _stiffest(self) -> tuple[float, int]:
        """ρ(D), and the cell that bends most in the mode which has it."""
        grid = self.grid
        root = sp.diags_array(np.sqrt(grid.weights))
        symmetric = root @ (grid.h**4 * self._operators(grid)[1]) @ root.power(-1)
        start = np.random.default_rng(0).standard_normal(grid.size)
        value, vector = eigsh(symmetric, 1, which="LA", v0=start, ncv=min(grid.size, 40), tol=1e-10)
        bending = grid.laplacian() @ grid.field(vector[:, 0] / root.diagonal())
        return float(value[0]), int(abs(bending).argmax())


def _islands(L: sp.csr_array) -> Array:
    """One column for each connected part of the tiling, which can move as a whole."""
    count, labels = connected_components(L, directed=False)
    require.require_memory(40 * count * len(labels), f"A plate in {count} parts", "widen its narrow places")
    return (labels[:, None] == np.arange(count)).astype(float)
