"""A shallow spherical shell with a free rim: the cymbal. Lessons 13.6 to 13.7.

    u_tt = -κ² (ΔΔu - L(Φ, u) + q ΔΦ) - 2σ0 u_t + 2σ1 Δu_t,      ΔΔΦ = -L(u, u) + 2q Δu.

Scheme (13.20) is the circular plate's (12.45) with the terms in Φ added at the present time. With
S the plate's stability number, it needs  S² + (kκq)²/2 ≤ 1,  and a moderate amplitude. The
auxiliary scheme of lesson 13.5 needs no limit on the amplitude. On the factor 2, see docs/errata.md.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.analysis.modes import Modes, lowest_modes
from course.engine.solvers import polar
from course.engine.solvers.shell_stress import ShellStress, shell_force, shell_stress
from course.engine.steppers.base import Stepper
from course.engine.steppers.explicit import ExplicitStepper
from course.engine.steppers.nonlinear import NonlinearScheme
from course.grids.polar import PolarGrid
from course.models.circular_plate import SPOKES_PER_RING, CircularPlate
from course.models.loss import T60
from course.models.nonlinear import NonlinearModel
from course.parameters import Array


class _Mode(NamedTuple):
    frequency: float
    profile: Array  # along the radius
    order: int
    phase: float


@dataclass(frozen=True)
class Shell(NonlinearModel):
    """A shallow cap of radius 1 with a free rim. A position is (r, θ/2π). Lessons 13.6 to 13.7.

    Args:
        kappa: The stiffness, in 1/s.
        q: The curvature, with no unit. 0 is flat.
        fs: The sample rate, in Hz.
        centre: "free", or "clamped", which holds the centre and the first ring (12.48).
        nu: Poisson's ratio.
        alpha: As for `CircularPlate`. The default is above 1/4, to leave room for the tension of a crash.
        scheme: "explicit" (13.20), or "auxiliary", which is stable at any amplitude.
        offset: The auxiliary scheme's constant c, as a multiple of the energy put in so far.
        intervals: (Nr, Nθ), with Nθ a multiple of 4; by default the finest stable grid with Nθ = 4 Nr.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - The limits of `CircularPlate` on a clamped centre and on decay times hold here too.
        - So do those of `VonKarmanPlate` on the auxiliary scheme, chaos, Φ at the edge and rigid-body motion.
        - It takes no `Bow`.
    """

    kappa: float = 50.0
    q: float = 30.0
    _: KW_ONLY
    fs: int = 44100
    centre: str = "free"
    nu: float = 0.3
    alpha: float = 0.3
    scheme: str = "explicit"
    offset: float = 1.0
    intervals: tuple[int, int] | None = None
    t60: T60 = None
    sigma0: float = 0.0
    sigma1: float = 0.0
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        require.settle(
            self,
            q=require.number("q", self.q, 0, 1e4),
            scheme=require.choice("scheme", self.scheme, ("explicit", "auxiliary")),
            offset=require.number("offset", self.offset, 0, 1e6),
            allow_unstable=require.flag("allow_unstable", self.allow_unstable),
        )
        plate = self.linear
        require.settle(self, fs=plate.fs, t60=plate.t60, intervals=self.intervals and plate.intervals)
        if plate.grid.Ntheta % 4:
            require.refuse("intervals[1]", plate.grid.Ntheta, "a multiple of 4")
        if self.offset != 1 and self.scheme != "auxiliary":
            require.refuse("offset", self.offset, "left out unless scheme = 'auxiliary'")
        if self.stability_number > 1 and not self.allow_unstable:
            raise ValueError(
                f"q = {self.q:g} with intervals = {plate.intervals} gives a stability number of "
                f"{self.stability_number:.4g}, and the bound is 1: lower q or kappa, raise fs, or coarsen "
                f"the grid {require.INSIST}"
            )

    def _stability(self, plate: CircularPlate) -> float:
        return math.hypot(plate.stability_number, plate.kappa * self.q / plate.fs / math.sqrt(2))

    @property
    def stability_number(self) -> float:
        """At most 1 is stable for small motions, and for any motion under the auxiliary scheme."""
        return self._stability(self.linear)

    @cached_property
    def linear(self) -> CircularPlate:
        """The flat, linear plate on the same grid."""
        shared = "fs", "centre", "nu", "alpha", "intervals", "t60", "sigma0", "sigma1"
        plate = CircularPlate(
            self.kappa, **{name: getattr(self, name) for name in shared}, allow_unstable=True
        )
        if self.intervals is None:
            for Nr in range(plate.grid.Nr, 2, -1):
                plate = replace(plate, intervals=(Nr, SPOKES_PER_RING * Nr))
                if self._stability(plate) <= 1:
                    break
        return plate

    @property
    def grid(self) -> PolarGrid:
        return self.linear.grid

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies in Hz at small amplitude, curvature included, with their shapes.

        Args:
            count: How many.
        """
        grid = self.grid
        count = require.whole("count", count, 1, grid.size - self.linear.scheme.rigid.shape[1])
        require.require_memory(16.0 * count * grid.size, f"{count} modes", "ask for fewer")
        found: list[_Mode] = []
        for order in range(grid.Ntheta // 2 + 1):
            frequencies, profiles = self._family(order)
            if order > 2 and len(found) >= count and frequencies[0] > found[count - 1].frequency:
                break
            phases = (0.0, np.pi / 2) if 0 < 2 * order < grid.Ntheta else (0.0,)
            found += [
                _Mode(f, profile, order, phase)
                for f, profile in zip(frequencies, profiles, strict=True)
                for phase in phases
            ]
            found.sort(key=lambda mode: mode.frequency)
        shapes = np.array([_waves(grid, mode.order, mode.phase) @ mode.profile for mode in found[:count]])
        shapes /= shapes[np.arange(count), abs(shapes).argmax(axis=1), None]
        return Modes(np.array([mode.frequency for mode in found[:count]]), shapes, grid)

    def family(self, diameters: int) -> Array:
        """The frequencies in Hz of one family of modes, ascending. Lesson 13.6.

        Args:
            diameters: The number of nodal diameters that these modes have.
        """
        return self._family(require.whole("diameters", diameters, 0, self.grid.Ntheta // 2))[0]

    def _family(self, order: int) -> tuple[Array, Array]:
        """Curvature couples every node to every other, but no angular order to another."""
        u, phi = _waves(self.grid, order), _waves(self._stress_grid, order)
        mass, stiffness, loss = ((u.T @ (form @ u)).toarray() for form in self.linear.scheme.forms)
        source, biharmonic = self._linear_stress
        coupling = (phi.T @ (source @ u)).toarray()
        stress = np.linalg.solve((phi.T @ (biharmonic @ phi)).toarray(), coupling)
        stiffness += 2 * (self.kappa * self.q / self.fs) ** 2 * coupling.T @ stress
        rigid = int(self.centre == "free" and order < 2)
        M, K, R = (sp.csr_array(X + X.T) for X in (mass, stiffness, loss))
        return lowest_modes(M, K, R, self.fs, len(mass) - rigid, skip=rigid)[:2]

    @cached_property
    def _stress_grid(self) -> PolarGrid:
        return replace(self.grid, fixed_rim=True)

    @cached_property
    def _linear_stress(self) -> tuple[sp.csr_array, sp.csr_array]:
        """δΔ from u to the nodes of Φ, which are all but the rim, and δΔΔ on those; both weighted."""
        grid = self._stress_grid
        W = sp.diags_array(grid.weights)
        return W @ self.grid.laplacian(exact_tilt=True)[: grid.size], W @ grid.biharmonic(exact_tilt=True)

    @cached_property
    def _stress(self) -> ShellStress:
        solver = polar.factor(self._stress_grid.biharmonic(exact_tilt=True), self._stress_grid)
        return shell_stress(solver, self.grid, self.kappa, self.q)

    def _force(self, u: Array) -> tuple[Array, float]:
        force = np.zeros_like(u)
        return force, shell_force(self._stress, u, force)

    @cached_property
    def _scheme(self) -> NonlinearScheme:
        flat = self.linear.scheme
        return NonlinearScheme(flat, self._force, polar.factor(flat.A, self.grid))

    def _stepper(self, output: str, energy: bool) -> Stepper:
        share = self.offset if self.scheme == "auxiliary" else None
        return ExplicitStepper(self._scheme, output, energy, stress=self._stress, share=share)


def _waves(grid: PolarGrid, order: int, phase: float = 0.0) -> sp.csr_array:
    """The states cos(order θ - phase) on one ring each, as columns. Only order 0 moves the centre."""
    rings = sp.eye_array(grid.Nr + 1, format="csc")[:, [l for l in grid.rings if l or not order]]
    return sp.csr_array(grid.to_state @ sp.kron(rings, np.cos(order * grid.angles - phase)[:, None]))
