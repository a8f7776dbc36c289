"""The contact law. Lessons B.1, B.2 and B.7.

Two bodies that overlap by η store Φ(η) = K [η]₊^(α+1)/(α+1). Over a step from a = ηⁿ⁻¹ to x = ηⁿ⁺¹,

    f = (Φ(x) - Φ(a))/(x - a) + drag (x - a),      drag = K β [ηⁿ]₊^α / 2k,

does exactly the work that Φ stores, plus a loss. `solvers.contact` finds x.
"""

from dataclasses import dataclass
from typing import overload

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dpbtrf

from course import parameters as require
from course.engine.solvers.contact import Laws, NoConvergence, banded, solve_many, solve_one, workspace
from course.parameters import Array, Matrix

__all__ = ["Contact", "NoConvergence"]


@dataclass(frozen=True)
class Contact:
    """The force K [η]₊^α (1 + β dη/dt) between two bodies that overlap by η metres. Lessons B.1 and B.2.

    Args:
        K: The stiffness, in N/m^α. Along a string, it and the force are per metre.
        alpha: The exponent α, at least 1.
        beta: The loss β, in s/m.

    Limits:
        - A very stiff contact causes aliasing.
        - Repeated bounces are chaotic: two runs that differ by round-off drift apart within about 0.1 s.
    """

    K: float = 1e8
    alpha: float = 2.5
    beta: float = 0.0

    def __post_init__(self) -> None:
        require.settle(
            self,
            K=require.positive("K", self.K, 1e40),
            alpha=require.number("alpha", self.alpha, 1, 10),
            beta=require.number("beta", self.beta, 0, 1000),
        )

    def force(self, eta: ArrayLike) -> Array:
        """The elastic force, in N.

        Args:
            eta: The overlap in metres: a number or an array.
        """
        return self.K * np.maximum(eta, 0.0) ** self.alpha

    def potential(self, eta: ArrayLike) -> Array:
        """The stored energy Φ, in J.

        Args:
            eta: The overlap in metres: a number or an array.
        """
        return self.force(eta) * np.maximum(eta, 0.0) / (self.alpha + 1)

    @overload
    def solve(self, m: float, a: float, b: float, drag: float = 0.0) -> tuple[float, float]: ...

    @overload
    def solve(self, m: Matrix, a: Array, b: ArrayLike, drag: ArrayLike = 0.0) -> tuple[Array, Array]: ...

    def solve(
        self, m: Matrix, a: float | Array, b: ArrayLike, drag: ArrayLike = 0.0
    ) -> tuple[float, float] | tuple[Array, Array]:
        """The root r of  r + m f + b = 0,  and the force f = (Φ(a + r) - Φ(a))/r + drag r. Lesson B.2.

        Either all are numbers, or `a` and `b` are vectors and `m` is a symmetric positive definite
        matrix, dense or sparse, or one number for contacts that do not affect one another.

        If the iteration fails, it raises `NoConvergence`, a `ValueError`.

        Args:
            m: The compliance, in m/N.
            a: The overlap one step ago, in metres.
            b: In metres. Without a force, r would be -b.
            drag: The loss, in N/m.
        """
        if np.ndim(a) == 0:
            m, a, b = require.positive("m", m), require.number("a", a), require.number("b", b)
            x, f, _ = solve_one(self.K, self.alpha, require.number("drag", drag, 0), m, a, a - b)
            return x - a, f
        a = require.finite_array("a", a).ravel()
        n = len(a)
        b, drag = require.vector("b", b, n), require.vector("drag", drag, n)
        M = (
            require.positive("m", m) * sp.eye_array(n, format="csr")
            if np.ndim(m) == 0
            else require.matrix("m", m, n)
        )
        if M.shape[0] != n or abs(M - M.T).max() > 1e-12 * M.max() or not _is_definite(M):
            require.refuse("m", m, f"a symmetric positive definite matrix of {n} rows")
        require.number("drag", drag.min(), 0)
        band = banded(M)
        after, forces = np.zeros((2, n))
        laws = Laws(np.full(n, self.K), np.full(n, self.alpha), drag)
        solve_many(laws, band, a.copy(), a - b, after, forces, workspace(band))
        return after - a, forces


def _is_definite(M: sp.csr_array) -> bool:
    band = banded(M)
    return dpbtrf(band[:, band.shape[1] // 2 :].T, lower=True)[1] == 0
