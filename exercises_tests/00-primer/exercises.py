"""Checks for the exercises of the primer."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_formula, as_number, close, expect


@exercise(
    "F1",
    "from Matlab to NumPy",
    wrong=[
        Slip("np.zeros(len(u))", "np.zeros_like(u)", "integers"),
        Slip("(u[2:] - u[:-2])", "(u[:-2] - u[2:])", "inner nodes"),
        Slip("-3 * u[0] + 4 * u[1] - u[2]", "-3 * u[1] + 4 * u[2] - u[3]", "first node"),
        Slip("3 * u[-1] - 4 * u[-2] + u[-3]", "u[-1] - u[-3]", "last node"),
    ],
)
def f1(slope_at_nodes):
    rng = np.random.default_rng(1)
    for n, h in (9, 0.125), (20, 0.3), (3, 2.0):
        u = rng.normal(size=n)
        got, wanted = as_array(slope_at_nodes(u, h), "The result", (n,)), np.gradient(u, h, edge_order=2)
        expect(
            close(got[1:-1], wanted[1:-1]), "The inner nodes are off. Which slice is to the right of u[1:-1]?"
        )
        expect(
            close(got[0], wanted[0]),
            "The first node is off. Its formula reads three nodes, and Python counts from 0.",
        )
        expect(close(got[-1], wanted[-1]), "The last node is off. Matlab's u(N) is u[-1]; and u(N-1)?")
    u = rng.integers(-9, 9, 12)
    expect(
        close(as_array(slope_at_nodes(u, 0.7), "The result", (12,)), np.gradient(u, 0.7, edge_order=2)),
        "It fails when u holds integers. What type of array do you store the slopes in?",
    )


def _sounding(factor, fs):
    """The frequency of u⁺ = factor u - u⁻, from the angle of its roots."""
    return abs(np.angle(np.roots([1, -factor, 1])[0])) * fs / (2 * np.pi)


@exercise(
    "F2",
    "an oscillator in tune",
    wrong=[
        Slip("2 * fs * np.sin(np.pi * f / fs)", "2 * np.pi * f", "sounds sharp"),
        Slip("2 * fs * np.sin(np.pi * f / fs)", "fs / np.pi * np.sin(np.pi * f / fs)", "radians"),
        Slip("np.log2(heard / f0)", "np.log(heard / f0)", "octave"),
    ],
)
def f2(detuned_omega, in_tune_limit):
    for f, fs in (1000, 8000), (440, 44100), (3700.5, 8000), (9000, 48000):
        omega = as_number(detuned_omega(f, fs), "detuned_omega")
        heard = _sounding(2 - (omega / fs) ** 2, fs)
        cause = (
            "It sounds sharp: aim lower." if heard > f else "Is ω0 in radians a second, and the angle ωk/2?"
        )
        expect(close(heard, f, 1e-7), f"Asked for {f} Hz at fs = {fs}, your ω0 gives {heard:.6g} Hz. {cause}")
    for cents, fs in (5, 44100), (0.1, 8000), (100, 16000), (30, 96000):
        f0 = as_number(in_tune_limit(cents, fs), "in_tune_limit")
        expect(0 < f0 < fs / np.pi, f"in_tune_limit({cents}, {fs}) is not a stable frequency. Is it in Hz?")
        sharp = 1200 * np.log2(_sounding(2 - (2 * np.pi * f0 / fs) ** 2, fs) / f0)
        expect(
            close(sharp, cents, 2.3e-3),  # the error grows as the square of f0
            f"At your in_tune_limit({cents}, {fs}) the scheme is {sharp:.4g} cents sharp. "
            "An octave is 1200 cents, and the answer is f0, not the frequency that is heard. "
            "If you are close, solve with the arcsine itself and not with its series.",
        )


@exercise(
    "F3",
    "a note that dies away",
    wrong=[
        Slip("np.log(1000) / t60", "3 / t60", "decay time"),
        Slip("np.log(1000) / t60", "2 * np.log(1000) / t60", "decay time"),
        Slip("2 * np.pi * f0, np", "f0, np", "pitch"),
        Slip("u = np.ones(steps)", "u = np.arange(steps, dtype=float)", "first two"),
    ],
)
def f3(dying_note):
    for f0, t60, fs, steps in (440, 0.5, 8000, 400), (1900, 0.02, 16000, 250), (100, 3.0, 44100, 900):
        u = as_array(dying_note(f0, t60, fs, steps), "The result", (steps,))
        expect(close(u[:2], [1, 1]), "The first two samples should both be 1.")
        k, sigma = 1 / fs, 3 * np.log(10) / t60
        bend, speed = np.diff(u, 2) / k**2, (u[2:] - u[:-2]) / (2 * k)
        if close(bend, -((2 * np.pi * f0) ** 2) * u[1:-1] - 2 * sigma * speed, 1e-8):
            continue
        # Fit the scheme to the samples, to see which of its two terms is to blame.
        stiffness, friction = np.linalg.lstsq(np.stack([u[1:-1], 2 * speed], axis=1), -bend)[0]
        expect(close(stiffness, (2 * np.pi * f0) ** 2, 0.05), "The pitch is off. Is ω0 in radians a second?")
        expect(
            close(friction, sigma, 0.02),
            "The decay time is off. 60 dB is a factor of 1000 in amplitude, and δt· divides by 2k.",
        )
        expect(False, "The samples nearly obey the scheme. Is the loss centred, and ln 1000 not rounded?")


def _averaged_factor(omega0, k):
    return 2 / (1 + (omega0 * k) ** 2 / 2)


@exercise(
    "F4",
    "a scheme that never explodes",
    wrong=[
        Slip("(u**2 + previous**2) / 4", "u * previous / 2", "not constant"),
        Slip("(u**2 + previous**2) / 4", "(u + previous) ** 2 / 8", "not constant"),
        Slip(
            "((u - previous) / k) ** 2 / 2 + omega0**2 * (u**2 + previous**2) / 4",
            "(u - previous) ** 2 / 2 + (k * omega0) ** 2 * (u**2 + previous**2) / 4",
            "scale",
        ),
        Slip("/ fs) ** 2 / 2))", "/ fs) ** 2))", "averaged_frequency"),
    ],
)
def f4(averaged_energy, averaged_frequency):
    rng = np.random.default_rng(4)
    for omega0, k in (3000.0, 1 / 8000), (9.0, 0.5), (700.0, 0.001):
        (previous, u), values = rng.normal(size=2), []
        for _ in range(12):
            values.append(as_number(averaged_energy(u, previous, omega0, k), "averaged_energy"))
            previous, u = u, _averaged_factor(omega0, k) * u - previous
        expect(
            close(values, values[0]),
            "averaged_energy is not constant along a run. Write (δt· u)(μt· u) as δt+ of something.",
        )
        for u, velocity in (1.0, 0.0), (0.3, omega0):
            tiny = 1e-5 / omega0
            got = as_number(averaged_energy(u, u - tiny * velocity, omega0, tiny), "averaged_energy")
            expect(
                close(got, (velocity**2 + (omega0 * u) ** 2) / 2, 1e-4),
                "averaged_energy is constant, but its scale is off: for small k it must be the true energy.",
            )
    for f0, fs in (440, 8000), (3000, 16000), (50000, 44100):
        wanted = _sounding(_averaged_factor(2 * np.pi * f0, 1 / fs), fs)
        expect(
            close(as_number(averaged_frequency(f0, fs), "averaged_frequency"), wanted, 1e-7),
            f"averaged_frequency({f0}, {fs}) is off. What does μt· do to the trial solution? Use Hz.",
        )


@exercise(
    "F5",
    "a string with a free end",
    wrong=[
        Slip("bend[-1, -2] = 2", "bend[-1, -1] = -1", "ghost point"),
        Slip("bend[-1, -2] = 2", "bend[0, 1] = 2", "fixed end"),
        Slip("bend[-1, -2] = 2", "bend[-2, -1] = 2", "transposed"),
        Slip("courant**2 * bend", "courant * bend", "inner rows"),
    ],
)
def f5(fixed_free_update):
    for N, courant in (8, 0.6), (3, 1.0), (21, 0.93):
        B = as_array(fixed_free_update(N, courant), "The result", (N, N))
        angles = (np.arange(N) + 0.5) * np.pi / N  # sines that are level at the free end
        modes = np.sin(np.outer(np.arange(1, N + 1), angles))
        wanted = modes * (2 - 4 * (courant * np.sin(angles / 2)) ** 2)
        expect(not close(B.T @ modes, wanted), "B is transposed. Each row is the update of one node.")
        right = abs(B @ modes - wanted).max(axis=1) < 1e-9
        expect(right[1:-1].all(), "The inner rows are off. B holds the 2u of δtt too, and which power of λ?")
        expect(right[0], "The first row is off. It belongs to u₁, next to the fixed end.")
        expect(right[-1], "The last row is off. Which node takes over the weight of the ghost point?")


@exercise(
    "F6",
    "von Neumann analysis of a bar",
    wrong=[
        Slip("sympy.sin(beta * h / 2) ** 2", "sympy.sin(beta * h / 2)", "applied twice"),
        Slip("sympy.asin(2 * kappa", "sympy.asin(4 * kappa", "applied twice"),
        Slip("sympy.sqrt(2 * kappa * k)", "2 * sympy.sqrt(kappa * k)", "finer"),
        Slip("sympy.sqrt(2 * kappa * k)", "sympy.sqrt(kappa * k)", "explodes"),
    ],
)
def f6(bar_omega, bar_spacing):
    omega = as_formula(bar_omega, "bar_omega", "beta", "kappa", "k", "h")
    spacing = as_formula(bar_spacing, "bar_spacing", "kappa", "k")

    def factor(beta, kappa, k, h):
        """What the update multiplies the wave by, from the stencil of the fourth difference."""
        return 2 - (kappa * k / h**2) ** 2 * (np.cos(beta * h * np.arange(-2, 3)) @ [1, -4, 6, -4, 1])

    for beta, kappa, k, h in np.random.default_rng(6).uniform(
        (1, 0.5, 0.002, 0.3), (5, 2, 0.005, 0.6), (8, 4)
    ):
        expect(
            close(omega(beta, kappa, k, h), np.arccos(factor(beta, kappa, k, h) / 2) / k, 1e-7),
            "bar_omega is off. δxx is applied twice: what does that do to its factor? Then take the root.",
        )
        least = float(spacing(kappa, k))
        expect(least > 0, "bar_spacing should be positive.")
        zigzag = factor(np.pi / least, kappa, k, least)
        expect(zigzag > -2 - 1e-8, "At your bar_spacing the zigzag explodes. When is its frequency real?")
        expect(zigzag < -2 + 1e-8, "Your bar_spacing is stable, but so is a finer grid.")
