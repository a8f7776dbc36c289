"""Checks for the exercises of chapter B that build a system or its energy."""

import numpy as np
import scipy.sparse as sp
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_number, as_parts, close, expect

from ._law import potential


def _bracketed_force(K, alpha, m, a, free):
    """The mean force, by bisection on the new overlap. The runs here never rest, so x is never a."""
    if a <= 0 and free <= 0:
        return 0.0

    def mismatch(x):
        return x - free + m * (potential(K, alpha, x) - potential(K, alpha, a)) / ((x - a) or 1e-300)

    reach = 1.01 * m * K * max(a, free) ** alpha + 1e-9
    return (free - brentq(mismatch, free - reach, free + 1e-9, xtol=1e-20)) / m


@exercise(
    "C7",
    "a ball that comes to rest",
    wrong=[
        Slip("9.81 * k**2", "9.81 * k**2 / 2", "free fall"),
        Slip("** alpha / (2 * k)", "** alpha / k", "loses"),
        Slip("k**2 / M, -u[n - 1]", "k**2 / M, -u[n]", "not conserved"),
    ],
)
def c7(dropped_ball):
    for M, K, alpha, beta in (0.01, 1e6, 1.5, 0.0), (0.02, 1e12, 1.2, 0.0), (0.01, 1e6, 1.5, 3.0):
        k, height, n = 2e-4, 0.002, np.arange(900)
        u = as_array(dropped_ball(M, K, alpha, beta, height, k, 900), "The heights", (900,))
        expect(
            close(u[:90], height - 9.81 * k**2 * n[:90] * (n[:90] - 1) / 2),
            "The free fall is off, before any contact. Check the two starting values, and gravity's factor.",
        )
        stored = potential(K, alpha, -u) + M * 9.81 * u
        energy = M / 2 * (np.diff(u) / k) ** 2 + (stored[1:] + stored[:-1]) / 2
        lost = beta * K * np.maximum(-u[1:-1], 0) ** alpha * (u[2:] - u[:-2]) ** 2 / (4 * k)
        hint = "The energy is not conserved with β = 0. Which step does `a` belong to, and with what sign?"
        if beta:
            hint = "With β > 0 the ball loses the wrong energy. Is the damping times the centred velocity?"
        expect(u.min() < 0 and close(energy[1:] + lost.cumsum(), M * 9.81 * height + 0 * lost, 1e-6), hint)


def _modal_hammer(string, hammer, g, k, steps):
    """The same scheme in the basis of sines, where the string is a set of separate oscillators."""
    (L, rho, T, EI, sigma0, sigma1), (M, K, alpha, speed), N = string, hammer, len(g) - 1
    p = np.arange(1, N)
    beta2, seen = (2 * N / L * np.sin(np.pi * p / (2 * N))) ** 2, np.sin(np.outer(p, p) * np.pi / N) @ g[1:-1]
    seen *= np.sqrt(2 * L) / N
    push, loss = k**2 * seen / (rho * (1 + sigma0 * k)), 2 * sigma1 * k * beta2
    now, then = 2 - k**2 * (T * beta2 + EI * beta2**2) / rho - loss, 1 - sigma0 * k - loss
    old, q, heights, forces = 0 * seen, 0 * seen, [-speed * k, 0.0], [0.0]
    for _ in range(steps - 1):
        new, ahead = (now * q - then * old) / (1 + sigma0 * k), 2 * heights[-1] - heights[-2]
        f = _bracketed_force(K, alpha, seen @ push + k**2 / M, heights[-2] - seen @ old, ahead - seen @ new)
        old, q = q, new + push * f
        heights.append(ahead - k**2 / M * f)
        forces.append(f)
    return forces


@exercise(
    "C8",
    "a wide hammer on a stiff, lossy string",
    wrong=[
        Slip("m = h * g @ push + k**2 / M", "m = h * g @ push", "two mobilities"),
        Slip("k**2 * g / (rho * (1 + sigma0 * k))", "k**2 * g / rho", "σ0"),
        Slip("2 * sigma1 * k * dxx", "sigma1 * k * dxx", "σ1"),
        Slip("T * dxx(u) - EI", "T * dxx(u) + EI", "stiffness"),
    ],
)
def c8(hammer_force_history):
    point, wide = np.zeros((2, 41))
    point[5], wide[3:9] = 1, np.random.default_rng(8).uniform(0.5, 1, 6)
    for weights, extras, hint in [
        (
            point,
            (0, 0, 0),
            "Even an ideal string is off. Check the start, the sign of b and the two mobilities.",
        ),
        (wide, (0, 0, 0), "A point works, but a wide hammer does not. The inner product carries a factor h."),
        (wide, (0.01, 0, 0), "The force is off with stiffness. Check its sign, and δxx u = 0 at the ends."),
        (wide, (0.01, 40, 0), "The force is off with σ0. It also changes how far a force moves the string."),
        (wide, (0.01, 40, 0.5), "The force is off with σ1. Check its factor, and the backward difference."),
    ]:
        g = weights / (weights.sum() * 0.62 / 40)
        case = (0.62, 0.0063, 670.0, *extras), (0.0029, 4.5e9, 2.5, 3.0), g, 1 / 44100, 130
        expect(
            close(as_array(hammer_force_history(*case), "The forces", (130,)), _modal_hammer(*case), 1e-7),
            hint,
        )


