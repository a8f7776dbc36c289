"""Checks for the exercises of chapter B that solve the contact equation. Each plants a known root."""

import math

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_number, as_parts, close, expect, wrong
from course.grading.guard import Crashed

from ._law import exact_force, planted_contact


@exercise(
    "C5",
    "a mean force that keeps its digits",
    wrong=[
        Slip("abs(r) < 1e-4 * a", "r == 0", "derivative loses"),
        Slip("1 + alpha * t / 2 + alpha * (alpha - 1) * t**2 / 6", "1", "force loses"),
        Slip("if a <= 0 and x <= 0", "if x <= 0", "force is off"),
    ],
    bans=("engine.contact",),
)
def c5(safe_mean_force):
    rng = np.random.default_rng(5)
    cases = [(*planted_contact(rng, 2, 1e-4)[:2], False) for _ in range(24)] + [(-1e-4, 0.0, False)]
    cases += [(1e-4, (-1) ** n * 1e-4 * 10 ** (-n / 2), True) for n in range(2, 36)] + [(1e-4, 0.0, True)]
    for i, (a, r, delicate) in enumerate(cases):
        K, alpha = 1e9, (1.0, 1.3, 2.5)[i % 3]
        got = [as_number(x, "Each result") for x in as_parts(safe_mean_force(K, alpha, a, r), "It", 2)]
        for name, value, wanted, tolerance in zip(
            ("force", "derivative"), got, exact_force(K, alpha, a, r), (1e-11, 1e-6), strict=True
        ):
            hint = f"The {name} is off for a = {a:.2g}, a + r = {a + r:.2g}. Which ends are in contact?"
            if delicate:
                hint = f"The {name} loses digits at r/a = {r / a:.0e}: a cancellation, or too short a series?"
            expect(close(value, wanted, tolerance), hint)


@exercise(
    "C6",
    "the scalar solver",
    wrong=[
        Slip("<= 1e-14 * (abs(a) + abs(b))", "<= 1e-9", "tolerance"),
        Slip('raise ArithmeticError("Newton\'s method did not converge")', "return r", "NaN"),
        Slip("range(100)", "range(5)", "raised"),
    ],
    bans=("engine.contact",),
)
def c6(contact_root):
    rng, m = np.random.default_rng(6), 5e-8
    for i in range(40):
        K, alpha, scale = [(1e8, 2.5, 1e-2), (1e13, 1.3, 1e-6), (1e16, 1.2, 1e-7), (1e16, 1.0, 1e-9)][i % 4]
        a, r, _ = planted_contact(rng, alpha, scale)
        a, r = (scale, 0.0) if i < 4 else (a, r)
        b = -r - m * exact_force(K, alpha, a, r)[0]
        got = as_number(contact_root(K, alpha, m, a, b), "The root")
        expect(
            abs(got - r) <= 1e-11 * (abs(a) + abs(b)),
            f"The root is off for K = {K:g}, a = {a:.2g}, b = {b:.2g}. Is the tolerance relative to the "
            "sizes of a and b, and are there enough iterations?",
        )
    try:
        with np.errstate(all="ignore"):
            contact_root(1e13, 1.3, m, 1e-6, math.nan)
    except Crashed as crash:
        if isinstance(crash.__cause__, ArithmeticError):
            return
        raise
    wrong("With b = NaN it returned a value. It should raise ArithmeticError.")


@exercise(
    "C9",
    "the reed's two equations",
    wrong=[
        Slip("np.sign(excess) * root**2", "root**2", "backwards"),
        Slip(
            "2 * abs(excess) / (v2 + np.sqrt(v2**2 + 4 * v1 * abs(excess)))",
            "(np.sqrt(v2**2 + 4 * v1 * abs(excess)) - v2) / (2 * v1)",
            "tiny",
        ),
        Slip("b - g * p", "b + g * p / 2", "in contact"),
    ],
)
def c9(jet_pressure_drop, reed_step_solution):
    rng, v1 = np.random.default_rng(9), 1.3e-7
    hints = {
        2000.0: "jet_pressure_drop is off. In which variable is the equation a quadratic?",
        -700.0: "jet_pressure_drop is off when the air flows backwards.",
        1e-14: "jet_pressure_drop loses digits when p is tiny. Does your root subtract two close numbers?",
        0.0: "jet_pressure_drop should give 0 when r + v0 is 0.",
    }
    for p, hint in hints.items():
        for v2 in 8e-7, 0.0:
            half = (-v1 * p - v2 * np.sign(p) * abs(p) ** 0.5) / 2
            expect(close(as_number(jet_pressure_drop(half, half, v1, v2), "The drop"), p, 1e-10), hint)
    for i in range(24):
        K, alpha, m, g, v2 = 1e13, 1.3, 3.6e-5, 5.3e-9, 8e-7 * (i % 3 > 0)
        (a, r, f), p = planted_contact(rng, alpha, 1e-8), rng.uniform(-2000, 5000)
        b, v0 = g * p - r - m * K * f, -r - v1 * p - v2 * np.sign(p) * abs(p) ** 0.5
        got = as_array(reed_step_solution(K, alpha, m, a, b, g, v0, v1, v2), "The pair (r, p)", (2,))
        expect(
            close(got[0], r, 1e-6) and close(got[1], p, 1e-6),
            f"reed_step_solution is off with the reed {'' if f else 'not '}in contact. Put your (r, p) back "
            "into both equations: is a sign wrong, or the tolerance too coarse?",
        )


@exercise(
    "C13",
    "the vector solver",
    wrong=[
        Slip("b[l] + M[l] @ forces - M[l, l] * forces[l]", "b[l]", "neighbours"),
        Slip("<= 1e-11 * abs(b).max()", "<= 1e-3 * abs(b).max()", "stopped too soon"),
    ],
    bans=("engine.contact",),
)
def c13(coupled_contact_roots):
    rng = np.random.default_rng(13)
    for n, K, alpha, scale in (
        (2, 1e10, 1.3, 1e-5),
        (6, 1e13, 1.3, 1e-7),
        (10, 1e9, 2.0, 1e-3),
        (5, 1e15, 1.1, 1e-8),
    ):
        turn = np.linalg.qr(rng.normal(size=(n, n)))[0]
        M = 1e-7 * turn * np.geomspace(1, 20, n) @ turn.T
        M = (M + M.T) / 2
        a, r, f = np.transpose([planted_contact(rng, alpha, scale) for _ in range(n)])
        b = -r - M @ (K * f)
        error = abs(as_array(coupled_contact_roots(K, alpha, M, a, b), "r", (n,)) - r).max() / abs(b).max()
        expect(error < 0.01, f"With {n} contacts r is far off. Does each feel the forces of its neighbours?")
        expect(error < 1e-8, f"With {n} contacts r is off by {error:.0e}: the iteration stopped too soon.")
