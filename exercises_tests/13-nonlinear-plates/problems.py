"""Checks for the problems of chapter 13."""

from itertools import permutations, product

import numpy as np
import sympy
from numpy.polynomial import Polynomial
from scipy.optimize import fsolve

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_expression, as_formula, as_number, as_parts, close, expect

from ._brackets import bracket_tensor, cartesian, plate_matrices

EDGE_SYMBOLS = "kappa", "nu", "M", "u_t", "u_xt", "u_x", "u_xx", "u_yy", "u_xxx", "u_xyy"


def _mean(f):
    """Of f(x) cos² 2πy over the unit square."""
    return f.integ()(1) / 2


def _linear_power(P, Q, kappa, nu, sigma0, M):
    """The rate of change of the linear energy under (13.1), for u = P cos 2πy and u_t = Q cos 2πy."""
    b2, P2, Q2 = (2 * np.pi) ** 2, P.deriv(2), Q.deriv(2)
    curvature = P2 - b2 * P
    u_tt = -(kappa**2) * (curvature.deriv(2) - b2 * curvature - M * curvature) - 2 * sigma0 * Q
    bending = (
        P2 * Q2 + b2**2 * P * Q - nu * b2 * (P2 * Q + P * Q2) + 2 * (1 - nu) * b2 * P.deriv() * Q.deriv()
    )
    return _mean(Q * u_tt + kappa**2 * bending)


@exercise(
    "P13.1",
    "the energy of Berger's plate",
    wrong=[
        Slip("M**2 / 4", "M**2 / 2", "berger_stretch_energy"),
        Slip("= 2 * sigma_0", "= sigma_0", "berger_loss_rate"),
        Slip("- M * u_x", "+ M * u_x", "tension"),
        Slip("(2 - nu)", "nu", "linear plate"),
    ],
)
def p13_1(berger_stretch_energy, berger_loss_rate, berger_edge_power):
    stretch = as_formula(berger_stretch_energy, "berger_stretch_energy", "kappa", "M")
    loss = as_formula(berger_loss_rate, "berger_loss_rate", "sigma_0", "speed_norm")
    edge = as_formula(berger_edge_power, "berger_edge_power", *EDGE_SYMBOLS)
    rng, x, b2 = np.random.default_rng(131), Polynomial([0, 1]), (2 * np.pi) ** 2
    wave = np.cos(2 * np.pi * np.arange(8) / 8)

    def balance(held, sigma0, nonlinear):
        """The rate of change of the whole energy, and what the learner's Q and B say it is."""
        kappa, nu = rng.uniform(1, 2), rng.uniform(0.1, 0.4)
        P, Q = (x**2 * (4 * (1 - x)) ** (2 * held) * Polynomial(rng.uniform(0.5, 1, 3)) for _ in range(2))
        M = nonlinear * _mean(P.deriv() ** 2 + b2 * P**2)
        rate = _linear_power(P, Q, kappa, nu, sigma0, M)
        if nonlinear:
            slope = (stretch(kappa, 1.001 * M) - stretch(kappa, 0.999 * M)) / (0.002 * M)
            rate += slope * 2 * _mean(P.deriv() * Q.deriv() + b2 * P * Q)
        p, q = ([f.deriv(n)(1) * wave for n in range(4)] for f in (P, Q))
        power = 0 if held else edge(kappa, nu, M, *q[:2], p[1], p[2], -b2 * p[0], p[3], -b2 * p[1]).mean()
        return close(rate, power - loss(sigma0, np.sqrt(_mean(Q**2))), 1e-7, 1e-4)

    expect(
        all(balance(True, 0.0, 1) for _ in range(3)) and close(stretch(1.5, 0.0), 0, floor=1e-12),
        "With berger_stretch_energy, a clamped lossless plate does not keep its energy. "
        "How fast does M change, in terms of the gradients of u and of u_t?",
    )
    expect(
        balance(True, 3.0, 1),
        "berger_loss_rate is off. Multiply the loss term by u_t, and mind the sign of Q.",
    )
    expect(
        all(balance(False, 0.0, 0) for _ in range(3)),
        "berger_edge_power is off even for the linear plate (M = 0). Mind the sign: it is the power that "
        "flows in. And the twist gives a term that must be integrated by parts along the edge.",
    )
    expect(
        all(balance(False, 1.0, 1) for _ in range(3)),
        "berger_edge_power is right for M = 0, but not with tension. Use Green's identity on that term.",
    )


