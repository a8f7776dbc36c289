"""Checks for the problems of chapter 11 on families of schemes, meshes and polar grids: P11.11 to P11.16."""

import numpy as np
from scipy.optimize import brentq

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_formula, as_number, as_parts, close, expect

COSINES = np.cos(np.linspace(0, np.pi, 61))


def _symbol(alpha):
    """What -h² δΔα / 4 multiplies each plane wave by, from the two stencils."""
    plus, cross = 2 * np.add.outer(COSINES, COSINES) - 4, 2 * np.outer(COSINES, COSINES) - 2
    return -(alpha * plus + (1 - alpha) * cross) / 4


def _sine_squared(courant, eta, alpha1, alpha2):
    return courant**2 * _symbol(alpha2) / (1 - 4 * eta * courant**2 * _symbol(alpha1))


def _is_stable(s):
    return s.min() >= -1e-12 and s.max() <= 1 + 1e-12


@exercise(
    "P11.11",
    "the nine-point update",
    wrong=[
        Slip("lam**2 * (1 - alpha) / 2", "lam**2 * (1 - alpha)", "further away"),
        Slip("1 / sympy.sqrt(1 + alpha)", "1 / (1 + alpha)", "does not vanish"),
        Slip("limit = 1", "limit = 0.5", "centreless_alpha_limit"),
        Slip("np.sqrt(4 / 5)", "np.sqrt(3 / 5)", "highest"),
    ],
)
def p11_11(nine_point_weights, centreless_courant, centreless_alpha_limit, centreless_cutoff):
    weights = [
        as_formula(weight, "Each of nine_point_weights", "lam", "alpha")
        for weight in as_parts(nine_point_weights, "nine_point_weights", 3)
    ]
    centreless = as_formula(centreless_courant, "centreless_courant", "alpha")
    for courant, alpha in np.random.default_rng(1111).uniform(0.1, 1, (5, 2)):
        a, b, c = (weight(courant, alpha) for weight in weights)
        acts_as = 2 * a * np.add.outer(COSINES, COSINES) + 4 * b * np.outer(COSINES, COSINES) + c
        expect(
            close(acts_as, 2 - 4 * courant**2 * _symbol(alpha)),
            "The weights are off. Diagonal nodes are further away, and both stencils reach the centre.",
        )
        expect(
            abs(weights[2](centreless(alpha), alpha)) < 1e-9 and centreless(alpha) > 0,
            "At your centreless_courant the weight of the centre does not vanish.",
        )
    limit = as_number(centreless_alpha_limit, "centreless_alpha_limit")
    expect(
        limit > 0
        and [_is_stable(centreless(a) ** 2 * _symbol(a)) for a in (limit - 1e-3, limit + 1e-3)]
        == [True, False],
        "centreless_alpha_limit is not where stability ends. Compare your λ with both parts of (11.17).",
    )
    top = np.arcsin(centreless(2 / 3) * np.sqrt(_symbol(2 / 3).max())) / np.pi
    expect(
        close(as_number(centreless_cutoff, "centreless_cutoff"), top, 0.003),
        "centreless_cutoff is off. Which wave has the highest frequency at this α? Give f/fs, not ωk.",
    )


