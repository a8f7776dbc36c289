"""The strings of a soundboard:  δtt w = γ² δηη w - 2σ0 δt· w + 2σ1 δt- δηη w.  Lesson 12.7.

It is stable for h² ≥ γ²k² + 4σ1 k. The end nodes move, and only their ties hold them.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from course import parameters as require
from course.engine.scheme import Scheme
from course.grids.base import Grid
from course.grids.cartesian import BYTES_PER_NODE, second_difference
from course.models.loss import T60, checked_t60, loss_coefficients
from course.parameters import Array


@dataclass(frozen=True)
class Line(Grid):
    """N intervals on a string of length 1. So that excitations fit it, a position is (η, 0)."""

    N: int
    edge_order: int

    @property
    def points(self) -> Array:
        return np.outer(np.arange(self.N + 1) / self.N, (1, 0))

    @property
    def weights(self) -> Array:
        return np.concatenate([[1 / self.edge_order], np.ones(self.N - 1), [1 / self.edge_order]]) / self.N

    def locate(self, at: Any, name: str = "at") -> Array:
        return np.asarray(at, float)

    def taps(self, at: Any, name: str = "at") -> tuple[NDArray[np.int64], Array]:
        index = self.locate(at)[..., :1] * self.N
        nodes = np.minimum(index.astype(np.int64), self.N - 1) + [0, 1, 0, 0]  # four taps, as on the plate
        return nodes, (1 - abs(index - nodes)) * [1, 1, 0, 0]

    def surface(self, u: Array) -> tuple[Array, Array, Array]:
        return self.points[:, 0], self.points[:, 1], u


@dataclass(frozen=True)
class String:
    """A string whose pitch between rigid supports is `gamma`/2, with its `ends` at two places on a plate.

    `mass_ratio` is its mass over the plate's. `t60` is its own decay, apart from what the plate takes.
    """

    gamma: float = 500.0
    ends: tuple[tuple[float, float], tuple[float, float]] = ((0.3, 0.5), (0.7, 0.8))
    _: KW_ONLY
    mass_ratio: float = 0.01
    t60: T60 = None

    def __post_init__(self) -> None:
        if not (isinstance(self.ends, tuple | list) and len(self.ends) == 2):
            require.refuse("ends", self.ends, "two positions, such as ((0.3, 0.5), (0.7, 0.8))")
        require.settle(
            self,
            gamma=require.positive("gamma", self.gamma, 1e9),
            ends=tuple(require.pair("ends", end) for end in self.ends),
            mass_ratio=require.number("mass_ratio", self.mass_ratio, 1e-9, 1e3),
            t60=checked_t60(self.t60),
        )

    def discretise(self, fs: int, edge_order: int) -> tuple[Line, Scheme]:
        """The finest stable grid, and the scheme on it, weighted by the string's mass."""
        k, (sigma0, sigma1) = 1 / fs, loss_coefficients(self.t60, 0.0, 0.0, gamma=self.gamma)
        N = math.floor(1 / math.sqrt((self.gamma * k) ** 2 + 4 * sigma1 * k))
        if N < 2:
            require.refuse("gamma", self.gamma, f"below {fs / 2:g}, or less with loss, for two intervals")
        require.require_memory(BYTES_PER_NODE * N, f"A string with gamma = {self.gamma:g}", "raise gamma")
        line, I, D = (
            Line(N, edge_order),
            sp.eye_array(N + 1),
            second_difference(N, 1 / N, False, False, edge_order),
        )
        B, C = 2 * I + ((self.gamma * k) ** 2 + 2 * sigma1 * k) * D, (sigma0 * k - 1) * I - 2 * sigma1 * k * D
        return line, Scheme(B, C, (1 + sigma0 * k) * I, fs=fs, weights=self.mass_ratio * line.weights)


@dataclass(frozen=True)
class OnString:
    """The place `at`, from 0 to 1, on string number `string`: to listen at, or to move an `excitation` to.

    Forces, and a mallet's mass, are still measured against the mass of the plate.
    """

    string: int
    at: float
    excitation: Any = None

    def __post_init__(self) -> None:
        require.settle(
            self, string=require.whole("string", self.string), at=require.number("at", self.at, 0, 1)
        )
        if self.excitation is not None:
            if isinstance(self.excitation, OnString | type) or not hasattr(self.excitation, "at"):
                require.refuse("excitation", self.excitation, "one such as Pluck(), Mallet() or Bow()")
            require.settle(self, excitation=replace(self.excitation, at=(self.at, 0.0)))
