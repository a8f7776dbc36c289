"""Checks for the drum lab's first worksheet. References work mode by mode, not node by node."""

import numpy as np
from scipy.fft import dstn

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_formula, as_number, as_parts, close, expect


def _shares(shape):
    """Each mode's part of the centre node."""
    pickup = np.zeros(shape.shape)
    pickup[shape.shape[0] // 2, shape.shape[1] // 2] = 1
    return dstn(shape, 1, norm="ortho") * dstn(pickup, 1, norm="ortho")


def _five_point(rows, columns):
    """What the five-point sum multiplies each mode by."""
    x, y = (2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) - 2 for n in (rows, columns))
    return np.add.outer(x, y)


def _by_modes(start, previous, rho, gain, a, steps):
    """The centre after each step, with ρ a function of the centre before it."""
    now, before, values, samples = _shares(start), _shares(previous), _five_point(*start.shape), []
    for _ in range(steps):
        before, now = now, gain * ((2 + rho(now.sum()) * values) * now - (1 - a) * before)
        samples.append(now.sum())
    return np.array(samples)


@exercise(
    "D1",
    "derive the update",
    wrong=[
        Slip("c**2 * eta * k / 2", "eta * k / 2", "drag term"),
        Slip("2 - 4 * squared", "2", "five-point"),
        Slip("drum_damping - 1", "1 - drum_damping", "sign"),
    ],
)
def d1(drum_weights, drum_damping):
    names = "c", "eta", "k", "h"
    values = c, eta, k, h = np.random.default_rng(1).uniform(0.3, 2, (4, 12))
    w1, w0, back = (
        as_formula(w, "A weight", *names)(*values) for w in as_parts(drum_weights, "drum_weights", 3)
    )
    ahead = 1 / (c * k) ** 2 + eta / (2 * k)  # what multiplies the new value in the scheme as it stands
    expect(
        close(w1 * ahead, 1 / h**2),
        "The neighbours' weight is off. When you clear the factor of u_tt, what happens to the drag term?",
    )
    expect(
        close(w0 * ahead, 2 / (c * k) ** 2 - 4 / h**2),
        "The node's own weight is off. It appears in the time difference and in the five-point sum.",
    )
    expect(
        close(4 * w1 + w0 + back, 1), "The last weight is off: check its sign. A level skin must stay put."
    )
    a = as_formula(drum_damping, "drum_damping", *names)(*values)
    expect(close((a - 1) / (a + 1), back), "drum_damping does not give your weights in the division form.")


@exercise(
    "D2",
    "a drum in floating point",
    wrong=[
        Slip("start - velocity", "start + velocity", "velocity"),
        Slip("u[1 + rows // 2, 1 + columns // 2]", "u[rows // 2, columns // 2]", "centre"),
        Slip(" / (1 + a)", "", "damping"),
    ],
)
def d2(float_drum):
    rng = np.random.default_rng(2)
    for shape, a, speed, hint in [
        (
            (7, 7),
            0,
            0,
            "A lossless pluck is off. Is sample 0 the centre after one step, and is the rim outside?",
        ),
        ((6, 9), 0, 0, "An oblong drum is off. Which node is its centre?"),
        ((9, 4), 0.03, 0, "The damping is off. In the division form, a appears twice."),
        ((5, 8), 0.01, 1, "A start with a velocity is off. What is the state one step before the start?"),
    ]:
        start, velocity, rho = rng.normal(size=shape), speed * rng.normal(size=shape), rng.uniform(0.1, 0.5)
        got = as_array(float_drum(start, velocity, rho, a, 60), "The result", (60,))
        wanted = _by_modes(start, start - velocity, lambda c, rho=rho: rho, 1 / (1 + a), a, 60)
        expect(close(got, wanted), hint)


