"""Checks for problems 12.7 to 12.10: stability, the bow and the strings."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_formula, as_number, close, expect

from ._ghosts import rectangle


def _is_stable(mu, alpha, phi):
    """Scan the waves of scheme (12.23) for a root off the unit circle."""
    x = np.geomspace(1e-4, 8 * mu, 4000)
    return bool(np.all(abs(2 - x**2 / (1 - alpha * x + phi * x**2)) <= 2))


@exercise(
    "P12.7",
    "the stability region of the implicit family",
    wrong=[
        Slip("1 / (4 * largest)", "1 / (2 * largest)", "chessboard"),
        Slip("alpha + np.sqrt(square)", "alpha - np.sqrt(square)", "root"),
        Slip("if largest > 0 else np.inf", "if largest != 0 else np.inf", "every μ"),
        Slip("(1 + alpha**2) / 4", "(1 + alpha) / 4", "unconditional_phi"),
    ],
)
def p12_7(implicit_plate_limit, unconditional_phi):
    rng = np.random.default_rng(127)
    special = [(0.0, 0.0), (0.47, 0.3), (-0.8, 0.3), (0.5, 0.25), (-0.5, 0.25), (0.0, 0.25), (0.2, 0.4)]
    for alpha, phi in special + rng.uniform((-1, -0.3), (1, 0.6), (40, 2)).tolist():
        limit, call = implicit_plate_limit(alpha, phi), f"At α = {alpha:.3g}, φ = {phi:.3g}"
        if _is_stable(1e4, alpha, phi):
            expect(limit == np.inf, f"{call} every μ is stable. When is there no positive root?")
            continue
        expect(limit != np.inf, f"{call} there is a limit. Which root does x meet first as it grows?")
        limit = as_number(limit, f"{call}, the limit")
        expect(
            limit > 0 and _is_stable(0.999 * limit, alpha, phi) and not _is_stable(1.001 * limit, alpha, phi),
            f"{call} the limit is off. Take the smallest positive root, and the x of the chessboard.",
        )
    border = as_formula(unconditional_phi, "unconditional_phi", "alpha")
    for alpha in 0.2, 0.47, 1.5:
        phi = float(border(alpha))
        expect(
            _is_stable(1e4, alpha, phi + 1e-4) and not _is_stable(1e4, alpha, phi - 1e-4),
            "unconditional_phi is off. When does the quadratic lose its real roots?",
        )


@exercise(
    "P12.8",
    "one solution for the bow",
    wrong=[
        Slip("-2 * kappa / (F_B * slope)", "-kappa / (F_B * slope)", "centred velocity"),
        Slip("-2 * kappa / (F_B * slope)", "2 * kappa / (F_B * slope)", "negative"),
        Slip("sympy.sqrt(2 * a) / sympy.E", "sympy.sqrt(2 * a)", "φ''"),
    ],
)
def p12_8(bow_mu_bound, friction_steepest_slope):
    bound = as_formula(bow_mu_bound, "bow_mu_bound", "kappa", "F_B", "slope")
    steepest = as_formula(friction_steepest_slope, "friction_steepest_slope", "a")
    v = np.linspace(0, 1, 20001)
    for kappa, force, a, k in np.random.default_rng(128).uniform(
        (5, 2, 20, 1e-5), (50, 40, 300, 1e-4), (5, 4)
    ):
        friction = np.sqrt(2 * a) * v * np.exp(0.5 - a * v**2)
        slope = np.gradient(friction, v).min()
        limit = float(bound(kappa, force, slope))
        expect(limit > 0, "bow_mu_bound comes out negative. Remember that `slope` is below zero.")
        for factor in 0.999, 1.001:
            step = k**2 * force * friction / (kappa * k / (factor * limit))  # of one node, whose area is h²
            expect(
                (np.diff(v + step / (2 * k)) > 0).all() == (factor < 1),
                "bow_mu_bound is off. By how much does moving u⁺ change the centred velocity?",
            )
        expect(close(steepest(a), slope, 1e-5), "friction_steepest_slope is off. Where does φ'' vanish?")


def _tied_run(rng, steps=12):
    """Scheme (12.34), with the ghost points and the forces solved for together at each step."""
    N, n, k, kappa, gamma, M = 7, 9, 1e-3, rng.uniform(3, 5), rng.uniform(60, 110), rng.uniform(0.05, 2)
    h, hs, DD = 1 / N, 1 / n, rectangle(N, N, "simply-supported")[0] * N**4
    I = np.zeros((2, len(DD)))
    I[0, [0, 1, 6, 7]], I[1, [21, 22, 27, 28]] = rng.dirichlet(np.ones(4), 2)
    (before, u), (was, w) = rng.normal(size=(2, len(DD))), rng.normal(size=(2, n + 1))
    was[[0, -1]], w[[0, -1]] = I @ before, I @ u

    def step(ghosts):
        forces = M * gamma**2 * np.array([w[0] - ghosts[0], w[-1] - ghosts[1]]) / hs
        plate = 2 * u - before + k**2 * (forces @ I / h**2 - kappa**2 * DD @ u)
        string = 2 * w - was + (gamma * k / hs) ** 2 * np.diff([ghosts[0], *w, ghosts[1]], 2)
        return string[[0, -1]] - I @ plate, forces, plate, string

    for _ in range(steps):
        gap = step([0, 0])[0]
        _, forces, plate, string = step(
            np.linalg.solve(np.transpose([step(g)[0] - gap for g in np.eye(2)]), -gap)
        )
        energy = h**2 * (np.sum((u - before) ** 2) / k**2 + kappa**2 * u @ DD @ before) / 2
        known = np.broadcast_arrays(
            w[[0, -1]], w[[1, -2]], I @ DD @ u, np.sum(I**2, 1) / h**2, kappa, gamma, M, hs, k
        )
        yield energy, (w, was, hs, k, gamma, M), known, forces
        before, u, was, w = u, plate, w, string


@exercise(
    "P12.9",
    "a string tied to a plate",
    wrong=[
        Slip("np.diff(w) @ np.diff(previous)", "np.diff(w) @ np.diff(w)", "does not stay constant"),
        Slip("np.sum((w - previous) ** 2)", "np.sum((w - previous)[1:-1] ** 2)", "end nodes"),
        Slip("(J2 + 1 / (M * h_S))", "J2", "both give way"),
        Slip("+ kappa**2 * bend", "- kappa**2 * bend", "tie_force"),
    ],
)
def p12_9(tied_string_energy, tie_force):
    rng = np.random.default_rng(129)
    force = as_formula(
        tie_force, "tie_force", "w_end", "w_next", "bend", "J2", "kappa", "gamma", "M", "h_S", "k"
    )
    for _ in range(3):
        plate, arguments, known, forces = zip(*_tied_run(rng), strict=True)
        total = np.add(plate, [as_number(tied_string_energy(*each), "The energy") for each in arguments])
        expect(
            close(total, total[0]),
            "With the plate's energy, yours does not stay constant. Count the end nodes, the mass ratio, "
            "and the slopes at two times.",
        )
        rest = np.zeros(5)
        expect(
            as_number(tied_string_energy(rest, rest, 0.25, 1e-3, 100.0, 0.1), "The energy") == 0,
            "At rest it is 0.",
        )
        expect(
            close([force(*each) for each in known], forces),
            "tie_force is off. Equate the two accelerations; the plate and the string's end both give way.",
        )


@exercise(
    "P12.10",
    "stability of the orthotropic scheme",
    wrong=[
        Slip("kappa_y**2 / r**4", "kappa_y**2 / r**2", "for r = 1 only"),
        Slip("(4 * k**2 * worst)", "(16 * k**2 * worst)", "even for r = 1"),
        Slip("2 * kappa_x * kappa_y + kappa_xy**2", "kappa_x * kappa_y + kappa_xy**2", "smallest_wood_cell"),
    ],
)
def p12_10(orthotropic_spacing, smallest_wood_cell):
    names = "k", "kappa_x", "kappa_y", "kappa_xy"
    spacing = as_formula(orthotropic_spacing, "orthotropic_spacing", "r", *names)
    area = as_formula(smallest_wood_cell, "smallest_wood_cell", *names)

    def least(r, k, kx, ky, kxy):
        """From the scheme's largest symbol at hx = 1, which must not pass 4/k², and scales as hx⁻⁴."""
        xx = 2 * np.cos(np.linspace(0, np.pi, 9))[:, None, None] - 2
        yy = xx.swapaxes(0, 1) / r**2
        return (k**2 / 4 * (kx**2 * xx**2 + ky**2 * yy**2 + kxy**2 * xx * yy).max(axis=(0, 1))) ** 0.25

    ratios = np.geomspace(0.2, 5, 2001)
    for values in np.random.default_rng(1210).uniform((1e-5, 5, 5, 5), (1e-4, 40, 40, 40), (4, 4)):
        expect(
            close(spacing(1, *values), least(1, *values)[0]),
            "orthotropic_spacing is off even for r = 1. What is the symbol of δxxxx on the chessboard?",
        )
        expect(
            close(spacing(ratios[::400], *values), least(ratios[::400], *values)),
            "orthotropic_spacing is right for r = 1 only. How many powers of hy has each term?",
        )
        expect(
            close(area(*values), np.min(ratios * least(ratios, *values) ** 2), 1e-5),
            "smallest_wood_cell is off. The area is r hx²: at which r are its two varying terms equal?",
        )
