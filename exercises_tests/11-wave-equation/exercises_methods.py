"""Checks for the programming exercises on implicit, modal and polar methods: E11.7 to E11.9."""

import numpy as np
from scipy.fft import dstn, idstn
from scipy.optimize import brentq
from scipy.special import j0

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_number, close, expect

from ._membranes import expect_samples, random_start, released

FS, STEPS = 8000, 60


def _angles(Nx, Ny, reach, alpha, theta):
    """ωk of each sine mode, by von Neumann analysis."""
    px, py = (np.sin(np.pi * np.arange(1, N) / (2 * N)) ** 2 for N in (Nx, Ny))
    F = reach**2 * Nx * Ny * (np.add.outer(px, py) - 2 * (1 - alpha) * np.outer(px, py))
    return 2 * np.arcsin(np.sqrt(F / (1 + 2 * (1 - theta) * F)))


@exercise(
    "E11.7",
    "the implicit drum",
    wrong=[
        Slip("(1 - alpha) / 2 * sp.kron", "(1 - alpha) * sp.kron", "nine-point"),
        Slip("I - (1 - theta) / 2 * D", "I + (1 - theta) / 2 * D", "θ"),
        Slip("sp.kronsum(Y, X)", "sp.kronsum(X, Y)", "runs fastest"),
        Slip("np.arccos(-values / 2)", "np.arccos(values / 2)", "2 cos"),
        Slip("np.arccos(-values / 2)", "np.arccos(np.clip(-values, -1, 1))", "2 cos"),
    ],
)
def e11_7(implicit_drum, implicit_frequencies):
    rng = np.random.default_rng(1107)
    for Nx, Ny, alpha, theta, hint in (
        (
            6,
            6,
            1.0,
            1.0,
            "The output is off even for the simple scheme. Check the signs in (11.20), and the node.",
        ),
        (
            8,
            5,
            1.0,
            1.0,
            "Squares work, but oblongs do not. In the vector m runs fastest, and h = 1/√(Nx Ny).",
        ),
        (5, 7, 0.6, 1.0, "The output is off for α < 1. Check your nine-point Laplacian."),
        (8, 5, 0.7, 1.2, "The output is off for θ ≠ 1. Compare A and B with (11.20)."),
        (6, 7, 0.3, 0.4, "The output is off for θ ≠ 1. Compare A and B with (11.20)."),
    ):
        start, angles = random_start(rng, Nx, Ny), _angles(Nx, Ny, 700 / FS, alpha, theta)
        swings = np.cos(np.multiply.outer(np.arange(STEPS) - 0.5, angles)) / np.cos(angles / 2)
        states = idstn(swings * dstn(start[1:-1, 1:-1], type=1), type=1, axes=(1, 2))
        expect_samples(implicit_drum(start, 700.0, FS, alpha, theta, STEPS, (3, 2)), states[:, 2, 1], hint)
        got = as_array(
            implicit_frequencies(Nx, Ny, 700.0, FS, alpha, theta), "The frequencies", (angles.size,)
        )
        expect(
            close(got, np.sort(angles, axis=None) * FS / (2 * np.pi), 1e-7),
            "implicit_frequencies is off. For a mode, u⁺ + u⁻ = 2 cos(ωk) u. Give hertz, ascending.",
        )


def _plucked(gamma, centre, width, listen, below):
    """Each mode's angle ωk and its amplitude at `listen`, from the Hankel transform of the round bump."""
    halves = np.indices((60, 60)).reshape(2, -1) + 1
    halves = halves[:, gamma / 2 * np.hypot(*halves) < below]
    beta, (nodes, weights) = np.pi * np.hypot(*halves), np.polynomial.legendre.leggauss(80)
    r = width * (nodes + 1) / 2
    transform = j0(np.outer(beta, r)) @ (np.pi * r * (1 + np.cos(np.pi * r / width)) * weights * width / 2)
    shapes = np.prod([np.sin(np.pi * halves.T * place) for place in (centre, listen)], axis=(0, 2))
    return gamma * beta / FS, 4 * transform * shapes


