"""Solve A x = b inside a compiled loop, for one A and very many b.

`factor` picks the cheaper of two methods, both exact to round-off:

- sparse LU factors, computed by SuperLU and applied by our own loop;
- a Chebyshev polynomial for the inverse, when A is so near its diagonal that a few sweeps are enough.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.linalg import splu, spsolve

from course.compiled import kernel
from course.engine.sweeps.stencil import Rows, Stencils, add_rows, aligned_zeros, apply, pack, pack_rows
from course.parameters import Array

NEAR_DIAGONAL = 0.1  # the rest of a row, against its diagonal entry
TAPS_PER_FACTOR_ENTRY = 8  # a tap in a vector sweep is about this much cheaper than an LU entry


class Solver(NamedTuple):
    scale: Array  # reciprocal of the diagonal: of A for the polynomial, of U for the factors
    terms: Array  # of the polynomial in J = I - A/diagonal; empty when the factors are used
    jacobi: Stencils
    row_order: NDArray[np.uint32]
    column_order: NDArray[np.uint32]
    lower: Rows
    upper: Rows
    work: Array


def _inverse_polynomial(jacobi: sp.csr_array) -> Array | None:
    """Coefficients, highest first, of a polynomial p with p(J) = (I - J)⁻¹ to round-off, if one is safe.

    The residual 1 - (1 - x) p(x) is the Chebyshev polynomial that is least over J's eigenvalues.
    """
    radius = abs(jacobi).sum(axis=1).max()  # Gershgorin's bound on them
    if not 0 < radius < 0.5:  # beyond this the coefficients lose digits to cancellation
        return None
    degree = max(2, math.ceil(math.log(2 / 1e-17) / math.acosh(1 / radius)))
    residual = np.poly(radius * np.cos(np.pi * (np.arange(degree) + 0.5) / degree))
    return np.cumsum(residual)[:-1] / residual.sum()


def _is_symmetric(matrix: sp.csr_array) -> bool:
    return bool(abs(matrix - matrix.T).max() <= 1e-14 * abs(matrix).max())


def is_positive(matrix: sp.sparray) -> bool:
    """Whether a symmetric matrix is positive definite, as it is if elimination finds only positive pivots.

    This is much quicker than finding the extreme eigenvalue, which lies in a dense cluster.
    """
    try:
        lu = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:  # singular
        return False
    return bool((lu.perm_r == lu.perm_c).all() and (lu.U.diagonal() > 0).all())


def solve_once(A: sp.csr_array, b: Array) -> Array:
    """The solution for a single b. Near the diagonal, Jacobi's iteration is far cheaper than factors."""
    diagonal = A.diagonal()
    rest = A - sp.diags_array(diagonal)
    if not (diagonal.all() and (abs(rest).sum(axis=1) <= NEAR_DIAGONAL * abs(diagonal)).all()):
        return spsolve(A.tocsc(), b)
    x = b / diagonal
    for _ in range(17 if rest.count_nonzero() else 0):  # each round gains a digit
        x = (b - rest @ x) / diagonal
    return x


def factor(A: sp.sparray, weights: Array | None = None) -> Solver:
    """Prepare A for `solve`. Give the `weights` W if they are what makes W A symmetric."""
    A = sp.csr_array(A, dtype=float)
    n = A.shape[0]
    nothing = sp.csr_array((1, 1))
    (work,) = aligned_zeros(1, n)
    try:
        lu = splu(A.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1, relax=1)
    except RuntimeError as error:
        raise ValueError("A is singular, so the scheme does not determine the next step") from error

    diagonal = A.diagonal()
    # The polynomial needs real eigenvalues, which symmetry and a positive diagonal ensure.
    if (diagonal > 0).all() and _is_symmetric(A if weights is None else sp.diags_array(weights) @ A):
        jacobi = sp.diags_array(-1 / diagonal) @ (A - sp.diags_array(diagonal))
        terms = _inverse_polynomial(jacobi)
        if terms is not None and len(terms) * (A.nnz + n) < TAPS_PER_FACTOR_ENTRY * lu.nnz:
            sweep = pack(jacobi, sp.eye_array(n))
            no_order, no_rows = np.zeros(0, np.uint32), pack_rows(nothing)
            return Solver(1 / diagonal, terms, sweep, no_order, no_order, no_rows, no_rows, work)

    scale = 1 / lu.U.diagonal()
    upper = sp.csr_array(-sp.diags_array(scale) @ sp.triu(lu.U, 1))
    backwards = pack_rows(upper[::-1])
    backwards = backwards._replace(rows=np.uint32(n - 1) - backwards.rows)
    orders = lu.perm_r.astype(np.uint32), lu.perm_c.astype(np.uint32)
    return Solver(scale, np.zeros(0), pack(nothing), *orders, pack_rows(-sp.tril(lu.L, -1)), backwards, work)


@kernel(fastmath={"contract"})
def solve(solver: Solver, b: Array, x: Array) -> None:
    """Put the solution of A x = b into `x`. `b` is used as scratch space, and must not be `x`."""
    n = len(b)
    scale, terms, y = solver.scale, solver.terms, solver.work
    if len(terms) == 0:
        for i in range(n):
            y[solver.row_order[i]] = b[i]
        add_rows(solver.lower, y, y)
        for i in range(n):
            y[i] *= scale[i]
        add_rows(solver.upper, y, y)
        for i in range(n):
            x[i] = y[solver.column_order[i]]
        return

    # Horner's rule. The partial sums swap at every sweep: start so that the last one lands in x.
    new, old = (x, y) if len(terms) % 2 else (y, x)
    for i in range(n):
        b[i] *= scale[i]
        new[i] = terms[0] * b[i]
    jacobi = solver.jacobi
    for term in terms[1:]:
        for r in range(len(jacobi.runs)):
            jacobi.weights[jacobi.runs[r, 3]] = term  # each run's one tap on b
        new, old = old, new
        apply(jacobi, old, b, new)
