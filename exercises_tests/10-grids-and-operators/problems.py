"""Checks for the problems of chapter 10."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_formula, as_number, close, expect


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
        "nine_point_error is off for a wave along an axis. Expand the symbol of δxx again, and mind its sign.",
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
