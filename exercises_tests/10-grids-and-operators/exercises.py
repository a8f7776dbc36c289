"""Checks for the programming exercises of chapter 10."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_number, close, expect


@exercise(
    "E10.1",
    "reading between the nodes",
    wrong=[
        Slip("int(x / h), int(y / h)", "round(x / h), round(y / h)", "round down"),
        Slip("h = 1 / np.sqrt(Nx * Ny)", "h = 1 / Nx", "unit area"),
        Slip("ax, ay = x / h - l, y / h - m", "ay, ax = x / h - l, y / h - m", "weights"),
        Slip("np.pad(u, 1)", 'np.pad(u, 1, mode="edge")', "has_boundary"),
        Slip("min(l, Nx - 1), min(m, Ny - 1)", "l, m", "raised"),
    ],
)
def e10_1(interpolate):
    rng = np.random.default_rng(101)
    hints = {
        0: "With order=0 the wrong node is read. Did you round down, and is u indexed [l, m]?",
        1: "With order=1 the value is off. Do the weights favour the nearer corner, along each axis?",
    }
    oblong = "Square grids work, but oblong ones do not. The rectangle has unit area: what is h?"
    inner = "With has_boundary=False the value is off. Which node is u[0, 0] then, and what lies around u?"
    for Nx, Ny, has_boundary in (4, 4, True), (9, 4, True), (5, 7, True), (4, 4, False), (5, 8, False):
        h = 1 / np.sqrt(Nx * Ny)
        full = rng.normal(size=(Nx + 1, Ny + 1))
        u = full if has_boundary else full[1:-1, 1:-1]
        full = full if has_boundary else np.pad(u, 1)
        bilinear = RegularGridInterpolator((np.arange(Nx + 1), np.arange(Ny + 1)), full)
        for order in 0, 1:
            hint = inner if not has_boundary else hints[order] if Nx == Ny else oblong
            for l, m in rng.uniform(0, (Nx, Ny), (25, 2)):
                got = as_number(interpolate(u, l * h, m * h, order, has_boundary), "The result")
                expect(close(got, bilinear((l, m)) if order else full[int(l), int(m)], floor=1e-9), hint)
            if Nx == Ny:  # h = 1/4 is exact, so these points are truly on the edges
                for l, m in (0, 0), (4, 4), (4, 1), (2, 4):
                    got = as_number(interpolate(u, l * h, m * h, order, has_boundary), "The result")
                    expect(
                        close(got, full[l, m], floor=1e-9), "On an edge node, the node's own value is due."
                    )


def _ratio(bx, by, alpha):
    """From the two stencils themselves."""
    axes, diagonals = 4 - 2 * np.cos(bx) - 2 * np.cos(by), 2 - np.cos(bx + by) - np.cos(bx - by)
    return (alpha * axes + (1 - alpha) * diagonals) / (bx**2 + by**2)


@exercise(
    "E10.2",
    "how isotropic the nine-point Laplacian is",
    wrong=[
        Slip("np.sin(bx / 2) ** 2, np.sin(by / 2) ** 2", "np.sin(bx) ** 2, np.sin(by) ** 2", "along an axis"),
        Slip("2 * (1 - alpha) * px", "2 * alpha * px", "term in α"),
        Slip("out=np.ones_like(grid)", "out=np.zeros_like(grid)", "limit"),
        Slip("np.linspace(0, np.pi / 4, 91)", "np.linspace(0, 2 * np.pi, 5)", "directions"),
    ],
)
def e10_2(symbol_ratio, ratio_spread):
    bx, by = np.random.default_rng(102).uniform(-np.pi, np.pi, (2, 4, 6))
    for alpha in 1.0, 0.0, 0.7:
        expect(
            close(as_array(symbol_ratio(bx, 0 * by, alpha), "symbol_ratio", bx.shape), _ratio(bx, 0, alpha)),
            "symbol_ratio is off along an axis. Check its sign, the half angle, and the square of |β|.",
        )
        expect(
            close(as_array(symbol_ratio(bx, by, alpha), "symbol_ratio", bx.shape), _ratio(bx, by, alpha)),
            "symbol_ratio is right along the x axis, but not elsewhere. Check the term in α.",
        )
        with np.errstate(all="ignore"):
            origin = np.ravel(symbol_ratio(np.array([0.0, 1.0]), np.zeros(2), alpha))[0]
        expect(close(origin, 1, 1e-6), "At the origin symbol_ratio is 0/0. What is its limit for long waves?")
    angle = np.linspace(0, np.pi / 2, 2001)
    for radius, alpha in (1.0, 1.0), (0.5, 0.2), (3.0, 0.5), (1.5, 0.7):
        wanted = np.ptp(_ratio(radius * np.cos(angle), radius * np.sin(angle), alpha))
        expect(
            close(as_number(ratio_spread(radius, alpha), "ratio_spread"), wanted, 0.01),
            f"ratio_spread({radius}, {alpha}) is off. Do you try enough directions, axes and diagonals too?",
        )


def _waves(N, edges):
    """The exact eigenvectors of δxx on a line, as columns, and their eigenvalues times h²."""
    if edges == "dirichlet":
        angles = np.pi * np.arange(1, N) / N
        shapes = np.sin(np.outer(np.arange(1, N), angles))
    else:  # cosines, mirrored at the edge node or half a cell outside it
        shift = 0.5 if edges == "neumann" else 0.0
        angles = np.pi * np.arange(N + 1) / (N + 2 * shift)
        shapes = np.cos(np.outer(np.arange(N + 1) + shift, angles))
    return shapes, -4 * np.sin(angles / 2) ** 2


@exercise(
    "E10.3",
    "the Laplacian as a matrix",
    wrong=[
        Slip(".tocsr() / h**2", ".tocsr()", "factor"),
        Slip("sp.kron(Dx, Iy) + sp.kron(Ix, Dy)", "sp.kron(Iy, Dx) + sp.kron(Dy, Ix)", "runs fastest"),
        Slip("D[0, 1] = D[-1, -2] = 2", "D[1, 0] = D[-2, -1] = 2", "ghost point"),
        Slip("D[0, 0] = D[-1, -1] = -1", "D[0, 0] = -1", "ghost point"),
    ],
)
def e10_3(laplacian_matrix):
    for edges in "dirichlet", "neumann", "centred-neumann":
        for Nx, Ny in (6, 6), (7, 5), (4, 9):
            (X, ex), (Y, ey) = _waves(Nx, edges), _waves(Ny, edges)
            waves, values = np.kron(X, Y), Nx * Ny * np.add.outer(ex, ey).ravel()
            call = f"laplacian_matrix({Nx}, {Ny}, {edges!r})"
            D = as_array(laplacian_matrix(Nx, Ny, edges), call, waves.shape)
            right = (abs(D @ waves - waves * values).max(axis=1) < 1e-9 * Nx * Ny).reshape(len(ex), len(ey))
            middle = len(ex) // 2 * len(ey) + len(ey) // 2
            expect(
                close(D[middle, middle], -4 * Nx * Ny),
                f"{call}: the diagonal is off even in the middle. Check the sign and the factor 1/h².",
            )
            expect(
                right.flat[middle],
                f"{call}: an inner node has the wrong neighbours. In the vector, m runs fastest.",
            )
            cause = "Is the end of one strip tied to the start of the next?"
            if edges != "dirichlet":
                cause = "What does the condition make of the ghost point, on each of the four sides?"
            expect(right.all(), f"{call}: rows at or next to the edge are off. {cause}")
