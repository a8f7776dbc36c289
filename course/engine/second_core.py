"""Share each step of a large grid between two threads, for as long as a second core is free.

Each thread updates its half, and then waits for the other in `meet`. A step takes microseconds, so it
waits in a loop and does not sleep. If the other thread has lost its core, it soon gives up, and the work
goes on in one thread for a while. The samples are the same either way.

`OMP_NUM_THREADS=1` turns this off. The grader sets it.
"""

import os
import time
from collections.abc import Callable
from threading import Thread

import numpy as np
from llvmlite.ir import Value
from numba import config

from course.compiled import helper
from course.engine.sweeps.vector_instructions import Memory, Vectors, instruction
from course.parameters import Integers

PATIENCE = 2_000_000  # turns of the loop that waits: about a millisecond
RESTS = 0.01, 1.0  # seconds in one thread after giving up: at first, and at most


def _write_publish(v: Vectors, own: Memory, steps: Value) -> None:
    v.builder.store_atomic(steps, own.data, "release", 8)


def _write_look(v: Vectors, other: Memory, seen: Memory) -> None:
    v.builder.store(v.builder.load_atomic(other.data, "acquire", 8), seen.data)


# These are atomic: a thread that sees the other's count also sees all that the other wrote before it.
_publish, _look = instruction(_write_publish, 1), instruction(_write_look, 1)


@helper
def meet(counts: Integers, side: int, steps: int) -> bool:
    """Say that this side has taken so many steps, and wait for the other. False means: give up."""
    _publish(counts[side], steps)
    other, seen = counts[1 - side], counts[2 + side]
    for _ in range(PATIENCE):
        _look(other, seen)
        if seen[0] >= steps:
            return True
    return False


class SecondCore:
    def __init__(self) -> None:
        self._rest = RESTS[0]
        self._resume = 0.0

    def share(self, half: Callable[[Integers, int], None], steps: int) -> int:
        """Run `half(counts, side)` for the sides 0 and 1 at once. Returns the steps that both have taken.

        `half` must be compiled with `nogil`, and call `meet` after each of its `steps`.
        """
        is_allowed = config.NUMBA_NUM_THREADS > 1 and os.environ.get("OMP_NUM_THREADS") != "1"
        if not is_allowed or time.monotonic() < self._resume:
            return 0
        counts = np.zeros((4, 32), np.int64)  # each side's, and what each saw, in different cache lines
        other = Thread(target=half, args=(counts, 1))
        other.start()
        try:
            half(counts, 0)
        finally:
            other.join()
        taken = int(counts[:2, 0].min())
        if taken < steps:
            self._resume = time.monotonic() + self._rest
        self._rest = min(4 * self._rest, RESTS[1]) if taken < steps else max(self._rest / 2, RESTS[0])
        return taken
