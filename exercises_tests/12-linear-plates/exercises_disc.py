"""Checks for programming exercises 12.5 and 12.6: circular plates."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_number, close, expect

from ._ghosts import disc


@exercise(
    "E12.5",
    "edges and centres of a disc",
    wrong=[
        Slip("1 / Nr, 2 * np.sin(np.pi / Ntheta)", "1 / Nr, 2 * np.pi / Ntheta", "2 sin"),
        Slip("(1 - nu) * T @ (slope - u[Nr])", "(1 - nu) * T @ slope", "free-first-order"),
        Slip("(outward + inward) / 2", "outward", "free-second-order"),
        Slip('2 if centre == "clamped" else 1', "1", "shape"),
    ],
)
def e12_5(disc_biharmonic_matrix):
    for centre in "free", "clamped":
        for edge in "clamped", "free-first-order", "free-second-order":
            for Nr, Ntheta, nu in (7, 8, 0.3), (6, 11, 0.2):
                call = f"disc_biharmonic_matrix({Nr}, {Ntheta}, {edge!r}, {centre!r}, {nu})"
                wanted, ring = disc(Nr, Ntheta, edge, centre, nu)
                got = as_array(disc_biharmonic_matrix(Nr, Ntheta, edge, centre, nu), call, wanted.shape)
                right = abs(got - wanted).max(axis=1) < 1e-8 * abs(wanted).max(axis=1)
                expect(
                    right[ring == (3 if centre == "free" else 4)].all() or Nr < 7,
                    f"{call} is off far from the centre and the rim. Is δθθ divided by (2 sin(hθ/2))²?",
                )
                expect(
                    right[ring < Nr - 1].all(),
                    f"{call}: rows near the centre are off. See (10.24) and (12.48).",
                )
                expect(
                    right.all(),
                    f"{call}: rows near the rim are off. Solve its conditions for the ghost rings.",
                )


def _is_stable(kappa, fs, alpha, q, centre, Nr):
    spacing = 2 * np.sin(np.pi / int(2 * np.pi * Nr / q)) * (2 if centre == "clamped" else 1)
    top = kappa / fs * 4 * Nr**2 * (1 + 1 / spacing**2)
    return top**2 / (1 + alpha * top**2) <= 4


@exercise(
    "E12.6",
    "the implicit disc and its bandwidth",
    wrong=[
        Slip("np.sqrt(1 - 4 * alpha)", "(1 - 4 * alpha)", "disc_grid"),
        Slip("B = 2 * A - K", "B = 2 * sp.eye_array(len(start)) - K", "all three"),
        Slip("np.arcsin(x / np.sqrt(1 + alpha * x**2) / 2)", "x / 2", "disc_bandwidth"),
        Slip("disc_cost_exponent = -1 / 4", "disc_cost_exponent = -1 / 2", "disc_cost_exponent"),
    ],
)
def e12_6(disc_grid, plucked_disc, disc_bandwidth, disc_cost_exponent):
    rng = np.random.default_rng(1206)
    for centre in ["free", "clamped"] * 8:
        settings = rng.uniform(3, 20), 44100, 0.25 - 10 ** rng.uniform(-4, -0.61), rng.uniform(1, 3), centre
        Nr, Ntheta = as_array(disc_grid(*settings), "disc_grid", (2,))
        expect(
            Nr >= 2 and Nr % 1 == 0 and _is_stable(*settings, Nr) and not _is_stable(*settings, Nr + 1),
            f"disc_grid does not give the largest stable Nr for a {centre} centre.",
        )
        expect(
            Ntheta == int(2 * np.pi * Nr / settings[3]),
            "disc_grid gives the wrong Nθ for its Nr: round down.",
        )

    cases = [
        (0.0, "clamped", "clamped"),
        (0.24, "free-second-order", "free"),
        (0.2, "free-first-order", "clamped"),
    ]
    for alpha, edge, centre in cases:
        settings, steps = (6.0, 8000, alpha, 3.3), 60
        Nr, Ntheta = map(int, disc_grid(*settings, centre))
        D, ring = disc(Nr, Ntheta, edge, centre, 0.25)
        spoke = np.append([0] * (centre == "free"), np.arange(np.count_nonzero(ring)) % Ntheta)
        distance = abs(ring / Nr * np.exp(2j * np.pi * spoke / Ntheta) - 0.55 * np.exp(0.7j))
        K = (6.0 / 8000) ** 2 * D
        update = np.linalg.solve(np.eye(len(K)) + alpha * K, K)
        states = [np.cos(np.pi / 2 * np.minimum(distance / 0.4, 1)) ** 2] * 2
        while len(states) < steps:
            states.append(2 * states[-1] - states[-2] - update @ states[-1])
        wanted = np.array(states)[:, (ring == 4) & (spoke == 2)].ravel()
        got = plucked_disc(*settings, edge, centre, 0.25, (0.55, 0.7), 0.4, (4, 2), steps)
        got = as_array(got, "The sound", (steps,))
        expect(
            close(got[:2], wanted[:2], 1e-7), "The first two samples are off. Check the pluck and the pickup."
        )
        cause = (
            "The operator on the left acts on all three time levels."
            if alpha
            else "Check κ²k² and the signs."
        )
        expect(close(got, wanted, 1e-6), f"With α = {alpha} the sound is off. {cause}")

        K = (6.0 / 8000) ** 2 * disc(
            *map(int, disc_grid(*settings, "clamped")), "free-second-order", "clamped", 0.3
        )[0]
        cosines = 1 - np.linalg.eigvals(np.linalg.solve(np.eye(len(K)) + alpha * K, K)).real / 2
        wanted = np.sort(np.arccos(cosines))[9 * len(K) // 10] * 8000 / (2 * np.pi)
        expect(
            close(as_number(disc_bandwidth(*settings), "disc_bandwidth"), wanted, 1e-6),
            f"disc_bandwidth is off at α = {alpha}. Use the scheme's frequencies, not the operator's.",
        )

    rings = np.arange(10, 5000)
    few, many = (
        sum(_is_stable(0.01, 44100, 0.25 - gap, 2, "free", Nr) for Nr in rings) + 9 for gap in (1e-2, 1e-6)
    )
    expect(
        abs(as_number(disc_cost_exponent, "disc_cost_exponent") - np.log((many / few) ** 2) / np.log(1e-4))
        < 0.01,
        "disc_cost_exponent is off. At a fixed q, which power of Nr does the stability condition hold?",
    )
