"""The equation that the contact law of `course.engine.contact` leaves at each step. Lessons B.2 and B.7.

A step goes from the overlap a = ηⁿ⁻¹ to x = ηⁿ⁺¹. If the overlap would have become `free` without the
force f, and a unit force takes m off it, then  x + m f(x) = free.  This is G(r) = r + m f + b = 0 of
Bilbao, Torin and Chatziioannou, with r = x - a and b = a - free. We solve for x, which keeps its sixteen
digits however much smaller than r it is. The compliance m is a matrix if there are several contacts.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.compiled import helper, kernel
from course.parameters import Array

SETTLED = 1e-8  # Newton's method squares the error: a step this small leaves only round-off
ROUND_OFF = 1e-15
MOST_ITERATIONS = 200
NEWTON_TRIES, MOST_ROUNDS = 20, 14
FAILURE = "The contact equation did not converge: a stiffness or an overlap is beyond double precision"


class NoConvergence(ValueError):
    """The solver gave up. It never hands back a force that it has not converged on."""


class Laws(NamedTuple):
    """One value for each contact."""

    K: Array
    alpha: Array
    drag: Array


class Workspace(NamedTuple):
    """Scratch space, one row for each contact."""

    pushed: Array
    slope: Array
    step: Array
    swept: Array
    touching: Array
    LU: Array


def banded(matrix: sp.sparray) -> Array:
    """The band of a square matrix: entry (i, j) is at [i, j - i + width]."""
    entries = sp.coo_array(matrix)
    width = int(abs(entries.col - entries.row).max(initial=0))
    require.require_memory(16 * matrix.shape[0] * (2 * width + 1), "The contacts", "use fewer of them")
    band = np.zeros((matrix.shape[0], 2 * width + 1))
    np.add.at(band, (entries.row, entries.col - entries.row + width), entries.data)
    return band


def workspace(band: Array) -> Workspace:
    pushed, slope, step, swept, touching = np.zeros((5, len(band)))
    return Workspace(pushed, slope, step, swept, touching, np.zeros_like(band))


@helper(forceinline=True)
def _discrete_gradient(K: float, alpha: float, a: float, pushed: float, x: float) -> tuple[float, float]:
    """(Φ(x) - Φ(a))/(x - a) and its derivative in x, safe as x nears a. `pushed` is K [a]₊^α."""
    r = x - a
    if a <= 0.0 and x <= 0.0:
        return 0.0, 0.0
    if abs(r) < 1e-4 * a:
        t = r / a
        series = 1 + alpha * t / 2 * (1 + (alpha - 1) * t / 3 * (1 + (alpha - 2) * t / 4))
        return pushed * series, pushed * alpha / a * (0.5 + (alpha - 1) * t / 3)
    if abs(r) < 0.05 * a:
        t = r / a
        growth = math.expm1((alpha + 1) * math.log1p(t))
        f = pushed * growth / ((alpha + 1) * t)
        return f, (pushed * (1 + growth) / (1 + t) - f) / r
    end = K * x**alpha if x > 0.0 else 0.0
    f = (end * x - pushed * a) / ((alpha + 1) * r)
    return f, (end - f) / r


@helper
def _ceiling(K: float, alpha: float, drag: float, m: float, a: float, pushed: float, free: float) -> float:
    """A bound on x from above: no force at all, or all the energy that there is spent on Φ."""
    x = (free + m * drag * a) / (1 + m * drag)
    if x <= 0.0:
        return x
    most = pushed * a + (alpha + 1) * (free - a) ** 2 / (4 * m * (1 + m * drag))
    return min(x, (most / K) ** (1 / (alpha + 1)))


@kernel(error_model="numpy")
def solve_one(
    K: float, alpha: float, drag: float, m: float, a: float, free: float
) -> tuple[float, float, float]:
    """The new overlap x, the force, and dx/d(free).

    The equation is convex and increasing, so Newton's method falls to the root from any start above it.
    """
    pushed = K * a**alpha if a > 0.0 else 0.0
    x = _ceiling(K, alpha, drag, m, a, pushed, free)
    for _ in range(MOST_ITERATIONS):
        f, slope = _discrete_gradient(K, alpha, a, pushed, x)
        f, slope = f + drag * (x - a), slope + drag
        rate = 1 / (1 + m * slope)
        step = (free - x - m * f) * rate
        settled = SETTLED * max(a, abs(x)) * (a > 0.0 or x > 0.0)
        noise = ROUND_OFF * rate * (abs(free) + abs(x) + abs(a) * (1 + m * drag))
        if abs(step) <= settled + noise and math.isfinite(f + slope):
            return x + step, f + slope * step, rate  # these two satisfy the linear equation exactly
        x += step
    raise NoConvergence(FAILURE)


@helper(forceinline=True)
def _relief(band: Array, f: Array, i: int, low: int, high: int) -> float:
    """Row i of M f, from the contacts low to high."""
    width, total = band.shape[1] // 2, 0.0
    for j in range(max(low, i - width), min(high, i + width + 1)):
        total += band[i, j - i + width] * f[j]
    return total


@helper(forceinline=True)
def _newton(
    laws: Laws, band: Array, a: Array, free: Array, x: Array, f: Array, work: Workspace, low: int, high: int
) -> bool:
    """Newton's method on the contacts low to high, from x. Whether it converged."""
    pushed, slope, step, LU = work.pushed, work.slope, work.step, work.LU
    width = band.shape[1] // 2
    for _ in range(NEWTON_TRIES):
        size = 0.0
        for i in range(low, high):
            f[i], slope[i] = _discrete_gradient(laws.K[i], laws.alpha[i], a[i], pushed[i], x[i])
            f[i] += laws.drag[i] * (x[i] - a[i])
            slope[i] += laws.drag[i]
            size = max(size, abs(free[i]) + abs(a[i]) + abs(x[i]))
        # The Jacobian I + M diag(slope) is a scaled positive definite matrix, and needs no pivoting.
        for i in range(low, high):
            first = max(low, i - width)
            step[i] = free[i] - x[i] - _relief(band, f, i, low, high)
            for j in range(first, min(high, i + width + 1)):
                LU[i, j - i + width] = band[i, j - i + width] * slope[j] + (i == j)
            for j in range(first, i):
                factor = LU[i, j - i + width] * LU[j, width]
                if factor != 0.0:
                    step[i] -= factor * step[j]
                    for c in range(j + 1, min(high, j + width + 1)):
                        LU[i, c - i + width] -= factor * LU[j, c - j + width]
            LU[i, width] = 1 / LU[i, width]
        settled = True
        for i in range(high - 1, low - 1, -1):
            for j in range(i + 1, min(high, i + width + 1)):
                step[i] -= LU[i, j - i + width] * step[j]
            step[i] *= LU[i, width]
            apart = max(a[i], x[i], x[i] + step[i]) <= 0.0  # the force is linear here, so the step is exact
            small = abs(step[i]) <= SETTLED * max(a[i], abs(x[i])) + ROUND_OFF * size * LU[i, width]
            x[i] += step[i]
            f[i] += slope[i] * step[i]
            settled = settled and (apart or small) and math.isfinite(f[i])
        if settled:
            return True
    return False


