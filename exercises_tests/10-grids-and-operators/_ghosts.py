"""Reference operators, made the slow and safe way: pad an array with ghost points, then apply the stencil."""

import numpy as np


def five_point(u):
    """h² times the Laplacian, at all but the outermost nodes."""
    return np.diff(u, 2, axis=0)[:, 1:-1] + np.diff(u, 2, axis=1)[1:-1]


def nine_point(u, alpha):
    diagonal = (u[2:, 2:] + u[2:, :-2] + u[:-2, 2:] + u[:-2, :-2] - 4 * u[1:-1, 1:-1]) / 2
    return alpha * five_point(u) + (1 - alpha) * diagonal


def matrix_of(operator, *shape):
    return np.transpose([np.ravel(operator(unit.reshape(shape))) for unit in np.eye(np.prod(shape))])


def biharmonic(Nx, Ny, edges):
    """h⁴ times the matrix, on the inner nodes."""
    mirror = "even" if edges == "clamped" else "odd"

    def operator(u):
        return five_point(five_point(np.pad(np.pad(u, 1), 1, "reflect", reflect_type=mirror)))

    return matrix_of(operator, Nx - 1, Ny - 1)


def polar_laplacian(field, hr):
    """Slope times length, summed over each cell's walls, over its area. The last ring is lost."""
    r, htheta = hr * np.arange(len(field))[:, None], 2 * np.pi / field.shape[1]
    outward = np.diff(field, axis=0) / hr * (r[:-1] + hr / 2) * htheta
    sideways = (
        (np.roll(field, 1, axis=1) + np.roll(field, -1, axis=1) - 2 * field)[1:-1] * hr / (r[1:-1] * htheta)
    )
    centre = np.full(field.shape[1], outward[0].sum() / (np.pi * hr**2 / 4))
    return np.vstack([centre, (np.diff(outward, axis=0) + sideways) / (r[1:-1] * hr * htheta)])


def polar_matrix(Nr, Ntheta, clamped_biharmonic=False):
    def operator(u):
        field = np.vstack([np.full(Ntheta, u[0]), u[1:].reshape(-1, Ntheta), np.zeros(Ntheta)])
        if clamped_biharmonic:
            field = polar_laplacian(np.vstack([field, field[-2]]), 1 / Nr)
        return polar_laplacian(field, 1 / Nr).ravel()[Ntheta - 1 :]

    return matrix_of(operator, 1 + (Nr - 1) * Ntheta)
