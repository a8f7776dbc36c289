"""Berger's plate  u_tt = -κ² (ΔΔu - M Δu) - 2σ0 u_t + 2σ1 Δu_t,  with M = ‖∇u‖². Lesson 13.1.

Scheme (13.2) takes  [m] = <∇u, μt· ∇u>.  That holds the unknown u⁺, but only through one number,
so the update is explicit. It adds  κ²/4 <∇u, e_t- ∇u>²  to the linear energy, and is therefore
stable at any amplitude under the linear bound  μ = κk/h² ≤ 1/4.
"""

import math
from dataclasses import dataclass

from course.engine.steppers.base import Stepper
from course.engine.steppers.explicit import ExplicitStepper, Tension
from course.engine.sweeps.stencil import pack
from course.models.nonlinear import NonlinearPlate
from course.parameters import Array


@dataclass(frozen=True)
class BergerPlate(NonlinearPlate):
    """A plate whose tension rises evenly as it bends. Lesson 13.1.

    It runs scheme (13.2). u is in units of the thickness over √6.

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

    Limits:
        - Near μ = 1/4, a hard blow excites the grid's shortest waves, and the scheme loses its glide. At
          κ = 34 and amplitude 4 it is 234 cents flat, against 9 cents with `mu=0.15`. Use that for hard
          blows.
        - It takes no `Bow`, and a loose plate is held in place, as for `VonKarmanPlate`.
    """

    def _force(self, u: Array) -> tuple[Array, float]:
        curvature = self.grid.laplacian() @ u
        stretch = -(self.grid.weights * u) @ curvature
        return self.kappa**2 * stretch * curvature, self.kappa**2 * stretch**2 / 4

    def _stepper(self, output: str, energy: bool) -> Stepper:
        tension = Tension(pack(self.grid.laplacian()), math.sqrt(2) * self.kappa)
        return ExplicitStepper(self._scheme, output, energy, stress=tension, share=0.0)
