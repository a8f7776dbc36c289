"""`course.engine.polar.solve`, about three times as fast, for rings of a multiple of four nodes.

Every cosine and sine round a ring is even or odd under a mirror, and under a half turn. Folding a
ring into those four classes leaves four transforms of a quarter of the size each way.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from course.engine import polar
from course.engine.products import kernel, product
from course.grids.polar import PolarGrid
from course.parameters import Array


class Quarters(NamedTuple):
    """The factors of a matrix that couples rings at most two apart, with the orders sorted by class."""

    forward: Array  # (nodes of a quarter, orders)
    backward: Array
    bounds: NDArray[np.int64]  # of the classes among the orders
    factors: Array  # rows: 1 / D, two diagonals of L, two of U
    field: Array  # the rest is scratch space
    folded: Array
    orders: Array  # with two spare rings at each end


def factor(A: Any, grid: PolarGrid) -> Quarters:
    whole, n, count = polar.factor(A, grid), grid.Ntheta, len(grid.rings)
    basis, m = whole.forward, np.arange(n)
    odd_mirrored, odd_turned = ((basis * basis[moved]).sum(axis=0) < 0 for moved in (-m, m - n // 2))
    classes = odd_mirrored + 2 * odd_turned
    order, bounds = np.argsort(classes, kind="stable"), np.append(0, np.bincount(classes).cumsum())
    quarter = basis[: n // 4 + 1, order]
    forward = np.array(quarter, order="C")
    forward[[0, -1]] /= 2  # the nodes on the two axes are their own mirror images
    factors = np.zeros((5, count * n))
    factors[0], factors[1 : 1 + len(whole.lower)], factors[3 : 3 + len(whole.upper)] = (
        whole.scale,
        whole.lower,
        whole.upper,
    )
    factors = np.ascontiguousarray(factors.reshape(5, count, n)[..., order].reshape(5, -1))
    scratch = np.zeros((count, n)), np.zeros((4, count, n // 4 + 1)), np.zeros((count + 4, n))
    return Quarters(forward, quarter.T.copy(), bounds, factors, *scratch)


@kernel(fastmath={"contract"})
def solve(solver: Quarters, b: Array, x: Array) -> None:
    """Put the solution of A x = b into `x`, which may be `b`. Lengths are not checked."""
    forward, backward, bounds, factors, field, folded, orders = solver
    count, n = np.uint64(len(field)), np.uint64(len(backward))
    half, quarter, zero = np.uint64(len(backward) // 2), np.uint64(len(forward)), np.uint64(0)
    flat, extra = field.reshape(-1), np.uint64(field.size - len(b))
    for i in range(extra):  # a moving centre stands for a whole ring
        flat[i] = b[0]
    for i in range(np.uint64(len(b))):
        flat[extra + i] = b[i]

    for l in range(count):
        for m in range(quarter):
            node, mirrored = field[l, m], field[l, n - m if m else zero]
            opposite, both = field[l, half + m], field[l, half - m]
            folded[0, l, m] = (node + mirrored) + (opposite + both)
            folded[1, l, m] = (node - mirrored) + (opposite - both)
            folded[2, l, m] = (node + mirrored) - (opposite + both)
            folded[3, l, m] = (node - mirrored) - (opposite - both)
    for c in range(4):
        product(folded[c], forward[:, bounds[c] : bounds[c + 1]], orders[2:-2, bounds[c] : bounds[c + 1]])

    for l in range(count):
        here, inner, far = orders[l + 2], orders[l + 1], orders[l]
        for p in range(n):
            here[p] -= factors[1, l * n + p] * inner[p] + factors[2, l * n + p] * far[p]
    for ring in range(len(field) - 1, -1, -1):
        here, outer, far, at = orders[ring + 2], orders[ring + 3], orders[ring + 4], np.uint64(ring) * n
        for p in range(n):
            here[p] = (
                factors[0, at + p] * here[p] - factors[3, at + p] * outer[p] - factors[4, at + p] * far[p]
            )

    for c in range(4):
        product(orders[2:-2, bounds[c] : bounds[c + 1]], backward[bounds[c] : bounds[c + 1]], folded[c])
    for l in range(count):
        for m in range(quarter):
            even, odd = folded[0, l, m] + folded[2, l, m], folded[1, l, m] + folded[3, l, m]
            field[l, m], field[l, n - m if m else zero] = even + odd, even - odd
            even, odd = folded[0, l, m] - folded[2, l, m], folded[1, l, m] - folded[3, l, m]
            field[l, half + m], field[l, half - m] = even + odd, even - odd
    for i in range(np.uint64(len(x))):
        x[i] = flat[extra + i]