@exercise(
    "C10",
    "the books of a string on a barrier",
    wrong=[
        Slip("np.diff(new) @ np.diff(u)", "np.diff(u) @ np.diff(u)", "in the air"),
        Slip("h * (stored[0] + stored[1]) / 2", "h * stored[0]", "touches"),
        Slip("tension - correction", "tension", "σ1"),
        Slip("2 * rho * k * (", "2 * rho * (", "σ0"),
    ],
)
def c10(barrier_energy, barrier_step_loss):
    x, k, h, rho, T, K, alpha = np.linspace(0, 1, 21), 1e-4, 0.05, 0.006, 700.0, 1e8, 1.3
    for level, sigma0, sigma1, hint in [
        (
            -1.0,
            0,
            0,
            "The balance fails with the string in the air. Which two time levels does the tension use?",
        ),
        (
            -0.001,
            0,
            0,
            "The balance fails when the string touches. Average Φ over two steps; it is per metre.",
        ),
        (-0.001, 30, 0, "The balance fails with σ0. The loss is an energy for one step, not a power."),
        (-0.001, 30, 0.5, "The balance fails with σ1, which enters both the loss and the stored energy."),
    ]:
        string, floor = (h, rho, T, sigma0, sigma1), level - 0.01 * (x - 0.4) ** 2
        previous = u = np.interp(x, [0, 0.3, 1], [0, 0.01, 0])
        m, start = k**2 / (rho * (1 + sigma0 * k)), T * (0.01**2 / 0.3 + 0.01**2 / 0.7) / 2
        energy = as_number(barrier_energy(u, previous, floor, string, K, alpha, k), "The energy")
        expect(close(energy, start), "A plucked string at rest has the wrong energy. Check the factors of h.")
        lost = 0.0
        for _ in range(60):
            curved = np.pad(np.diff(k**2 * T / rho * u + 2 * sigma1 * k * (u - previous), 2), 1) / h**2
            new = (2 * u - (1 - sigma0 * k) * previous + curved) / (1 + sigma0 * k)
            pairs = zip(floor - previous, floor - new, strict=True)
            new += m * np.array([_bracketed_force(K, alpha, m, *pair) for pair in pairs])
            lost += as_number(barrier_step_loss(new, previous, string, k), "The loss")
            energy = as_number(barrier_energy(new, u, floor, string, K, alpha, k), "The energy")
            expect(close(energy + lost, start), hint)
            previous, u = u, new


def _compliance(weights, T):
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(len(weights) - 2,) * 2)
    load = weights[1:-1, 1:-1].ravel()
    return load @ spsolve(T * sp.kronsum(line, line, "csc"), load)


@exercise(
    "C11",
    "how soft a point is",
    wrong=[
        Slip("line, line)) / T", "line, line)) * T", "tension"),
        Slip("(2 * N)) ** 2", "(2 * N + 2)) ** 2", "intervals"),
        Slip("fine - coarse", "fine / coarse", "difference"),
    ],
)
def c11(membrane_compliance, compliance_per_doubling):
    rng = np.random.default_rng(11)
    for N, T in (4, 1.0), (9, 1.0), (16, 3000.0):
        weights = np.pad(rng.random((N - 1, N - 1)) ** 4, 1)
        weights /= weights.sum()
        hint = "The compliance is off. N intervals have N - 1 moving nodes; and ⟨g, w⟩ is a weighted mean."
        expect(
            close(
                as_number(membrane_compliance(weights, T), "The compliance"), _compliance(weights, T), 1e-7
            ),
            hint if T == 1 else "It is right for T = 1 only. Does more tension make a membrane softer?",
        )
    expect(
        close(as_number(compliance_per_doubling, "compliance_per_doubling"), np.log(2) / (2 * np.pi), 0.005),
        "compliance_per_doubling is off. It is the difference between two fine grids, with T = 1.",
    )