@helper(forceinline=True)
def _solve_group(
    laws: Laws, band: Array, a: Array, free: Array, x: Array, f: Array, work: Workspace, low: int, high: int
) -> None:
    """Newton's method is fast but may cycle. Solving one contact at a time is slow but always converges,
    for it descends a convex function; so it supplies ever better starts until Newton's method takes one.
    """
    pushed, swept = work.pushed, work.swept
    width = band.shape[1] // 2
    for i in range(low, high):
        pushed[i] = laws.K[i] * a[i] ** laws.alpha[i] if a[i] > 0.0 else 0.0
        swept[i] = 0.0
        x[i] = _ceiling(laws.K[i], laws.alpha[i], laws.drag[i], band[i, width], a[i], pushed[i], free[i])
    for attempt in range(MOST_ROUNDS):
        if _newton(laws, band, a, free, x, f, work, low, high):
            return
        for _ in range(2**attempt):
            for i in range(low, high):
                swept[i] = 0.0
                alone = free[i] - _relief(band, swept, i, low, high)
                x[i], swept[i], _rate = solve_one(
                    laws.K[i], laws.alpha[i], laws.drag[i], band[i, width], a[i], alone
                )
    raise NoConvergence(FAILURE)


@kernel(error_model="numpy")
def solve_many(laws: Laws, band: Array, a: Array, free: Array, x: Array, f: Array, work: Workspace) -> None:
    """Solve x + M f(x) = free into `x` and `f`.

    Most contacts are open, and the rest fall into small groups that do not affect one another.
    """
    n = len(a)
    width = band.shape[1] // 2
    touching = work.touching
    again = False
    first = int(np.int64(0))  # a literal 0 would have numba compile the callees a second time
    for i in range(n):
        x[i], f[i] = free[i], 0.0
        touches = not (a[i] <= 0.0) & (free[i] <= 0.0) & (laws.drag[i] == 0.0)  # NaN goes to the solver
        touching[i] = touches
        again |= touches
    while again:
        again, low = False, first
        while low < n:
            high = low + 1
            if touching[low]:
                i = high
                while i < min(n, high + width):
                    i += 1
                    if touching[i - 1]:
                        high = i
                if high == low + 1:
                    x[low], f[low], _ = solve_one(
                        laws.K[low], laws.alpha[low], laws.drag[low], band[low, width], a[low], free[low]
                    )
                else:
                    _solve_group(laws, band, a, free, x, f, work, low, high)
            low = high
        for i in range(n if width else 0):
            if not touching[i]:  # its neighbours may have pushed it into contact
                x[i] = free[i] - _relief(band, f, i, first, n)
                if x[i] > 0.0:
                    touching[i], again = 1.0, True
