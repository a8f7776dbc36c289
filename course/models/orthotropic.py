"""The orthotropic plate  u_tt = -κx² u_xxxx - κy² u_yyyy - κxy² u_xxyy,  with loss. Lesson 12.8.

Scheme (12.39) on cells of shape r = hy/hx is stable, by (12.40), for

    hx² ≥ a + √(a² + 4k² (κx² + κy²/r⁴ + κxy²/r²)),    a = 2σ1 k (s + 1/(s r²)).

The σ1 term uses the Laplacian s δxx + δyy/s, stretched by s = √(κx/κy), so that waves of one
frequency decay alike along the grain and across it.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import scipy.sparse as sp

from course import parameters as require
from course.grids.bending import biharmonic
from course.grids.cartesian import BYTES_PER_NODE, CartesianGrid
from course.models.loss import loss_coefficients
from course.models.sheet import Sheet


@dataclass(frozen=True)
class OrthotropicPlate(Sheet):
    """A rectangular plate with a grain, of unit area. The defaults are the wood of Table 12.2. Lesson 12.8.

    It takes the same excitations as `Plate`.

    Args:
        kappa_x: The stiffness along x, in 1/s.
        kappa_y: The stiffness along y, in 1/s.
        kappa_xy: The stiffness of the mixed term u_xxyy, in 1/s.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        nu: The geometric mean of the two Poisson's ratios. Only free edges feel it.
        edges: "clamped", "simply-supported" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
        edge_order: 2 for centred boundary conditions, or 1 for the book's one-sided ones.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.
        ratio: hy/hx; by default √(κy/κx), as in (12.41).
    """

    kappa_x: float = 36.5
    kappa_y: float = 8.41
    kappa_xy: float = 18.1
    _: KW_ONLY
    ratio: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require.settle(
            self,
            kappa_x=require.positive("kappa_x", self.kappa_x, 1e9),
            kappa_y=require.positive("kappa_y", self.kappa_y, 1e9),
            kappa_xy=require.positive("kappa_xy", self.kappa_xy, 1e9),
            ratio=None if self.ratio is None else require.number("ratio", self.ratio, 0.01, 100),
        )
        least = math.sqrt(2 * self.nu * self.kappa_x * self.kappa_y)
        if "free" in self.edges and self.kappa_xy <= least:
            reason = f"or with nu = {self.nu:g} a free edge lets the plate twist for nothing"
            require.refuse("kappa_xy", self.kappa_xy, f"above {least:.4g}, {reason}")
        self.grid  # noqa: B018 - refuse an impossible grid now, not at the first note

    @cached_property
    def loss(self) -> tuple[float, float]:
        mean = math.sqrt(self.kappa_x * self.kappa_y)
        return loss_coefficients(self.t60, self.sigma0, self.sigma1, kappa=mean)

    @cached_property
    def grid(self) -> CartesianGrid:
        k, s = 1 / self.fs, math.sqrt(self.kappa_x / self.kappa_y)
        r = self.ratio or 1 / s
        a = 2 * self.loss[1] * k * (s + 1 / (s * r**2))
        hx = math.sqrt(
            a + 2 * k * math.hypot(a / (2 * k), self.kappa_x, self.kappa_y / r**2, self.kappa_xy / r)
        )
        Lx, Ly = math.sqrt(self.aspect), 1 / math.sqrt(self.aspect)
        Nx, Ny = math.floor(Lx / hx), math.floor(Ly / (r * hx))
        cause = f"kappa_x = {self.kappa_x:g} and kappa_y = {self.kappa_y:g} at fs = {self.fs}"
        if min(Nx, Ny) < 2:
            raise ValueError(f"{cause} leave a grid of {Nx} by {Ny} intervals: it must have at least 2 by 2")
        require.require_memory(BYTES_PER_NODE * Nx * Ny, "The grid", f"{cause} ask for too fine a grid")
        west, east, south, north = (edge != "free" for edge in self.edges)
        return CartesianGrid(Nx, Ny, Lx, Ly, (west, east, south, north), self.edge_order)

    def _operators(self, grid: CartesianGrid) -> tuple[sp.csr_array, sp.csr_array, sp.csr_array]:
        K = biharmonic(grid, self.edges, self.nu, (self.kappa_x**2, self.kappa_y**2, self.kappa_xy**2))
        s = math.sqrt(self.kappa_x / self.kappa_y)
        return sp.eye_array(grid.size, format="csr"), K, s * grid.Dxx + grid.Dyy / s
