"""What models, excitations and pictures need from a grid, whatever its shape."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from course import parameters as require
from course.parameters import Array


class Grid(ABC):
    """A state is a vector with one value for each moving node."""

    @property
    @abstractmethod
    def points(self) -> Array:
        """The coordinates of the moving nodes, one node a row."""

    @property
    @abstractmethod
    def weights(self) -> Array:
        """The area that each moving node stands for in the inner product."""

    @abstractmethod
    def locate(self, at: Any, name: str = "at") -> Array:
        """Coordinates for positions of shape (..., 2). One off the surface is refused by `name`."""

    @abstractmethod
    def taps(self, at: Any, name: str = "at") -> tuple[NDArray[np.int64], Array]:
        """Nodes and weights, each of shape (..., taps), that interpolate at positions (..., 2)."""

    @abstractmethod
    def surface(self, u: Array) -> tuple[Array, Array, Array]:
        """x, y and u for a picture, fixed nodes included: 2D arrays if the grid has rows, else 1D."""

    @property
    def size(self) -> int:
        return len(self.weights)

    def interpolation(self, at: Any, name: str = "at") -> Array:
        """The vector I with I @ u = the value at a position (§10.2.1)."""
        nodes, weights = self.taps(require.pair(name, at), name)
        return np.bincount(nodes, weights, minlength=self.size).astype(float)

    def spreading(self, at: Any, name: str = "at") -> Array:
        """The discrete Dirac delta J, the dual of the interpolation: <J, u> = I @ u."""
        return self.interpolation(at, name) / self.weights
