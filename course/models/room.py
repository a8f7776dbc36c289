"""A two-dimensional room: the simple scheme for the pressure u, with hard or absorbing walls. Lesson 11.5.

An absorbing wall obeys  u_t = α w + φ w_t + ε m,  where w = m_t is the slope of u into the room
(Problem 11.1). Each of its nodes gets one more unknown, m, and the trapezoidal rule:

    δt· u = φ δtt m + α δt· m + ε μt+ μt- m,    w = δt· m.

Such a wall can only store or lose energy, so the stability bound is that of `Membrane`.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray
from scipy import signal, special

from course import parameters as require
from course.analysis.modes import Modes
from course.engine.events import Displacement, Event, Input
from course.engine.scheme import Scheme
from course.engine.steppers.base import Stepper
from course.engine.steppers.linear import LinearStepper
from course.excitations.forces import Recording, Sound
from course.grids.cartesian import CartesianGrid
from course.models.base import LinearModel, count_steps
from course.models.loss import T60
from course.models.membrane import Membrane
from course.parameters import Pickups, Position
from course.sound.input import resample
from course.take import Take

LOWEST = 30.0  # Hz: `reverberate` keeps slower changes of pressure out of the room
SMALLEST_IMPEDANCE = 1e-3


@dataclass(frozen=True)
class Wall:
    """A wall whose impedance is  resistance + jω mass + stiffness/jω  times that of the air. Lesson 11.5.

    Args:
        resistance: With no unit. Times γ, it is the α of Problem 11.1.
        mass: In seconds. Times γ, it is the φ.
        stiffness: In 1/s. Times γ, it is the ε.
    """

    resistance: float = 30.0
    mass: float = 0.0
    stiffness: float = 0.0

    def __post_init__(self) -> None:
        require.settle(
            self,
            resistance=require.number("resistance", self.resistance, 0, 1e9),
            mass=require.number("mass", self.mass, 0, 1e3),
            stiffness=require.number("stiffness", self.stiffness, 0, 1e12),
        )

    def reflection(self, frequency: ArrayLike) -> NDArray[np.inexact]:
        """The complex factor by which a wave comes back, if it arrives head on.

        Args:
            frequency: In Hz: a number or an array.
        """
        hertz = require.finite_array("frequency", frequency)
        if (hertz <= 0).any():
            require.refuse("frequency", frequency, "above 0")
        s = 2j * np.pi * hertz
        impedance = self.resistance * s + self.mass * s**2 + self.stiffness  # times s
        return (impedance - s) / (impedance + s)


@dataclass(frozen=True)
class Room(LinearModel):
    """A room in two dimensions, whose samples are pressures. Lesson 11.5.

    Args:
        gamma: c/L in 1/s, where L² is the area of the floor.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        walls: A `Wall`, None for a hard wall, or four of these: x = 0, x = Lx, y = 0, y = Ly.
        courant: The largest γk/h that the grid may have; by default the stability limit.
        t60: The air's decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The air's loss at all frequencies, in 1/s.
        sigma1: The air's loss that grows with frequency, in 1/s.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - The room is two-dimensional and rectangular.
        - With absorbing walls its modes are complex, so `frequencies` and `modes` refuse. Measure the peaks
          of a take instead.
        - A `t60` at two frequencies makes a run slower than a single decay time does.
    """

    gamma: float = 100.0
    _: KW_ONLY
    fs: int = 44100
    aspect: float = 1.4
    walls: Wall | Sequence[Wall | None] | None = None
    courant: float | None = None
    t60: T60 = None
    sigma0: float = 0.0
    sigma1: float = 0.0
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        walls = self._walls
        if len(walls) != 4 or not all(isinstance(wall, Wall | None) for wall in walls):
            require.refuse("walls", self.walls, "a Wall, None for a hard wall, or four of these")
        require.settle(self, gamma=self._air.gamma, fs=self._air.fs, walls=walls)
        if any(wall and self._impedance(wall) < SMALLEST_IMPEDANCE for wall in walls):
            require.refuse("walls", self.walls, f"of impedance {SMALLEST_IMPEDANCE:g} or more")

    @property
    def _walls(self) -> tuple[Wall | None, ...]:
        return tuple(self.walls) if isinstance(self.walls, Sequence) else (self.walls,) * 4

    def _impedance(self, wall: Wall) -> float:
        """What the wall opposes to a push that lasts one step."""
        return wall.resistance + 2 * self.fs * wall.mass + wall.stiffness / (2 * self.fs)

    @cached_property
    def _air(self) -> Membrane:
        shared = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "walls"}
        return Membrane(edges="free", **shared)

    @property
    def grid(self) -> CartesianGrid:
        return self._air.grid

    @cached_property
    def scheme(self) -> Scheme:
        """The air's nodes come first, then those of the absorbing walls."""
        air, grid, k = self._air.scheme, self.grid, 1 / self.fs
        if not any(self._walls):
            return air
        node = np.arange(grid.size).reshape(grid.shape)
        cell = grid.hx * grid.hy
        sides = (node[0], grid.hx), (node[-1], grid.hx), (node[:, 0], grid.hy), (node[:, -1], grid.hy)
        rows = []
        for wall, (nodes, h) in zip(self._walls, sides, strict=True):
            if wall:  # m is scaled so that its row of A has 1 on the diagonal, and its weight is a cell
                z = self._impedance(wall)
                link = np.sqrt(self.gamma * k * grid.weights[nodes] / (cell * h * z))
                rows.append(np.broadcast_arrays(nodes, link, wall.resistance / z, 2 * k * wall.stiffness / z))
        nodes, link, loss, spring = map(np.concatenate, zip(*rows, strict=True))
        push = sp.csr_array((link, (np.arange(len(nodes)), nodes)), shape=(len(nodes), grid.size))
        recoil = sp.diags_array(cell / grid.weights) @ push.T
        return Scheme(
            A=sp.block_array([[air.A, recoil], [-push, sp.eye_array(len(nodes))]]),
            B=sp.block_diag([air.B, sp.diags_array(2 * (1 - loss) - spring)]),
            C=sp.block_array([[air.C, recoil], [-push, sp.diags_array(2 * loss - 1)]]),
            fs=self.fs,
            weights=np.append(grid.weights, np.full(len(nodes), cell)),
        )

    @cached_property
    def _explicit(self) -> tuple[sp.csr_array, Scheme]:
        """A⁻¹ and the scheme times A⁻¹: sparse, since A ties each wall node to one node of air."""
        A, n = self.scheme.A, self.grid.size
        upper, lower = A[:n, n:], A[n:, :n]
        I = sp.eye_array(A.shape[0] - n)
        S = sp.diags_array(1 / (A[:n, :n] - upper @ lower).diagonal())
        inverse = sp.block_array([[S, -S @ upper], [-lower @ S, I + lower @ S @ upper]], format="csr")
        return inverse, Scheme(inverse @ self.scheme.B, inverse @ self.scheme.C, fs=self.fs)

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies in Hz, with their shapes. All the walls must be hard.

        Args:
            count: How many.
        """
        if any(self._walls):
            raise ValueError(
                "Absorbing walls make the modes complex: ask a room with walls=None, "
                "or measure the peaks of a take with course.analysis.spectra.peaks"
            )
        return self._air.modes(count)

    def _stepper(self, output: str, energy: bool) -> Stepper:
        if energy or not any(self._walls):  # the balance needs the matrices as they were stated
            return super()._stepper(output, energy)
        inverse, explicit = self._explicit
        return LinearStepper(explicit, output, energy, inverse=inverse)

    def _adapted(self, event: Event) -> list[Event]:
        if not any(self._walls):
            return super()._adapted(event)
        at_rest = 0, self.scheme.size - self.grid.size
        if isinstance(event, Input):
            return [event._replace(spread=np.pad(event.spread, at_rest))]
        assert isinstance(event, Displacement)
        velocity = event.velocity(self.fs)
        following = self._air.scheme.second_state(event.now, velocity)
        states = (event.now, following - 2 * velocity / self.fs, following)
        now, before, following = (np.pad(state, at_rest) for state in states)
        return self.scheme.passing_through(Displacement(now, before, event.start), following)

    def reverberate(
        self,
        sound: Sound = None,
        *,
        at: Position | Sequence[Position] = (0.23, 0.31),
        listen: Pickups = ((0.71, 0.56), (0.76, 0.67)),
        seconds: float | None = None,
        tail: float = 1.0,
    ) -> Take:
        """Play a sound in the room, and record a take. Lesson 11.5.

        A point source in two dimensions loses 3 dB an octave, so the sound is first tilted the other way,
        and cut off below 30 Hz and above 0.4 fs.

        Args:
            sound: Anything that `Recording` takes.
            at: The position of the source, or a list of them.
            listen: The pickups, as for `play`. By default there are two, for stereo.
            seconds: The length of the take; by default that of the sound and the `tail`.
            tail: How long to record after the sound ends, in seconds.
        """
        dry = Take(*Recording(sound, at).samples(self.fs))
        tail = require.number("tail", tail, 0, 1e6)
        steps = count_steps(dry.seconds + tail if seconds is None else seconds, self.fs)
        require.require_memory(64 * steps, f"A run of {steps:,} steps", "ask for fewer seconds")
        head = dry.audio[: (steps + 64) * dry.fs // self.fs + 65]
        channels = resample(head, dry.fs, self.fs).reshape(-1, *dry.audio.shape[1:]).T
        n = np.arange(self.fs // 4)
        half_difference = special.binom(0.5, n) * (-1.0) ** n  # the series of √(1 - 1/z)
        band = signal.butter(4, (LOWEST, 0.4 * self.fs), "bandpass", fs=self.fs, output="sos")
        kernel = signal.sosfilt(band, half_difference)
        tilted = np.transpose([signal.oaconvolve(channel, kernel) for channel in np.atleast_2d(channels)])
        force = self.gamma**2 * np.sqrt(self.fs / self.gamma)
        return self.play(Recording(tilted, at, force=force), seconds=steps / self.fs, listen=listen)