@exercise(
    "P11.12",
    "the bound of the nine-point scheme",
    wrong=[
        Slip("(0, 1, 2 * alpha)", "(0, 2 * alpha)", "corners"),
        Slip("(0, 1, 2 * alpha)", "(0, max(1, 2 * alpha))", "negative α"),
        Slip("return b + np.sqrt(b**2 - 1)", "return b", "quadratic"),
    ],
)
def p11_12(nine_point_growth):
    cases = {
        "The scheme is stable there, so every root has size 1.": [(0.7, 1.0), (0.85, 0.64), (0.99, 0.2)],
        "Solve the quadratic for the worst wave, and take the larger root.": [
            (0.75, 1.0),
            (0.7, 1.6),
            (1.2, 0.8),
        ],
        "The chessboard is not always the worst wave: try all the corners.": [(1.1, 0.3), (1.02, 0.0)],
        "What does a negative α do to the left inequality?": [(0.3, -0.2), (0.9, -1.0), (1.5, -0.1)],
    }
    for hint, settings in cases.items():
        for courant, alpha in settings:
            half_trace = 1 - 2 * courant**2 * _symbol(alpha) + 0j
            largest = max(abs(half_trace + sign * np.sqrt(half_trace**2 - 1)).max() for sign in (1, -1))
            got = as_number(nine_point_growth(courant, alpha), "The growth")
            expect(close(got, largest, 1e-6), f"nine_point_growth({courant}, {alpha}) is off. {hint}")


@exercise(
    "P11.13",
    "the bound of the implicit scheme",
    wrong=[
        Slip("(2 * theta - 1) * F > 1", "np.sqrt(max(2 * theta - 1, 0)) * F > 1", "stable"),
        Slip("alpha < 0 or ", "", "numerator"),
        Slip("F / (1 + 2 * (1 - theta) * F)", "F / (1 + abs(1 - theta) * F + F)", "frequency"),
    ],
)
def p11_13(implicit_bandwidth):
    random = np.random.default_rng(1113).uniform((0.2, -0.2, 0.0), (1.4, 1.3, 1.7), (60, 3)).round(3).tolist()
    for courant, alpha, theta in [(0.74, 0.637, 1.2), (0.76, 0.637, 1.2), (30.0, 1.0, 0.4), *random]:
        s, got = (
            _sine_squared(courant, (theta - 1) / 2, alpha, alpha),
            implicit_bandwidth(courant, alpha, theta),
        )
        call = f"implicit_bandwidth({courant}, {alpha}, {theta})"
        if not _is_stable(s):
            cause = "Can the numerator be negative?" if alpha < 0 else "Solve s ≤ 1 for the worst wave."
            expect(got is None, f"{call} should be None: that scheme is not stable. {cause}")
            continue
        expect(got is not None, f"{call} is None, but that scheme is stable. Solve s ≤ 1 for the worst wave.")
        expect(
            close(as_number(got, call), np.arcsin(np.sqrt(s.max())) / np.pi, 1e-6),
            f"{call} is not the highest frequency. Use s = sin²(ωk/2) for the worst wave, and give f/fs.",
        )


@exercise(
    "P11.14",
    "a family with three parameters",
    wrong=[
        Slip("2 * alpha2 + 8 * eta * alpha1", "2 * alpha1 + 8 * eta * alpha2", "corners"),
        Slip("max(1 + 4 * eta, ", "max(0, ", "corners"),
        Slip("if alpha2 < 0:", "if min(alpha1, alpha2) < 0:", "is stable"),
        Slip("else np.inf", "else 0.0", "is stable"),
    ],
)
def p11_14(compact_courant_limit):
    random = (
        np.random.default_rng(1114).uniform((-0.5, -0.5, -0.2), (0.4, 1.2, 1.2), (50, 3)).round(3).tolist()
    )
    for family in [(0.0, 1.0, 1.0), (0.1, -0.3, 0.6), (-0.3, 0.9, 0.5), *random]:
        got, call = compact_courant_limit(*family), f"compact_courant_limit{tuple(family)}"
        limit = np.inf if got == np.inf else as_number(got, call)
        corners = "Bring s ≤ 1 into a bilinear form, and try all its corners."
        if limit <= 0:
            stable = _is_stable(_sine_squared(0.01, *family))
            expect(limit == 0 and not stable, f"{call} is {limit:g}, but a small λ is stable there.")
            continue
        inside = _sine_squared(min(limit * (1 - 1e-4), 1e3), *family)
        expect(
            inside.min() >= -1e-12 or family[2] >= 0, f"{call} allows waves that grow. When is s negative?"
        )
        expect(_is_stable(inside), f"{call} is too large: some waves grow. {corners}")
        expect(
            limit == np.inf or not _is_stable(_sine_squared(limit * (1 + 1e-4), *family)),
            f"{call} is too small: a larger λ works too. {corners}",
        )


