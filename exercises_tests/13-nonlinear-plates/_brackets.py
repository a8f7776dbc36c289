"""Reference brackets for chapter 13, written as sums over stencils."""

import numpy as np


def _shifted(f, i, j):
    return f[1 + i : f.shape[0] - 1 + i, 1 + j : f.shape[1] - 1 + j]


def cartesian(a, b, hx=1.0, hy=1.0):
    """(13.11) inside the outermost ring of two arrays."""

    def second(f, i, j):
        return _shifted(f, i, j) + _shifted(f, -i, -j) - 2 * _shifted(f, 0, 0)

    def twist(f, i, j):
        return _shifted(f, i, j) - _shifted(f, i, 0) - _shifted(f, 0, j) + _shifted(f, 0, 0)

    mixed = sum(twist(a, i, j) * twist(b, i, j) for i in (1, -1) for j in (1, -1)) / 4
    return (second(a, 1, 0) * second(b, 0, 1) + second(a, 0, 1) * second(b, 1, 0) - 2 * mixed) / (
        hx * hy
    ) ** 2


def with_ghosts(f, edge, hx, hy, nu):
    if edge == "clamped":
        return np.pad(f, 1, mode="reflect")
    g = np.pad(f, 1, mode="reflect", reflect_type="odd")
    for view, inside, ratio in (g, f, hx / hy), (g.T, f.T, hy / hx):
        view[[0, -1], 2:-2] -= nu * ratio**2 * np.diff(inside[[0, -1]], 2)
    for corner in g, g[::-1], g[:, ::-1], g[::-1, ::-1]:
        corner[0, 0] = corner[0, 2] + corner[2, 0] - corner[2, 2]
    return g


def polar(a, b, edge_a, edge_b, centre, nu):
    """(13.21) and (13.22), with the angular differences taken through their symbols."""
    Nr, n = a.shape[0] - 1, a.shape[1]
    h, step, r = 1 / Nr, 2 * np.pi / n, np.arange(1, Nr + 1)[:, None] / Nr
    orders = np.arange(n // 2 + 1)

    def parts(f, edge):
        second = -((np.sin(orders * step / 2) / np.sin(step / 2)) ** 2)
        first, F = 1j * np.sin(orders * step) / step, np.fft.rfft(f)
        free = (2 * F[-1] - (1 - nu * h / 2) * F[-2] - nu * h**2 * second * F[-1]) / (1 + nu * h / 2)
        F = np.vstack([F, F[-2] if edge == "clamped" else free])
        slope, here = (F[2:] - F[:-2]) / (2 * h), F[1:-1]
        spectra = (
            np.diff(F, 2, axis=0) / h**2,
            slope / r + second * here / r**2,
            first * (slope - here / r) / r,
        )
        return np.fft.irfft(spectra, n)

    (a1, a2, a3), (b1, b2, b3) = parts(a, edge_a), parts(b, edge_b)
    angles = 2 * step * np.arange(n)
    kernel = 1 - 4 * np.cos(np.subtract.outer(angles, angles))
    middle = 8 / (n * h**2) ** 2 * (a[1] - a[0]) @ kernel @ (b[1] - b[0])
    result = np.vstack([np.full(n, middle), a1 * b2 + a2 * b1 - 2 * a3 * b3])
    result[: 2 * (centre == "clamped")] = 0
    return result


def bracket_tensor(N):
    """T[i, j, k] is l(node j, node k) at node i, for the inner nodes of a square with h = 1."""
    units = np.pad(np.eye((N - 1) ** 2).reshape(-1, N - 1, N - 1), ((0, 0), (1, 1), (1, 1)))
    return np.array([[cartesian(a, b).ravel() for b in units] for a in units]).transpose(2, 0, 1)


def plate_matrices(Nx, Ny, hx=1.0, hy=1.0):
    """The Laplacian, and the clamped biharmonic, on the inner nodes."""

    def both(line):
        return np.kron(line(Nx, hx), np.eye(Ny - 1)) + np.kron(np.eye(Nx - 1), line(Ny, hy))

    D = both(lambda N, h: np.diff(np.eye(N + 1), 2, axis=0)[:, 1:-1] / h**2)
    return D, D @ D + both(lambda N, h: np.diag(np.r_[2, np.zeros(N - 3), 2]) / h**4)
