"""Share each step of a large model between two threads, for as long as a second core is free.

A step has one or more stages. In each, a thread does its own task, and then waits for the other in `meet`.
A stage takes microseconds, so it waits in a loop and does not sleep. If the other thread has lost its core,
it soon gives up, and the work goes on in one thread for a while. The samples are the same either way.

`OMP_NUM_THREADS=1` turns this off. The grader sets it.
"""

import os
import time
from collections.abc import Callable
from contextvars import copy_context
from threading import Thread

import numpy as np
from llvmlite.ir import Value
from numba import config

from course.compiled import helper
from course.engine.sweeps.vector_instructions import Memory, Vectors, instruction
from course.parameters import Integers

CORES: int = vars(config)["NUMBA_NUM_THREADS"]  # those that this process may use
BOTH = 2  # in place of the side 0 or 1: one thread does the tasks of both
PATIENCE = 10_000_000  # turns of the loop that waits: a few milliseconds
LEAST_SHARE = 0.75  # of the time: if a thread gets less of its core, one thread alone is faster
RESTS = 0.01, 1.0  # seconds in one thread after a failure: at first, and at most


def _write_publish(v: Vectors, own: Memory, stages: Value) -> None:
    v.builder.store_atomic(stages, own.data, "release", 8)


def _write_look(v: Vectors, other: Memory, seen: Memory) -> None:
    v.builder.store(v.builder.load_atomic(other.data, "acquire", 8), seen.data)


# These are atomic: a thread that sees the other's count also sees all that the other wrote before it.
_publish, _look = instruction(_write_publish, 1), instruction(_write_look, 1)


def new_counts() -> Integers:
    """The stages that each side has done, and then what each saw of the other, in different cache lines."""
    return np.zeros((4, 32), np.int64)


@helper(forceinline=True)
def meet(counts: Integers, side: int, stages: int) -> bool:
    """Say that this side has done so many stages, and wait for the other. False means: give up."""
    _publish(counts[side], max(stages, counts[side, 0]))
    other, seen = counts[1 - side], counts[2 + side]
    for _ in range(PATIENCE):
        _look(other, seen)
        if seen[0] >= stages:
            return True
    return False


@helper(forceinline=True)
def is_due(counts: Integers, side: int, owner: int, stage: int) -> bool:
    """Whether `side` has to do the task of `owner` in this stage. `BOTH` finishes what the threads left."""
    return side != 1 - owner and counts[owner, 0] <= stage


class SecondCore:
    """It remembers when sharing last failed."""

    def __init__(self) -> None:
        self._rest = RESTS[0]
        self._resume = 0.0

    def share(self, tasks: Callable[[Integers, int], object], counts: Integers, stages: int) -> int:
        """Run `tasks(counts, side)` for the sides 0 and 1 at once. Returns the stages that both have done.

        `tasks` must be compiled with `nogil`, and call `meet` after each of its `stages`.
        """
        is_allowed = CORES > 1 and os.environ.get("OMP_NUM_THREADS") != "1"
        if not is_allowed or time.monotonic() < self._resume:
            return 0
        began, used = time.perf_counter(), []

        def work(side: int) -> None:
            start = time.thread_time()
            tasks(counts, side)
            used.append(time.thread_time() - start)

        other = Thread(target=copy_context().run, args=(work, 1))  # it may be the one that compiles
        other.start()
        try:
            work(0)
        finally:
            other.join()
        done = int(counts[:2, 0].min())
        if done < stages or min(used) < LEAST_SHARE * (time.perf_counter() - began):
            self._resume = time.monotonic() + self._rest
            self._rest = min(4 * self._rest, RESTS[1])
        else:
            self._rest = max(self._rest / 2, RESTS[0])
        return done
