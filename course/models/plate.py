"""The Kirchhoff plate  u_tt = -κ² ΔΔu + γ² Δu - 2σ0 u_t + 2σ1 Δu_t.  Lessons 12.1 to 12.4.

Scheme (12.23), with the tension and loss of (12.24):

    (1 + α kκ δΔ + φ k²κ² δΔδΔ) δtt u = -κ² δΔδΔ u + γ² δΔ u - 2σ0 δt· u + 2σ1 δt- δΔ u

α = φ = 0 is the explicit scheme (12.14). With μ = κk/h² and a = α + (kγ²/4 + σ1)/κ, it is stable for

    μ ≤ 1 / (4 (a + √(a² + 1 - 4φ))),

and for every μ if that is not a positive number. The bound is exact between simply supported edges,
and safe for the explicit scheme between any. An implicit scheme with other edges is tested directly.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.analysis.plate_waves import mu_limit
from course.engine.solvers.sparse import is_positive
from course.engine.sweeps.two_pass import TwoPasses, factorise
from course.grids.bending import biharmonic, rigid_motions
from course.grids.cartesian import CartesianGrid
from course.models.loss import loss_coefficients
from course.models.sheet import Sheet
from course.parameters import Array

# Typical values: Young's modulus in Pa, density in kg/m³, Poisson's ratio.
MATERIALS = {
    "steel": (2.0e11, 7850.0, 0.3),
    "aluminium": (7.0e10, 2700.0, 0.33),
    "brass": (1.0e11, 8500.0, 0.34),
    "glass": (7.0e10, 2500.0, 0.22),
}


@dataclass(frozen=True)
class Plate(Sheet):
    """A thin rectangular plate of unit area. Positions are fractions of the sides. Lessons 12.1 to 12.4.

    This is Kirchhoff's plate. Its `play` takes plucks, strikes, pulses, recordings, mallets and bows
    together. Rigid-body motion is left out of the sound and the frames.

    Where every grid is stable, the default grid is that of the explicit scheme.

    Args:
        kappa: The stiffness, in 1/s.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        nu: Poisson's ratio.
        edges: "clamped", "simply-supported" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
        edge_order: 2 for centred boundary conditions, or 1 for the book's one-sided ones.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.
        gamma: The tension, as a wave speed in 1/s.
        alpha: The α of the implicit scheme (12.23).
        phi: Its φ. With both at 0 the scheme is explicit.
        mu: The largest κk/h² that the grid may have; by default the stability limit.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - On a free edge, the tension and σ1 use the Laplacian with zero slope. So the lowest modes decay
          somewhat faster than a plane wave of their frequency.
    """

    kappa: float = 20.0
    _: KW_ONLY
    gamma: float = 0.0
    alpha: float = 0.0
    phi: float = 0.0
    mu: float | None = None
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require.settle_usual(self, "allow_unstable")
        require.settle(
            self,
            kappa=require.positive("kappa", self.kappa, 1e9),
            gamma=require.number("gamma", self.gamma, 0, 1e9),
            alpha=require.number("alpha", self.alpha, -10, 10),
            phi=require.number("phi", self.phi, -10, 10),
            mu=None if self.mu is None else require.positive("mu", self.mu, 1000),
        )
        require.stable("mu", self.mu, self.mu_limit, self.allow_unstable)
        self.grid  # noqa: B018 - refuse an impossible grid now, not at the first note

    @classmethod
    def from_material(
        cls,
        material: str | tuple[float, float, float] = "steel",
        *,
        size: tuple[float, float],
        thickness: float,
        tension: float = 0.0,
        **settings: Any,
    ) -> "Plate":
        """A plate of a given material and size, by (12.3). Lesson 12.1.

        Args:
            material: "steel", "aluminium", "brass", "glass", or (Young's modulus in Pa, kg/m³, ν).
            size: (Lx, Ly), in metres.
            thickness: In metres.
            tension: In N/m.
            settings: Other parameters of `Plate`, but not `kappa`, `gamma`, `aspect` or `nu`.
        """
        if not (isinstance(material, tuple | list) and len(material) == 3):
            material = MATERIALS[require.choice("material", material, MATERIALS)]
        young = require.positive("Young's modulus", material[0])
        density = require.positive("density", material[1])
        nu = require.number("nu", material[2], 0, 0.5)
        H = require.positive("thickness", thickness, 10)
        Lx, Ly = (require.positive("size", side, 1000) for side in require.pair("size", size))
        tension = require.number("tension", tension, 0)
        for name in settings.keys() & {"kappa", "gamma", "aspect", "nu"}:
            require.refuse(name, settings[name], "left out: it follows from the material, size and tension")
        kappa = H / (Lx * Ly) * math.sqrt(young / (12 * density * (1 - nu**2)))
        return cls(
            kappa, gamma=math.sqrt(tension / (density * H * Lx * Ly)), aspect=Lx / Ly, nu=nu, **settings
        )

    @cached_property
    def loss(self) -> tuple[float, float]:
        return loss_coefficients(self.t60, self.sigma0, self.sigma1, self.gamma, self.kappa)

    @property
    def mu_limit(self) -> float:
        """The largest stable μ by von Neumann's analysis; infinite if there is none."""
        return mu_limit(self.alpha + self._extra, self.phi)

    @property
    def mu_used(self) -> float:
        """κk/h² on the actual grid, whose sides hold whole numbers of intervals."""
        return self.kappa / self.fs * (self.grid.hx**-2 + self.grid.hy**-2) / 2

    @cached_property
    def grid(self) -> CartesianGrid:
        mu = self.mu or (self.mu_limit if math.isfinite(self.mu_limit) else mu_limit(self._extra, 0.0))
        fixed = tuple(edge != "free" for edge in self.edges)
        while True:
            cause = f"kappa = {self.kappa:g} at fs = {self.fs}, mu = {mu:.4g} and aspect = {self.aspect:g}"
            h = math.sqrt(self.kappa / self.fs / mu)
            grid = CartesianGrid.finest(h, self.aspect, cause=cause, fixed=fixed, edge_order=self.edge_order)
            if (self.allow_unstable and self.mu) or self._is_stable(grid):
                return grid
            if self.mu:
                require.refuse("mu", mu, "lower with these edges, or left out to find a stable grid")
            mu *= 0.96

    @cached_property
    def biharmonic(self) -> sp.csr_array:
        """δΔδΔ on the moving nodes, with the boundary conditions."""
        return biharmonic(self.grid, self.edges, self.nu)

    @cached_property
    def rigid(self) -> Array:
        motions = rigid_motions(self.grid, tuple(self.edges))
        return motions[:, : int(motions.shape[1] == 3)] if self.gamma else motions  # tension resists a tilt

    @property
    def _extra(self) -> float:
        """Tension and σ1 tighten the bound just as an increase of α by this much would."""
        return (self.gamma**2 / (4 * self.fs) + self.loss[1]) / self.kappa

    def _operators(self, grid: CartesianGrid) -> tuple[sp.csr_array, sp.csr_array, sp.csr_array]:
        D = grid.laplacian()
        DD = biharmonic(grid, self.edges, self.nu)
        step = self.kappa / self.fs
        M = sp.eye_array(grid.size) + self.alpha * step * D + self.phi * step**2 * DD
        return M, self.kappa**2 * DD - self.gamma**2 * D, D

    @cached_property
    def _two_passes(self) -> TwoPasses | None:
        if self.alpha or self.phi:
            return None
        # On a free edge, where the moment vanishes, δΔ u is 1 - ν times the curvature along the edge.
        grid = self.grid
        l, m = np.nonzero(grid.moving)
        x_edge, y_edge = l % grid.Nx == 0, m % grid.Ny == 0
        inner = sp.diags_array(~x_edge * (1 - self.nu * y_edge)) @ grid.Dxx
        inner += sp.diags_array(~y_edge * (1 - self.nu * x_edge)) @ grid.Dyy
        k = 1 / self.fs
        sigma0, sigma1 = self.loss
        A = 1 + sigma0 * k
        return factorise(
            self._extended.B / A,
            grid.laplacian(),
            inner,
            a=2 / A,
            b=((self.gamma * k) ** 2 + 2 * sigma1 * k) / A,
            m=(self.kappa * k) ** 2 / A,
            e=(1 - sigma0 * k) / A,
            c=2 * sigma1 * k / A,
        )

    def _is_stable(self, grid: CartesianGrid) -> bool:
        """Whether the energy is positive for every state. Waves along an edge can escape the bound."""
        if (self.alpha >= 0 and self.phi <= 0.25) or set(self.edges) == {"simply-supported"}:
            return True
        M, K, D = self._operators(grid)
        form = sp.diags_array(grid.weights) @ (M + self.loss[1] / self.fs * D - K / (4 * self.fs**2))
        return is_positive(form)
