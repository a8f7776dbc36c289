"""Systems 2 to 5 against NumPy loops that give the same samples, and the snare drum's air against Devito."""

import math
from collections.abc import Callable

import numpy as np

from benchmarks.baselines.devito_sweeps import NOT_INSTALLED, devito_runner
from benchmarks.harness import peak_memory, race, report, require_same
from course.engine.sweeps.air import new_field, sweep
from course.grids.line import window
from course.models.collisions import (
    BarrierString,
    Contact,
    ReedInstrument,
    SnareDrum,
    String,
    StruckMembrane,
    StruckString,
)
from course.models.collisions.air import DENSITY, SOUND_SPEED
from course.parameters import Array


def newton(law: Contact, m: float, a: float, b: float) -> float:
    """The root of r + m (Φ(a + r) - Φ(a))/r + b, in Python's floats, which are faster than NumPy's."""
    K, alpha, r = law.K, law.alpha, -b
    if a <= 0 and a + r <= 0:
        return r
    stored = K * max(a, 0) ** (alpha + 1) / (alpha + 1)
    for _ in range(100):
        x = max(a + r, 0)
        end = K * x**alpha
        if abs(r) < 1e-6 * a:
            f, slope = K * (a + r / 2) ** alpha, K * alpha * a ** (alpha - 1) / 2
        else:
            f = (end * x / (alpha + 1) - stored) / r
            slope = (end - f) / r
        step = (r + m * f + b) / (1 + m * slope)
        r -= step
        if abs(step) <= 1e-9 * max(a, x) + 1e-15 * abs(r):
            return r
    raise ArithmeticError("Newton's method did not converge")


def string_step(string: String, N: int, fs: int) -> Callable[[Array, Array], Array]:
    """The free update of a simply supported string, on the nodes 0 to N."""
    h, k = string.length / N, 1 / fs
    bend, loss = string.bending * k**2 / (string.density * h**4), 2 * string.sigma1 * k / h**2
    near, scale = string.tension * k**2 / (string.density * h**2) + 4 * bend + loss, 1 + string.sigma0 * k
    now = np.array([-bend, near, 2 - 2 * near + 2 * bend, near, -bend]) / scale
    then = np.array([-loss, 2 * loss - 1 + string.sigma0 * k, -loss]) / scale

    def step(u: Array, old: Array) -> Array:
        new = np.convolve(u, now, "same") + np.convolve(old, then, "same")
        new[0] = new[-1] = 0
        new[1] -= now[0] * u[1]
        new[-2] -= now[0] * u[-2]
        return new

    return step


def numpy_hammer(model: StruckString, speed: float, steps: int) -> Array:
    N, k, string = model.grid.N, 1 / model.fs, model.string
    step, g, pickup = string_step(string, N, model.fs), window(N, model.at), window(N, 0.95)
    push = k**2 * g / (string.density * model.grid.h * (1 + string.sigma0 * k))
    m = float(g @ push + k**2 / model.mass)
    old, u, behind, hammer, audio = np.zeros(N + 1), np.zeros(N + 1), -speed * k, 0.0, np.zeros(steps)
    a, eta = behind, 0.0
    for n in range(1, steps):
        audio[n] = pickup @ u
        new, ahead = step(u, old), 2 * hammer - behind
        b = a - ahead + float(g @ new)
        r = newton(model.contact, m, a, b)
        if r != -b:
            new -= (r + b) / m * push
            ahead += (r + b) / m * k**2 / model.mass
        old, u, behind, hammer, a, eta = u, new, hammer, ahead, eta, a + r
    return audio


def numpy_barrier(model: BarrierString, amplitude: float, steps: int) -> Array:
    N, k, string, x = model.grid.N, 1 / model.fs, model.string, model.grid.x
    step, pickup = string_step(string, N, model.fs), window(N, 0.95)
    floor = -0.001 - 0.05 * (x - string.length / 2) ** 2
    m = k**2 / (string.density * (1 + string.sigma0 * k))
    old = u = amplitude * (1 - abs(2 * x / string.length - 1))
    audio = np.full(steps, pickup @ u)
    for n in range(1, steps):
        audio[n] = pickup @ u
        new = step(u, old)
        for i in (np.minimum(new, old) < floor).nonzero()[0]:  # so few touch that a loop beats arrays
            new[i] = old[i] - newton(model.contact, m, float(floor[i] - old[i]), float(new[i] - old[i]))
        old, u = u, new
    return audio


def numpy_mallet(model: StruckMembrane, speed: float, steps: int) -> Array:
    N, k, head = model.grid.N, 1 / model.fs, model.head
    node, pickup = round(model.at[0] * N), N // 2
    response = k**2 / (head.density * model.grid.h**2)
    courant2, m = head.tension * response, response + k**2 / model.mass
    (old, u), behind, mallet, audio = np.zeros((2, N + 1, N + 1)), speed * k, 0.0, np.zeros(steps)
    for n in range(1, steps):
        audio[n], a = u[pickup, pickup], float(old[node, node] - behind)
        around = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2]
        old[1:-1, 1:-1] = courant2 * around + (2 - 4 * courant2) * u[1:-1, 1:-1] - old[1:-1, 1:-1]
        ahead = 2 * mallet - behind
        b = a - float(old[node, node] - ahead)
        f = -(newton(model.contact, m, a, b) + b) / m
        old[node, node] -= response * f
        old, u, behind, mallet = u, old, mallet, ahead + k**2 / model.mass * f
    return audio


