"""The stepper of the lab's two drums, round their compiled loops.

A loop sees each state as one flat array: a row of zeros, then each row followed by zeros, then a row of
zeros. Three such arrays take turns as the previous, present and next state. Sample n follows step n.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from course import parameters as require
from course.engine.pickups import Taps
from course.engine.steppers.base import Balance, Block, Outcome, Stepper
from course.engine.sweeps.stencil import aligned_zeros
from course.parameters import Array

Words = NDArray  # displacements, as a drum stores them: floats or integers
CACHE_LINE = 16  # words of 32 bits


class Coefficients(NamedTuple):
    """At rest,  (M + R) u⁺ = ρ (five-point sum) + 2u - (M - R) u⁻."""

    rho: float
    M: float
    R: float


class Layout(NamedTuple):
    """Where things lie in a flat state."""

    moving: Words  # zero on the rim
    line: int  # the length of a row, with its zeros
    columns: int
    centre: int


class Format(NamedTuple):
    """How a drum stores its displacements."""

    one: int  # the stored number that stands for 1
    store: Callable[[str, Array], Words]  # it refuses, by the name, what does not fit
    moves: float | np.int32  # the mark of a moving node in `Layout`, in the stored type


def _aligned_levels(like: Words) -> Words:
    """Three rows of zeros that begin on cache lines, and so may be a little longer than `like`."""
    length = len(like) + -len(like) % CACHE_LINE
    return aligned_zeros(1, 3 * length)[0].view(like.dtype)[: 3 * length].reshape(3, length)


class DrumStepper(Stepper):
    signal_count = 2

    def __init__(
        self,
        shape: tuple[int, int],
        middle: tuple[int, int],
        fs: int,
        words: Format,
        update: Coefficients,
        energy: bool,
    ) -> None:
        self.rows, self.columns = shape
        self.size = self.work = self.rows * self.columns
        self.line = self.columns + 1
        if -self.line % CACHE_LINE <= self.line / 20:  # rows that begin on cache lines are a tenth faster
            self.line += -self.line % CACHE_LINE
        self.step = 0
        centre = (middle[0] + 1) * self.line + middle[1]
        self.layout = Layout(self.flat(np.full(self.size, words.moves)), self.line, self.columns, centre)
        self.states = _aligned_levels(self.layout.moving)
        self.state = list(self.states[:, : len(self.layout.moving)])
        self._fs = fs
        self._words = words
        self._coefficients = update
        self._energy = energy
        self._total: float | None = None  # the energy after the last step

    @abstractmethod
    def run(self, audio: Array, taps: Taps) -> dict[str, Words]:
        """Take len(audio) steps from `step` on, in the stored units. Returns "rho" and any other signal."""

    def flat(self, nodes: Words) -> Words:
        return np.pad(np.reshape(nodes, (self.rows, -1)), ((1, 1), (0, self.line - self.columns))).ravel()

    def nodes(self, flat: Words) -> Words:
        return flat.reshape(-1, self.line)[1:-1, : self.columns]

    def level(self, ahead: int) -> Words:
        """The state so many steps after the present one."""
        return self.state[(self.step + ahead + 1) % 3]

    def frame(self) -> Array:
        return self.nodes(self.level(0)).ravel() / self._words.one

    def take_over(self, other: Self) -> None:
        super().take_over(other)
        self.step = other.step

    def advance(self, block: Block) -> Outcome:
        if added := block.displacement:
            self._add(0, "amplitude: the displacement", added.now)
            self._add(-1, "amplitude: the displacement", added.before)
        nodes, weights = block.taps
        row, column = np.divmod(nodes, self.columns)
        taps = Taps((row + 1) * self.line + column, weights)
        steps = len(block.audio)
        # A force changes the velocity, which the loops know only as the step from the previous state.
        pushed = np.flatnonzero(block.forcing.samples.any(axis=1))
        starts = list(range(steps)) if self._energy else sorted({0, *pushed})
        pieces, energies = [], []
        for start, stop in zip(starts, [*starts[1:], steps], strict=True):
            if start in pushed:
                self._add(-1, "force: the displacement", -block.forcing.samples[start] @ block.forcing.spread)
            pieces.append(self.run(block.audio[start:stop], taps.from_step(start)))
            self.step += stop - start
            if self._energy:
                energies.append(self._account(pieces[-1]["rho"][0] / self._words.one))

        wild = np.flatnonzero(~(abs(block.audio) < require.LARGEST))
        taken = max(1, int(wild[0]) // block.audio.shape[1]) if len(wild) else steps
        block.audio[:] /= self._words.one
        signals = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        signals["rho"] = signals["rho"] / self._words.one
        if not energies:
            return Outcome(taken, bool(len(wild)), signals)
        cell = self._fs**2 / ((self.rows + 1) * (self.columns + 1))  # h²/k²
        kinetic, potential, lost, supplied = cell * np.transpose(energies)
        balance = Balance({"kinetic": kinetic, "potential": potential}, lost, supplied)
        return Outcome(taken, bool(len(wild)), signals, balance)

    def _add(self, ahead: int, name: str, values: Array) -> None:
        level = self.level(ahead)
        level[:] = self._words.store(name, level / self._words.one + self.flat(values))

    def _stored_energy(self, u: Array, previous: Array, rho: float) -> tuple[float, float]:
        M = self._coefficients.M
        slopes = sum((u[j:] - u[:-j]) @ (previous[j:] - previous[:-j]) for j in (1, self.line))
        kinetic = M / 2 * (u - previous) @ (u - previous)
        return float(kinetic), float(rho / 2 * slopes + (M - 1) * u @ previous)

    def _account(self, rho: float) -> tuple[float, float, float, float]:
        """Kinetic and potential energy after the last step, what it lost, and what a force or ρ supplied."""
        old, now, new = (self.level(ahead) / self._words.one for ahead in (-2, -1, 0))
        with np.errstate(over="ignore", invalid="ignore"):  # the rest of a block that blew up is dropped
            kinetic, potential = self._stored_energy(new, now, rho)
            lost = float(self._coefficients.R / 2 * (new - old) @ (new - old))
            supplied = 0.0 if self._total is None else sum(self._stored_energy(now, old, rho)) - self._total
            self._total = kinetic + potential
        return kinetic, potential, lost, supplied
