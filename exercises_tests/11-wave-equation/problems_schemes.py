"""Checks for the problems of chapter 11 on the simple scheme and its relatives: P11.6 to P11.10."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_formula, as_number, as_parts, close, expect

from ._membranes import laplacian


def _classes(Nx, Ny):
    """Into how many independent parts the update falls, on a wrapped grid and two alternating times."""
    x, y = (sp.csr_array(np.roll(np.eye(N), 1, axis=0)) for N in (Nx, Ny))
    return connected_components(sp.kron([[0, 1], [1, 0]], sp.kronsum(x, y)).toarray(), directed=False)[0]


@exercise(
    "P11.6",
    "two schemes on a chessboard",
    wrong=[
        Slip("f_s / 2 - f", "f_s - f", "mirror_frequency"),
        Slip("(0, 1, 0.5)", "(0, 0.5, 0.5)", "ghost point"),
        Slip("Nx % 2 == 0 and Ny % 2 == 0", "(Nx + Ny) % 2 == 0", "once round"),
    ],
)
def p11_6(mirror_frequency, one_sided_edge_weights, centred_edge_weights, wrapped_grid_splits):
    mirror = as_formula(mirror_frequency, "mirror_frequency", "f", "f_s")
    for fs in 8000, 44100:
        f = fs / np.pi * np.arcsin(np.sqrt(np.linalg.eigvalsh(-laplacian(5, 4, "fixed") / 8)))
        expect(
            close(mirror(f, fs), f[::-1]),
            "mirror_frequency does not map a drum's modes onto one another. What does (-1)ⁿ do to a cosine?",
        )
    for edges, weights in ("one-sided", one_sided_edge_weights), ("centred", centred_edge_weights):
        row = (2 * np.eye(25) + laplacian(4, 4, edges) / 2)[2]
        expect(
            close(as_array(weights, f"The {edges} weights", (3,)), row[[2, 7, 3]]),
            f"The {edges} weights are off. Which node inherits the weight of the ghost point?",
        )
    for Nx, Ny in (4, 6), (5, 5), (4, 7), (3, 8), (8, 8), (7, 3), (10, 4):
        expect(
            bool(as_number(wrapped_grid_splits(Nx, Ny), "The answer")) == (_classes(Nx, Ny) == 2),
            f"wrapped_grid_splits({Nx}, {Ny}) is wrong. Follow the colours once round the grid, each way.",
        )


@exercise(
    "P11.7",
    "unequal spacings",
    wrong=[
        Slip("sympy.sqrt(h_x**2 + h_y**2)", "(h_x + h_y)", "chessboard"),
        Slip("2 * (1 - along_x - along_y)", "2 - along_x - along_y", "constant"),
        Slip("(along_x, along_y, 2", "(along_y, along_x, 2", "own direction"),
        Slip("(5, 3, 4, 2)", "(5, 3, 5, 2)", "term"),
    ],
)
def p11_7(unequal_time_step, unequal_weights, unequal_operations):
    gamma, k, hx, hy = np.random.default_rng(1107).uniform(0.5, 2, (4, 10))
    longest = as_formula(unequal_time_step, "unequal_time_step", "gamma", "h_x", "h_y")(gamma, hx, hy)
    expect(
        close((gamma * longest) ** 2 * (4 / hx**2 + 4 / hy**2), 4) and (longest > 0).all(),
        "unequal_time_step is off. At the longest step, the chessboard should just have z = -1.",
    )
    a, b, c = (
        as_formula(weight, "Each of unequal_weights", "gamma", "k", "h_x", "h_y")(gamma, k, hx, hy)
        for weight in as_parts(unequal_weights, "unequal_weights", 3)
    )
    expect(
        close(2 * a + 2 * b + c, 2),
        "With your weights a constant u does not stay constant. Check the centre.",
    )
    expect(  # x² + γ²t² and y² + γ²t² solve the scheme exactly
        close(a * hx**2, (gamma * k) ** 2) and close(b * hy**2, (gamma * k) ** 2),
        "The neighbours' weights are off. Each holds the Courant number of its own direction, squared.",
    )
    counts = as_array(unequal_operations, "unequal_operations", (4,))
    expect(
        close(counts[:2], [5, 3]),
        "The general count is off. How many values are combined, and how many weights?",
    )
    expect(close(counts[2:], [4, 2]), "The second count is off. What is saved when a whole term vanishes?")


@exercise(
    "P11.8",
    "the scheme in three dimensions",
    wrong=[
        Slip("2 - 4 * lam**2", "2 - 2 * lam**2", "six neighbours"),
        Slip("grid_freedom_3d = 2 * ", "grid_freedom_3d = ", "two for each"),
        Slip("2 / (np.sqrt(3) * np.pi)", "4 / (np.sqrt(3) * np.pi)", "both"),
    ],
)
def p11_8(root_sum_3d, grid_freedom_3d, freedom_ratio_3d):
    rng = np.random.default_rng(1108)
    angles, courant = rng.uniform(0, np.pi, (3, 10)), rng.uniform(0.2, 1, 10)
    total = as_formula(root_sum_3d, "root_sum_3d", "lam", "p_x", "p_y", "p_z")
    expect(
        close(
            total(courant, *np.sin(angles / 2) ** 2), 2 + courant**2 * (2 * np.cos(angles).sum(axis=0) - 6)
        ),
        "root_sum_3d is off. Add up a plane wave over the six neighbours, and use cos 2a = 1 - 2 sin² a.",
    )
    freedom, gamma = as_formula(grid_freedom_3d, "grid_freedom_3d", "f_s", "gamma"), np.array([30.0, 700.0])
    expect(
        all(close(freedom(N * np.sqrt(3) * gamma, gamma), 2 * N**3, 1e-3) for N in (10, 37)),
        "grid_freedom_3d is off. Find h at the bound, count the nodes, and take two for each.",
    )
    expect(
        close(as_number(freedom_ratio_3d, "freedom_ratio_3d"), freedom(1, 1) / (np.pi / 3), 0.003),
        "freedom_ratio_3d is off. Use degrees of freedom on both sides of the ratio, with the grid on top.",
    )


def _energies(energy, update, rng, embed):
    """The learner's energy along a run from random states."""
    previous, u = rng.normal(size=(2, len(update))) + [[1.0], [0.5]]
    values = []
    for _ in range(12):
        values.append(as_number(energy(embed(u), embed(previous)), "The energy"))
        previous, u = u, update @ u - previous
    return np.array(values)


