"""Ways to set a surface going: a shape to start from, a velocity to start with, or a force."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from course import parameters as require
from course.grids.base import Grid
from course.parameters import Array


def raised_cosine(grid: Grid, at: Any, width: float) -> Array:
    """The bump (11.3) of height 1 and half-width `width`, on the moving nodes."""
    distance = np.linalg.norm(grid.points - grid.locate(at), axis=1)
    if distance.min() >= width:
        require.refuse("width", width, f"above {distance.min():.3g}, to reach a moving node from at = {at}")
    return np.where(distance < width, (1 + np.cos(np.pi * distance / width)) / 2, 0.0)


class Excitation:
    """What linear models accept. A kind of excitation overrides one of the two methods."""

    def start(self, grid: Grid) -> tuple[Array | float, Array | float]:
        """Displacement and velocity at time 0."""
        return 0.0, 0.0

    def forces(self, grid: Grid, fs: int, steps: int) -> list[tuple[Array, Array, int]]:
        """For each force: its distribution over the nodes, its samples, and the step of the first."""
        return []


@dataclass(frozen=True)
class _Bump(Excitation):
    at: tuple[float, float] = (0.3, 0.4)
    width: float = 0.15
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        require.settle(
            self,
            at=require.pair("at", self.at),
            width=require.positive("width", self.width, 10),
            amplitude=require.number("amplitude", self.amplitude, -1e12, 1e12),
        )

    def shape(self, grid: Grid) -> Array:
        return self.amplitude * raised_cosine(grid, self.at, self.width)


class Pluck(_Bump):
    """Release from rest in a raised cosine of half-width `width` and height `amplitude` (lesson 11.1)."""

    def start(self, grid: Grid) -> tuple[Array, float]:
        return self.shape(grid), 0.0


class Strike(_Bump):
    """Start flat, with a raised cosine of velocity; `amplitude` is its peak, per second (lesson 11.1)."""

    def start(self, grid: Grid) -> tuple[float, Array]:
        return 0.0, self.shape(grid)


@dataclass(frozen=True)
class Pulse(Excitation):
    """The force pulse (12.28): it rises to `force` and falls again within `duration`, from `time` on.

    `force` is divided by the total mass, so it is an acceleration. It acts at a point, or over a
    raised cosine of half-width `width`.
    """

    at: tuple[float, float] = (0.3, 0.4)
    force: float = 1000.0
    duration: float = 0.001
    time: float = 0.0
    width: float = 0.0

    def __post_init__(self) -> None:
        require.settle(
            self,
            at=require.pair("at", self.at),
            force=require.number("force", self.force, -1e15, 1e15),
            duration=require.positive("duration", self.duration, 10),
            time=require.number("time", self.time, 0, 1e6),
            width=require.number("width", self.width, 0, 10),
        )

    def forces(self, grid: Grid, fs: int, steps: int) -> list[tuple[Array, Array, int]]:
        if self.duration * fs < 2:
            require.refuse("duration", self.duration, f"at least two samples, {2 / fs:.3g} s at fs = {fs}")
        if self.width:
            spread = raised_cosine(grid, self.at, self.width)
            spread /= spread @ grid.weights
        else:
            spread = grid.spreading(self.at)
        first = math.ceil(self.time * fs)
        t = np.arange(first, min(math.floor((self.time + self.duration) * fs) + 1, steps)) / fs - self.time
        return [(spread, self.force / 2 * (1 - np.cos(2 * np.pi * t / self.duration)), first)]