@exercise(
    "C12",
    "a wire at any angle",
    wrong=[
        Slip("along_x, along_y = (", "along_y, along_x = (", "runs fastest"),
        Slip("h_s / h_m**2 * I.T", "I.T", "power"),
        Slip("k**2 / rho_s * np.eye(Ns - 1) + ", "", "wire itself"),
    ],
)
def c12(wire_coupling):
    rng, k, rho_s, rho_m = np.random.default_rng(12), 1e-4, 0.004, 0.1
    for start, end, Ns, N in ((0.08, 0.1), (0.22, 0.17), 6, 9), ((0.29, 0.005), (0.01, 0.06), 14, 6):
        h_m, h_s, size = 0.3 / N, np.hypot(*np.subtract(end, start)) / Ns, (N - 1) ** 2
        parts = as_parts(wire_coupling(start, end, Ns, rho_s, N, h_m, rho_m, k), "wire_coupling", 3)
        shapes = (Ns - 1, size), (size, Ns - 1), (Ns - 1, Ns - 1)
        I, J, M = map(as_array, parts, "IJM", shapes)
        w, F = rng.normal(size=size), rng.normal(size=Ns - 1)
        surface = RegularGridInterpolator([np.arange(N + 1) * h_m] * 2, np.pad(w.reshape(N - 1, -1), 1))
        expect(
            close(I @ w, surface(np.linspace(start, end, Ns + 1)[1:-1])),
            "I does not interpolate. The state holds inner nodes only, m runs fastest, and edges are zero.",
        )
        expect(
            close(h_m**2 * w @ (J @ F), h_s * F @ (I @ w)),
            "With your J the head does not get the power that the contacts give. Weight both inner products.",
        )
        expect(
            close(M @ F, k**2 * F / rho_s + I @ (k**2 * J @ F / rho_m)),
            "M is not the overlap that the forces remove in a step. Both the head and the wire itself move.",
        )


def _column(densities, omegas, cells, h, k, steps):
    """The same drum as a chain of masses and springs, in the displacements of the faces.

    Returns the heights of the discs, their energy and the air's.
    """
    mass, own = np.full(cells + 1, 1.2 * h), np.zeros(cells + 1)
    mass[[0, -1]], own[[0, -1]] = densities, densities * omegas**2
    squeeze = np.diff(np.eye(cells + 1), axis=0)
    K = 1.2 * 340**2 / h * squeeze.T @ squeeze + np.diag(own)
    states = [np.zeros(cells + 1), -k * np.eye(cells + 1)[-1]]
    while len(states) <= steps:
        states.append(2 * states[-1] - states[-2] - k**2 * (K @ states[-1]) / mass)
    faces = np.array(states)
    now, v = faces[:-1], np.diff(faces, axis=0) / k
    discs = (v[:, [0, -1]] ** 2 @ densities + now * faces[1:] @ own) / 2
    kinetic = np.sum(v[1:, 1:-1] * v[:-1, 1:-1], axis=1) * 1.2 * h / 2
    air = np.append(0, kinetic) + 1.2 * 340**2 / (2 * h) * np.sum(np.diff(now) ** 2, axis=1)
    return now[:, [0, -1]], discs, air


@exercise(
    "C14",
    "two heads and a column of air",
    wrong=[
        Slip("-k / 2 * jumps @ discs", "0", "half step"),
        Slip("[heads, air, -k / 2 * jumps @ discs]", "[densities[1] / 2, 0, 0]", "discs' energy"),
        Slip("v[1:-1] @ earlier[1:-1]", "v[1:-1] @ v[1:-1]", "air's energy"),
        Slip("w * ahead", "w * w", "discs' energy"),
        Slip(
            "np.array([-p[0], p[-1]]) / densities", "np.array([p[0], p[-1]]) / densities", "above the lower"
        ),
        Slip("/ densities - omegas**2 * w", "/ densities - omegas**2 * w / densities", "springs"),
    ],
)
def c14(air_column_drum):
    for densities, omegas, cells, hint in [
        (
            (0.1, 0.26),
            (0, 0),
            8,
            "The heights are off. The air lies below the upper disc and above the lower.",
        ),
        ((0.3, 0.2), (1700, 1400), 13, "The heights are right without the springs, and off with them."),
    ]:
        case = np.array(densities), np.array(omegas, float), cells, 0.14 / cells, 1 / 48000, 150
        heights, energies = as_parts(air_column_drum(*case), "air_column_drum", 2)
        wanted, discs, air = _column(*case)
        expect(close(as_array(heights, "The heights", (150, 2)), wanted), hint)
        parts = as_array(energies, "The energies", (150, 3))
        expect(
            close(parts[:, 0], discs),
            "The motion is right, but the discs' energy is off. It belongs to step n + 1/2: "
            "which two heights does an explicit spring multiply?",
        )
        expect(
            close(parts[:, 1], air),
            "The air's energy is off. It belongs to step n, and counts the inner faces only: "
            "which two velocities does each multiply?",
        )
        expect(
            close(parts.sum(axis=1), np.full(150, densities[1] / 2)),
            "Discs and air are right, but the sum is not constant. Check the term for the half step: "
            "its sign, and the times of its pressure and its swept volume.",
        )
