"""The stepper of the digital waveguide mesh: see `course.models.mesh`. Lesson 11.7.

A source s at a junction acts as the force s(n + 1) - s(n - 1), so a force is summed over alternate steps
to make one. An added velocity is a force in one step.
"""

import numpy as np

from course.compiled import kernel
from course.engine.events import Forcing
from course.engine.pickups import Taps, read_out
from course.engine.steppers.base import Balance, Block, Outcome, Stepper, add_forcing
from course.engine.sweeps.dense import dot
from course.parameters import Array, Records

ENERGIES = np.dtype([("waves", float), ("lost", float), ("supplied", float)])


@kernel
def _gather(waves: Array, source: Array, u: Array) -> None:
    north, south, east, west = waves[0], waves[1], waves[2], waves[3]
    for i in range(len(u)):
        u[i] = (north[i] + south[i] + east[i] + west[i]) / 2 + source[i]


@kernel
def _exchange(here: Array, there: Array, u_here: Array, u_there: Array) -> None:
    """Scatter into a set of delay lines from both ends, and let the two waves change places."""
    for i in range(len(here)):
        here[i], there[i] = u_there[i] - there[i], u_here[i] - here[i]


@kernel
def _advance(
    u: Array,
    waves: Array,
    rim: Array,
    sources: Array,
    strip: int,
    reflection: float,
    start: int,
    audio: Array,
    taps: Taps,
    forcing: Forcing,
    energies: Records,
) -> None:
    """`waves` arrive at the junctions from north, south, east and west; `rim` are on their way out."""
    n = len(u)
    north, south, east, west = waves[0], waves[1], waves[2], waves[3]
    for step in range(len(audio)):
        source = sources[(start + step) % 2]
        _gather(waves, source, u)
        add_forcing(forcing, step, sources[(start + step + 1) % 2])
        read_out(taps, step, u, 1.0, audio)
        if len(energies):
            energies[step]["lost"] = (1 - reflection**2) * dot(rim, rim)
            energies[step]["supplied"] = 4 * dot(source, u)
        _exchange(east[: n - strip], west[strip:], u[: n - strip], u[strip:])
        for m in range(strip):
            far = n - strip + m
            west[m], rim[m] = reflection * rim[m], u[m] - west[m]
            east[far], rim[strip + m] = reflection * rim[strip + m], u[far] - east[far]
        for first in range(0, n, strip):
            last = first + strip - 1
            slot = 2 * strip + 2 * (first // strip)
            _exchange(north[first:last], south[first + 1 :], u[first:last], u[first + 1 :])
            south[first], rim[slot] = reflection * rim[slot], u[first] - south[first]
            north[last], rim[slot + 1] = reflection * rim[slot + 1], u[last] - north[last]
        if len(energies):
            energies[step]["waves"] = dot(waves.reshape(-1), waves.reshape(-1)) + dot(rim, rim)


class MeshStepper(Stepper):
    is_linear = True

    def __init__(self, shape: tuple[int, int], reflection: float, energy: bool) -> None:
        self.size = shape[0] * shape[1]
        self.work = self.size * (5 if energy else 1)
        self.state = (
            np.zeros(self.size),
            np.zeros((4, self.size)),
            np.zeros(2 * sum(shape)),
            np.zeros((2, self.size)),
        )
        self._strip = shape[1]
        self._reflection = reflection
        self._energy = energy

    def advance(self, block: Block) -> Outcome:
        u, waves, rim, sources = self.state
        if added := block.displacement:
            waves += added.now / 2
            sources[(block.start + 1) % 2] += added.now - added.before
        energies = np.zeros(len(block.audio) * self._energy, ENERGIES)
        _advance(
            u,
            waves,
            rim,
            sources,
            self._strip,
            self._reflection,
            block.start,
            block.audio,
            block.taps,
            block.forcing,
            energies,
        )
        balance = Balance({"waves": energies["waves"]}, energies["lost"], energies["supplied"])
        return Outcome(len(block.audio), balance=balance if self._energy else None)