def numpy_reed(model: ReedInstrument, pressure: float, steps: int) -> Array:
    """A cylinder. The pair of equations (90) is solved by alternating between the two."""
    N, k, H, area = len(model.x) - 1, 1 / model.fs, model.opening, model.area
    courant2, S = (SOUND_SPEED * k / model.x[1]) ** 2, math.pi * model.radius**2
    stencil = np.array([courant2, 2 - 2 * courant2, courant2])
    A = 1 + model.damping * k + (model.omega * k) ** 2 / 2
    m, c1 = k**2 / (model.mass * A), float(DENSITY * k * SOUND_SPEED**2 / (2 * model.x[1] * S))
    g, v1 = m * area, 2 * k / (area * c1)
    old, u, before, z, audio = np.zeros(N), np.zeros(N), 0.0, 0.0, np.zeros(steps)
    for n in range(steps):
        new = np.convolve(u, stencil, "same") - old
        first = float(new[0] + courant2 * u[0])
        mouth = pressure * min(n * k / 0.01, 1)
        drive = mouth - DENSITY * (first - float(old[0])) / (2 * k)
        a, b = -before - H, (2 * (z - before) - (model.omega * k) ** 2 * before) / A
        v2, p, r = 2 * k / area * model.channel * math.sqrt(2 / DENSITY) * max(z + H, 0), 0.0, -b
        while True:
            excess = v1 * drive - r + g * p
            root = 2 * excess / (v2 + math.sqrt(v2**2 + 4 * (v1 + g) * abs(excess))) if excess else 0.0
            change, p = root * abs(root) - p, root * abs(root)
            r = newton(model.contact, m, a, b - g * p)
            if abs(change) < 1e-9 or max(a, a - b + g * p) <= 0:
                break
        new[0], audio[n] = first + 2 * k * c1 * area * (v2 * root + r) / (2 * k * DENSITY), mouth - p
        old, u, before, z = u, new, z, before - r
    return audio


def snare_drum() -> None:
    drum, steps = SnareDrum(fs=48000), 2400
    cells, start = drum.air.cells(), np.random.default_rng(0).normal(size=drum.air.size)

    def air() -> None:
        past, field = new_field(cells), new_field(cells)
        past[cells.places] = field[cells.places] = start
        for step in range(steps):
            sweep(cells, field, past, step % 2 == 1)
            past, field = field, past

    runners = {"air": air, "drum": lambda: drum.play(seconds=steps / drum.fs)}
    try:
        neighbours = {tuple(side * axis): 0.3 for axis in np.eye(3, dtype=int) for side in (1, -1)}
        stencils = neighbours | {(0, 0, 0): 0.2}, {(0, 0, 0): -1}
        runners["devito"] = devito_runner(start.reshape(drum.air.shape), steps, *stencils)
    except ImportError:
        print(NOT_INSTALLED)
    seconds, _ = race(5, **runners)
    rate = drum.air.size * steps / seconds["air"] / 1e6
    report(f"Snare drum at 48 kHz: air of {drum.air.size:,} cells, shell and walls", rate, "M/s")
    if "devito" in seconds:
        ratio = seconds["devito"] / seconds["air"]
        report("Its node rate against Devito on a bare box", ratio, "times", at_least=1.2)
        report(
            "The same, charged with heads, wires and mallet too", seconds["devito"] / seconds["drum"], "times"
        )
    report("Whole drum: CPU time for one second of sound", seconds["drum"] * drum.fs / steps, "s")
    memory = peak_memory(lambda: SnareDrum(fs=48000).play(seconds=0.02))
    report("Whole drum: memory to build and play", memory / 1e6, "MB", at_most=500)


def main() -> None:
    hammer, reed = StruckString(String(sigma0=0.5, sigma1=5e-4)), ReedInstrument(fs=88200)
    barrier = BarrierString(String(young=0, sigma1=5e-4), fs=88200)
    mallet = StruckMembrane(at=(14 / 82, 14 / 82), fs=22050)
    cases = {
        "Hammer and string": (hammer, numpy_hammer, 1.5, {}),
        "Beating reed": (reed, numpy_reed, 2500.0, {}),
        "String and barrier": (barrier, numpy_barrier, 0.01, {}),
        "Mallet and membrane": (mallet, numpy_mallet, 2.0, {"listen": (0.5, 0.5)}),
    }
    for name, (model, loop, strength, options) in cases.items():
        seconds, audio = race(
            2,
            ours=lambda m=model, s=strength, o=options: m.play(s, **o).audio,
            numpy=lambda m=model, s=strength, loop=loop: loop(m, s, m.fs),
        )
        # Repeated rigid bounces are chaotic: they amplify round-off, so only the first ones can agree.
        same = slice(round({barrier: 0.005, reed: 0.14}.get(model, 1) * model.fs))
        require_same(audio["ours"][same], audio["numpy"][same], 1e-6)
        report(f"{name}: CPU time for one second of sound", seconds["ours"], "s")
        report(
            f"{name}: speed against a NumPy loop", seconds["numpy"] / seconds["ours"], "times", at_least=10
        )
    snare_drum()
