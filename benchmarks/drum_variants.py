"""What float32, several steps a sweep and a second core would each give the drum. Clock time.

Each is measured against the same plain compiled loop, in float64 on one core.
"""

import time
from functools import partial
from typing import Any

import numba
import numpy as np

from benchmarks.drum import COURANT, drum
from benchmarks.harness import race, report, require_same
from course import Pluck
from course.parameters import Array

WORK = 2e8  # node updates in a run


def _loop(old: Any, u: Any, around: Any, centre: Any, out: Array) -> None:
    for n in range(len(out)):
        out[n] = old[len(u) // 2, len(u) // 2]
        for l in numba.prange(1, len(u) - 1):
            new, below, here, above = old[l], u[l - 1], u[l], u[l + 1]
            for m in range(len(u) - 2):
                near = below[m + 1] + above[m + 1] + here[m] + here[m + 2]
                new[m + 1] = around * near + centre * here[m + 1] - new[m + 1]
        old, u = u, old


ONE_CORE, TWO_CORES = (numba.njit(_loop, fastmath={"contract"}, parallel=on) for on in (False, True))


def plain(loop: Any, kind: Any, start: Array, steps: int) -> Array:
    out = np.empty(steps)
    loop(start.astype(kind), start.astype(kind), kind(COURANT**2), kind(2 - 4 * COURANT**2), out)
    return out


def engine(scheme: Any, start: Array, steps: int) -> Array:
    inner, middle = start[1:-1, 1:-1], len(start) // 2 - 1
    return scheme.run(steps, inner, inner, listen=middle * (len(inner) + 1)).audio


def main() -> None:
    numba.set_num_threads(min(2, numba.get_num_threads()))
    for nodes in 100, 316, 800:
        model, steps = drum(nodes), round(max(WORK / nodes**2, 2000))
        run = model.grid.field(Pluck((0.45, 0.5)).shape(model.grid)), steps
        seconds, audio = race(
            clock=time.perf_counter,
            plain=partial(plain, ONE_CORE, np.float64, *run),
            single=partial(plain, ONE_CORE, np.float32, *run),
            threads=partial(plain, TWO_CORES, np.float64, *run),
            engine=partial(engine, model.scheme, *run),
        )
        require_same([audio["threads"], audio["engine"]], audio["plain"])
        for name, what in (
            ("engine", "several steps a sweep"),
            ("single", "float32"),
            ("threads", "two cores"),
        ):
            report(f"{nodes} by {nodes}: {what}", seconds["plain"] / seconds[name], "times")
        report(
            f"{nodes} by {nodes}: error of float32, {steps} steps",
            require_same(audio["single"], audio["plain"], 1),
        )