@exercise(
    "P11.15",
    "the mesh is the simple scheme",
    wrong=[
        Slip("np.ones((4, 4)) / 2 - np.eye(4)", "np.ones((4, 4)) / 2", "sum of the squares"),
        Slip("np.ones((4, 4)) / 2 - np.eye(4)", "np.eye(4) - np.ones((4, 4)) / 2", "share"),
        Slip("(2 / J, 0, -1)", "(2 / J, 0, -2)", "two steps"),
        Slip("(2 / J, 0, -1)", "(1 / 2, 0, -1)", "J = 2"),
    ],
)
def p11_15(scattering_matrix, junction_weights):
    rng, S = np.random.default_rng(1115), as_array(scattering_matrix, "scattering_matrix", (4, 4))
    expect(close(S.T @ S, np.eye(4)), "scattering_matrix does not keep the sum of the squares. See (11.22).")
    arriving = rng.normal(size=(4, 6))
    expect(
        close(arriving + S @ arriving, np.tile(arriving.sum(axis=0) / 2, (4, 1))),
        "With your scattering_matrix, the four strings do not share the junction value (11.21).",
    )
    weights = [
        as_formula(w, "Each of junction_weights", "J")
        for w in as_parts(junction_weights, "junction_weights", 3)
    ]
    for J in 4, 2, 6:  # J + 1 junctions, each joined to all the others
        joined = 1 - np.eye(J + 1)
        waves, u = rng.normal(size=joined.shape) * joined, []
        for _ in range(3):
            u.append(2 / J * waves.sum(axis=1))
            waves = (u[-1][:, None] - waves).T * joined
        a, b, c = (weight(J) for weight in weights)
        expect(
            close(a * joined @ u[1] + b * u[1] + c * u[0], u[2]),
            f"junction_weights is off for J = {J}. Follow one wave back through two steps.",
        )


@exercise(
    "P11.16",
    "the finest polar grid",
    wrong=[
        Slip("gamma * k * sympy.sqrt((1 +", "(gamma * k) ** 2 * ((1 +", "not its square"),
        Slip("** 2, 2)", "** 2, 0)", "centre"),
        Slip("return int(", "return round(", "Round"),
    ],
)
def p11_16(polar_smallest_spacing, polar_most_rings):
    spacing = as_formula(polar_smallest_spacing, "polar_smallest_spacing", "gamma", "k", "q")
    rng = np.random.default_rng(1116)
    for gamma, k, q in rng.uniform((100, 1e-5, 1), (3000, 1e-4, 12), (6, 3)):
        root = brentq(lambda h, r=gamma * k, q=q: (r / h) ** 2 * (1 + (q * h) ** -2) - 1, 1e-4, 10)
        expect(
            close(spacing(gamma, k, q), root, 1e-7),
            "polar_smallest_spacing is off. Solve a quadratic in hr², then give hr, not its square.",
        )
    for Ntheta in 40, 16, 11, 25, 7, 64, 9, 6, 3, 1:
        gamma, k, rings = rng.uniform(300, 900), 1 / 44100, np.arange(1, 200)
        allowed = ((gamma * k * rings) ** 2 * (1 + (Ntheta / 2 / np.pi) ** 2) <= 1) & (
            2 * (gamma * k * rings) ** 2 <= 1
        )
        hint = (
            "Round so that the condition still holds."
            if Ntheta > 6
            else "Remember the condition at the centre."
        )
        expect(
            as_number(polar_most_rings(gamma, k, Ntheta), "The number of rings") == rings[allowed].max(),
            f"polar_most_rings is off for Ntheta = {Ntheta}. {hint}",
        )
