"""Long runs go in blocks: between two of them Python can take an interrupt and show progress."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from heapq import merge
from itertools import groupby, pairwise

from course.parameters import Array

BLOCK_WORK = 2e7  # node updates in a block: a few hundredths of a second
LONGEST_BLOCK = 2048
QUIET_SECONDS = 2.0  # a run that ends sooner shows no progress bar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@contextmanager
def progress_to(listener: Callable[[float], None]) -> Iterator[None]:
    """Inside this context, runs report their fraction done to `listener` and draw no bar."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _starts(first: int, steps: int, size: int, cuts: Iterable[int]) -> Iterator[int]:
    inside = sorted(cut for cut in cuts if first < cut < steps)
    return (start for start, _ in groupby(merge(range(first, steps, size), inside, [steps])))


def blocks(
    steps: int, work_per_step: float, first: int = 0, cuts: Iterable[int] = ()
) -> Iterator[tuple[int, int]]:
    """Yield (start, stop) ranges that cover range(first, steps), with a new one at each of `cuts`.

    Work is counted in explicit node updates.
    """
    size = max(1, min(LONGEST_BLOCK, int(BLOCK_WORK / max(work_per_step, 1))))
    listener, bar, began = _listener.get(), None, time.monotonic()
    try:
        for start, stop in pairwise(_starts(first, steps, size, cuts)):
            yield start, stop
            if start == first:
                began = time.monotonic()  # the first block may have waited for the compiler
            if listener is not None:
                listener(stop / steps)
            elif bar is not None:
                bar.update(stop - start)
            elif stop < steps and time.monotonic() - began > QUIET_SECONDS:
                from tqdm import tqdm

                # JupyterLab paints standard error red, like a warning.
                stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
                bar = tqdm(
                    total=steps, initial=stop, unit=" steps", unit_scale=True, leave=False, file=stream
                )
    finally:
        if bar is not None:
            bar.close()


def flush_tiny(*states: Array) -> None:
    """Zero what has died away, before it becomes subnormal and slows the processor a hundredfold."""
    for state in states:
        state[abs(state) < 1e-150] = 0.0
