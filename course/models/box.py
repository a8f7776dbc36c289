"""The wave equation in a box of unit volume,  u_tt = γ² (u_xx + u_yy + u_zz) - 2σ0 u_t.  Lesson 11.6.

    δtt u = γ² (δxx + δyy + δzz) u - 2σ0 δt· u

is stable for λ = γk/h ≤ 1/√3. Positions are three fractions of the sides.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.analysis.modes import HasModes, Modes
from course.engine.ports import Input
from course.engine.scheme import Scheme
from course.grids.cartesian import BYTES_PER_NODE, CartesianGrid, second_difference
from course.models.linear import count_steps, frame_steps
from course.models.loss import SIXTY_DB
from course.parameters import Array
from course.take import Frames, Take

COURANT_LIMIT = 1 / math.sqrt(3)


def _triples(name: str, value: Any, low: float, high: float, many: bool = False) -> Array:
    array = require.finite_array(name, value)
    shaped = array.shape[-1:] == (3,) and array.size and array.ndim <= 1 + many
    if not (shaped and low <= array.min() and array.max() <= high):
        require.refuse(name, value, f"three numbers, each from {low:g} to {high:g}")
    return array


@dataclass(frozen=True)
class Box(HasModes):
    """Air in a box whose sides are in the ratios `sides`. `gamma` is c/L, where L³ is the volume.

    `edges` is "free" (hard walls) or "fixed" on all six faces, and `t60` is one time in seconds.
    """

    gamma: float = 1000.0
    _: KW_ONLY
    fs: int = 44100
    sides: tuple[float, float, float] = (1.0, 1.0, 1.0)
    edges: str = "free"
    courant: float | None = None
    t60: float | None = None
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        require.settle(
            self,
            gamma=require.positive("gamma", self.gamma, 1e9),
            fs=require.sample_rate(self.fs),
            sides=tuple(_triples("sides", self.sides, 0.001, 1000).tolist()),
            edges=require.choice("edges", self.edges, ("free", "fixed")),
            courant=None if self.courant is None else require.positive("courant", self.courant, 1000),
            t60=None if self.t60 is None else require.positive("t60", self.t60),
            allow_unstable=require.flag("allow_unstable", self.allow_unstable),
        )
        require.stable("courant", self.courant, COURANT_LIMIT, self.allow_unstable)
        size = " by ".join(f"{N:.4g}" for N in self.intervals)
        what = f"A grid of {size} intervals, from gamma = {self.gamma:g} at fs = {self.fs},"
        need = BYTES_PER_NODE * math.prod(N + 1.0 for N in self.intervals)
        require.require_memory(need, what, "lower the sample rate")
        if min(self.intervals) < 2:
            raise ValueError(f"{what} is too coarse: it must have at least 2 each way")

    @property
    def _lengths(self) -> Array:
        return np.array(self.sides) / math.prod(self.sides) ** (1 / 3)

    @property
    def _loss(self) -> float:
        return SIXTY_DB / self.t60 / self.fs if self.t60 else 0.0

    @cached_property
    def intervals(self) -> tuple[int, ...]:
        """Nx, Ny and Nz. Exactly on the bound, the shortest wave between hard walls would grow linearly."""
        h = self.gamma / self.fs / (self.courant or COURANT_LIMIT * (1 - 1e-9))
        return tuple(math.floor(L / h * (1 + 1e-14)) for L in self._lengths)

    @cached_property
    def _lines(self) -> list[Array]:
        """The indices of the moving nodes along each side."""
        fixed = self.edges == "fixed"
        return [np.arange(int(fixed), N + 1 - fixed, dtype=float) for N in self.intervals]

    @cached_property
    def scheme(self) -> Scheme:
        fixed, spacings = self.edges == "fixed", self._lengths / self.intervals
        Dx, Dy, Dz = (
            second_difference(N, h, fixed, fixed) for N, h in zip(self.intervals, spacings, strict=True)
        )
        D = sp.kronsum(Dz, sp.kronsum(Dy, Dx))
        halves = (np.where(i % N == 0, 0.5, 1.0) for i, N in zip(self._lines, self.intervals, strict=True))
        volumes, I = reduce(np.kron, halves) * spacings.prod(), sp.eye_array(D.shape[0])
        return Scheme(
            A=(1 + self._loss) * I,
            B=2 * I + (self.gamma / self.fs) ** 2 * D,
            C=(self._loss - 1) * I,
            fs=self.fs,
            weights=volumes,
            rigid=None if fixed else np.ones((len(volumes), 1)),
        )

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies, with shapes indexed [mode, l, m, p]. They are known in closed form."""
        free, reach = self.edges == "free", self.gamma / self.fs * np.array(self.intervals) / self._lengths
        angles = [np.pi * i / N for i, N in zip(self._lines, self.intervals, strict=True)]
        s = reduce(np.add.outer, ((r * np.sin(a / 2)) ** 2 for r, a in zip(reach, angles, strict=True)))
        count = require.whole("count", count, 1, s.size - free)
        require.require_memory(16 * count * s.size, f"{count} modes of {s.size} nodes", "ask for fewer")
        lowest, wave = (
            np.argsort(s, axis=None, kind="stable")[int(free) :][:count],
            np.cos if free else np.sin,
        )
        shapes = [
            reduce(
                np.multiply.outer,
                (wave(a[n] * i) for a, i, n in zip(angles, self._lines, index, strict=True)),
            )
            for index in zip(*np.unravel_index(lowest, s.shape), strict=True)
        ]
        cosine = (1 - 2 * s.flat[lowest]) / math.sqrt(max(1 - self._loss**2, 1e-300))
        frequencies = self.fs / 2 / np.pi * np.arccos(np.clip(cosine, -1, 1))
        return Modes(frequencies, np.array([shape / abs(shape).max() for shape in shapes]))

    def _interpolation(self, at: Array) -> Array:
        hats = (
            np.maximum(0, 1 - abs(i - x * N)) for i, x, N in zip(self._lines, at, self.intervals, strict=True)
        )
        return reduce(np.kron, hats)

    def play(
        self,
        signal: Any = None,
        *,
        at: Any = (0.3, 0.4, 0.45),
        width: float = 0.15,
        seconds: float = 1.0,
        listen: Any = (0.7, 0.6, 0.8),
        energy: bool = False,
        frames: Any = 0,
    ) -> Take:
        """Burst a balloon, a raised cosine of half-width `width`, or play the samples `signal` at a point.

        `listen` is a position or a list of them. `frames` keeps the layer of nodes nearest to `at`.
        """
        at, listen = _triples("at", at, 0, 1), _triples("listen", listen, 0, 1, many=True)
        steps, width = count_steps(seconds, self.fs), require.positive("width", width, 10)
        axes = zip(self._lines, self.intervals, at, self._lengths, strict=True)
        offsets = [(i / N - x) * L for i, N, x, L in axes]
        distance = np.sqrt(reduce(np.add.outer, map(np.square, offsets)))
        if signal is not None:
            spread = self._interpolation(at) / self.scheme.weights / self.fs**2
            start, inputs = 0.0, [Input(spread, require.finite_array("signal", signal))]
        elif distance.min() >= width:
            require.refuse("width", width, f"above {distance.min():.3g}, to reach a moving node")
        else:
            start, inputs = (1 + np.cos(np.pi * np.minimum(distance / width, 1))) / 2, []
        pickups = sp.vstack(
            [sp.csr_array(self._interpolation(place)[None]) for place in np.atleast_2d(listen)]
        )
        shots = frame_steps(frames, steps, self.fs)
        take = self.scheme.run(steps, start, listen=pickups, inputs=inputs, energy=energy, frames=shots)
        if take.frames:
            layers = take.frames.states.reshape(-1, *distance.shape)[..., abs(offsets[2]).argmin()]
            (Nx, Ny, _), (Lx, Ly, _), fixed = self.intervals, self._lengths, self.edges == "fixed"
            floor = CartesianGrid(Nx, Ny, Lx, Ly, (fixed, fixed, fixed, fixed))
            take = replace(take, frames=Frames(take.frames.times, layers.reshape(len(layers), -1), floor))
        return take if listen.ndim == 2 else replace(take, audio=take.audio[:, 0])
