"""Checks for the problems of chapter 11 on the wave equation itself: P11.1 to P11.5."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_formula, as_number, close, expect


def _gauss(length, count=60):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return length * (nodes + 1) / 2, length * weights / 2


@exercise(
    "P11.1",
    "a wall that stores and absorbs",
    wrong=[
        Slip("epsilon * m**2) / 2", "epsilon * m**2)", "derivative of a square"),
        Slip("phi * w**2 + epsilon * m**2", "phi * m**2 + epsilon * w**2", "derivative of a square"),
        Slip("= gamma**2 * alpha * w**2", "= alpha * w**2", "only resistance"),
        Slip("= gamma**2 * alpha * w**2", "= -(gamma**2) * alpha * w**2", "negative"),
    ],
)
def p11_1(wall_stored_energy, wall_lost_power):
    names = "gamma", "alpha", "phi", "epsilon", "w", "m"
    stored = as_formula(wall_stored_energy, "wall_stored_energy", *names)
    lost = as_formula(wall_lost_power, "wall_lost_power", *names)
    rng = np.random.default_rng(1101)
    (gamma, alpha, phi, epsilon), (w, w_t, m) = rng.uniform(0.5, 3, (4, 12)), rng.normal(size=(3, 12))
    for name, formula in ("wall_stored_energy", stored), ("wall_lost_power", lost):
        expect(
            (formula(gamma, alpha, phi, epsilon, w, m) >= 0).all(),
            f"{name} can be negative: check its signs.",
        )
    expect(close(stored(gamma, alpha, phi, epsilon, 0, 0), 0), "A wall at rest should store nothing.")
    for wall, hint in (
        (
            (alpha, 0, 0),
            "The balance fails for a wall with only resistance. Is every factor of the edge term there?",
        ),
        (
            (alpha, phi, epsilon),
            "The balance fails with mass and stiffness. Write each as the derivative of a square, "
            "and keep the factor in front of the edge term.",
        ),
    ):
        later, earlier = (stored(gamma, *wall, w + dt * w_t, m + dt * w) for dt in (1e-4, -1e-4))
        given = gamma**2 * w * (wall[0] * w + wall[1] * w_t + wall[2] * m)
        expect(close((later - earlier) / 2e-4 + lost(gamma, *wall, w, m), given, 1e-7), hint)


@exercise(
    "P11.2",
    "the energy balance of a rectangle",
    wrong=[
        Slip("u_x(Lx, y) - u_t(0, y)", "u_x(Lx, y) + u_t(0, y)", "opposite edges"),
        Slip("u_x(0, y), 0, Ly)", "u_x(0, y), 0, Lx)", "length"),
        Slip("gamma**2 * (sides + ends)", "gamma**2 * (sides + ends) / 2", "factor"),
    ],
)
def p11_2(rectangle_boundary_power):
    rng = np.random.default_rng(1102)
    for aspect in 1.0, 1.0, 0.6, 2.3:
        (a, b, c, d), gamma = rng.uniform(0.5, 2.5, 4), rng.uniform(2, 5)
        (xs, wx), (ys, wy) = _gauss(aspect**0.5), _gauss(aspect**-0.5)
        # u = sin(ax + by + 1) and u_t = cos(cx - dy): the rate of change of the energy, over the area.
        phase, other = np.add.outer(a * xs, b * ys) + 1, np.subtract.outer(c * xs, d * ys)
        rate = -(a**2 + b**2) * np.cos(other) * np.sin(phase) - (a * c - b * d) * np.sin(other) * np.cos(
            phase
        )

        def on_edges(factor, p, q, shift, aspect=aspect):
            def derivative(x, y):
                gaps = np.minimum(abs(x * (x - aspect**0.5)), abs(y * (y - aspect**-0.5)))
                expect(np.all(gaps < 1e-9), "Use values on the edges only. What is the length of each side?")
                return factor * np.cos(p * x + q * y + shift)

            return derivative

        fields = on_edges(1, c, -d, 0), on_edges(a, a, b, 1), on_edges(b, a, b, 1)
        got = as_number(rectangle_boundary_power(*fields, gamma, aspect), "The power")
        hint = "This is not the energy's rate of change. Check the factor, and the signs on opposite edges."
        if aspect != 1:
            hint = "Squares work, but oblongs do not. What is the length of each edge, and where does it lie?"
        expect(close(got, gamma**2 * wx @ rate @ wy, 1e-5, floor=1e-6), hint)


def _count(radius, aspect, first):
    """The lattice points p, q ≥ first with p²/ε + εq² < radius²."""
    p = np.arange(first, radius * aspect**0.5)
    return np.sum(np.floor(np.sqrt((radius**2 - p**2 / aspect) / aspect)) + 1 - first)


@exercise(
    "P11.3",
    "counting the modes",
    wrong=[
        Slip("density = 4 / gamma**2", "density = gamma**2 / 4", "cell"),
        Slip("(4 * gamma**2)", "(2 * gamma**2)", "degrees of freedom"),
        Slip("(sympy.sqrt(epsilon) + 1 / sympy.sqrt(epsilon))", "2", "axes"),
    ],
)
def p11_3(mode_point_density, membrane_mode_count, extra_free_modes):
    density = as_formula(mode_point_density, "mode_point_density", "gamma")
    count = as_formula(membrane_mode_count, "membrane_mode_count", "f_s", "gamma", "epsilon")
    extra = as_formula(extra_free_modes, "extra_free_modes", "f_s", "gamma", "epsilon")
    for fs, gamma, aspect in (44100, 9.7, 1.0), (96000, 13.1, 2.9), (48000, 7.3, 0.4):
        fixed, free = (_count(fs / gamma, aspect, first) for first in (1, 0))
        expect(
            close(density(gamma) * np.pi * fs**2 / 16, fixed, 0.002),
            "mode_point_density is off. What is the area of the cell that each point owns?",
        )
        expect(
            close(count(fs, gamma, aspect), fixed, 0.002),
            "membrane_mode_count is off. Count modes, not degrees of freedom, up to fs/2.",
        )
        expect(
            close(extra(fs, gamma, aspect), free - fixed, 0.002),
            "extra_free_modes is off. How far apart are the new points on each of the axes?",
        )


@exercise(
    "P11.4",
    "the modes of a volume of air",
    wrong=[
        Slip("sympy.pi * gamma * sympy.sqrt", "gamma / 2 * sympy.sqrt", "angular"),
        Slip("(3 * gamma**3)", "(6 * gamma**3)", "two for each"),
        Slip("np.pi / 6 * volume", "np.pi / 3 * volume", "air_mode_counts"),
    ],
)
def p11_4(cube_mode_omega, cube_freedom, air_mode_counts):
    omega = as_formula(cube_mode_omega, "cube_mode_omega", "gamma", "p", "q", "r")
    halves = np.random.default_rng(1104).integers(1, 9, (3, 10))
    curvature = np.sum(2 - 2 * np.cos(np.pi * halves * 1e-4), axis=0) / 1e-8
    expect(
        close(omega(7.0, *halves), 7 * np.sqrt(curvature), 1e-5),
        "cube_mode_omega does not solve the equation. It is the angular frequency, not the one in hertz.",
    )
    freedom, radius = as_formula(cube_freedom, "cube_freedom", "f_s", "gamma"), 900.5
    modes = sum(_count(np.sqrt(radius**2 - r**2), 1.0, 1) for r in range(1, 901))
    expect(
        all(close(freedom(radius * gamma, gamma), 2 * modes, 0.005) for gamma in (3.0, 40.0)),
        "cube_freedom differs from a direct count. Take the right part of a ball, and two for each mode.",
    )
    wanted = modes * np.array([0.002, 0.14, 20000]) * (44100 / 340 / radius) ** 3
    expect(
        close(as_array(air_mode_counts, "air_mode_counts", (3,)) / wanted, 1, 0.025),
        "air_mode_counts is off. It counts modes, with γ = c/L and L the cube root of the volume.",
    )


@exercise(
    "P11.5",
    "the kettledrum's modes and energy",
    wrong=[
        Slip("(1 - (-1) ** p) * (1 - (-1) ** q)", "4", "even"),
        Slip("64 / sympy.pi**4", "4 / sympy.pi**2", "project"),
        Slip("64 / sympy.pi**4", "16 / sympy.pi**4", "norm"),
        Slip("V**2 / 2", "V**2", "work"),
    ],
)
def p11_5(mode_volume, cavity_first_shift, cavity_energy):
    (x, weights), (p, q) = _gauss(1.0), np.indices((6, 6)) + 1
    line = np.sin(np.pi * np.outer(np.arange(1, 7), x)) @ weights
    expect(
        close(as_formula(mode_volume, "mode_volume", "p", "q")(p, q), np.outer(line, line)),
        "mode_volume is not the integral of the shape. Does it hold for even p and q as well as odd?",
    )
    volumes = 2 * np.outer(line, line).ravel()
    stiffness = np.diag(np.pi**2 * (p**2 + q**2).ravel()) + 1e-4 * np.outer(volumes, volumes)
    expect(
        close(
            as_number(cavity_first_shift, "cavity_first_shift"),
            (np.linalg.eigvalsh(stiffness)[0] - 2 * np.pi**2) / 1e-4,
            2e-3,
        ),
        "cavity_first_shift is off. The pressure is uniform: project it on the mode, and mind the norm.",
    )
    energy = as_formula(cavity_energy, "cavity_energy", "gamma", "d", "V")
    gamma, d, V = np.random.default_rng(1105).uniform(0.5, 3, (3, 8))
    expect(
        close(energy(gamma, d, V), (gamma * d) ** 2 * V**2 * (x @ weights)),
        "cavity_energy is not the work that it takes to displace the volume V against the cavity.",
    )
