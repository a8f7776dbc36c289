"""The grids of strings and drum heads: a line of nodes, and the square that two such lines make.

Each gives the share of every node (`cells`), the sum of the squared slopes (`stretch`), and the map from
the moving nodes to all of them (`spread`). Lessons 12.7, B.3 and B.6.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from course import parameters as require
from course.grids.base import Grid
from course.parameters import Array, Integers


def window(N: int, centre: float, width: float = 0.0) -> Array:
    """Weights on the nodes 0 to N for the mean of the linear interpolant over a window, in fractions."""
    distance = np.arange(N + 1) - centre * N
    half = width * N / 2
    if half < 1e-4:
        return np.maximum(1 - abs(distance), 0)
    ends = np.clip([distance - half, distance + half], -1, 1)
    return np.diff(ends - ends * abs(ends) / 2, axis=0)[0] / (2 * half)


@dataclass(frozen=True)
class Line(Grid):
    """N intervals on a `length`, with so many nodes `held` at each end. A position is (fraction, 0).

    An end node has half a cell, or with `edge_order=1` a whole one.
    """

    N: int
    length: float = 1.0
    held: int = 0
    edge_order: int = 2

    @property
    def h(self) -> float:
        return self.length / self.N

    @property
    def x(self) -> Array:
        return np.arange(self.N + 1) * self.h

    @property
    def cells(self) -> Array:
        return self.h * np.pad(np.ones(self.N - 1), 1, constant_values=1 / self.edge_order)

    @cached_property
    def spread(self) -> sp.csr_array:
        return sp.eye_array(self.N + 1, self.N + 1 - 2 * self.held, k=-self.held, format="csr")

    @cached_property
    def differences(self) -> sp.csr_array:
        """Across each interval."""
        nodes = sp.eye_array(self.N + 1, format="csr")
        return nodes[1:] - nodes[:-1]

    @property
    def stretch(self) -> sp.csr_array:
        return self.differences.T @ self.differences / self.h

    @property
    def points(self) -> Array:
        return np.outer(self.x @ self.spread, (1, 0))

    @property
    def weights(self) -> Array:
        return self.cells @ self.spread

    def locate(self, at: ArrayLike, name: str = "at") -> Array:
        return np.asarray(at, float) * self.length

    def taps(self, at: ArrayLike, name: str = "at") -> tuple[Integers, Array]:
        index = np.asarray(at, float)[..., :1] * self.N
        nodes = np.minimum(index.astype(np.int64), self.N - 1) + [0, 1, 0, 0]  # four taps, as on a plate
        moving = np.clip(nodes, self.held, self.N - self.held)
        return moving - self.held, (1 - abs(index - nodes)) * [1, 1, 0, 0] * (nodes == moving)

    def surface(self, u: Array) -> tuple[Array, Array, Array]:
        return self.x, 0 * self.x, self.spread @ u

    def reading(self, name: str, at: object, width: float = 0.0) -> sp.csr_array:
        """A row of weights on all nodes for the height at a fraction of the length, averaged over `width`."""
        width /= self.length
        return sp.csr_array(window(self.N, require.number(name, at, width / 2, 1 - width / 2), width)[None])

    def triangle(self, at: float, height: float) -> Array:
        """A pluck, on the moving nodes."""
        return np.interp(np.arange(self.N + 1), [0, at * self.N, self.N], [0, height, 0]) @ self.spread


@dataclass(frozen=True)
class Square:
    """N by N intervals on a side of `length`, with a fixed rim: that of the square, or the `circle` in it."""

    N: int
    length: float
    circle: bool

    @property
    def h(self) -> float:
        return self.length / self.N

    @property
    def x(self) -> Array:
        """The nodes along a side, from the centre."""
        return (np.arange(self.N + 1) - self.N / 2) * self.h

    @property
    def cells(self) -> Array:
        return np.full((self.N + 1) ** 2, self.h**2)

    @cached_property
    def spread(self) -> sp.csr_array:
        moves = np.pad(np.ones((self.N - 1, self.N - 1), bool), 1)
        if self.circle:  # the first fixed nodes then straddle the true rim
            moves &= np.hypot(self.x[:, None], self.x) < self.length / 2 - self.h / 3
        return sp.eye_array(moves.size, format="csr")[:, np.flatnonzero(moves)]

    @property
    def stretch(self) -> sp.csr_array:
        side = Line(self.N, length=self.N).stretch  # in two dimensions the spacing cancels
        return sp.kronsum(side, side, "csr")

    def reading(self, name: str, at: object, width: float = 0.0) -> sp.csr_array:
        """A row of weights on all nodes for the height at a position, averaged over a square."""
        x, y = require.pair(name, at)
        width /= self.length
        reach = abs(x - 0.5) + width / 2, abs(y - 0.5) + width / 2
        if (math.hypot(*reach) if self.circle else max(reach)) > 0.5:
            shape = "circle" if self.circle else "square"
            require.refuse(name, at, f"on the {shape}: two fractions of its size, each from 0 to 1")
        return sp.csr_array(np.outer(window(self.N, x, width), window(self.N, y, width)).reshape(1, -1))

    def surface(self, state: Array) -> tuple[Array, Array, Array]:
        """x, y and the height for a picture, from a state that begins with this grid's moving nodes."""
        x, y = np.meshgrid(self.x, self.x, indexing="ij")
        return x, y, (self.spread @ state[: self.spread.shape[1]]).reshape(x.shape)

    def section(self, state: Array, y: float) -> tuple[Array, Array]:
        """x and the height along the line at the fraction `y`."""
        return self.x, self.surface(state)[2] @ window(self.N, y)
