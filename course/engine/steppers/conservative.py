"""The implicit, conservative schemes of the von Kármán plate: (13.15) and Problem 13.4. Lessons 13.4, 13.4b.

Each step is solved by conjugate gradients. For α ≠ 1 the mean displacement ū holds the unknown too,
and is iterated.
"""

from typing import NamedTuple

from course.compiled import kernel, use_widest_vectors
from course.engine.solvers import plate_stress as stress
from course.engine.steppers.base import State, runs_away
from course.engine.steppers.nonlinear import (
    Linear,
    NonlinearScheme,
    NonlinearStepper,
    Steps,
    add_momentum,
    begin,
    collide,
    finish,
    touch,
)
from course.engine.sweeps.dense import dot, inner, mix
from course.engine.sweeps.stencil import aligned_zeros
from course.parameters import Array

ROUND_OFF = 1e-14
MOST_ITERATIONS = 200
FAILURE = "The nonlinear update did not converge: bring alpha nearer to 1, or strike softer"
Levels = tuple[Array, Array]


class Family(NamedTuple):
    """A member of the family, and its stress. Φ is in the plate's units, so its sign is reversed."""

    plate: stress.PlateStress
    alpha: float
    beta: float
    phis: Levels  # a step ago, and now
    sources: Levels  # δΔΔ of the same
    last_phi: Array  # the Φ of the last solution of `_resist`
    scratch: tuple[Array, ...]


@kernel
def _energy(family: Family) -> float:
    phis, sources, beta = family.phis, family.sources, family.beta
    squares = dot(phis[0], sources[0]) + dot(phis[1], sources[1])
    return family.plate.to_energy * (beta * dot(phis[0], sources[1]) + (1 - beta) * squares / 2)


@kernel
def _resist(linear: Linear, family: Family, x: Array) -> None:
    """Replace x by (I + gain (1 - β) κ² AᵀD⁻¹A)⁻¹ x, where A is the bracket with the plate's field 0."""
    residual, direction, image = family.scratch[0], family.scratch[1], family.scratch[2]
    weights = linear.weights
    mix(0.0, residual, 1.0, x)
    mix(0.0, direction, 1.0, x)
    x[:] = 0.0
    family.last_phi[:] = 0.0
    size = inner(weights, residual, residual)
    goal = ROUND_OFF**2 * size
    for _ in range(10 * len(x)):
        if not size > goal:
            break
        stress.lay_out(family.plate, direction, 2)
        stress.stretch(family.plate, 2)
        stress.pull(family.plate, linear.gain * (1 - family.beta), image)
        mix(1.0, image, 1.0, direction)
        length = size / inner(weights, direction, image)
        mix(1.0, x, length, direction)
        mix(1.0, family.last_phi, length, family.plate.phi)
        mix(1.0, residual, -length, image)
        size, before = inner(weights, residual, residual), size
        mix(size / before, direction, 1.0, residual)


@kernel
def _move_on(levels: Levels, half_change: Array) -> None:
    """From (a step ago, now) to (now, a step ago + 2 half_change)."""
    use_widest_vectors()
    before, now = levels
    for i in range(len(half_change)):
        before[i], now[i] = now[i], before[i] + 2 * half_change[i]


@kernel(error_model="numpy")
def _advance(linear: Linear, family: Family, state: State, block: Steps) -> int:
    old, u, new = state
    plate, alpha, beta = family.plate, family.alpha, family.beta
    d, free, mean = family.scratch[3], family.scratch[4], family.scratch[5]
    for step in range(len(block.audio)):
        begin(linear, block, step, old, u, free)
        add_momentum(linear, old, u, free)
        mix(0.0, mean, 1.0, u)
        for iteration in range(MOST_ITERATIONS):
            stress.lay_out(plate, mean, 0)
            mix(0.0, plate.phi, beta, family.phis[1])
            mix(1.0, plate.phi, 1 - beta, family.phis[0])
            stress.pull(plate, -linear.gain, d)
            mix(1.0, d, 1.0, free)
            _resist(linear, family, d)
            if len(block.touching):
                touch(block, old, u, d)
                for j in range(len(block.touching)):
                    if block.touching[j]:
                        _resist(linear, family, block.responses[j])
                collide(block, step, d)
            if alpha == 1.0:  # the mean displacement does not hold the unknown
                break
            change = size = 0.0
            for i in range(len(u)):
                better = alpha * u[i] + (1 - alpha) * (old[i] + d[i] / 2)
                change = max(change, abs(better - mean[i]))
                size = max(size, abs(better))
                mean[i] = better
            if not change > 100 * ROUND_OFF * size:
                break
            if iteration == MOST_ITERATIONS - 1:
                raise ValueError(FAILURE)

        stress.lay_out(plate, d, 2)
        if block.touching.any():
            stress.stretch(plate, 2)
            _move_on(family.phis, plate.phi)
        else:  # Φ is linear in d, so the iteration has already summed it
            stress.find_source(plate, 2)
            _move_on(family.phis, family.last_phi)
        _move_on(family.sources, plate.source)
        block.log[step]["stored"] = _energy(family)
        finish(linear, block, step, (old, u, new), d)
        if runs_away(new, u, block.limit):
            return step
        old, u, new = u, new, old
    return len(block.audio)


class ConservativeStepper(NonlinearStepper):
    def __init__(
        self,
        scheme: NonlinearScheme,
        output: str,
        energy: bool,
        *,
        plate: stress.PlateStress,
        alpha: float,
        beta: float,
    ) -> None:
        super().__init__(scheme, output, energy)
        a, b, c, d, last_phi = aligned_zeros(5, len(plate.phi))
        scratch = tuple(aligned_zeros(6, self.size))
        self._family = Family(plate, alpha, beta, (a, b), (c, d), last_phi, scratch)

    def restart(self) -> float:
        old, u, _ = self.state
        family = self._family
        # (13.15) fixes only Φ⁰ + Φ¹. Sharing its small excess equally keeps Φ from alternating.
        excess = family.alpha / 2 * stress.stress_of(family.plate, u - old)
        for row, level in enumerate((old, u)):
            family.phis[row][:], family.sources[row][:] = stress.stress_of(family.plate, level) - excess
        return _energy(family)

    def run(self, block: Steps) -> int:
        return _advance(self.linear, self._family, self.state, block)
