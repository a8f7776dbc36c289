"""The ways into and out of a scheme: forcing signals, and read-out weights."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.loop import Forcing, Taps
from course.parameters import Array


class Input(NamedTuple):
    """The forcing `spread * samples[n - start]` in the step from time n to time n + 1."""

    spread: Any
    samples: Any
    start: int = 0


class Inputs:
    """Checked inputs, handed to the loop one block at a time. `prepare` maps each spread vector."""

    def __init__(self, inputs: Sequence[Input], size: int, prepare: Callable[[Array], Array]) -> None:
        self.spread = np.zeros((len(inputs), size))
        self.spans = np.zeros((len(inputs), 2), np.int64)
        self.signals = []
        for j, item in enumerate(inputs):
            if not (isinstance(item, tuple) and len(item) in (2, 3)):
                require.refuse("inputs", item, "a list of Input(spread, samples)")
            spread, samples, start = Input(*item)
            self.spread[j] = prepare(require.vector("spread", spread, size))
            reached = np.flatnonzero(self.spread[j])
            if len(reached):
                self.spans[j] = reached[0], reached[-1] + 1
            samples = require.finite_array("samples", samples)
            if samples.ndim != 1:
                raise ValueError(f"samples has shape {samples.shape}, but it must be one value a step")
            self.signals.append((require.whole("start", start), samples))
        self._reach = abs(self.spread).max(axis=1, initial=0)

    def push(self, forcing: Forcing) -> float:
        """The most that this block's forcing could add to any node."""
        return float(abs(forcing.samples).sum(axis=0) @ self._reach)

    def block(self, start: int, stop: int) -> Forcing:
        block = np.zeros((stop - start, len(self.signals)))
        for j, (begins, samples) in enumerate(self.signals):
            low, high = max(start, begins), min(stop, begins + len(samples))
            if low < high:
                block[low - start : high - start, j] = samples[low - begins : high - begins]
        return Forcing(self.spread, self.spans, block)


class Listener(NamedTuple):
    """`taps(times)` gives the read-out weights at those times. A mono take has no channel axis."""

    taps: Callable[[Array], Taps]
    mono: bool


def listener_for(listen: Any, size: int) -> Listener:
    """Read out by a node's number, a vector of weights, or a matrix with one row for each channel."""
    if isinstance(listen, Listener):
        return listen
    mono = np.ndim(listen) < 2
    if np.ndim(listen) == 0:
        listen = sp.eye_array(1, size, k=require.whole("listen", listen, 0, size - 1))
    elif mono:
        listen = (
            listen.reshape(1, -1) if sp.issparse(listen) else require.vector("listen", listen, size)[None]
        )
    rows = require.matrix("listen", listen, size)
    counts = np.diff(rows.indptr)
    used = np.arange(counts.max()) < counts[:, None]
    nodes, weights = np.zeros(used.shape, np.int64), np.zeros(used.shape)
    nodes[used], weights[used] = rows.indices, rows.data
    taps = Taps(nodes[None], weights[None])
    return Listener(lambda times: taps, mono)
