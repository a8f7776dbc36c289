"""Checks for the programming exercises of chapter 13."""

from itertools import product

import numpy as np

from course import CircularPlate, PolarGrid
from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, close, expect

from ._brackets import cartesian, plate_matrices, polar, with_ghosts

EDGES = "clamped", "free"


def _check_cartesian(answer):
    rng, hx, hy, nu = np.random.default_rng(1311), 0.2, 0.15, 0.3

    def run(a, b, *edges):
        return as_array(answer(a, b, hx, hy, *edges, nu), "cartesian_bracket", a.shape)

    x, y = np.indices((6, 8)) * np.array([hx, hy])[:, None, None]
    expect(
        close(run(x**2, y**2, "free", "free")[1:-1, 1:-1], 4.0),
        "The Cartesian bracket of x² and y² is not 4 inside. Check the second differences and the spacings.",
    )
    expect(
        close(run(x * y, x * y, "free", "free")[1:-1, 1:-1], -2.0),
        "The Cartesian bracket of xy with itself is not -2 inside. Is the mixed term a sum or an average?",
    )
    for edges in product(EDGES, repeat=2):
        a, b = (
            np.pad(rng.standard_normal((4, 6)), 1) if e == "clamped" else rng.standard_normal((6, 8))
            for e in edges
        )
        got = run(a, b, *edges)
        wanted = cartesian(with_ghosts(a, edges[0], hx, hy, nu), with_ghosts(b, edges[1], hx, hy, nu), hx, hy)
        expect(
            close(got[1:-1, 1:-1], wanted[1:-1, 1:-1]),
            "The Cartesian bracket is off for rough functions. Multiply in each cell first, then average.",
        )
        expect(
            close(got[2:-2], wanted[2:-2]) and close(got[:, 2:-2], wanted[:, 2:-2]),
            f"With edges {edges}, the Cartesian bracket is off on the edge. Check the ghost points.",
        )
        expect(close(got, wanted), f"With edges {edges}, the Cartesian bracket is off only at the corners.")


def _check_polar(answer):
    rng, nu = np.random.default_rng(1312), 0.33
    r, theta = np.arange(7)[:, None] / 6, 2 * np.pi * np.arange(12) / 12
    for f, wanted in (
        (r**2 + 0 * theta, 8),
        (r**2 * np.sin(2 * theta) / 2, -2),
        (r**2 * np.cos(2 * theta), -8),
    ):
        got = as_array(answer(f, f, "free", "free", "free", nu), "polar_bracket", f.shape)
        expect(
            close(got[0], float(wanted)),
            f"At the centre, a quadratic that should give {wanted} gives {got[0, 0]:.4g}.",
        )
    for *edges, centre in product(EDGES, repeat=3):
        fields = rng.standard_normal((2, 6, 10))
        for f, edge in zip(fields, edges, strict=True):
            f[0], f[-1] = f[0, 0], f[-1] * (edge == "free")
            f[:2] *= centre == "free"
        got = as_array(answer(*fields, *edges, centre, nu), "polar_bracket", (6, 10))
        wanted = polar(*fields, *edges, centre, nu)
        expect(
            close(got[2:-1], wanted[2:-1]),
            "The polar bracket is off on the inner rings. Check the powers of r, and the chord in δθθ.",
        )
        expect(
            close(got[:2], wanted[:2]), f"With a {centre} centre, the polar bracket is off in row 0 or row 1."
        )
        expect(close(got[-1], wanted[-1]), f"With edges {tuple(edges)}, the polar bracket is off on the rim.")


@exercise(
    "E13.1",
    "the bracket on both grids",
    wrong=[
        Slip("axx * byy + ayy * bxx - 2 * mixed", "axx * byy + ayy * bxx - mixed / 2", "sum or an average"),
        Slip("nu * (hx / hy) ** 2", "nu", "on the edge"),
        Slip("result[0] = 8 /", "result[0] = 4 /", "At the centre"),
        Slip("/ (1 + nu * hr / 2)", "", "on the rim"),
    ],
)
def e13_1(cartesian_bracket, polar_bracket):
    _check_cartesian(cartesian_bracket)
    _check_polar(polar_bracket)


def _pulse(force, duration, fs, steps):
    t = np.arange(steps) / fs
    return force * np.sin(np.pi * t / duration) ** 2 * (t <= duration)


def _gong(kappa, aspect, sigma0, sigma1, force, duration, strike_at, listen_at, fs, steps, nonlinear):
    """In the basis of the linear plate's modes, where the linear part is one recursion for each."""
    k, sides = 1 / fs, np.array([aspect**0.5, aspect**-0.5])
    N = (sides / np.sqrt(4 * k * (sigma1 + np.hypot(sigma1, kappa)))).astype(int)
    (hx, hy), (D, clamped) = sides / N, plate_matrices(*N, *sides / N)
    values, modes = np.linalg.eigh(D)
    struck, heard = (
        modes[np.ravel_multi_index(np.rint(N * at).astype(int) - 1, N - 1)] for at in (strike_at, listen_at)
    )
    inverse, field, phi = np.linalg.inv(clamped), np.zeros(N + 1), np.zeros(N + 1)
    old, now, audio = 0 * values, 0 * values, []
    for F in _pulse(force, duration, fs, steps):
        audio.append(heard @ now)
        push = F * struck / (hx * hy) - (kappa * values) ** 2 * now + 2 * sigma1 * values * (now - old) / k
        if nonlinear:
            field[1:-1, 1:-1].flat = modes @ now
            phi[1:-1, 1:-1].flat = -inverse @ cartesian(field, field, hx, hy).ravel()
            push += kappa**2 * cartesian(phi, field, hx, hy).ravel() @ modes
        old, now = now, (2 * now - (1 - sigma0 * k) * old + k**2 * push) / (1 + sigma0 * k)
    return np.array(audio)


