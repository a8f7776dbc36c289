"""The stepper of a linear scheme on a disc. It stays in the Fourier transform of `solvers.polar`.

    A (u⁺ + u⁻) = B u + (A + C) u⁻ + forcing,

whose last matrix is zero without loss. Only the nodes that are heard are transformed back.
"""

from typing import NamedTuple

import numpy as np

from course.compiled import kernel, njit
from course.engine.events import Forcing
from course.engine.matrices import Matrices
from course.engine.pickups import Taps
from course.engine.solvers import polar
from course.engine.steppers.base import Block, Outcome, Stepper, add_forcing, runs_away
from course.engine.sweeps.dense import dot
from course.grids.polar import PolarGrid
from course.parameters import Array, Integers, Matrix


class Diagonals(NamedTuple):
    """The diagonals of a transformed matrix that are not zero."""

    offsets: Integers
    values: Array


class Transformed(NamedTuple):
    waves: Array  # the basis
    solver: polar.PolarSolver
    B: Diagonals
    loss: Diagonals


def transform(matrices: Matrices, grid: PolarGrid) -> Transformed:
    def diagonals(name: str, matrix: Matrix) -> Diagonals:
        bands = polar.bands(name, matrix, grid)
        used = np.flatnonzero(bands.any(axis=(1, 2)))
        return Diagonals((used - len(bands) // 2) * grid.Ntheta, bands.reshape(len(bands), -1)[used].copy())

    return Transformed(
        waves=polar.basis(grid.Ntheta).waves,
        solver=polar.factor(matrices.A, grid),
        B=diagonals("B", matrices.B),
        loss=diagonals("C", matrices.A + matrices.C),
    )


@njit(cache=True, fastmath={"contract"})
def _add(matrix: Diagonals, x: Array, out: Array) -> None:
    offsets, values = matrix
    for d in range(len(offsets)):
        here, there = np.uint64(max(-offsets[d], 0)), np.uint64(max(offsets[d], 0))
        for i in range(np.uint64(len(x) - abs(offsets[d]))):
            out[here + i] += values[d, here + i] * x[there + i]


@njit(cache=True, inline="always")
def _read_out(waves: Array, taps: Taps, centre: int, step: int, u: Array, audio: Array) -> None:
    nodes, weights = taps
    n = len(waves)
    moment = min(step, len(nodes) - 1)
    for channel in range(nodes.shape[1]):
        for tap in range(nodes.shape[2]):
            ring, m = divmod(nodes[moment, channel, tap] + centre, n)
            audio[step, channel] += weights[moment, channel, tap] * dot(waves[m], u[ring * n :])


@kernel
def _advance(
    scheme: Transformed,
    centre: int,
    old: Array,
    u: Array,
    audio: Array,
    taps: Taps,
    forcing: Forcing,
    limit: float,
) -> tuple[int, bool]:
    """Returns the steps taken, and whether they blew up. `old` and `u` change roles at each step."""
    solver = scheme.solver
    rhs = solver.orders[len(solver.lower) : -len(solver.lower)].reshape(-1)
    rhs[:] = 0.0
    for step in range(len(audio)):
        _read_out(scheme.waves, taps, centre, step, u, audio)
        _add(scheme.B, u, rhs)
        _add(scheme.loss, old, rhs)
        add_forcing(forcing, step, rhs)
        polar.solve_orders(solver)
        for i in range(len(u)):
            old[i] = rhs[i] - old[i]
            rhs[i] = 0.0
        old, u = u, old
        if step % 16 == 0 and runs_away(u, old, limit):
            return step + 1, True
    return len(audio), False


class PolarStepper(Stepper):
    given_start = True
    is_linear = True

    def __init__(self, matrices: Matrices, grid: PolarGrid, transformed: Transformed) -> None:
        self.size = matrices.size
        self.work = 10 * matrices.size
        self.allowance = abs(transformed.solver.scale).max()
        self.state = [np.zeros(transformed.solver.scale.size) for _ in range(2)]
        self._matrices = matrices
        self._grid = grid
        self._scheme = transformed
        self._centre = len(self.state[0]) - self.size  # a moving centre takes up a whole ring
        self._is_ripple = polar.basis(grid.Ntheta).orders > 0

    def prepare(self, spread: Array) -> Array:
        """The transform of any state."""
        orders = spread[self._grid.index[self._grid.rings]] @ self._scheme.waves
        if self._centre:
            orders[0, self._is_ripple] = 0.0
        return orders.ravel()

    def _nodes(self, orders: Array) -> Array:
        return (orders.reshape(-1, self._grid.Ntheta) @ self._scheme.waves.T).ravel()[self._centre :]

    def frame(self) -> Array:
        return self._nodes(self.state[0])

    def advance(self, block: Block) -> Outcome:
        old, u = self.state
        if block.displacement is not None:
            old += self.prepare(block.displacement.before)
            u += self.prepare(block.displacement.now)
        steps, blew_up = _advance(
            self._scheme, self._centre, old, u, block.audio, block.taps, block.forcing, block.limit
        )
        if steps % 2:
            self.state = [u, old]
        return Outcome(steps, blew_up)

    def tidy(self) -> None:
        if self._matrices.rigid.size:  # round-off must not start a rigid-body motion
            self.state = [self.prepare(self._matrices.vibration(self._nodes(level))) for level in self.state]
        super().tidy()
