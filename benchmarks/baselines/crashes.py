"""Schemes (13.10) and (13.20) in NumPy and SuperLU: the baseline of the benchmark, and of the tests."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from course import CartesianGrid, PolarGrid, Pulse, Shell, VonKarmanPlate
from course.grids.bending import biharmonic
from course.parameters import Array


def factored(matrix):
    return splu(
        sp.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    ).solve


def plate_force(plate: VonKarmanPlate):
    """u -> κ² l(Φ, u), by slices."""
    grid = plate.grid
    inner = CartesianGrid(grid.Nx, grid.Ny, grid.Lx, grid.Ly, edge_order=plate.edge_order)
    solve, cell = factored(biharmonic(inner, ("clamped",) * 4)), grid.hx * grid.hy
    field, phi = np.zeros((2, grid.Nx + 3, grid.Ny + 3))
    factor = plate.kappa**2 / cell / grid.weights

    def parts(f):
        middle, across = 2 * f[1:-1, 1:-1], f[1:] - f[:-1]
        return (
            f[2:, 1:-1] + f[:-2, 1:-1] - middle,
            f[1:-1, 2:] + f[1:-1, :-2] - middle,
            across[:, 1:] - across[:, :-1],
        )

    def around(cells):
        pairs = cells[1:] + cells[:-1]
        return pairs[:, 1:] + pairs[:, :-1]

    def force(u):
        field[1:-1, 1:-1][grid.moving] = u
        xx, yy, xy = parts(field)
        source = (around(xy * xy) / 2 - 2 * xx * yy)[1:-1, 1:-1] / cell**2
        phi[2:-2, 2:-2] = solve(source.ravel()).reshape(source.shape)
        pxx, pyy, pxy = parts(phi)
        return factor * (pxx * yy + pyy * xx - around(pxy * xy) / 2)[grid.moving]

    return force


def shell_force(shell: Shell):
    """u -> -∇V for a clamped centre, by sparse matrices."""
    grid, q = shell.grid, shell.q
    N, h, r, chord = grid.Nr, grid.hr, grid.radii, 2 * np.sin(grid.htheta / 2)
    inner = PolarGrid(N, grid.Ntheta, first_ring=2)
    solve, node, turn = factored(inner.biharmonic(True)), np.eye(N + 1), (grid.turn(1) - grid.turn(0)) / chord
    along = grid.operator(np.diff(node, 2, axis=0)[1:] / h**2)
    across = grid.laplacian(True)[: inner.size] - along
    twist = grid.operator(np.diff(node[1:] / r[1:, None], axis=0) / h, turn)
    sides = np.eye(N - 2, N - 1) + np.eye(N - 2, N - 1, 1)
    mean = sp.kron(sides * (r[1:-1] + h / 2) / r[2:-1, None] / 4, grid.turn(0) + grid.turn(-1), format="csr")
    forward = sp.vstack([along, across, twist], format="csr")
    back, spread, n = (
        sp.csr_array(sp.diags_array(shell.kappa**2 / grid.weights) @ forward.T),
        mean.T.tocsr(),
        inner.size,
    )

    def force(u):
        curvatures = forward @ u
        a, b, c = curvatures[:n] - q, curvatures[n : 2 * n] - q, curvatures[2 * n :]
        phi = inner.weights * solve(2 * (mean @ (c * c) - a * b + q * q))
        return back @ np.concatenate([phi * b, phi * a, -2 * c * (spread @ phi)])

    return force


def numpy_loop(model, force, pulse: Pulse, steps: int, listen=(0.7, 0.6)) -> Array:
    """Scheme (13.10) or (13.20), from rest."""
    grid, scheme, k = model.grid, model.linear.scheme, 1 / model.fs
    ((spread, samples, _),) = pulse.forces(grid, model.fs, steps)
    diagonal, pickup = scheme.A.diagonal(), grid.interpolation(listen)
    solve = factored(scheme.A) if isinstance(model, Shell) else lambda b: b / diagonal
    rigid = np.zeros((grid.size, 0)) if isinstance(model, Shell) else model.linear.rigid
    parts = np.linalg.solve(rigid.T * grid.weights @ rigid, rigid.T * grid.weights)
    old, u, audio = np.zeros(grid.size), np.zeros(grid.size), np.zeros(steps)
    for n in range(1, steps):
        audio[n] = pickup @ u
        b = scheme.B @ u + scheme.C @ old + k**2 * force(u)
        if n < len(samples):
            b += k**2 * samples[n] * spread
        old, u = u, solve(b)
        if rigid.size:
            u -= rigid @ (parts @ u)
    return audio