@exercise(
    "E13.2",
    "a gong",
    wrong=[
        Slip("impulse[struck] = 1 / (hx * hy)", "impulse[struck] = 1", "gentle"),
        Slip("2 * sigma1 * k * (D @ (u - old))", "sigma1 * k * (D @ (u - old))", "loss"),
        Slip("D @ D + 2 * next_to_edge", "D @ D", "hard blow"),
        Slip("phi = solve(-inner_bracket(u, u))", "phi = solve(-inner_bracket(u, u) / 2)", "hard blow"),
    ],
)
def e13_2(gong_sound):
    cases = [
        (
            (100.0, 1.0, 0.0, 0.0, 1.0, 0.001, (0.31, 0.42), (0.68, 0.59), 44100, 100),
            "A gentle blow without loss does not give the linear plate. Check the grid, the delta's height, "
            "and the step at which each sample is read.",
        ),
        (
            (70.0, 1.6, 40.0, 2.0, 1.0, 0.0007, (0.22, 0.61), (0.8, 0.27), 32000, 100),
            "A gentle blow is off on a rectangle with loss. Check both loss terms, and hx against hy.",
        ),
        (
            (90.0, 1.4, 5.0, 0.1, 4e6, 0.001, (0.4, 0.35), (0.7, 0.6), 44100, 150),
            "Gentle blows are right, but a hard blow is off. Is Φ clamped, and is its sign right?",
        ),
    ]
    for arguments, hint in cases:
        got = as_array(gong_sound(*arguments), "gong_sound", (arguments[-1],))
        expect(close(got, _gong(*arguments, nonlinear=arguments[4] > 1), 1e-6), hint)


def _cymbal(kappa, q, alpha, sigma0, sigma1, intervals, centre, force, duration, struck, heard, fs, steps):
    plate = CircularPlate(
        kappa, fs=fs, centre=centre, alpha=alpha, intervals=intervals, sigma0=sigma0, sigma1=sigma1
    )
    grid, scheme = plate.grid, plate.scheme
    held = PolarGrid(*intervals, first_ring=grid.first_ring)
    stress = np.pad(np.linalg.inv(held.biharmonic(True).toarray()), (0, grid.Ntheta))
    inverse, B, C, D = np.linalg.inv(scheme.A.toarray()), scheme.B, scheme.C, grid.laplacian(True)
    delta = (np.arange(grid.size) == grid.index[struck]) / grid.weights
    old, u, audio = 0 * delta, 0 * delta, []

    def bracket(a, edge):
        return grid.to_state @ polar(grid.field(a), grid.field(u), edge, "free", centre, 0.3).ravel()

    for F in _pulse(force, duration, fs, steps):
        audio.append(u[grid.index[heard]])
        phi = stress @ (2 * q * (D @ u) - bracket(u, "free"))
        push = kappa**2 * (bracket(phi, "clamped") - q * (D @ phi)) + F * delta
        old, u = u, inverse @ (B @ u + C @ old + push / fs**2)
    return np.array(audio)


@exercise(
    "E13.3",
    "a cymbal",
    uses=("grids", "models.circular_plate"),
    bans=("grids.bracket",),
    wrong=[
        Slip("2 * q * (D @ u)", "q * (D @ u)", "curvature"),
        Slip("mass = I + alpha * K", "mass = I + alpha * K / 2", "flat"),
        Slip('node_bracket(phi, "clamped", u)', 'node_bracket(phi, "free", u)', "hard blow"),
    ],
)
def e13_3(cymbal_sound):
    for centre, intervals in ("clamped", (6, 12)), ("free", (5, 10)):
        cases = [
            (
                0.0,
                1e-3,
                f"A gentle blow on a flat disc with a {centre} centre is off. Check the mass and loss.",
            ),
            (
                25.0,
                1e-3,
                "The flat disc is right, but not with curvature. Check the factor of q in each equation.",
            ),
            (
                15.0,
                2e6,
                "Gentle blows are right, but a hard blow is off. Check each bracket's sign and edges.",
            ),
        ]
        for q, force, hint in cases:
            arguments = 60.0, q, 0.3, 8.0, 0.2, intervals, centre, force, 0.001, (4, 1), (3, 5), 16000, 50
            got = as_array(cymbal_sound(*arguments), "cymbal_sound", (50,))
            expect(close(got, _cymbal(*arguments), 1e-6), hint)
