"""Solve A x = b inside a compiled loop, for one A and very many b.

`factor` picks the cheaper of two methods, both exact to round-off:

- sparse LU factors, computed by SuperLU and applied by our own loop;
- Chebyshev iteration, when A is so close to its diagonal that a few stencil sweeps are enough.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numba import njit
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

from course.engine.stencil import Rows, Stencils, add_rows, apply, pack, pack_rows
from course.parameters import Array

TAPS_PER_FACTOR_ENTRY = 6  # a tap in a vector sweep is about this much cheaper than an LU entry


class Solver(NamedTuple):
    scale: Array  # reciprocal of the diagonal: of A for the iteration, of U for the factors
    omegas: Array  # Chebyshev weights, one for each sweep; empty when the factors are used
    jacobi: Stencils
    row_order: NDArray[np.uint32]
    column_order: NDArray[np.uint32]
    lower: Rows
    upper: Rows
    work: Array


def _chebyshev_weights(jacobi: sp.csr_array) -> list[float] | None:
    """Weights that cut any error to round-off, or None if convergence is not certain."""
    radius = abs(jacobi).sum(axis=1).max()  # Gershgorin's bound on the eigenvalues
    if not 0 < radius < 0.995:
        return None
    sweeps = math.ceil(math.log(2 / 1e-17) / math.acosh(1 / radius))
    omegas = [2 / (2 - radius**2)]
    while len(omegas) < sweeps - 1:
        omegas.append(1 / (1 - radius**2 * omegas[-1] / 4))
    return omegas


def _is_symmetric(matrix: sp.csr_array) -> bool:
    return bool(abs(matrix - matrix.T).max() <= 1e-14 * abs(matrix).max())


def factor(A: Any, weights: Array | None = None) -> Solver:
    """Prepare A for `solve`. Give the `weights` W if they are what makes W A symmetric."""
    A = sp.csr_array(A, dtype=float)
    n = A.shape[0]
    nothing, no_order, work = sp.csr_array((1, 1)), np.zeros(0, np.uint32), np.zeros((2, n))
    try:
        lu = splu(A.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1, relax=1)
    except RuntimeError as error:
        raise ValueError("A is singular, so the scheme does not determine the next step") from error

    diagonal = A.diagonal()
    # The iteration needs real eigenvalues, which symmetry and a positive diagonal ensure.
    if (diagonal > 0).all() and _is_symmetric(A if weights is None else sp.diags_array(weights) @ A):
        jacobi = sp.diags_array(-1 / diagonal) @ (A - sp.diags_array(diagonal))
        omegas = _chebyshev_weights(jacobi)
        if omegas and len(omegas) * (A.nnz + 4 * n) < TAPS_PER_FACTOR_ENTRY * lu.nnz:
            sweep, no_rows = pack(jacobi, sp.eye_array(n)), pack_rows(nothing)
            return Solver(1 / diagonal, np.array(omegas), sweep, no_order, no_order, no_rows, no_rows, work)

    scale = 1 / lu.U.diagonal()
    upper = sp.csr_array(-sp.diags_array(scale) @ sp.triu(lu.U, 1))
    backwards = pack_rows(upper[::-1])
    backwards = backwards._replace(rows=np.uint32(n - 1) - backwards.rows)
    orders = lu.perm_r.astype(np.uint32), lu.perm_c.astype(np.uint32)
    return Solver(scale, np.zeros(0), pack(nothing), *orders, pack_rows(-sp.tril(lu.L, -1)), backwards, work)


@njit(cache=True, fastmath={"contract"})
def solve(solver: Solver, b: Array, x: Array) -> None:
    """Put the solution of A x = b into `x`. `b` is used as scratch space, and must not be `x`."""
    n, scale, omegas = len(b), solver.scale, solver.omegas
    y, swept = solver.work[0], solver.work[1]
    if len(omegas) == 0:
        for i in range(n):
            y[solver.row_order[i]] = b[i]
        add_rows(solver.lower, y, y)
        for i in range(n):
            y[i] *= scale[i]
        add_rows(solver.upper, y, y)
        for i in range(n):
            x[i] = y[solver.column_order[i]]
        return

    # The two iterates swap at every sweep: start so that the last one lands in x.
    new, old = (y, x) if len(omegas) % 2 else (x, y)
    for i in range(n):
        b[i] *= scale[i]
        new[i] = b[i]
        old[i] = 0.0
    for omega in omegas:
        apply(solver.jacobi, new, b, swept)
        for i in range(n):
            old[i] += omega * (swept[i] - old[i])
        new, old = old, new
