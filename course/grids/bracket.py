"""The bracket  L(α, β) = α_xx β_yy + α_yy β_xx - 2 α_xy β_xy  on both kinds of grid.

Cartesian (13.11), lesson 13.2b:  l(α, β) = δxx α δyy β + δyy α δxx β - 2 μx- μy- (δx+δy+ α · δx+δy+ β).
Polar (13.21) and (13.22), lesson 13.6b: the same products, of the curvatures along and across the
radius and of the twist. docs/errata.md says where these depart from the source.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from course import parameters as require
from course.compiled import njit, use_widest_vectors
from course.grids.cartesian import CartesianGrid
from course.grids.polar import PolarGrid
from course.parameters import Array

ONE, TWO = np.uint64(1), np.uint64(2)  # unsigned indices spare numba a test, and let loops vectorise


@njit(cache=True, fastmath={"contract"})
def cartesian(a: Array, b: Array, strip: int, cells: Array, out: Array) -> None:
    """out = hx² hy² l(a, b), for flattened fields whose strips hold `strip` nodes.

    `a`, `b` and the scratch space `cells` carry strip + 1 spare zeros at each end. On the edges the
    result is right only if `a` is zero there: it is then taken to be zero outside too.
    """
    use_widest_vectors()
    s = np.uint64(strip)
    for i in range(np.uint64(len(out)) + s + ONE):
        j = i + s
        cells[i] = (a[j + ONE] - a[j] - a[i + ONE] + a[i]) * (b[j + ONE] - b[j] - b[i + ONE] + b[i])
    for i in range(np.uint64(len(out))):
        j = i + s + ONE
        axx, ayy = a[i + ONE] + a[j + s] - 2 * a[j], a[i + s] + a[j + ONE] - 2 * a[j]
        bxx, byy = b[i + ONE] + b[j + s] - 2 * b[j], b[i + s] + b[j + ONE] - 2 * b[j]
        out[i] = axx * byy + ayy * bxx - 0.5 * (cells[i] + cells[i + ONE] + cells[i + s] + cells[j])


def _curvatures(grid: PolarGrid, u: Array) -> Array:
    """Along and across the radius, and the twist, inside the rim. At the centre: u_xx, u_yy and u_xy."""
    h = grid.hr
    r = grid.radii[1:-1, None]
    chord = 2 * math.sin(grid.htheta / 2)  # in place of hθ in δθθ, so that a tilted plane has no curvature
    ahead, behind = np.roll(u, -1, axis=1), np.roll(u, 1, axis=1)
    turn = (ahead - behind) / (2 * grid.htheta)
    parts = np.zeros((3, *u.shape))
    along, across, twist = parts[:, 1:-1]
    along[:] = np.diff(u, 2, axis=0) / h**2
    across[:] = (u[2:] - u[:-2]) / (2 * h * r) + (ahead + behind - 2 * u)[1:-1] / (chord * r) ** 2
    twist[:] = (turn[2:] - turn[:-2]) / (2 * h * r) - turn[1:-1] / r**2

    cosine, sine = np.cos(2 * grid.angles), np.sin(2 * grid.angles)
    ring_weights = np.array([1 + 2 * cosine, 1 - 2 * cosine, 2 * sine])
    parts[:, 0] = 2 / h**2 * np.mean(ring_weights * (u[1] - u[0]), axis=1, keepdims=True)
    return parts


def bracket(grid: CartesianGrid | PolarGrid, alpha: ArrayLike, beta: ArrayLike) -> Array:
    """The discrete bracket l(α, β) of two fields. Lessons 13.2b and 13.6b.

    The result is a field too. It is zero on the boundary, where l would need a boundary condition.

    Args:
        grid: A `CartesianGrid`, or a `PolarGrid` of at least 5 spokes.
        alpha: A field of all the grid's nodes, as `grid.field` gives it.
        beta: Another such field.
    """
    if not isinstance(grid, CartesianGrid | PolarGrid) or getattr(grid, "Ntheta", 5) < 5:
        require.refuse("grid", grid, "a CartesianGrid, or a PolarGrid of at least 5 spokes")
    out = np.zeros_like(grid.field(np.zeros(grid.size)))
    fields = require.finite_array("alpha", alpha), require.finite_array("beta", beta)
    for name, field in zip(("alpha", "beta"), fields, strict=True):
        if field.shape != out.shape:
            raise ValueError(f"{name} has shape {field.shape}, but this grid's fields have shape {out.shape}")
    if isinstance(grid, CartesianGrid):
        a, b = (np.pad(field.ravel(), grid.Ny + 2) for field in fields)
        cartesian(a, b, grid.Ny + 1, np.zeros_like(a), out.ravel())
        return np.pad(out[1:-1, 1:-1], 1) / (grid.hx * grid.hy) ** 2
    a, b = (_curvatures(grid, field) for field in fields)
    return a[0] * b[1] + a[1] * b[0] - 2 * a[2] * b[2]
