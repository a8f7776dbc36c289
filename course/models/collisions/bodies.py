"""The things that collide: strings and drum heads.

With tension T, density ρ and bending stiffness EI, the string's scheme (B-58) and the head's are stable if

    string:  h² ≥ A + √(A² + 4 EI k²/ρ),  A = T k²/2ρ + 2 σ1 k       (B-68, corrected: docs/errata.md)
    head:    h² ≥ 2 T k²/ρ + 8 σ1 k                                   (B-122, with σ1 added)

whatever they collide with. Lessons B.3 and B.6.
"""

import math
from dataclasses import dataclass

from course import parameters as require
from course.grids.cartesian import BYTES_PER_NODE
from course.grids.line import Line, Square
from course.models.body import Body, stretched


def require_kind(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        require.refuse(name, value, f"a {kind.__name__}(...) from course.models.collisions")


@dataclass(frozen=True, kw_only=True)
class _Stretched:
    density: float
    tension: float
    sigma0: float = 0.0
    sigma1: float = 0.0
    intervals: int | None = None
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        require.settle_usual(self, "allow_unstable")
        require.settle(
            self,
            density=require.number("density", self.density, 1e-6, 1e3),
            tension=require.number("tension", self.tension, 1e-3, 1e7),
            sigma0=require.number("sigma0", self.sigma0, 0, 1e4),
            sigma1=require.number("sigma1", self.sigma1, 0, 100),
            intervals=None
            if self.intervals is None
            else require.whole("intervals", self.intervals, 4, 10**6),
        )

    def _intervals(self, length: float, h: float, fs: int, dimensions: int) -> int:
        most = math.floor(length / h * (1 + 1e-14))
        N = self.intervals or most
        name = type(self).__name__
        if N < 4:
            raise ValueError(
                f"fs = {fs} leaves the {name} {N} intervals: it must have at least 4, so raise fs"
            )
        if most < N and not self.allow_unstable:
            require.refuse(
                "intervals", N, f"at most {most}, the stability bound at fs = {fs} {require.INSIST}"
            )
        size = BYTES_PER_NODE * (N + 1.0) ** dimensions
        require.require_memory(size, f"A {name} of {N:,} intervals", "lower fs, or set intervals")
        return N

    def body(self, grid: Line | Square) -> Body:
        """Its masses and springs, on all the nodes of its grid."""
        return stretched(grid, self.density, self.tension, self.sigma0, self.sigma1)


@dataclass(frozen=True, kw_only=True)
class String(_Stretched):
    """A stiff string: by default the paper's piano C4, without its loss. Lesson B.3.

    Args:
        density: In kg/m.
        tension: In N.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in m²/s.
        intervals: The number of intervals; by default that of the finest stable grid.
        allow_unstable: Whether to run a setting past the stability bound.
        length: In metres.
        radius: In metres. It sets only the bending stiffness.
        young: Young's modulus, in Pa. It too sets only the bending stiffness.
        ends: "simply-supported", or "clamped", which holds two nodes at each end.
    """

    length: float = 0.62
    density: float = 0.0063
    tension: float = 670.0
    radius: float = 5e-4
    young: float = 2e11
    ends: str = "simply-supported"

    def __post_init__(self) -> None:
        super().__post_init__()
        require.settle(
            self,
            length=require.number("length", self.length, 0.001, 100),
            radius=require.number("radius", self.radius, 0, 0.1),
            young=require.number("young", self.young, 0, 1e13),
            ends=require.choice("ends", self.ends, ("simply-supported", "clamped")),
        )

    @property
    def bending(self) -> float:
        """EI, in N m²."""
        return self.young * math.pi * self.radius**4 / 4

    def grid(self, fs: int) -> Line:
        """The finest stable grid, or the one with `intervals`.

        Args:
            fs: The sample rate, in Hz.
        """
        A = self.tension / (2 * self.density * fs**2) + 2 * self.sigma1 / fs
        h = math.sqrt(A + math.sqrt(A**2 + 4 * self.bending / (self.density * fs**2)))
        return Line(self._intervals(self.length, h, fs, 1), self.length, 2 if self.ends == "clamped" else 1)

    def body(self, grid: Line | Square) -> Body:
        assert isinstance(grid, Line)
        limp = super().body(grid)
        bend = grid.differences[1:] - grid.differences[:-1]
        return limp._replace(stiffness=limp.stiffness + self.bending / grid.h**3 * (bend.T @ bend))


@dataclass(frozen=True, kw_only=True)
class Head(_Stretched):
    """A drum head with a fixed rim: by default the paper's. Lesson B.6.

    Args:
        density: In kg/m².
        tension: In N/m.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in m²/s.
        intervals: The number of intervals across; by default that of the finest stable grid.
        allow_unstable: Whether to run a setting past the stability bound.
        size: The side or the diameter, in metres. A position is two fractions of it.
        shape: "square" or "circle".

    Limits:
        - A round head is a staircase of square cells.
    """

    size: float = 0.6
    density: float = 0.26
    tension: float = 3325.0
    shape: str = "square"

    def __post_init__(self) -> None:
        super().__post_init__()
        require.settle(
            self,
            size=require.number("size", self.size, 0.001, 100),
            shape=require.choice("shape", self.shape, ("square", "circle")),
        )

    def grid(self, fs: int, reserve: float = 0.0) -> Square:
        """The finest stable grid, or the one with `intervals`.

        Args:
            fs: The sample rate, in Hz.
            reserve: The grid must also be stable on a head that is lighter by so many kg/m².
        """
        if reserve >= self.density:
            allowed = f"above {reserve:.3g} kg/m², which one layer of air cells weighs at fs = {fs}"
            require.refuse("density", self.density, allowed)
        h2 = (2 * self.tension / fs**2 + 8 * self.sigma1 * self.density / fs) / (self.density - reserve)
        return Square(self._intervals(self.size, math.sqrt(h2), fs, 2), self.size, self.shape == "circle")
