"""The 100 by 100 drum at 48 kHz, against NumPy slices, Devito and a learner's own matrices."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from benchmarks.baselines.devito_sweeps import NOT_INSTALLED
from benchmarks.harness import peak_memory, race, report, require_same
from course import Membrane, Pluck, Scheme
from course.parameters import Array

FS, NODES, COURANT, PICKUP = 48000, 100, 0.5, 70


def drum(nodes: int) -> Membrane:
    return Membrane(COURANT * FS / (nodes + 1), fs=FS, courant=COURANT)


def numpy_slices(u0: Array, u1: Array) -> Array:
    previous, u, audio = u0.copy(), u1.copy(), np.empty(FS)
    for n in range(FS):
        audio[n] = previous[PICKUP, PICKUP]
        around = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2]
        previous[1:-1, 1:-1] = (
            COURANT**2 * around + (2 - 4 * COURANT**2) * u[1:-1, 1:-1] - previous[1:-1, 1:-1]
        )
        previous, u = u, previous
    return audio


def own_matrices(u0: Array, u1: Array) -> Array:
    line = sp.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(NODES, NODES))
    scheme = Scheme(B=2 * sp.eye_array(NODES**2) + COURANT**2 * sp.kronsum(line, line), fs=FS)
    return scheme.run(FS, u0[1:-1, 1:-1], u1[1:-1, 1:-1], listen=(PICKUP - 1) * (NODES + 1)).audio


def devito_runner(u0: Array, u1: Array) -> Callable[[], Array]:
    import devito

    devito.configuration["log-level"] = "ERROR"
    grid = devito.Grid(shape=u0.shape, dtype=np.float64)
    u = devito.TimeFunction(name="u", grid=grid, time_order=2, space_order=2)
    audio = devito.TimeFunction(name="audio", dimensions=(grid.time_dim,), shape=(FS + 1,), dtype=np.float64)
    (x, y), t = grid.dimensions, grid.stepping_dim
    around = u[t, x + 1, y] + u[t, x - 1, y] + u[t, x, y + 1] + u[t, x, y - 1]
    update = COURANT**2 * around + (2 - 4 * COURANT**2) * u - u.backward
    equations = [
        devito.Eq(u.forward, update, subdomain=grid.interior),
        devito.Eq(audio, u[t - 1, PICKUP, PICKUP]),
    ]
    operator = devito.Operator(equations)

    def run() -> Array:
        u.data[0], u.data[1] = u0, u1
        operator.apply(time_m=1, time_M=FS)
        return np.array(audio.data[1:])

    return run


def main() -> None:
    model, listen = drum(NODES), (PICKUP / (NODES + 1),) * 2
    start = Pluck().shape(model.grid)
    u0, u1 = model.grid.field(start), model.grid.field(model.scheme.second_state(start))
    runners = {
        "built_in": lambda: drum(NODES).play(Pluck(), listen=listen).audio,  # building the model counts
        "note": lambda: model.play(Pluck(), listen=listen).audio,
        "own": lambda: own_matrices(u0, u1),
        "numpy": lambda: numpy_slices(u0, u1),
    }
    try:
        runners["devito"] = devito_runner(u0, u1)
    except ImportError:
        print(NOT_INSTALLED)
    seconds, audio = race(5, **runners)

    report("CPU time for one second of sound", seconds["built_in"], "s")
    report(
        "Largest difference between the samples", max(require_same(a, audio["numpy"]) for a in audio.values())
    )
    report("Speed against NumPy slices", seconds["numpy"] / seconds["built_in"], "times", at_least=12)
    if "devito" in seconds:
        report("Speed against Devito", seconds["devito"] / seconds["built_in"], "times", at_least=1)
        # Devito's operator is built beforehand, so this is the like-for-like race.
        report(
            "The same, with our model built beforehand",
            seconds["devito"] / seconds["note"],
            "times",
            at_least=2.5,
        )
    report(
        "Time of a learner's matrices against the model",
        seconds["own"] / seconds["built_in"],
        "times",
        at_most=1.5,
    )

    model.play()
    short, long = (peak_memory(lambda s=s: model.play(seconds=s)) - 8 * s * FS for s in (1, 20))
    report("Memory beyond the output, 1 s", short / 1e6, "MB")
    report("Memory beyond the output, 20 s against 1 s", long / short, "times", at_most=1.05)
