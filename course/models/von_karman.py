"""The von Kármán plate: the gong. Lessons 13.2 to 13.5.

    u_tt = -κ² ΔΔu + κ² L(Φ, u) - 2σ0 u_t + 2σ1 Δu_t,      ΔΔΦ = -L(u, u),

with Φ and its slope zero on every edge (13.8). The three schemes differ in the nonlinear force:

    explicit (13.10)       κ² l(Φ, u)         one stress solve a step; blows up at high amplitude
    conservative (13.15)   κ² l(μt· Φ, u)     with μt- δΔΔ Φ = -l(u, e_t- u); several solves a step
    auxiliary              -g μt+ ψ           with ψ ≈ √(2V + 2c) and g its gradient; one solve a step

The last two conserve an energy, and are stable at any amplitude under the linear bound κk/h² ≤ 1/4.
"""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from course import parameters as require
from course.engine.solvers.plate_stress import PlateStress, Sines, plate_force, plate_stress, sines, stress_of
from course.engine.steppers.base import Stepper
from course.engine.steppers.conservative import ConservativeStepper
from course.engine.steppers.explicit import ExplicitStepper
from course.excitations.shapes import Arch
from course.models.nonlinear import NonlinearPlate
from course.parameters import Array

__all__ = ["Arch", "VonKarmanPlate"]

SCHEMES = "explicit", "conservative", "auxiliary"


@dataclass(frozen=True)
class VonKarmanPlate(NonlinearPlate):
    """A plate that stretches as it bends. Lessons 13.2 to 13.5.

    u is in units of the thickness over √(6(1 - ν²)).

    The explicit and the auxiliary scheme solve for the stress once in each step, and the conservative scheme
    several times. The explicit scheme blows up at high amplitude, and the run then stops. The other two stay
    bounded.

    Args:
        kappa: The stiffness, in 1/s.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        nu: Poisson's ratio.
        edges: "clamped", "simply-supported" or "free", or four of these: x = 0, x = Lx, y = 0, y = Ly.
        edge_order: 2 for centred boundary conditions, or 1 for the book's one-sided ones.
        mu: The largest κk/h² that the grid may have; by default the stability limit.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.
        allow_unstable: Whether to run a setting past the stability bound.
        scheme: "explicit" (13.10), "conservative" (13.15), or "auxiliary" (lesson 13.5).
        alpha: In the conservative family of Problem 13.4, the weight of u against μt· u.
        beta: In that family, the weight of Φ against μt· Φ.
        offset: The constant c under the auxiliary scheme's root, as a multiple of the energy put in so far.

    Limits:
        - A bounded run need not be accurate. Where the explicit scheme would blow up, the auxiliary scheme
          fills the grid's shortest waves and weakens its nonlinearity. To see it, compare
          `take.signals["potential"]` with `take.energy.parts["nonlinear"]`.
        - The conservative scheme's round-off grows with the amplitude: the drift of the energy is under 1e-10
          at amplitude 100, and about 1e-2 at 10,000. If `alpha` is not 1, its iteration can fail at high
          amplitude, with a `ValueError`.
        - A crash is chaotic. Its samples can differ between computers, though its statistics agree.
        - Φ and its slope are zero on every edge, so no edge is held within the plane.
        - A loose plate is held against rigid-body motion, so a mallet meets a little more resistance than on
          a free `Plate`.
        - It takes no `Bow`.
    """

    _: KW_ONLY
    scheme: str = "conservative"
    alpha: float = 1.0
    beta: float = 0.0
    offset: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require.settle(
            self,
            scheme=require.choice("scheme", self.scheme, SCHEMES),
            alpha=require.number("alpha", self.alpha, 0, 2),
            beta=require.number("beta", self.beta, -1, 1),
            offset=require.number("offset", self.offset, 0, 1e6),
        )
        if self.beta > 0.5 and not self.allow_unstable:
            require.refuse("beta", self.beta, f"at most 0.5, or the energy can be negative {require.INSIST}")
        for name, default, owner in (
            ("alpha", 1, "conservative"),
            ("beta", 0, "conservative"),
            ("offset", 1, "auxiliary"),
        ):
            if getattr(self, name) != default and self.scheme != owner:
                require.refuse(name, getattr(self, name), f"left out unless scheme = {owner!r}")

    def stress(self, u: Array) -> Array:
        """The stress function Φ, as an (Nx + 1, Ny + 1) array. Lesson 13.2.

        Args:
            u: A state: the displacement of each moving node.
        """
        grid = self.grid
        phi = stress_of(self._stress(), require.vector("u", u, grid.size))[0]
        return -phi.reshape(grid.moving.shape) / (grid.hx * grid.hy) ** 2

    @cached_property
    def _sines(self) -> Sines:
        return sines(self.grid)

    def _stress(self) -> PlateStress:
        """A new one for each use: two voices may run in different threads."""
        return plate_stress(self._sines, self.grid, self.kappa)

    def _force(self, u: Array) -> tuple[Array, float]:
        force = np.zeros_like(u)
        return force, plate_force(self._stress(), u, force)

    def _stepper(self, output: str, energy: bool) -> Stepper:
        if self.scheme == "conservative":
            return ConservativeStepper(
                self._scheme, output, energy, plate=self._stress(), alpha=self.alpha, beta=self.beta
            )
        share = self.offset if self.scheme == "auxiliary" else None
        return ExplicitStepper(self._scheme, output, energy, stress=self._stress(), share=share)
