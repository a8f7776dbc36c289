"""The explicit plate update as two five-point sweeps, which is faster than one of eighteen taps.

Away from the edges, B = a + b D - m D² and C = -e - c D are polynomials in the Laplacian D, and so
u⁺ = B u + C u⁻ factors:

    w = (q - m D) u - c u⁻,    u⁺ = (p + D) w + (p c - e) u⁻ + E u.

Whatever the factors get wrong at the edges is the sparse remainder E, found by subtraction.
"""

import math
from typing import NamedTuple

import scipy.sparse as sp

from course.compiled import njit
from course.engine.sweeps import several_steps
from course.engine.sweeps.several_steps import Pass
from course.engine.sweeps.stencil import (
    Rows,
    Stencils,
    add_rows,
    aligned_zeros,
    apply,
    pack,
    pack_rows,
    remainder,
)
from course.parameters import Array


class FirstPass(NamedTuple):
    stencils: Stencils
    w: Array
    rest: Rows  # E


class TwoPasses(NamedTuple):
    first: FirstPass
    second: Stencils
    rectangle: several_steps.Rectangle | None


def factorise(
    B: sp.csr_array,
    C: sp.csr_array,
    D: sp.csr_array,
    inner: sp.csr_array,
    *,
    strip: int,
    a: float,
    b: float,
    m: float,
    e: float,
    c: float,
) -> TwoPasses:
    """`inner` is the first pass's D, which may differ in its edge rows, to leave less for E.

    `strip` is the number of nodes in a strip of the grid.
    """
    nodes, n = D.shape[0], B.shape[0]
    D, inner = D.copy(), inner.copy()
    D.resize((n, n))  # B may have further rows, for rigid-body motion
    inner.resize((n, n))
    I = sp.eye_array(n)
    p = 2 * a / (b + math.sqrt(b**2 + 4 * a * m))  # so that p q = a and q - p m = b
    first = sp.csr_array(a / p * I - m * inner)
    second = sp.csr_array(p * I + D)
    E = remainder(B, second @ first, 8 * abs(B).max())
    grid = slice(nodes), slice(nodes)
    unit = c if c > 1e-100 else 1.0  # w in units of c saves the sweep a product
    passes = Pass(first[grid] / unit, -c / unit), Pass(second[grid] * unit, p * c - e, E[grid])
    return TwoPasses(
        FirstPass(pack(first, -c * I), aligned_zeros(1, n)[0], pack_rows(E)),
        pack(second, (p * c - e) * I),
        several_steps.plan(passes, strip, B, C),
    )


@njit(cache=True)
def apply_twice(first: FirstPass, second: Stencils, u: Array, old: Array, out: Array) -> None:
    apply(first.stencils, u, old, first.w)
    apply(second, first.w, old, out)
    add_rows(first.rest, u, out)
