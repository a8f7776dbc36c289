"""Shapes of displacement or of velocity that are added to a surface all at once."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from course import parameters as require
from course.excitations.base import Excitation
from course.grids.base import Grid
from course.grids.cartesian import CartesianGrid
from course.parameters import Array, Position


def raised_cosine(grid: Grid, at: Position, width: float) -> Array:
    """The bump (11.3) of height 1 and half-width `width`, on the moving nodes."""
    distance = np.linalg.norm(grid.points - grid.locate(at), axis=1)
    if distance.min() >= width:
        require.refuse("width", width, f"above {distance.min():.3g}, to reach a moving node from at = {at}")
    return np.where(distance < width, (1 + np.cos(np.pi * distance / width)) / 2, 0.0)


@dataclass(frozen=True)
class _Bump(Excitation):
    at: Position = (0.3, 0.4)
    width: float = 0.15
    amplitude: float = 1.0
    _: KW_ONLY
    time: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "at", "time")
        require.settle(
            self,
            width=require.positive("width", self.width, 10),
            amplitude=require.number("amplitude", self.amplitude, -1e12, 1e12),
        )

    def shape(self, grid: Grid) -> Array:
        return self.amplitude * raised_cosine(grid, self.at, self.width)


class Pluck(_Bump):
    """Add a raised cosine of displacement, and release it from rest. Lesson 11.1.

    A later pluck adds to the motion, and its energy counts as `supplied`.

    Args:
        at: Its centre: fractions of the sides, or (r, θ/2π) on a disc.
        width: Its half-width, in the model's lengths: a rectangle has area 1, and a disc has radius 1.
        amplitude: Its height.
        time: When, in seconds.
    """

    def start(self, grid: Grid) -> tuple[Array, float]:
        return self.shape(grid), 0.0


class Strike(_Bump):
    """Add a raised cosine of velocity, and no displacement. Lesson 11.1.

    A later strike adds to the motion, and its energy counts as `supplied`.

    Args:
        at: Its centre: fractions of the sides, or (r, θ/2π) on a disc.
        width: Its half-width, in the model's lengths: a rectangle has area 1, and a disc has radius 1.
        amplitude: Its peak, in units of u a second.
        time: When, in seconds.
    """

    def start(self, grid: Grid) -> tuple[float, Array]:
        return 0.0, self.shape(grid)


@dataclass(frozen=True)
class Arch(Excitation):
    """Add the shape  sin(πx/Lx) sin(πy/Ly)  to a rectangle, and release it from rest. Lessons 13.1 and 13.2.

    Import it from `course.models.von_karman`.

    Args:
        amplitude: Its height.
        time: When, in seconds.
    """

    amplitude: float = 1.0
    _: KW_ONLY
    time: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "time")
        require.settle(self, amplitude=require.number("amplitude", self.amplitude, -1e12, 1e12))

    def start(self, grid: Grid) -> tuple[Array, float]:
        if not isinstance(grid, CartesianGrid):
            require.refuse("excitation", self, "used on a rectangle")
        return self.amplitude * np.sin(np.pi * grid.points / (grid.Lx, grid.Ly)).prod(axis=1), 0.0
