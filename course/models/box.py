"""The wave equation in a box of unit volume,  u_tt = γ² (u_xx + u_yy + u_zz) - 2σ0 u_t.  Lesson 11.6.

    δtt u = γ² (δxx + δyy + δzz) u - 2σ0 δt· u

is stable for λ = γk/h ≤ 1/√3. Positions are three fractions of the sides.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, reduce

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from course import parameters as require
from course.analysis.modes import HasModes, Modes
from course.engine.events import Event, Input
from course.engine.pickups import Listener, listen_by
from course.engine.scheme import Scheme
from course.engine.steppers.base import Stepper
from course.excitations.source import Source
from course.grids.cartesian import BYTES_PER_NODE, CartesianGrid, second_difference
from course.models.base import FramesWanted, Model
from course.models.loss import checked_time, step_loss
from course.parameters import Array, Point
from course.take import Frames, Take

__all__ = ["Box", "Source"]

COURANT_LIMIT = 1 / math.sqrt(3)
MICROPHONE = 0.7, 0.6, 0.8


@dataclass(frozen=True)
class Box(Model, HasModes):
    """Air in a box of unit volume. A position is three fractions of the sides. Lesson 11.6.

    Args:
        gamma: c/L in 1/s, where L³ is the volume.
        fs: The sample rate, in Hz.
        sides: The ratios of the three sides.
        edges: "free" (hard walls) or "fixed", on all six faces.
        courant: The largest γk/h that the grid may have; by default the stability limit.
        t60: A decay time in seconds, the same at all frequencies.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - The faces are all hard or all fixed, and there is one decay time.
        - It takes no `Pluck`, no `Pulse` and no moving pickup.
        - The limit on memory allows about a million nodes.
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
        require.settle_usual(self, "gamma", "fs", "courant", "allow_unstable")
        require.settle(
            self,
            sides=tuple(require.triples("sides", self.sides, 0.001, 1000).tolist()),
            edges=require.choice("edges", self.edges, ("free", "fixed")),
            t60=checked_time(self.t60),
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
        return step_loss(self.t60, self.fs)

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
        """The matrices of  A u⁺ = B u + C u⁻ + k² J F."""
        fixed = self.edges == "fixed"
        spacings = self._lengths / self.intervals
        Dx, Dy, Dz = (
            second_difference(N, h, fixed, fixed) for N, h in zip(self.intervals, spacings, strict=True)
        )
        D = sp.kronsum(Dz, sp.kronsum(Dy, Dx))
        halves = (np.where(i % N == 0, 0.5, 1.0) for i, N in zip(self._lines, self.intervals, strict=True))
        volumes = reduce(np.kron, halves) * spacings.prod()
        I = sp.eye_array(len(volumes))
        return Scheme(
            A=(1 + self._loss) * I,
            B=2 * I + (self.gamma / self.fs) ** 2 * D,
            C=(self._loss - 1) * I,
            fs=self.fs,
            weights=volumes,
            rigid=None if fixed else np.ones((len(volumes), 1)),
        )

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies in Hz, with shapes indexed [mode, l, m, p]. Both are in closed form.

        Args:
            count: How many.
        """
        free = self.edges == "free"
        reach = self.gamma / self.fs * np.array(self.intervals) / self._lengths
        angles = [np.pi * i / N for i, N in zip(self._lines, self.intervals, strict=True)]
        s = reduce(np.add.outer, ((r * np.sin(a / 2)) ** 2 for r, a in zip(reach, angles, strict=True)))
        count = require.whole("count", count, 1, s.size - free)
        require.require_memory(16 * count * s.size, f"{count} modes of {s.size} nodes", "ask for fewer")
        lowest = np.argsort(s, axis=None, kind="stable")[int(free) :][:count]
        wave = np.cos if free else np.sin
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

    def _interpolation(self, at: Point) -> Array:
        hats = (
            np.maximum(0, 1 - abs(i - x * N)) for i, x, N in zip(self._lines, at, self.intervals, strict=True)
        )
        return reduce(np.kron, hats)

    def _offsets(self, at: Point) -> list[Array]:
        """From a point to the moving nodes, along each side."""
        axes = zip(self._lines, self.intervals, at, self._lengths, strict=True)
        return [(i / N - x) * L for i, N, x, L in axes]

    def _stepper(self, output: str, energy: bool) -> Stepper:
        return self.scheme.stepper(output, energy)

    def _usual_pickup(self) -> object:
        return MICROPHONE

    def _listener(self, listen: object) -> Listener:
        places = require.triples("listen", listen, 0, 1, many=True)
        rows = [sp.csr_array(self._interpolation(place)[None]) for place in np.atleast_2d(places)]
        return listen_by(rows, mono=places.ndim == 1)

    def _events(self, excitation: object, steps: int) -> list[Event]:
        if not isinstance(excitation, Source):
            require.refuse("excitation", excitation, "a Source() from course.models.box")
        scheme = self.scheme
        start = round(excitation.time * self.fs)
        if excitation.signal is not None:
            spread = self._interpolation(excitation.at) / scheme.weights / self.fs**2
            return [Input(scheme.vibration(spread), np.asarray(excitation.signal), start)]
        distance = np.sqrt(reduce(np.add.outer, map(np.square, self._offsets(excitation.at)))).ravel()
        if distance.min() >= excitation.width:
            require.refuse("width", excitation.width, f"above {distance.min():.3g}, to reach a moving node")
        shape = (1 + np.cos(np.pi * np.minimum(distance / excitation.width, 1))) / 2
        return scheme.released(shape, np.zeros_like(shape), start)

    def _layer(self, frames: Frames, at: Point) -> Frames:
        heights = self._offsets(at)[2]
        layers = frames.states.reshape(len(frames.times), -1, len(heights))[..., abs(heights).argmin()]
        Nx, Ny, _ = self.intervals
        Lx, Ly, _ = self._lengths
        fixed = self.edges == "fixed"
        return Frames(frames.times, layers, CartesianGrid(Nx, Ny, Lx, Ly, (fixed, fixed, fixed, fixed)))

    def play(
        self,
        signal: ArrayLike | Source | None = None,
        *later: Source,
        at: Point = (0.3, 0.4, 0.45),
        width: float = 0.15,
        seconds: float = 1.0,
        listen: Point | Sequence[Point] = MICROPHONE,
        energy: bool = False,
        frames: FramesWanted = 0,
    ) -> Take:
        """Burst a balloon or play a sound at a point, and record a take. Lesson 11.6.

        Args:
            signal: The force at each step, or None for the balloon. A `Source` has its own `at` and `width`.
            later: More `Source`s, each with its `time`.
            at: The position of the sound or the balloon.
            width: The half-width of the balloon, a raised cosine, in a box of unit volume.
            seconds: The length of the take.
            listen: A position, or a list of them, one for each channel.
            energy: Whether to record the energy balance.
            frames: Keep the layer of nodes nearest to `at` so many times, or at these times in seconds.
        """
        first = signal if isinstance(signal, Source) else Source(signal, at=at, width=width)
        take = self._record([first, *later], seconds, listen, energy, frames)
        return replace(take, frames=self._layer(take.frames, first.at)) if take.frames else take
