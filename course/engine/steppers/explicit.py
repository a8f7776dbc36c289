"""The nonlinear schemes that need one force a step: the plain one (13.10), and those that carry ψ.

See `nonlinear`, and lessons 13.1, 13.3 and 13.5.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from course.compiled import kernel
from course.engine.solvers import polar
from course.engine.solvers.plate_stress import PlateStress, plate_force
from course.engine.solvers.shell_stress import ShellStress, shell_force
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
    hold,
    touch,
)
from course.engine.sweeps.dense import inner, mix
from course.engine.sweeps.stencil import Stencils, aligned_zeros, apply
from course.parameters import Array, Records

# ψ ≈ √(2V + 2c). The constant c is kept at `share` times the energy that was put in so far.
AUXILIARY = np.dtype([("psi", float), ("c", float), ("supplied", float), ("share", float)])


class Tension(NamedTuple):
    """Berger's g is -factor · laplacian(u)."""

    laplacian: Stencils
    factor: float


@kernel
def _advance(
    linear: Linear,
    solver: polar.PolarSolver | None,
    tension: Tension | None,
    plate: PlateStress | None,
    shell: ShellStress | None,
    carried: Records,
    state: State,
    scratch: tuple[Array, ...],
    block: Steps,
) -> int:
    """The scheme is the plain one if `carried` is empty. numba compiles only the parts that are not None."""
    old, u, new = state
    d, force, push = scratch[0], scratch[1], scratch[2]
    weights = linear.weights
    for step in range(len(block.audio)):
        begin(linear, block, step, old, u, d)
        potential = 0.0
        if plate is not None:
            potential = plate_force(plate, u, force)
        if shell is not None:
            potential = shell_force(shell, u, force)
        if tension is not None:
            apply(tension.laplacian, u, u, force)
            hold(linear, force)
        if len(carried) == 0:
            mix(1.0, d, linear.gain, force)
        if solver is not None:
            polar.solve(solver, d, d)
        add_momentum(linear, old, u, d)

        scale, divisor = 0.0, 1.0  # g = -scale · force
        if len(carried):
            square = 2 * (potential + carried[0]["c"])
            scale = 1 / math.sqrt(square) if square > 1e-280 else 0.0
            if tension is not None:
                scale = tension.factor
            mix(0.0, push, linear.gain * scale, force)
            if solver is not None:
                polar.solve(solver, push, push)
            divisor = 1 + scale * inner(weights, force, push) / 4
            mix(1.0, d, (carried[0]["psi"] - scale * inner(weights, force, d) / 4) / divisor, push)
        if len(block.touching):
            touch(block, old, u, d)
            for j in range(len(block.touching)):
                if block.touching[j] and scale:
                    response = block.responses[j]
                    mix(1.0, response, -scale * inner(weights, force, response) / 4 / divisor, push)
            collide(block, step, d)

        finish(linear, block, step, (old, u, new), d)
        block.log[step]["potential"] = potential
        if len(carried):
            _carry(carried[0], scale * inner(weights, force, d) / 2, tension is not None, block.log[step])
        if runs_away(new, u, block.limit):
            return step
        old, u, new = u, new, old
    return len(block.audio)


@kernel
def _carry(carried: np.void, fall: float, signed: bool, log: np.void) -> None:
    psi = carried["psi"] - fall
    if not signed:  # a negative root has the same energy, but would reverse the force
        psi = abs(psi)
    carried["supplied"] += log["work"]
    rise = carried["share"] * carried["supplied"] - carried["c"]
    if rise > 0:  # raising ψ²/2 and c together leaves the energy as it is
        psi = math.sqrt(psi**2 + 2 * rise)
        carried["c"] += rise
    carried["psi"] = psi
    log["stored"] = psi**2 / 2 - carried["c"]


class ExplicitStepper(NonlinearStepper):
    """`share` sets the constant c of a scheme that carries ψ; None is the plain scheme."""

    def __init__(
        self,
        scheme: NonlinearScheme,
        output: str,
        energy: bool,
        *,
        stress: Tension | PlateStress | ShellStress,
        share: float | None,
    ) -> None:
        super().__init__(scheme, output, energy)
        self._tension = stress if isinstance(stress, Tension) else None
        self._plate = stress if isinstance(stress, PlateStress) else None
        self._shell = stress if isinstance(stress, ShellStress) else None
        self._carried = np.zeros(int(share is not None), AUXILIARY)
        self._carried["share"] = share or 0.0
        self._scratch = tuple(aligned_zeros(3, self.size))

    def restart(self) -> float:
        old, u, _ = self.state
        carried = self._carried
        if self._tension is not None:
            curvature = np.zeros(self.size)
            apply(self._tension.laplacian, old, old, curvature)
            psi = float(-self._tension.factor / 2 * (self.linear.weights * u) @ curvature)
            carried["psi"] = psi
            return psi**2 / 2
        potential = self.potential((old + u) / 2)[1]
        energy = max(self.linear_energy() + potential, 0.0)
        carried["supplied"] = energy
        carried["c"] = carried["share"] * energy
        carried["psi"] = np.sqrt(2 * (potential + carried["c"]))
        return potential

    def scale(self, factor: float) -> None:
        before = self._auxiliary()
        super().scale(factor)
        self._resume(before, factor)

    def take_over(self, other: Self) -> None:
        super().take_over(other)
        self._resume(other._auxiliary(), 1.0)

    def _auxiliary(self) -> tuple[float, float] | None:
        """c, and ψ over the √(2V + 2c) that it stands for. Berger's ψ is exact, and needs neither."""
        if self._tension is not None or not (len(self._carried) and self._carried["c"][0]):
            return None
        c = float(self._carried["c"][0])
        return c, float(self._carried["psi"][0]) / self._root(c)

    def _resume(self, auxiliary: tuple[float, float] | None, factor: float) -> None:
        """A fresh start would forget how far ψ has drifted, and so change the sound a little."""
        if auxiliary is None or not (len(self._carried) and self._carried["share"][0]):
            return
        c, ratio = auxiliary
        c *= factor**2
        self._carried["c"] = c
        self._carried["supplied"] = c / self._carried["share"]
        self._carried["psi"] = ratio * self._root(c)

    def _root(self, c: float) -> float:
        old, u, _ = self.state
        return math.sqrt(2 * (self.potential((old + u) / 2)[1] + c))

    def run(self, block: Steps) -> int:
        return _advance(
            self.linear,
            self.solver,
            self._tension,
            self._plate,
            self._shell,
            self._carried,
            self.state,
            self._scratch,
            block,
        )

    def nonlinear_energy(self, log: Records) -> tuple[Array, dict[str, Array]]:
        if self._tension is not None:
            return log["stored"], {}
        potential = np.append(log["potential"], self.potential(self.state[1])[1])
        mean = (potential[:-1] + potential[1:]) / 2  # over each step
        return log["stored"] if len(self._carried) else mean, {"potential": mean}
