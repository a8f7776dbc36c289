"""Berger's plate  u_tt = -κ² (ΔΔu - M Δu) - 2σ0 u_t + 2σ1 Δu_t,  with M = ‖∇u‖². Lesson 13.1.

Scheme (13.2) takes  [m] = <∇u, μt· ∇u>.  That holds the unknown u⁺, but only through one number,
so the update is explicit. It adds  κ²/4 <∇u, e_t- ∇u>²  to the linear energy, and is therefore
stable at any amplitude under the linear bound  μ = κk/h² ≤ 1/4.
"""

import math
from dataclasses import dataclass

import numpy as np

from course.engine import nonlinear as loops
from course.engine.stencil import pack
from course.models.nonlinear import NonlinearPlate, Run
from course.parameters import Array


@dataclass(frozen=True)
class BergerPlate(NonlinearPlate):
    """A plate whose tension rises evenly as it bends. u is in units of the thickness over √6.

    Near the stability bound, hard strikes excite the grid's shortest waves: `mu=0.15` avoids that.
    """

    def _force(self, u: Array) -> tuple[Array, float]:
        curvature = self.grid.laplacian() @ u
        stretch = -(self.grid.weights * u) @ curvature
        return self.kappa**2 * stretch * curvature, self.kappa**2 * stretch**2 / 4

    def _start(self, u0: Array, u1: Array, linear_energy: float) -> Run:
        D = self.grid.laplacian()
        psi = -self.kappa / math.sqrt(2) * (self.grid.weights * u1) @ (D @ u0)
        tension = loops.Tension(pack(D), math.sqrt(2) * self.kappa)
        return Run(loops.advance, psi**2 / 2, (None, tension, None, None, np.array([psi, 0, 0, 0])))
