"""Dense matrices and closed-form motions that the checks of chapter 11 compare answers with."""

import numpy as np

from course.grading.expect import as_array, close, expect


def line(N, edges):
    """h² δxx on the moving nodes of N intervals, from each node's two neighbours."""
    if edges == "fixed":
        return np.diff(np.eye(N + 1), 2, axis=0)[:, 1:-1]
    copied = {"one-sided": 0, "centred": 1}[edges]
    return np.diff(np.eye(N + 1)[[copied, *range(N + 1), N - copied]], 2, axis=0)


def laplacian(Nx, Ny, edges, x=1.0, y=1.0):
    """x h² δxx + y h² δyy."""
    X, Y = line(Nx, edges), line(Ny, edges)
    return x * np.kron(X, np.eye(len(Y))) + y * np.kron(np.eye(len(X)), Y)


def released(stiffness, start, steps):
    """The states of  u⁺ - 2u + u⁻ = -stiffness u  from u⁰ = u¹ = start, as a sum of modes."""
    values, shapes = np.linalg.eig(stiffness)
    angles = 2 * np.arcsin(np.sqrt(values + 0j) / 2)
    swings = np.cos(np.outer(np.arange(steps) - 0.5, angles)) / np.cos(angles / 2)
    return ((swings * np.linalg.solve(shapes, start.ravel())) @ shapes.T).real


def random_start(rng, Nx, Ny):
    return np.pad(rng.normal(size=(Nx - 1, Ny - 1)), 1)


def with_rim(states, Nx, Ny):
    return np.pad(states.reshape(-1, Nx - 1, Ny - 1), ((0, 0), (1, 1), (1, 1)))


def expect_samples(got, wanted, hint):
    """Compare two signals, and tell a slip in the timing from a wrong scheme."""
    got = as_array(got, "The output", wanted.shape)
    shifted = close(got[:-1], wanted[1:], 1e-7) or close(got[1:], wanted[:-1], 1e-7)
    expect(close(got, wanted, 1e-7), "The output is right, but one step early or late." if shifted else hint)
