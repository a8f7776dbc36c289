"""Checks for the problems of chapter B."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_formula, as_number, close, expect


def _bounce(M, v, K, alpha, beta=0.0):
    """Duration, peak elastic force and exit speed, by integrating the differential equation."""

    def leaves(t, y):
        return y[0]

    def turns(t, y):
        return y[1]

    def rates(t, y):
        return y[1], -K / M * max(y[0], 0) ** alpha * (1 + beta * y[1])

    leaves.terminal, leaves.direction = True, -1
    run = solve_ivp(rates, (0, 1e4), [0, v], "DOP853", events=(leaves, turns), rtol=1e-11, atol=1e-13)
    return run.t_events[0][0], K * run.y_events[1][0, 0] ** alpha, -run.y_events[0][0, 1]


@exercise(
    "C1",
    "how long a bounce lasts",
    wrong=[
        Slip("((alpha + 1) * M * v**2 / (2 * K))", "(M * v**2 / (2 * K))", "deepest point"),
        Slip("2 * depth / v", "depth / v", "way out"),
        Slip("(1 - alpha) / (1 + alpha)", "2 / (1 + alpha)", "depth over a speed"),
    ],
)
def c1(bounce_peak_force, bounce_duration, bounce_speed_exponent):
    force = as_formula(bounce_peak_force, "bounce_peak_force", "M", "v", "K", "alpha")
    duration = as_formula(bounce_duration, "bounce_duration", "M", "v", "K", "alpha")
    exponent = as_formula(bounce_speed_exponent, "bounce_speed_exponent", "alpha")
    for M, v, K, alpha in np.random.default_rng(1).uniform(1, 4, (4, 4)):
        time, peak, _ = _bounce(M, v, K, alpha)
        expect(
            close(force(M, v, K, alpha), peak, 1e-6),
            "bounce_peak_force is off. At the deepest point all the energy is in Φ: what is Φ there?",
        )
        got = duration(M, v, K, alpha)
        expect(
            not close(2 * got, time, 1e-6), "bounce_duration is half the truth. Did you count the way out?"
        )
        expect(close(got, time, 1e-6), "bounce_duration is off. Check the substitution in the integral.")
        expect(
            close(exponent(alpha), np.log2(_bounce(M, 2 * v, K, alpha)[0] / time), floor=1e-6),
            "bounce_speed_exponent is off. The duration is a depth over a speed, and both depend on v.",
        )


@exercise(
    "C2",
    "the speed after a lossy bounce",
    wrong=[
        Slip("1 - 1e-15) / beta", "1 - 1e-15)", "in m/s"),
        Slip("level(-y) - level(beta * v), 0, 1 - 1e-15", "level(y) - level(beta * v), 0, 99", "sign"),
        Slip("Rational(2, 3)", "Rational(1, 3)", "both sides"),
    ],
)
def c2(lossy_exit_speed, restitution_slope):
    for v, beta in (2.0, 0.3), (0.5, 0.02), (10.0, 0.1), (3.0, 4.0), (1.0, 1.0):
        got = as_number(lossy_exit_speed(v, beta), "The result")
        expect(not close(abs(got), v, 1e-6), "No speed is lost. Which sign has the velocity on the way out?")
        expect(
            close(got, _bounce(1.0, v, 2.0, 1.5, beta)[2], 2e-6),
            f"lossy_exit_speed({v}, {beta}) is off. It should be a positive speed in m/s, from the exact "
            "equation of (a): the expansion of (c) is not close enough.",
        )
    slope = (1 - _bounce(1.0, 1.0, 2.0, 1.5, 1e-4)[2]) / 1e-4
    expect(
        close(as_number(restitution_slope, "restitution_slope"), slope, 1e-3),
        "restitution_slope is off. Expand both sides as far as their cubes.",
    )


def _roots(M1, M2, K, k, share):
    """The roots z of the two-mass recursion, with `share` of the spring at the steps n ± 1."""
    mass, spring = np.diag([M1, M2]) / k**2, K * np.array([[1.0, -1.0], [-1.0, 1.0]])
    step = np.linalg.solve(mass + share * spring / 2, 2 * mass - (1 - share) * spring)
    return np.linalg.eigvals(np.block([[step, -np.eye(2)], [np.eye(2), np.zeros((2, 2))]]))


@exercise(
    "C3",
    "where the obvious scheme fails",
    wrong=[
        Slip("k**2 * (1 / M_1 + 1 / M_2)", "k**2 / (M_1 + M_2)", "both masses"),
        Slip("mobility * K / 2", "mobility * K", "mean force of a linear spring"),
        Slip("(2.5 * 4.5e9)", "4.5e9", "slope of the law"),
    ],
)
def c3(explicit_stiffness_limit, contact_ringing_frequency, explicit_force_limit):
    limit = as_formula(explicit_stiffness_limit, "explicit_stiffness_limit", "M_1", "M_2", "k")
    ringing = as_formula(contact_ringing_frequency, "contact_ringing_frequency", "M_1", "M_2", "K", "k")
    for M1, M2, K, k in np.random.default_rng(3).uniform(0.3, 3, (5, 4)):
        under, over = (abs(_roots(M1, M2, s * limit(M1, M2, k), k, 0)).max() for s in (0.9999, 1.0001))
        expect(
            under < 1.001 < over,
            "explicit_stiffness_limit is not where growth begins. In the recursion for η, both masses move.",
        )
        expect(
            close(ringing(M1, M2, K, k), np.angle(_roots(M1, M2, K, k, 1)).max() / k, 1e-6),
            "contact_ringing_frequency is off. What is the mean force of a linear spring? Give ω, not ωk.",
        )
    slope = limit(0.0029, 0.0063 * 0.62 / 83, 1 / 44100)
    depth = brentq(lambda eta: 4.5e9 * ((eta + 1e-9) ** 2.5 - eta**2.5) / 1e-9 - slope, 0, 1)
    expect(
        close(as_number(explicit_force_limit, "explicit_force_limit"), 4.5e9 * depth**2.5, 0.01),
        "explicit_force_limit is off. Use the slope of the law, not force over overlap; a node weighs ρh.",
    )


@exercise(
    "C4",
    "when the reed speaks",
    wrong=[
        Slip("omega_r**2 * H", "omega_r * H", "spring"),
        Slip("(1 - p / P)", "(1 + p / P)", "slit"),
        Slip("Rational(1, 3)", "Rational(1, 2)", "rising or falling"),
    ],
)
def c4(reed_closing_pressure, reed_static_flow, reed_threshold_fraction):
    closing = as_formula(reed_closing_pressure, "reed_closing_pressure", "M_r", "omega_r", "S_r", "H")
    flow = as_formula(reed_static_flow, "reed_static_flow", "p", "P", "w", "H", "rho")
    M, omega, S, H, w, rho = np.random.default_rng(4).uniform(0.5, 2, (6, 8))
    P, share = closing(M, omega, S, H), np.linspace(0.05, 0.95, 8)
    expect(
        close(S * P / (M * omega**2), H),
        "At your reed_closing_pressure, the force of the air does not balance the spring's at z = -H.",
    )
    jet = flow(share * P, P, w, H, rho) / (w * (H - S * share * P / (M * omega**2)))
    expect(
        close(rho * jet * abs(jet) / 2, share * P),
        "reed_static_flow is off. It is the area of the slit, at that pressure, times Bernoulli's speed.",
    )
    top = minimize_scalar(lambda p: -flow(p, 1, 1, 1, 1), bounds=(0, 1), options={"xatol": 1e-9}).x
    expect(
        close(as_number(reed_threshold_fraction, "reed_threshold_fraction"), top, 1e-6),
        "reed_threshold_fraction is off. Must the flow be rising or falling with the drop?",
    )