@exercise(
    "P13.2",
    "the stress function at an unloaded edge",
    wrong=[
        Slip("l == 0 and m >= 2", "l == 0 and m >= 1", "(0, 1)"),
        Slip(" - y * phi.diff(y).subs(origin)", "", "not zero on the edge"),
        Slip(" - x * phi.diff(x).subs(origin)", "", "slope"),
    ],
)
def p13_2(coefficient_vanishes, without_plane):
    x, y = sympy.symbols("x y")
    for l, m in product(range(5), repeat=2):
        term = x**l * y**m
        forced = any(term.diff(*pair).subs(x, 0) != 0 for pair in ((y, y), (x, y)))
        expect(
            bool(coefficient_vanishes(l, m)) == forced,
            f"coefficient_vanishes({l}, {m}) is wrong. Put that term into (13.23).",
        )
    rng = np.random.default_rng(132)
    for rest in x**2 * sympy.cos(y), sympy.exp(x) + x**3 * y, (1 + y**2) * sympy.cos(x) - y**2:
        a, b, c = (int(value) for value in rng.integers(2, 9, 3))
        phi = a + b * x + c * y + rest
        new = as_expression(without_plane(phi, x, y), "without_plane(phi, x, y)", "x", "y")

        def vanishes(expression, at_x):
            return close(
                as_formula(expression, "The result", "x", "y")(at_x, rng.uniform(-2, 2, 4)), 0, floor=1e-9
            )

        expect(
            all(vanishes((new - phi).diff(*pair), 0.7) for pair in ((x, x), (x, y), (y, y))),
            "without_plane changes a second derivative of Φ, and so the stress.",
        )
        expect(vanishes(new, 0), "The result of without_plane is not zero on the edge, for every y.")
        expect(vanishes(new.diff(x), 0), "The result of without_plane still has a slope across the edge.")


@exercise(
    "P13.3",
    "triple self-adjointness",
    wrong=[
        Slip("= 8 * (", "= 16 * (", "factor"),
        Slip("- 2 * same", "- same", "cells"),
        Slip("= 8 * (", "= 0 * (", "cells"),
    ],
)
def p13_3(bracket_symbol):
    symbol = as_formula(bracket_symbol, "bracket_symbol", "X1", "X2", "X3", "Y1", "Y2", "Y3")
    rng, nodes = np.random.default_rng(133), np.indices((3, 3)) - 1
    p, q = rng.uniform(-3, 3, (2, 10, 2))
    waves = [[np.exp(1j * np.tensordot(b, nodes, 1)) for b in pair] for pair in zip(p, q, strict=True)]
    measured = np.array([cartesian(*pair).real.item() for pair in waves])
    X, Y = np.transpose(np.sin(np.array([p, q, p + q]) / 2) ** 2, (2, 0, 1))
    got = symbol(*X, *Y)
    expect(
        close(got, measured) or not np.any(got) or not close(got * measured[0], measured * got[0]),
        "bracket_symbol is off by a constant factor. Each second difference brings -4 sin².",
    )
    expect(close(got, measured), "bracket_symbol is off. What does the average over four cells do to a wave?")
    X, Y = rng.uniform(0, 1, (2, 3, 5))
    expect(
        all(
            close(symbol(*X[list(order)], *Y[list(order)]), symbol(*X, *Y))
            for order in permutations(range(3))
        ),
        "bracket_symbol has the right values, but does not show the symmetry. Write it as a polynomial.",
    )


def _family_run(alpha, beta, kappa):
    """A few steps of the family on a tiny grid with h = k = 1: linear energies, and the values of Φ."""
    T, (D, DD) = bracket_tensor(4), plate_matrices(4, 4)
    inverse = np.linalg.inv(DD)

    def phi_after(new, u, phi):
        return -inverse @ (2 * alpha * T @ u @ new + (1 - alpha) * (T @ u @ u + T @ new @ new)) - phi

    us = [np.random.default_rng(134).uniform(-1, 1, 9)] * 2
    phis = [-inverse @ (T @ us[0] @ us[0])] * 2
    for _ in range(4):

        def residual(new):
            mean_u = alpha * us[-1] + (1 - alpha) * (new + us[-2]) / 2
            mean_phi = beta * phis[-1] + (1 - beta) * (phi_after(new, us[-1], phis[-1]) + phis[-2]) / 2
            return new - 2 * us[-1] + us[-2] - kappa**2 * (T @ mean_u @ mean_phi - D @ D @ us[-1])

        new = fsolve(residual, us[-1], xtol=1e-13, full_output=True)[0]
        phis.append(phi_after(new, us[-1], phis[-1]))
        us.append(new)
    u, phi = np.array(us), np.array(phis)
    linear = (np.diff(u, axis=0) ** 2 + kappa**2 * (u[1:] @ D) * (u[:-1] @ D)).sum(axis=1) / 2
    gram = phi @ DD @ phi.T
    return linear, np.diag(gram)[1:], np.diag(gram)[:-1], np.diag(gram, 1)


