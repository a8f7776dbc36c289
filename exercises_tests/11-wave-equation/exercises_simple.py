"""Checks for the programming exercises that vary the simple scheme: E11.1 to E11.6."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_number, close, expect

from ._membranes import expect_samples, laplacian, random_start, released, with_rim

FS, STEPS = 8000, 60


@exercise(
    "E11.1",
    "a grid that fits",
    wrong=[
        Slip("used * (used <= 1) * ", "-abs(used - 1) + 9 * ", "unstable"),
        Slip(" * (hx / hy >= 0.8) * (hx / hy <= 1.25)", "", "oblong"),
        Slip("(hx / hy >= 0.8)", "(hx / hy >= 0.98)", "closer"),
        Slip(
            "** 2 / aspect, (gamma / fs * Ny) ** 2 * aspect",
            "** 2 * aspect, (gamma / fs * Ny) ** 2 / aspect",
            "own",
        ),
        Slip("samples[n] = previous[node]", "samples[n] = u[node]", "one step"),
    ],
)
def e11_1(tightest_grid, unequal_drum):
    rng = np.random.default_rng(1101)
    for gamma, aspect in rng.uniform((300, 0.4), (900, 3), (10, 2)):

        def used(Nx, Ny, gamma=gamma, aspect=aspect):
            return (gamma / 16000) ** 2 * (Nx**2 / aspect + Ny**2 * aspect)

        call = f"tightest_grid({gamma:.6g}, 16000, {aspect:.6g})"
        Nx, Ny = as_array(tightest_grid(gamma, 16000, aspect), call, (2,))
        expect(Nx % 1 == Ny % 1 == 0 and min(Nx, Ny) > 0, f"{call} should give two positive whole numbers.")
        expect(used(Nx, Ny) <= 1, f"{call} gives an unstable grid: λx² + λy² is above 1.")
        expect(0.8 <= aspect * Ny / Nx <= 1.25, f"{call} gives cells that are too oblong.")
        x, y = np.indices((100, 100)) + 1
        admitted = (used(x, y) <= 1) & (aspect * y / x >= 0.8) & (aspect * y / x <= 1.25)
        expect(
            used(Nx, Ny) >= used(x, y)[admitted].max() - 1e-12,
            f"{call}: another grid comes closer to the bound. Try every Nx, each with its largest Ny.",
        )
    for Nx, Ny, aspect in (6, 6, 1.0), (8, 5, 1.9), (5, 7, 0.6):
        start, reach = random_start(rng, Nx, Ny), 700 / FS
        stiffness = -laplacian(Nx, Ny, "fixed", (reach * Nx) ** 2 / aspect, (reach * Ny) ** 2 * aspect)
        wanted = with_rim(released(stiffness, start[1:-1, 1:-1], STEPS), Nx, Ny)[:, 3, 2]
        hint = "Square cells work, but others do not. Give each direction its own spacing and Courant number."
        if aspect == 1:
            hint = "The output is off even for square cells. Compare your update with (11.11)."
        expect_samples(unequal_drum(start, 700.0, FS, aspect, STEPS, (3, 2)), wanted, hint)


@exercise(
    "E11.2",
    "pickups in orbit",
    wrong=[
        Slip("min(np.sqrt(aspect), 1 / np.sqrt(aspect))", "1 / np.sqrt(aspect)", "shorter"),
        Slip("radii / h * np.cos(angles)", "radii * Nx * np.cos(angles)", "circle"),
        Slip("(1 - ax) * ay, ax * (1 - ay)", "ax * (1 - ay), (1 - ax) * ay", "weights"),
        Slip("order * (x - left), order * (y - below)", "x - left, y - below", "order=0"),
        Slip("2 * np.pi * np.outer", "np.outer", "circle"),
    ],
)
def e11_2(largest_orbit, orbiting_drum):
    for aspect in 1.0, 2.5, 0.3:
        touches = 2 * as_number(largest_orbit(aspect), "The radius") * max(aspect**0.5, aspect**-0.5)
        expect(
            close(touches, 1), f"largest_orbit({aspect}) is off. The circle must just fit the shorter side."
        )
    rng = np.random.default_rng(1102)
    moving = (
        "A moving pickup is off. It follows a circle of radius A, in lengths, f_o times a second, "
        "and row n belongs to t = n/fs."
    )
    for Nx, Ny, orbits, order, hint in (
        (6, 6, [(0.0, 0.0)], 1, "The output is off even for a pickup at rest on a node. Check the update."),
        (
            7,
            7,
            [(0.0, 0.23)],
            1,
            "A pickup at rest between nodes is off. Check its place and the four weights.",
        ),
        (9, 5, [(170.0, 0.31), (-90.0, 0.12)], 1, moving),
        (
            5,
            7,
            [(110.0, 0.33), (230.0, 0.2), (0.0, 0.1)],
            0,
            "With order=0, read the node at the cell's lower left.",
        ),
    ):
        start, h = random_start(rng, Nx, Ny), 1 / np.sqrt(Nx * Ny)
        stiffness = -((700 / FS / h) ** 2) * laplacian(Nx, Ny, "fixed")
        states = with_rim(released(stiffness, start[1:-1, 1:-1], STEPS), Nx, Ny)
        read = RegularGridInterpolator([np.arange(size) for size in states.shape], states)
        n, wanted = np.arange(STEPS), []
        for rate, radius in orbits:
            place = complex(Nx, Ny) / 2 + radius / h * np.exp(2j * np.pi * rate * n / FS)
            places = np.c_[n, place.real, place.imag]
            wanted.append(read(places if order else np.floor(places)))
        expect_samples(orbiting_drum(start, 700.0, FS, STEPS, orbits, order), np.transpose(wanted), hint)


def _run(update, previous, u, forces):
    states = [previous.ravel(), u.ravel()]
    for force in forces:
        states.append(update @ states[-1] - states[-2] + force)
    return np.reshape(states, (-1, *u.shape))


@exercise(
    "E11.3",
    "free edges",
    wrong=[
        Slip('"one-sided": 0, "centred": 1', '"one-sided": 1, "centred": 0', "ghost"),
        Slip("(u[node] - previous[node]) * fs", "u[node] - previous[node]", "velocity"),
        Slip("N - copied]", "N]", "ghost"),
        Slip("* Nx * Ny * curvature", "* Nx * Nx * curvature", "far from the edges"),
    ],
)
def e11_3(free_drum):
    rng = np.random.default_rng(1103)
    for edges in "one-sided", "centred":
        for Nx, Ny, node in (8, 8, (4, 4)), (6, 9, (3, 4)), (7, 5, (0, 5)):
            u0, u1 = rng.normal(size=(2, Nx + 1, Ny + 1))
            update = 2 * np.eye(u0.size) + (600 / FS) ** 2 * Nx * Ny * laplacian(Nx, Ny, edges)
            wanted = FS * np.diff(_run(update, u0, u1, np.zeros(STEPS - 1))[:, *node])
            got = as_array(free_drum(u0, u1, 600.0, FS, STEPS, node, edges), "The output", (STEPS,))
            expect(
                close(got[0], wanted[0]), "The first sample should be the velocity (u1 - u0)/k at the node."
            )
            expect(
                0 in node or close(got[1], wanted[1]),
                "The first step is off, far from the edges. Check the update, and h = 1/√(Nx Ny).",
            )
            expect_samples(
                got, wanted, f"With {edges} edges the echoes are off. Check the ghost points of all four."
            )


@exercise(
    "E11.4",
    "a reverberator",
    bans=("sound",),
    wrong=[
        Slip("slow - slow.mean()", "slow", "offset"),
        Slip(
            'signal.resample_poly(mono, fs // common, file_rate // common, padtype="mean")',
            "np.interp(np.arange(0, len(mono), file_rate / fs), np.arange(len(mono)), mono)",
            "alias",
        ),
        Slip(".mean(axis=1)", "[:, 0]", "channels"),
        Slip("weights(*source) / h**2", "weights(*source)", "constant factor"),
        Slip("np.r_[1, 0 : N + 1, N - 1]", "np.r_[0, 0 : N + 1, N]", "centred"),
    ],
)
def e11_4(prepare_dry, flat_room):
    for file_rate, fs, stereo in (44100, 8000, False), (48000, 11025, True), (8000, 8000, False):

        def tone(frequency, rate):
            t = np.arange(rate // 5) / rate
            return np.sin(2 * np.pi * frequency * t) * np.sin(5 * np.pi * t) ** 2

        audio = 0.2 + tone(300, file_rate) + (file_rate > fs) * tone(0.85 * fs, file_rate)
        if stereo:
            audio = audio[:, None] + np.outer(tone(700, file_rate), (0.5, -0.5))
        got, wanted = as_array(prepare_dry(audio, file_rate, fs), "The sound").squeeze(), tone(300, fs)
        expect(
            got.ndim == 1 and abs(len(got) - len(wanted)) <= 1,
            f"prepare_dry should turn 0.2 s into {len(wanted)} mono samples, not shape {got.shape}.",
        )
        expect(abs(got.mean()) < 1e-3, "prepare_dry leaves an offset, which would inflate the room.")
        error = (got[: len(wanted) - 1] - wanted[:-1])[100:-100]
        expect(
            abs(error).max() < 0.03,
            "prepare_dry changes the sound. Average the channels, and allow no aliasing or delay.",
        )
    rng = np.random.default_rng(1104)
    for Nx, Ny, count in (6, 6, 1), (9, 5, 2):
        force, places = rng.normal(size=STEPS), rng.uniform(0.22, 0.78, (count + 1, 2))
        nodes, size = (np.linspace(0, 1, Nx + 1), np.linspace(0, 1, Ny + 1)), (Nx + 1) * (Ny + 1)
        J, *ears = RegularGridInterpolator(nodes, np.eye(size).reshape(Nx + 1, Ny + 1, size))(places)
        update = 2 * np.eye(size) + (700 / FS) ** 2 * Nx * Ny * laplacian(Nx, Ny, "centred")
        states = _run(update, 0 * J, 0 * J, np.outer(force, J) * Nx * Ny / FS**2)[1:-1]
        wanted, (source, *listeners) = states @ np.transpose(ears), map(tuple, places.tolist())
        got = as_array(flat_room(force, 700.0, FS, Nx, Ny, source, listeners), "The output", wanted.shape)
        hint = "The output is off. Are the edges centred, and the positions fractions of the sides?"
        if got.any() and close(got / abs(got).max(), wanted / abs(wanted).max(), 1e-6):
            hint = "The output is off by a constant factor. The force enters with k², and J holds 1/h²."
        expect_samples(got, wanted, hint)


@exercise(
    "E11.5",
    "the kettledrum",
    wrong=[
        Slip("(1 - (gamma * d / fs) ** 2 / 4)", "1", "(11.33)"),
        Slip("- d**2 * h**2 * u.sum()", "+ 0.1 * d**2 * h**2 * u.sum()", "cavity"),
        Slip("h**2 * u.sum()", "u.mean()", "cavity"),
        Slip("(19, 17)), 16000)[0]", "(19, 17)), 16000)[1]", "lowest peak"),
    ],
)
def e11_5(kettle_intervals, kettle_drum, measured_kettle_pitch):
    rng = np.random.default_rng(1105)
    for gamma, d in rng.uniform((200, 0), (700, 40), (12, 2)):
        N = as_number(kettle_intervals(gamma, 16000, d), "The number of intervals")
        load = (gamma / 16000) ** 2 * (2 * np.array([N, N + 1]) ** 2 + d**2 / 4)
        expect(
            N % 1 == 0 and load[0] <= 1 < load[1],
            f"kettle_intervals({gamma:.6g}, 16000, {d:.6g}) is not the largest whole N that (11.33) allows.",
        )
    for N, d in (7, 0.0), (7, 4.0), (6, 11.0):
        start = random_start(rng, N, N)
        stiffness = (600 / FS) ** 2 * ((d / N) ** 2 - N**2 * laplacian(N, N, "fixed"))
        wanted = with_rim(released(stiffness, start[1:-1, 1:-1], STEPS), N, N)[:, 2, 4]
        hint = "The cavity's term is off. It is h² times the sum of u, pulls back, and leaves the rim alone."
        got = kettle_drum(start, 600.0, FS, d, STEPS, (2, 4))
        expect_samples(got, wanted, hint if d else "The output is off even for d = 0. Compare with (11.11).")
    p, q = 2 * np.indices((12, 12)).reshape(2, -1) + 1
    volumes = 8 / (np.pi**2 * p * q)
    lowest = np.linalg.eigvalsh(np.diag(np.pi**2 * (p**2 + q**2)) + 25 * np.outer(volumes, volumes))[0]
    expect(
        abs(as_number(measured_kettle_pitch, "measured_kettle_pitch") - 400 * lowest**0.5 / (2 * np.pi))
        < 1.3,
        "measured_kettle_pitch is off. Measure your drum's lowest peak, in Hz, on a long enough run.",
    )


def _cosine_modes(gamma, fs, edges):
    N = int(fs / gamma / 2**0.5)
    p = np.sin(np.pi * np.arange(N + 1) / (2 * (N + (edges == "one-sided")))) ** 2
    return np.sort(fs / np.pi * np.arcsin(gamma * N / fs * np.sqrt(np.add.outer(p, p))), axis=None)


@exercise(
    "E11.6",
    "the modes under both free edges",
    wrong=[
        Slip("np.linalg.eigvals(line)", "np.linalg.eigvalsh(line, 'U')", "symmetric"),
        Slip("axis=None)[:count]", "axis=None)[1 : count + 1]", "drifting"),
        Slip("np.arcsin(gamma / fs / 2 * np.sqrt(values))", "(gamma / fs / 2 * np.sqrt(values))", "arcsine"),
        Slip("2)[1], 500)", "3)[2], 707.1)", "free_edge_errors"),
    ],
)
def e11_6(free_square_frequencies, free_edge_errors):
    for edges in "one-sided", "centred":
        for gamma, fs, count in (1000.0, 16000, 20), (700.0, 8000, 7):
            call = f"free_square_frequencies({gamma:g}, {fs}, {edges!r}, {count})"
            got = as_array(free_square_frequencies(gamma, fs, edges, count), call, (count,))
            expect(
                abs(got[0]) < 0.01, f"{call} should begin with the 0 of the drifting mode. Is D symmetric?"
            )
            hint = "Check N, the ghost points and the arcsine."
            if edges == "centred":
                hint = (
                    "Check the ghost points; and this matrix is not symmetric, so which routine may you use?"
                )
            expect(close(got[1:], _cosine_modes(gamma, fs, edges)[1:count], 1e-6), f"{call} is off. {hint}")
    lowest = np.array([_cosine_modes(1000, 44100, edges)[1] for edges in ("one-sided", "centred")])
    expect(
        close(as_array(free_edge_errors, "free_edge_errors", (2,)), 1200 * np.log2(lowest / 500), 0, 0.051),
        "free_edge_errors is off. Compare with mode (1, 0), in cents, and count flat as negative.",
    )
