"""Timing and reporting that the benchmarks share."""

import os
import time
import tracemalloc
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np

from course.progress_bar import progress_to


def race(
    rounds: int = 3, *, clock: Any = time.process_time, **runners: Callable[[], Any]
) -> tuple[dict[str, float], dict[str, Any]]:
    """Each runner's best CPU time, and its result. They take turns, so noise hits all alike.

    A first, untimed round compiles whatever needs it.
    """
    best = dict.fromkeys(runners, np.inf)
    with progress_to(lambda fraction: None):
        results = {name: run() for name, run in runners.items()}
        for _ in range(rounds):
            for name, run in runners.items():
                start = clock()
                run()
                best[name] = min(best[name], clock() - start)
    return best, results


def in_threads(count: int, run: Callable[[], Any]) -> Callable[[], Any]:
    """`run`, with the library allowed so many threads."""
    return patch.dict(os.environ, OMP_NUM_THREADS=str(count))(run)


def peak_memory(run: Callable[[], Any]) -> int:
    """The most bytes that Python and NumPy held at once during `run`."""
    tracemalloc.start()
    try:
        with progress_to(lambda fraction: None):
            run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def require_same(ours: Any, theirs: Any, tolerance: float = 1e-9) -> float:
    """A race means nothing unless both computed the same samples."""
    gap = float(abs(np.asarray(ours) - theirs).max() / abs(np.asarray(theirs)).max())
    if not gap <= tolerance:
        raise AssertionError(f"The samples differ by {gap:.1e} of the peak")
    return gap


def report(
    what: str, value: float, unit: str = "", at_least: float | None = None, at_most: float | None = None
) -> None:
    verdict = ""
    if at_least is not None:
        verdict = f"target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"  {what:<62} {value:>9.3g} {unit:<7} {verdict}".rstrip(), flush=True)
