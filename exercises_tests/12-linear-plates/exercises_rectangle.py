"""Checks for programming exercises 12.1 to 12.4: rectangular plates."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import fsolve

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_parts, close, expect, wrong
from course.grading.guard import Crashed

from ._ghosts import rectangle


def _sines(Nx, Ny):
    """ω/κ of a simply supported plate, ascending: on the grid, and exactly."""
    bx, by = np.meshgrid(np.pi * np.arange(1, Nx) / Nx, np.pi * np.arange(1, Ny) / Ny)
    grid = 4 * (np.sin(bx / 2) ** 2 + np.sin(by / 2) ** 2)
    return Nx * Ny * np.sort(grid, None), Nx * Ny * np.sort(bx**2 + by**2, None)


@exercise(
    "E12.1",
    "twenty-five modes",
    wrong=[
        Slip("kappa * np.sqrt(values[:25])", "kappa * values[:25]", "square root"),
        Slip('2 if edges == "clamped" else 0', "0", "ghost"),
        Slip("reshape(25, Nx - 1, Ny - 1)", "reshape(25, Ny - 1, Nx - 1).swapaxes(1, 2)", "shapes"),
        Slip("1200 * np.log2(omega / exact)", "1200 * np.log2(exact / omega)", "flat"),
    ],
)
def e12_1(plate_modes, plate_mode_errors):
    for edges in "simply-supported", "clamped":
        for Nx, Ny, kappa in (9, 9, 1.0), (12, 8, 7.5):
            call = f"plate_modes({Nx}, {Ny}, {kappa}, {edges!r})"
            omega, shapes = as_parts(plate_modes(Nx, Ny, kappa, edges), call, 2)
            omega, shapes = as_array(omega, "omega", (25,)), as_array(shapes, "shapes", (25, Nx + 1, Ny + 1))
            if edges == "clamped":
                options = [rectangle(Nx, Ny, kind)[0] for kind in ("clamped", "centred")]
                fits = [
                    D
                    for D in options
                    if close(omega, kappa * Nx * Ny * np.linalg.eigvalsh(D)[:25] ** 0.5, 1e-6)
                ]
                expect(fits, f"{call}: the frequencies are off. What does a clamp make of the ghost point?")
            else:
                fits = [rectangle(Nx, Ny, edges)[0]]
                expect(
                    close(omega, kappa * _sines(Nx, Ny)[0][:25], 1e-6),
                    f"{call}: the frequencies are off. Take the square root of the lowest eigenvalues.",
                )
            inner = shapes[:, 1:-1, 1:-1].reshape(25, -1)
            expect(
                close(abs(shapes).sum(), abs(inner).sum()), f"{call}: the shapes must be zero on the edges."
            )
            expect(abs(inner).max(axis=1).all(), f"{call}: some of the shapes are zero everywhere.")
            inner /= abs(inner).max(axis=1, keepdims=True)
            expect(
                close(inner @ fits[0], (omega[:, None] / (kappa * Nx * Ny)) ** 2 * inner, 1e-5),
                f"{call}: the shapes do not fit the frequencies. Eigenvectors are columns; m runs fastest.",
            )
            expect(np.linalg.matrix_rank(inner, 1e-6) == 25, f"{call}: two of the shapes are the same mode.")
    for Nx, Ny in (14, 14), (20, 13):
        grid, exact = _sines(Nx, Ny)
        got = as_array(plate_mode_errors(Nx, Ny), "plate_mode_errors", (25,))
        expect(
            close(got, 1200 * np.log2(grid / exact)[:25], 1e-5),
            "plate_mode_errors is off. Sort the exact frequencies too; a flat mode has a negative error.",
        )


@exercise(
    "E12.2",
    "the free plate as a matrix",
    wrong=[
        Slip("K * (Nx * Ny) ** 2", "K * (Nx * Ny)", "1/h⁴"),
        Slip("edge = 1 - nu**2", "edge = 1", "on an edge"),
        Slip("2 * (1 - nu) * (c.T @ c)", "2 * (c.T @ c)", "in the middle"),
    ],
)
def e12_2(free_biharmonic_matrix):
    for Nx, Ny, nu in (6, 6, 0.3), (8, 5, 0.3), (5, 7, 0.12):
        wanted, call = rectangle(Nx, Ny, "free", nu)[0], f"free_biharmonic_matrix({Nx}, {Ny}, {nu})"
        got = as_array(free_biharmonic_matrix(Nx, Ny, nu), call, wanted.shape) / (Nx * Ny) ** 2
        right = (abs(got - wanted).max(axis=1) < 1e-9).reshape(Nx + 1, Ny + 1)
        expect(
            right[2:-2, 2:-2].all(), f"{call} is off even in the middle. Check 1/h⁴, and that m runs fastest."
        )
        expect(
            right[2:-2].all() and right[:, 2:-2].all(),
            f"{call}: rows on an edge or next to one are off. Compare them with the stencils of P12.6.",
        )
        expect(
            right.all(), f"{call}: only rows near a corner are off. Both moments vanish there, and the twist."
        )


class _Plate:
    """The plate of E12.3, with dense matrices from ghost points."""

    def __init__(self, fs, kappa, aspect, t60, edges, nu):
        self.k = k = 1 / fs
        f, T = np.transpose(t60)
        sigma0, sigma1 = np.linalg.solve(np.column_stack([[1, 1], 2 * np.pi * f / kappa]), np.log(1000) / T)
        least = np.sqrt(4 * k * (sigma1 + np.hypot(sigma1, kappa)))
        self.N = Nx, Ny = int(np.sqrt(aspect) / least), int(1 / np.sqrt(aspect) / least)
        self.h, self.gain = (Nx * Ny) ** -0.5, 1 / (1 + sigma0 * k)
        DD, D, self.moving = rectangle(Nx, Ny, edges, nu)
        I, loss = np.eye(len(D)), 2 * sigma1 * k * D / self.h**2
        self.B = self.gain * (2 * I - (kappa * k / self.h**2) ** 2 * DD + loss)
        self.C = self.gain * ((sigma0 * k - 1) * I - loss)

    def reader(self, at):
        units = np.zeros((*self.moving.shape, len(self.B)))
        units[self.moving] = np.eye(len(self.B))
        return RegularGridInterpolator([np.linspace(0, 1, N + 1) for N in self.N], units)(np.array([at]))[0]


@exercise(
    "E12.3",
    "a struck plate with two decay times",
    wrong=[
        Slip("3 * np.log(10)", "6 * np.log(10)", "same decay time"),
        Slip("- loss) / (1 + sigma0 * k)", ") / (1 + sigma0 * k)", "σ1"),
        Slip("u = np.zeros(len(bump)), bump / fs", "u = np.zeros(len(bump)), bump", "sample 1"),
        Slip('1 if edges == "clamped" else 0', "0", "'clamped'"),
    ],
)
def e12_3(struck_plate):
    flat, falling, simple = ((100, 0.5), (900, 0.5)), ((150, 0.4), (1200, 0.05)), "simply-supported"
    cases = [
        (
            1.0,
            flat,
            simple,
            "With the same decay time throughout, it is off. Check μ², and σ0: 60 dB is a factor of 1000.",
        ),
        (1.0, falling, simple, "With two different decay times it is off. σ1 acts on both u and u⁻."),
        (1.7, falling, simple, "Square plates work, but oblong ones do not. Which of l and m runs fastest?"),
        (1.3, falling, "clamped", "With edges='clamped' it is off. Use the one-sided condition (12.18a)."),
        (
            0.8,
            falling,
            "free",
            "With edges='free' it is off. Did you pass on nu, and use (10.20) for the loss?",
        ),
    ]
    rng = np.random.default_rng(1203)
    for aspect, t60, edges, hint in cases:
        fs, kappa, nu, (at, listen) = 8000, rng.uniform(14, 18), 0.25, rng.uniform(0.42, 0.58, (2, 2))
        plate = _Plate(fs, kappa, aspect, t60, edges, nu)
        r = plate.h * np.linalg.norm(np.argwhere(plate.moving) - at * plate.N, axis=1)
        states = [0 * r, 3.0 * np.cos(np.pi / 2 * np.minimum(r / 0.35, 1)) ** 2 / fs]
        while len(states) < 200:
            states.append(plate.B @ states[-1] + plate.C @ states[-2])
        wanted = np.array(states) @ plate.reader(listen)
        got = struck_plate(fs, 200 / fs, kappa, aspect, t60, tuple(at), 0.35, 3.0, tuple(listen), edges, nu)
        got = as_array(got, "The sound", (200,))
        expect(
            close(got[:2], wanted[:2], 1e-7),
            "Sample 0 or sample 1 is off. Check the grid, the raised cosine, the factor k and the pickup.",
        )
        expect(close(got, wanted, 1e-7), hint)


def _instrument(plate, steps, listen, mallets=(), bows=(), inputs=(), strings=()):
    """All the forces of a step are found together, as one system of equations."""
    k, places = plate.k, [item["at"] for item in (*mallets, *bows, *inputs)]
    I = np.array([plate.reader(at) for at in places + [end for string in strings for end in string["ends"]]])
    ear, out = plate.reader(listen), np.zeros((steps, 1 + len(strings)))
    before, u = np.zeros((2, len(plate.B)))
    heights, shapes = [None] * len(mallets), [np.zeros((2, int(1 / (k * s["gamma"])) + 1)) for s in strings]

    def step(F, n):
        new = plate.B @ u + plate.C @ before + plate.gain * k**2 / plate.h**2 * (F @ I)
        points, errors, moved, bent = iter(zip(F, I @ before, I @ u, I @ new, strict=True)), [], [], []
        for m, height, (f, y0, y1, y2) in zip(mallets, heights, points, strict=False):
            moved.append(height and (height[1], 2 * height[1] - height[0] - k**2 * f / m["mass_ratio"]))
            spring = (
                m["omega"] ** (1 + m["alpha"]) * max(height[1] - y1, 0) ** (m["alpha"] - 1) if height else 0
            )
            errors.append(f - (spring and spring * (moved[-1][1] - y2 + height[0] - y0) / 2))
        for b, (f, y0, _, y2) in zip(bows, points, strict=False):
            errors.append(f + b["force"][n] * b["friction"]((y2 - y0) / (2 * k) - b["velocity"][n]))
        errors += [f - item["samples"][n] for item, (f, *_) in zip(inputs, points, strict=False)]
        for s, (was, w) in zip(strings, shapes, strict=True):
            N, (f, y) = len(w) - 1, np.array([next(points), next(points)])[:, [0, 3]].T
            ghosts = w[[0, -1]] - f / (N * s["mass_ratio"] * s["gamma"] ** 2)
            bent.append((w, 2 * w - was + (s["gamma"] * k * N) ** 2 * np.diff([ghosts[0], *w, ghosts[1]], 2)))
            errors += list((bent[-1][1][[0, -1]] - y) / k**2)
        return errors, new, moved, bent

    for n in range(steps):
        out[n] = ear @ u, *(w[(len(w) - 1) // 2] for _, w in shapes)
        for j, mallet in enumerate(mallets):
            for time, speed in mallet["strikes"]:
                heights[j] = (I[j] @ u - k * speed, I[j] @ u) if round(time / k) == n else heights[j]
        forces = fsolve(lambda F, n=n: step(F, n)[0], np.zeros(len(I)), xtol=1e-12, full_output=True)[0]
        before, (_, u, heights, shapes) = u, step(forces, n)
    return out


@exercise(
    "E12.4",
    "the whole instrument",
    wrong=[
        Slip("(gain / h**2)", "gain", "audio input"),
        Slip('give + k**2 / mallet["mass_ratio"]', "give", "mallet"),
        Slip('grip = bow["force"][n] * give / (2 * k)', "grip = 0.0", "bow"),
        Slip("w_new[end] -= lightness * F", "w_new[end] += lightness * F", "string"),
        Slip("if (claimed & (I != 0)).any():", "if False:", "ValueError"),
    ],
)
def e12_4(plate_instrument):
    fs, steps, listen, t = 8000, 80, (0.55, 0.62), np.arange(80) / 80
    settings = 14.0, 1.2, ((150, 0.4), (1200, 0.1))
    mallet = {"at": (0.32, 0.27), "mass_ratio": 0.05, "omega": 4000.0, "alpha": 2.5}
    mallet["strikes"] = [(2 / fs, 1.0), (50 / fs, 2.0)]
    bow = {"at": (0.78, 0.23), "force": 0.3 + 0.4 * t, "velocity": 0.1 - 0.05 * t}
    bow["friction"] = lambda v: np.sqrt(200) * v * np.exp(0.5 - 100 * v**2)
    source = {"at": (0.53, 0.48), "samples": np.random.default_rng(1204).normal(0, 30, steps)}
    string = {"gamma": 730.0, "mass_ratio": 0.1, "ends": ((0.13, 0.52), (0.86, 0.77))}
    other = {"gamma": 510.0, "mass_ratio": 0.03, "ends": ((0.38, 0.86), (0.55, 0.14))}
    everything = {"mallets": [mallet], "bows": [bow], "inputs": [source], "strings": [string, other]}
    cases = [
        (
            {"inputs": [source]},
            "With an audio input alone it is off. A force F adds k² J F/(1 + σ0 k), J = I/h².",
        ),
        (
            {"mallets": [mallet]},
            "With a mallet alone it is off. The force moves both bodies, and each strike launches it afresh.",
        ),
        ({"bows": [bow]}, "With a bow alone it is off. Its force changes the velocity that it depends on."),
        (
            {"inputs": [source], "strings": [string]},
            "With a string it is off. Does its end stay on the plate?",
        ),
        (everything, "Each part works alone, but not all together. Does each keep its own state?"),
    ]
    for parts, hint in cases:
        edges = "free" if parts is everything else "simply-supported"
        wanted = _instrument(_Plate(fs, *settings, edges, 0.3), steps, listen, **parts)
        got = plate_instrument(fs, steps / fs, *settings, listen, edges, 0.3, **parts)
        got = as_array(got, "The result", wanted.shape)
        expect(all(close(a, b, 1e-6) for a, b in zip(got.T, wanted.T, strict=True)), hint)
    near = (0.34, 0.29)
    for parts in (
        {"mallets": [mallet], "bows": [bow | {"at": near}]},
        {"inputs": [source | {"at": near}], "strings": [string | {"ends": ((0.8, 0.8), mallet["at"])}]},
    ):
        try:
            plate_instrument(fs, 4 / fs, *settings, listen, "clamped", 0.3, **parts)
        except Crashed as crash:
            if not isinstance(crash.__cause__, ValueError):
                raise
        else:
            wrong("Two connections shared a grid node, though not a position, and no ValueError was raised.")