def _stated(update, weights, k, seed):
    """The same for the energy that any symmetric two-step scheme conserves."""
    stiffness = 2 * np.eye(len(update)) - update

    def energy(u, previous):
        return np.sum(weights * ((u - previous) ** 2 + u * (stiffness @ previous))) / (2 * k**2)

    return _energies(energy, update, np.random.default_rng(seed), lambda u: u)


SCALE = "It is constant, but is not the energy. Scale it so that its kinetic part is that of (11.14)."


@exercise(
    "P11.9",
    "the kettledrum's scheme",
    wrong=[
        Slip("u.sum() * previous.sum()", "u.sum() ** 2", "two times"),
        Slip("d**2 * h**4", "d**2 * h**2", "two times"),
        Slip("np.diff(previous, axis=axis)", "np.diff(u, axis=axis)", "even without"),
        Slip("= 2 * f_s / gamma", "= 4 * f_s / gamma", "largest_cavity_stiffness"),
        Slip("- d**2 / 4", "- d**2 / 8", "kettle_freedom"),
    ],
)
def p11_9(kettle_scheme_energy, largest_cavity_stiffness, kettle_freedom):
    for N, gamma, d, k in (7, 300.0, 0.0, 2e-4), (6, 500.0, 5.0, 1e-4), (9, 100.0, 12.0, 5e-4):
        update = 2 * np.eye((N - 1) ** 2) + (gamma * k) ** 2 * (
            N**2 * laplacian(N, N, "fixed") - (d / N) ** 2
        )
        values = _energies(
            lambda u, previous, constants=(gamma, d, k): kettle_scheme_energy(u, previous, *constants),
            update,
            np.random.default_rng(N),
            lambda u, N=N: np.pad(u.reshape(N - 1, N - 1), 1),
        )
        hint = "The energy changes when d > 0. The cavity's part needs the volume, with its h², at two times."
        expect(
            close(values, values[0]), hint if d else "The energy changes even without a cavity: see (11.14)."
        )
        expect(close(values, _stated(update, 1 / N**2, k, N)), SCALE)
    fs, gamma, d = np.random.default_rng(1109).uniform((2e4, 200, 5), (5e4, 900, 30), (8, 3)).T
    largest = as_formula(largest_cavity_stiffness, "largest_cavity_stiffness", "gamma", "f_s")(gamma, fs)
    expect(close(gamma / fs * largest, 2), "largest_cavity_stiffness is off. Where does (11.33) break down?")
    h = gamma / fs * np.sqrt(2 / (1 - (gamma * d / fs) ** 2 / 4))
    expect(
        close(as_formula(kettle_freedom, "kettle_freedom", "f_s", "gamma", "d")(fs, gamma, d), 2 / h**2),
        "kettle_freedom is not 2/h² with h on the bound (11.33).",
    )


@exercise(
    "P11.10",
    "centred free edges are stable",
    wrong=[
        Slip("(wx @ (u - previous) ** 2 @ wy)", "np.sum((u - previous) ** 2)", "half"),
        Slip("np.diff(previous, axis=0)) @ wy)", "np.diff(previous, axis=0)))", "along an edge"),
        Slip(
            "return kinetic + gamma**2 * (x_slopes + y_slopes) / 2",
            "return 2 * kinetic + gamma**2 * (x_slopes + y_slopes)",
            "Scale",
        ),
    ],
)
def p11_10(centred_edge_energy):
    for Nx, Ny, gamma, h, k in (5, 5, 300.0, 0.2, 4e-4), (7, 4, 900.0, 0.11, 5e-5):
        update = 2 * np.eye((Nx + 1) * (Ny + 1)) + (gamma * k / h) ** 2 * laplacian(Nx, Ny, "centred")
        values = _energies(
            lambda u, previous, constants=(gamma, h, k): centred_edge_energy(u, previous, *constants),
            update,
            np.random.default_rng(Nx),
            lambda u, Nx=Nx: u.reshape(Nx + 1, -1),
        )
        expect(
            close(values, values[0]),
            "The energy changes. Edge nodes own half a cell; what does a slope that lies along an edge own?",
        )
        cells = np.kron(*(np.r_[0.5, np.ones(N - 1), 0.5] for N in (Nx, Ny)))
        expect(close(values, _stated(update, h**2 * cells, k, Nx)), SCALE)
