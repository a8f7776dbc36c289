"""Checks for the problems of chapter 10."""

from math import factorial

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_formula, as_number, as_parts, close, expect


@exercise(
    "P10.2",
    "a bilinear function peaks at a corner",
    wrong=[
        Slip("a + b + c + d]", "a + d]", "all four"),
        Slip("[a, a + b, a + c, ", "[a, ", "all four"),
        Slip("sympy.Max(1, 2 * alpha)", "2 * alpha", "chessboard"),
    ],
)
def p10_2(bilinear_range, nine_point_peak):
    p, q = np.indices((21, 21)) / 20
    for a, b, c, d in np.random.default_rng(102).normal(size=(40, 4)):
        f = a + b * p + c * q + d * p * q
        got = [
            as_number(end, "bilinear_range")
            for end in as_parts(bilinear_range(a, b, c, d), "bilinear_range", 2)
        ]
        expect(
            close(got, [f.min(), f.max()]),
            "bilinear_range disagrees with a search. Do you evaluate f at all four corners, smallest first?",
        )
    peak = as_formula(nine_point_peak, "nine_point_peak", "alpha")
    for alpha in 1.0, 0.7, 0.52, 0.48, 0.1, -0.6, 2.5:
        expect(
            close(peak(alpha), np.max(p + q - 2 * (1 - alpha) * p * q)),
            f"nine_point_peak is off at α = {alpha}. Is the chessboard always the highest corner?",
        )


def _measured_error(bx, by, alpha):
    """The h² term of the symbol, from the stencil itself, extrapolated to h = 0."""

    def error(h):
        axes = 2 * np.cos(bx * h) + 2 * np.cos(by * h) - 4
        diagonals = 2 * np.cos(bx * h) * np.cos(by * h) - 2
        return ((alpha * axes + (1 - alpha) * diagonals) / h**2 + bx**2 + by**2) / h**2

    return (4 * error(0.02) - error(0.04)) / 3


@exercise(
    "P10.3",
    "the most isotropic nine-point Laplacian",
    wrong=[
        Slip("+ beta_y**4) / 12", "+ beta_y**4) / 24", "along an axis"),
        Slip("6 * (1 - alpha)", "6 * alpha", "mixed term"),
        Slip("Rational(2, 3)", "Rational(1, 3)", "along a diagonal"),
        Slip("accuracy_order = 2", "accuracy_order = 4", "does it vanish"),
    ],
)
def p10_3(nine_point_error, isotropic_alpha, accuracy_order, anisotropy_order):
    error = as_formula(nine_point_error, "nine_point_error", "beta_x", "beta_y", "alpha")
    bx, by, alpha = np.random.default_rng(103).uniform(0.2, 2, (3, 12))
    expect(
        close(error(bx, 0, alpha), _measured_error(bx, 0, alpha), 1e-6)
        and close(error(0, by, alpha), _measured_error(0, by, alpha), 1e-6),
        "nine_point_error is off for a wave along an axis. Expand the symbol of δxx, and mind its sign.",
    )
    expect(
        close(error(bx, by, alpha), _measured_error(bx, by, alpha), 1e-6),
        "nine_point_error is right along the axes, but its mixed term is off. Which operator does α weight?",
    )
    best, side = as_number(isotropic_alpha, "isotropic_alpha"), np.sqrt(0.5)
    expect(
        close(_measured_error(side, side, best), _measured_error(1, 0, best), 1e-6),
        "With your isotropic_alpha, a wave along a diagonal has another error than one along an axis.",
    )
    expect(
        as_number(accuracy_order, "accuracy_order") == 2,
        "accuracy_order is off. At your α the term in h² has no preferred direction, but does it vanish?",
    )
    expect(
        as_number(anisotropy_order, "anisotropy_order") == 4,
        "anisotropy_order is off. Which powers of h can occur in the symbol, and which comes next?",
    )


def _on_monomial(i, j, spokes):
    """(10.24) with hr = 1, for the function whose only derivative at the origin is 1 for x^i y^j."""
    angles = 2 * np.pi * np.arange(spokes) / spokes
    return 4 * np.mean(np.cos(angles) ** i * np.sin(angles) ** j) / (factorial(i) * factorial(j))


def _is_second_order(spokes):
    powers = [(i, degree - i) for degree in (1, 2, 3) for i in range(degree + 1)]
    return all(abs(_on_monomial(*power, spokes) - (power in [(2, 0), (0, 2)])) < 1e-12 for power in powers)


@exercise(
    "P10.7",
    "the Laplacian at the centre of a disc",
    wrong=[
        Slip("u_yyyy) / 16", "u_yyyy) / 64", "u_xxxx"),
        Slip("2 * u_xxyy", "u_xxyy / 3", "binomial"),
        Slip("fewest_spokes = 4", "fewest_spokes = 3", "survives"),
        Slip("fewest_spokes = 4", "fewest_spokes = 5", "fewer"),
    ],
)
def p10_7(centre_error, fewest_spokes):
    names = ["u_" + "x" * (4 - j) + "y" * j for j in range(5)]
    error = as_formula(centre_error, "centre_error", *names)
    wanted = np.array([_on_monomial(4 - j, j, 24) for j in range(5)])
    for name, unit, weight in zip(names, np.eye(5), wanted, strict=True):
        expect(
            close(error(*unit), weight, floor=1e-12),
            f"In centre_error the weight of {name} is off. Mind the 4, the 4!, the binomial coefficient, "
            "and the mean of the cosines and sines round the circle.",
        )
    for derivatives in np.random.default_rng(107).normal(size=(3, 5)):
        expect(close(error(*derivatives), wanted @ derivatives), "centre_error should be linear in u.")
    spokes = as_number(fewest_spokes, "fewest_spokes")
    expect(spokes == int(spokes) and 1 <= spokes <= 1000, "fewest_spokes should be a small whole number.")
    expect(
        _is_second_order(int(spokes)),
        "With your fewest_spokes, an unwanted term of degree 3 or less survives.",
    )
    expect(
        not _is_second_order(int(spokes) - 1),
        "Your fewest_spokes is enough, but fewer will do: E may differ.",
    )