@exercise(
    "P13.4",
    "a family of conservative schemes",
    wrong=[
        Slip("(now + before) / 2", "(now + before)", "does not stay constant"),
        Slip("positive_beta_limit = sympy.Rational(1, 2)", "positive_beta_limit = 1", "can be negative"),
        Slip("alpha == 1 or beta == 1", "alpha == 1", "update_is_linear"),
        Slip("unique_beta_limit = 1", "unique_beta_limit = 0.5", "unique_beta_limit"),
    ],
)
def p13_4(family_stretch_energy, positive_beta_limit, update_is_linear, unique_beta_limit):
    names = "kappa", "alpha", "beta", "now", "before", "cross"
    energy = as_formula(family_stretch_energy, "family_stretch_energy", *names)
    for alpha, beta, kappa in (1, 0, 0.2), (1, 0.4, 0.15), (0.3, -0.5, 0.1), (0.6, 0.8, 0.12):
        linear, *products = _family_run(alpha, beta, kappa)
        total = linear + energy(kappa, alpha, beta, *products)
        expect(
            close(total, total[0], 1e-8),
            f"With family_stretch_energy, the total does not stay constant at α = {alpha}, β = {beta}. "
            "Split the mean of Φ into its two parts, and find the product rule for each.",
        )
    expect(energy(1, 1, 0, 0, 0, 0) == 0, "family_stretch_energy should be zero for a plate without stress.")
    limit, cosines = as_number(positive_beta_limit, "positive_beta_limit"), np.linspace(-1, 1, 5)
    expect(
        energy(1, 1, limit, 1, 1, cosines).min() > -1e-9,
        "At your positive_beta_limit the energy can be negative. Which two values of Φ are the worst case?",
    )
    expect(
        energy(1, 1, limit + 1e-6, 1, 1, cosines).min() < 0,
        "Your positive_beta_limit is safe, but a larger β is safe too.",
    )
    for alpha, beta in product([0, 0.5, 1], [-1, 0, 0.5, 1]):
        # The force is (β Φ + (1 - β) Φ⁺) times (α u + (1 - α) u⁺): here in a plate of one number.
        new = Polynomial([0, 1])
        force = (beta + (1 - beta) * (alpha * new + (1 - alpha) * new**2)) * (alpha + (1 - alpha) * new)
        expect(
            bool(update_is_linear(alpha, beta)) == (force.trim().degree() < 2),
            f"update_is_linear({alpha}, {beta}) is wrong. Which factors of the force hold the unknown?",
        )
    expect(
        close(as_number(unique_beta_limit, "unique_beta_limit"), 1),
        "unique_beta_limit is off. Eliminate Φ: when is the matrix definite, however large u may be?",
    )


@exercise(
    "P13.5",
    "the conservative update as a linear system",
    wrong=[
        Slip("[L, D2 / 2]", "[L, D2]", "second equation"),
        Slip("L @ phi_before", "L @ phi", "first equation"),
        Slip("-g / 2 * L]", "g / 2 * L]", "first equation"),
    ],
)
def p13_5(conservative_system):
    rng = np.random.default_rng(135)
    for N in 4, 5:
        T, (D, D2), n, g = bracket_tensor(N), plate_matrices(N, N), (N - 1) ** 2, rng.uniform(0.02, 0.06)
        u, u_before, phi, phi_before = rng.standard_normal((4, n))
        answer = conservative_system(u, u_before, phi, phi_before, D @ D, D2, T @ u, g)
        matrix, right = as_parts(answer, "conservative_system", 2)
        matrix, right = (
            as_array(matrix, "The matrix", (2 * n, 2 * n)),
            as_array(right, "The right side", (2 * n,)),
        )
        expect(np.linalg.cond(matrix) < 1e12, "The matrix is singular, so it does not determine the step.")
        new, phi_new = np.linalg.solve(matrix, right).reshape(2, n)
        expect(
            close(new - 2 * u + u_before, g * (T @ u @ (phi_new + phi_before) / 2 - D @ D @ u), 1e-8),
            "The solution breaks the first equation. Which two values of Φ are averaged, and with what sign?",
        )
        expect(
            close(D2 @ (phi_new + phi) / 2, -T @ u @ new, 1e-8),
            "The solution breaks the second equation. Write it one step later, and mind the half.",
        )
