"""Where a run is heard: weights on the nodes, which stand still or move along a path."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.compiled import njit
from course.grids.base import Grid
from course.parameters import Array, Integers, Matrix


class Taps(NamedTuple):
    """Read-out weights, each (steps, channels, taps); one step is enough if they stand still."""

    nodes: Integers
    weights: Array

    def from_step(self, step: int) -> "Taps":
        moment = min(step, len(self.nodes) - 1)
        return Taps(self.nodes[moment:], self.weights[moment:])

    def read(self, u: Array, step: int = 0) -> Array:
        """One value for each channel."""
        moment = min(step, len(self.nodes) - 1)
        return (self.weights[moment] * u[self.nodes[moment]]).sum(axis=1)


class Listener(NamedTuple):
    """The taps at time 0 and, if they move, at any times. A mono sound has no channel axis.

    With `filters`, what the taps read is not yet the sound: see `Mixer`.
    """

    taps: Taps
    mono: bool
    moving: Callable[[Array], Taps] | None = None
    filters: Array | None = None


class Mixer:
    """Reading r adds to channel c, d steps later, with the gain `filters[d, r, c]`."""

    def __init__(self, filters: Array) -> None:
        self._filters = filters
        self._coming = np.zeros((len(filters), filters.shape[2]))

    def mix(self, readings: Array) -> Array:
        """The next samples, one for each row of `readings`."""
        steps = len(readings)
        sound = np.pad(self._coming, ((0, steps), (0, 0)))
        for delay, gains in enumerate(self._filters):
            sound[delay : delay + steps] += readings @ gains
        self._coming = sound[steps:]
        return sound[:steps]


def listen_on(grid: Grid, listen: object) -> Listener:
    """Read out at a position, along a path (times -> x, y), or at a list of those, one a channel."""
    items = list(listen) if isinstance(listen, tuple | list | np.ndarray) and np.iterable(listen) else []
    many = bool(items) and all(
        callable(item) or isinstance(item, tuple | list | np.ndarray) for item in items
    )
    places = [p if callable(p) else require.pair("listen", p) for p in (items if many else [listen])]

    def taps(times: Array) -> Taps:
        paths = [np.broadcast_arrays(*(p(times) if callable(p) else p), times)[:-1] for p in places]
        nodes, weights = grid.taps(np.transpose(paths, (2, 0, 1)), "listen")
        return Taps(np.ascontiguousarray(nodes), np.ascontiguousarray(weights))

    return Listener(taps(np.zeros(1)), not many, taps if any(map(callable, places)) else None)


def listen_to(listen: Matrix, size: int) -> Listener:
    """Read out by a node's number, a vector of weights, or a matrix with one row for each channel."""
    if np.ndim(listen) == 0:
        return listen_by([sp.eye_array(1, size, k=require.whole("listen", listen, 0, size - 1))], mono=True)
    mono = np.ndim(listen) == 1
    if mono:
        listen = sp.coo_array(listen if sp.issparse(listen) else require.vector("listen", listen, size))
        listen = listen.reshape(1, -1)
    return listen_by([require.matrix("listen", listen, size)], mono)


def listen_by(rows: Sequence[sp.sparray], mono: bool) -> Listener:
    """Read out by rows of weights, one for each channel."""
    matrix = sp.vstack(rows, format="csr")
    counts = np.diff(matrix.indptr)
    used = np.arange(counts.max()) < counts[:, None]
    taps = Taps(np.zeros((1, *used.shape), np.int64), np.zeros((1, *used.shape)))
    taps.nodes[0, used] = matrix.indices
    taps.weights[0, used] = matrix.data
    return Listener(taps, mono)


@njit(cache=True, inline="always")
def read_out(taps: Taps, step: int, u: Array, gain: float, audio: Array) -> None:
    """Add `gain` times what each channel reads to audio[step]."""
    nodes, weights = taps
    moment = min(step, len(nodes) - 1)
    for channel in range(nodes.shape[1]):
        total = 0.0
        for tap in range(nodes.shape[2]):
            total += weights[moment, channel, tap] * u[nodes[moment, channel, tap]]
        audio[step, channel] += gain * total