@exercise(
    "D3",
    "what the centre hears",
    wrong=[
        Slip("np.arange(1, n + 1) / (n + 1)", "np.arange(1, n + 1) / n", "intervals"),
        Slip("4 / ((rows + 1) * (columns + 1))", "2 / ((rows + 1) * (columns + 1))", "add up"),
        Slip("U * np.outer(X[:, rows // 2], Y[:, columns // 2])", "U", "add up"),
    ],
)
def d3(centre_partials):
    rng = np.random.default_rng(3)
    for shape, fs in ((7, 7), 48000), ((6, 9), 44100), ((11, 4), 8000):
        start, rho = rng.normal(size=shape), rng.uniform(0.1, 0.45)
        parts = as_parts(centre_partials(start, rho, fs), "centre_partials", 2)
        frequencies, shares = (as_array(part, "Each array", shape) for part in parts)
        expect(
            close(frequencies, fs / (2 * np.pi) * np.arccos(1 + rho * _five_point(*shape) / 2)),
            "The frequencies are off. Use the scheme's own, in Hz. How many intervals do R nodes span?",
        )
        expect(
            close(shares.sum(), start[shape[0] // 2, shape[1] // 2], floor=1e-9),
            "The shares should add up to the centre node. Check the scale of U, and each mode's value there.",
        )
        expect(close(shares, _shares(start)), "The shares are off. Is mode (p, q) at [p - 1, q - 1]?")


@exercise(
    "D4",
    "the Taylor form, exactly",
    wrong=[
        Slip("sympy.sqrt((1 - a) / (1 + a))", "(1 - a) / (1 + a)", "product of the two roots"),
        Slip("1 - a, 1 - 2 * F", "1 - a, (1 - a) * (1 - 2 * F)", "sum of the two roots"),
        Slip("sympy.log(1000)", "sympy.log(10**6)", "thousand"),
    ],
)
def d4(division_pole, taylor_pole, taylor_t60):
    a, F, fs = np.random.default_rng(4).uniform((0.01, 0.1, 100), (0.3, 0.9, 1000), (10, 3)).T
    for name, pole, gain in (
        ("division_pole", division_pole, 1 / (1 + a)),
        ("taylor_pole", taylor_pole, 1 - a),
    ):
        r, cosine = (as_formula(part, name, "a", "F")(a, F) for part in as_parts(pole, name, 2))
        z = np.array([np.roots(row)[0] for row in np.c_[a**0, -gain * (2 - 4 * F), gain * (1 - a)]])
        expect(close(r, abs(z)), f"In {name}, r is off. What is the product of the two roots, in terms of r?")
        expect(
            close(cosine, z.real / abs(z)), f"In {name}, cos θ is off. The sum of the two roots holds r too."
        )
    seconds = as_formula(taylor_t60, "taylor_t60", "a", "fs")(a, fs)
    expect(
        close((1 - a) ** (seconds * fs), 1e-3, 2e-3),
        "After taylor_t60 seconds the amplitude should be a thousand times smaller, even if a is not small.",
    )


@exercise(
    "D5",
    "pitch glide",
    wrong=[
        Slip("min(0.49, rho0 + (G * u[centre]) ** 2)", "rho0 + (G * u[centre]) ** 2", "cap"),
        Slip("(G * u[centre]) ** 2", "G * u[centre] ** 2", "squared"),
        Slip("(G * u[centre]) ** 2", "(G * previous[centre]) ** 2", "present"),
        Slip("(1 - a) * (rho * S", "1 / (1 + a) * (rho * S", "Taylor"),
        Slip("** 2 / 2 / rho0", "** 2 / rho0", "mean"),
    ],
)
def d5(gliding_drum, glide_cents):
    rng = np.random.default_rng(5)
    for shape, rho0, G, steps, hint in [
        ((7, 6), 0.3, 0.0, 30, "Even with G = 0 it is off. Is this the Taylor form, let go from rest?"),
        (
            (5, 8),
            0.2,
            0.2,
            30,
            "The glide is off. G is squared too, and ρ comes from the present centre node.",
        ),
        ((6, 5), 0.45, 0.5, 5, "A strong glide is off. Is ρ held at its cap?"),
    ]:
        start = rng.uniform(0.5, 1, shape)
        parts = as_parts(gliding_drum(start, rho0, 0.02, G, steps), "gliding_drum", 2)
        samples, rhos = (as_array(part, "Each array", (steps,)) for part in parts)

        def rho(c, rho0=rho0, G=G):
            return np.minimum(0.49, rho0 + (G * c) ** 2)

        wanted = _by_modes(start, start, rho, 0.98, 0.02, steps)
        expect(close(samples, wanted, 1e-7), hint)
        used = rho(np.r_[_shares(start).sum(), wanted[:-1]])
        expect(
            close(rhos, used, 1e-7), "The sound is right, but entry n of ρ should be the one used in step n."
        )
    for rho0, G, A in rng.uniform((0.05, 0.1, 0.3), (0.3, 0.5, 1), (4, 3)):
        mean = np.mean(rho0 + (G * A * np.sin(np.arange(16) * np.pi / 8)) ** 2)
        ratio = 2 ** (as_number(glide_cents(rho0, G, A), "glide_cents") / 1200)
        expect(
            close(ratio**2, mean / rho0, 1e-6),
            "glide_cents is off. Take the mean of ρ, then its square root.",
        )