@exercise(
    "E11.8",
    "the modal drum",
    wrong=[
        Slip("type=1) / N**2", "type=1) / (4 * N**2)", "constant factor"),
        Slip("omega < np.pi * fs", "omega < 2 * np.pi * fs", "below fs/2"),
        Slip("previous, samples = cosine * now", "previous, samples = now", "from rest"),
        Slip("shapes @ now", "shapes @ (2 * cosine * now - previous)", "before the first step"),
        Slip("np.cos(omega[kept] / fs)", "1 - np.minimum(omega[kept] / fs, 2) ** 2 / 2", "exact"),
    ],
)
def e11_8(modal_drum):
    for gamma, centre, width, listen in (
        (730.0, (0.3, 0.4), 0.12, (0.35, 0.45)),
        (410.0, (0.62, 0.27), 0.2, (0.55, 0.33)),
        (290.0, (0.2, 0.7), 0.07, (0.23, 0.68)),
    ):
        angles, amplitudes = _plucked(gamma, centre, width, listen, FS / 2)
        wanted = np.cos(np.outer(np.arange(200), angles)) @ amplitudes
        got = as_array(modal_drum(gamma, FS, centre, width, listen, 200), "The output", wanted.shape)
        scaled = got.any() and close(got / abs(got).max(), wanted / abs(wanted).max(), 2e-3)
        expect(
            not scaled or close(got, wanted, 1e-3),
            "The output is off by a constant factor. The sum of the modes must rebuild a bump of height 1.",
        )
        expect(
            close(got[0], wanted[0], 0, 1e-3 * abs(wanted).max()),
            "The first sample, at t = 0, is off. Read it before the first step, check the strengths, "
            "and keep just the modes below fs/2.",
        )
        expect(
            close(got, wanted, 1e-3),
            "The output starts right, then strays. Use the exact recursion, and release each mode from rest.",
        )


def _polar_stiffness(Nr, Ntheta):
    """Minus the polar Laplacian, as flows between cells, and the cells' areas."""
    angle, size = 2 * np.pi / Ntheta, 1 + Nr * Ntheta
    node = np.vstack([np.zeros(Ntheta, int), np.arange(1, size).reshape(Nr, Ntheta)])
    flows = np.zeros((size, size))
    for l in range(1, Nr + 1):
        for others, conductance in (node[l - 1], (l - 0.5) * angle), (np.roll(node[l], 1), 1 / (l * angle)):
            np.add.at(flows, (node[l], others), conductance)
    flows += flows.T
    areas = np.r_[np.pi / 4, np.repeat(np.arange(1, Nr), Ntheta) * angle] / Nr**2
    return (np.diag(flows.sum(axis=1)) - flows)[:-Ntheta, :-Ntheta], areas


@exercise(
    "E11.9",
    "the round drum and its bandwidth",
    wrong=[
        Slip("np.sqrt(1 + 4 * alpha)", "(1 + 4 * alpha)", "(11.28)"),
        Slip("first.T / 2", "first.T", "first ring"),
        Slip("+ alpha * D", "- alpha * D / 100", "α"),
        Slip("F / (1 - 4 * alpha * F)", "np.minimum(F, 1)", "round_bandwidth"),
    ],
)
def e11_9(round_grid, round_drum, round_bandwidth):
    settings, grids = [(2000.0, 44100, 0.0, 6.0), (1500.0, 22050, -0.2, 4.0), (1900.0, 16000, -0.24, 7.0)], []
    for gamma, fs, alpha, q in settings:
        load = (1 + 4 * alpha) * (gamma / fs) ** 2
        hr = brentq(lambda h, load=load, q=q: load / h**2 * (1 + (q * h) ** -2) - 1, 1e-4, 10)
        grids.append((int(1 / hr), int(2 * np.pi / (q * hr))))
        expect(
            close(as_array(round_grid(gamma, fs, alpha, q), "The grid", (2,)), grids[-1]),
            f"round_grid({gamma:g}, {fs}, {alpha:g}, {q:g}) is off. Solve (11.28) for hr, and round down.",
        )
    rng = np.random.default_rng(1109)
    for Nr, Ntheta, gamma, alpha, index in (
        (5, 8, 700.0, 0.0, 12),
        (4, 7, 800.0, 0.0, 0),
        (6, 9, 1500.0, -0.22, 20),
    ):
        flows, areas = _polar_stiffness(Nr, Ntheta)
        K, start = (gamma / FS) ** 2 * flows / areas[:, None], rng.normal(size=len(areas))
        wanted = released(np.linalg.solve(np.eye(len(K)) - alpha * K, K), start, STEPS)[:, index]
        hint = "The explicit scheme is off. Check the centre, the first ring, and that rings close."
        if alpha:
            hint = (
                "The explicit scheme works, but not the one with α < 0. Compare your matrices with (11.27)."
            )
        expect_samples(round_drum(start, Nr, Ntheta, gamma, FS, alpha, STEPS, index), wanted, hint)
    for (gamma, fs, alpha, q), grid in zip(settings, grids, strict=True):
        flows, areas = _polar_stiffness(*grid)
        values = (gamma / fs) ** 2 * np.linalg.eigvalsh(flows / np.sqrt(np.outer(areas, areas)))
        frequencies = fs / (2 * np.pi) * np.arccos(1 - values / (1 - alpha * values) / 2)
        expect(
            close(
                as_number(round_bandwidth(gamma, fs, alpha, q), "The bandwidth"),
                np.quantile(frequencies, 0.9),
                0.01,
            ),
            f"round_bandwidth({gamma:g}, {fs}, {alpha:g}, {q:g}) is off. Use (11.27), and give Hz.",
        )
