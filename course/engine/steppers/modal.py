"""The stepper of modal synthesis on a rectangle with fixed edges: see `course.models.modal`. Lesson 11.9."""

from typing import NamedTuple

import numpy as np
from scipy.fft import dstn

from course.compiled import njit
from course.engine.events import Forcing
from course.engine.steppers.base import Block, Outcome, Stepper
from course.engine.steppers.energy import ENERGIES, balance
from course.grids.cartesian import CartesianGrid
from course.parameters import Array, Integers, Records


class Oscillators(NamedTuple):
    """Φ⁺ = a Φ - b Φ⁻, indexed [p, q]. Only the first counts[p] values of q are in use."""

    old: Array
    now: Array
    a: Array
    b: Array
    counts: Integers


@njit(cache=True, fastmath={"reassoc", "contract"})
def _advance(
    modes: Oscillators, along_x: Array, along_y: Array, audio: Array, forcing: Forcing, energies: Records
) -> None:
    """Modes do not interact, so one p at a time runs through the whole block, inside the fastest cache."""
    width = modes.old.shape[1]
    for p, count in enumerate(modes.counts):
        old, now, a, b = modes.old[p], modes.now[p], modes.a[p], modes.b[p]
        older = old.copy()
        spread = forcing.spread[:, p * width : (p + 1) * width].copy()
        for step in range(len(audio)):
            moment = min(step, len(along_x) - 1)
            total = 0.0
            for q in range(count):
                total += along_y[moment, 0, q] * now[q]
                old[q], now[q] = now[q], a[q] * now[q] - b[q] * old[q]
            audio[step, 0] += along_x[moment, 0, p] * total
            for channel in range(1, audio.shape[1]):
                total = 0.0
                for q in range(count):
                    total += along_y[moment, channel, q] * old[q]
                audio[step, channel] += along_x[moment, channel, p] * total
            for j in range(len(spread)):
                if forcing.samples[step, j] != 0.0:
                    for q in range(count):
                        now[q] += forcing.samples[step, j] * spread[j, q]
            for q in range(count if len(energies) else 0):  # the balance of `course.engine.scheme`
                row, change = energies[step], now[q] - older[q]
                older[q] = old[q]
                row["kinetic"] += (now[q] - old[q]) ** 2
                row["potential"] += 2 * (1 + b[q] - a[q]) / (1 + b[q]) * now[q] * old[q]
                row["lost"] += (1 - b[q]) / (1 + b[q]) * change**2
                for j in range(len(spread)):
                    row["supplied"] += 2 / (1 + b[q]) * change * forcing.samples[step, j] * spread[j, q]


class ModalStepper(Stepper):
    """`omega` and `sigma` are indexed [p - 1, q - 1], with ω = 0 for a mode that is left out."""

    is_linear = True

    def __init__(self, grid: CartesianGrid, omega: Array, sigma: Array, fs: int, energy: bool) -> None:
        self.size = grid.size
        self.work = grid.size * (5 if energy else 1)
        self._grid = grid
        self._fs = fs
        self._energy = energy
        self._used = omega > 0
        self._sigma = sigma
        angle = np.sqrt(omega**2 - sigma**2) / fs
        self._cos = np.cos(angle)
        self._sinc = np.sinc(angle / np.pi)
        self._decay = np.exp(-sigma / fs)
        self._angles = np.pi * grid.points / (grid.Lx, grid.Ly)
        old, now = self.state = list(np.zeros((2, *omega.shape)))
        self._modes = Oscillators(
            old, now, 2 * self._decay * self._cos, self._decay**2, self._used.sum(axis=1)
        )

    def _project(self, u: Array) -> Array:
        """The inner products with U = 2 sin sin, which has unit norm."""
        P, Q = self._used.shape
        grid = self._grid
        return dstn(grid.field(u)[1:-1, 1:-1], type=1)[:P, :Q] * self._used * grid.hx * grid.hy / 2

    def prepare(self, spread: Array) -> Array:
        # This gain makes the response to a force of one sample that of the continuous oscillator.
        return (self._project(spread) * self._decay * self._sinc).ravel()

    def frame(self) -> Array:
        inner = dstn(self._modes.old, type=1, s=(self._grid.Nx - 1, self._grid.Ny - 1)) / 2
        return np.pad(inner, 1).ravel()

    def advance(self, block: Block) -> Outcome:
        old, now = self.state
        if added := block.displacement:
            shape = self._project(added.now)
            velocity = self._project(added.velocity(self._fs))
            old += (
                shape * self._cos - (velocity + self._sigma * shape) / self._fs * self._sinc
            ) / self._decay
            now += shape
        # Interpolating the coordinates themselves gives back where the pickups are.
        nodes, weights = block.taps
        x, y = (np.sum(weights * axis[nodes], axis=2, keepdims=True) for axis in self._angles.T)
        p, q = (np.arange(1, count + 1) for count in now.shape)
        energies = np.zeros(len(block.audio) * self._energy, ENERGIES)
        _advance(self._modes, 2 * np.sin(x * p), np.sin(y * q), block.audio, block.forcing, energies)
        if not self._energy:
            return Outcome(len(block.audio))
        return Outcome(len(block.audio), balance=balance(energies, self._fs, "kinetic", "potential"))
