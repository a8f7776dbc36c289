"""The steppers of the nonlinear plates: a linear scheme, plus the force -∇V of a potential. Chapter 13.

Each step starts from the change  d = u⁺ - u⁻  that the linear scheme would make, and corrects it:

- explicitly, by the force -∇V at the present time (13.10);
- by the force -g μt+ψ, where δt+ψ = <g, δt·u>, which is a rank-one update and conserves ψ²/2.
  For Berger g = -√2 κ δΔ u (lesson 13.1), and otherwise g = ∇V / √(2V + 2c) (lesson 13.5);
- or by an implicit scheme: see `conservative`.

The correction is linear in d, so a mallet needs only the plate's response to it, corrected in the same way.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from course.compiled import kernel, use_widest_vectors
from course.engine.events import Displacement, Forcing
from course.engine.matrices import Matrices
from course.engine.pickups import Taps, read_out
from course.engine.solvers import connections, polar
from course.engine.solvers.connections import CONSERVATIVE_MALLET, Contacts
from course.engine.steppers.base import OUTPUTS, Balance, Block, Outcome, State, Stepper
from course.engine.steppers.energy import EnergyForms, account, balance, energy_forms, forcing_work
from course.engine.steppers.players import Players
from course.engine.sweeps.dense import inner, mix
from course.engine.sweeps.stencil import Stencils, aligned, aligned_zeros, apply, pack
from course.parameters import Array, Records

# For each step: the nonlinear energy that the scheme carries after it, V before it, and the work done in it.
LOG = np.dtype([("stored", float), ("potential", float), ("work", float)])
Potential = Callable[[Array], tuple[Array, float]]  # from a state to the acceleration -∇V, and V


class Linear(NamedTuple):
    """A (u⁺ - 2u + u⁻) = update(u, u⁻) + gain · acceleration. A diagonal A is divided out."""

    update: Stencils
    gain: float
    weights: Array
    rigid: Array  # the motions that are held still, as orthonormal rows


class NonlinearScheme:
    """The linear part, and the potential. `solver` inverts A, unless that is a multiple of I."""

    def __init__(
        self, matrices: Matrices, potential: Potential, solver: polar.PolarSolver | None = None
    ) -> None:
        self.matrices = matrices
        self.potential = potential
        self.solver = solver
        A, B, C = matrices.A, matrices.B, matrices.C
        divisor = A[0, 0] if solver is None else 1.0
        update = pack((B - 2 * A) / divisor, (A + C) / divisor)
        self.linear = Linear(
            update, float(1 / matrices.fs**2 / divisor), aligned(matrices.weights), matrices.rigid.T.copy()
        )


class Steps(NamedTuple):
    """A block, as the compiled loops take it."""

    start: int
    audio: Array
    taps: Taps
    forcing: Forcing
    limit: float
    log: Records
    forms: EnergyForms
    mallets: Contacts
    responses: Array  # the d that a unit force of each mallet gives
    touching: Array  # whether each may have a force in this step


@kernel
def begin(linear: Linear, block: Steps, step: int, old: Array, u: Array, d: Array) -> None:
    """Read the sample, and set d to the linear scheme's right side."""
    read_out(block.taps, step, u, 1.0, block.audio)
    apply(linear.update, u, old, d)
    spread, _, samples = block.forcing
    for j in range(len(spread)):
        if samples[step, j] != 0.0:
            mix(1.0, d, samples[step, j], spread[j])


@kernel
def hold(linear: Linear, x: Array) -> None:
    for j in range(len(linear.rigid)):  # iterating would give rows that numba does not know to be contiguous
        mix(1.0, x, -inner(linear.weights, x, linear.rigid[j]), linear.rigid[j])


@kernel
def add_momentum(linear: Linear, old: Array, u: Array, d: Array) -> None:
    use_widest_vectors()
    for i in range(len(d)):
        d[i] += 2 * (u[i] - old[i])
    hold(linear, d)


@kernel
def touch(block: Steps, old: Array, u: Array, d: Array) -> None:
    """Find the mallets that may be in contact, and give them the linear scheme's response."""
    mallets = block.mallets
    for j in range(len(mallets.players)):
        player = mallets.players[j]
        player["before"] = connections.read(mallets.reads, j, old)
        player["now"] = connections.read(mallets.reads, j, u)
        player["free"] = player["before"] + connections.read(mallets.reads, j, d)
        # A conservative mallet also acts in the steps in which it arrives and leaves.
        block.touching[j] = player["kind"] == CONSERVATIVE_MALLET or player["height"] > player["now"]
        if block.touching[j]:
            block.responses[j] = 0.0
            connections.push(mallets.pushes, j, 1.0, block.responses[j])


@kernel
def collide(block: Steps, step: int, d: Array) -> None:
    """Add the mallets' forces to d, through their corrected responses."""
    mallets = block.mallets
    for j in range(len(mallets.players)):
        if block.touching[j]:
            for i in range(len(mallets.players)):
                mallets.compliances[i, j] = connections.read(mallets.reads, i, block.responses[j])
    connections.find_forces(mallets, step)
    for j in range(len(mallets.players)):
        if mallets.players[j]["force"] != 0.0:
            mix(1.0, d, mallets.players[j]["force"], block.responses[j])


@kernel
def finish(linear: Linear, block: Steps, step: int, state: State, d: Array) -> None:
    """Write the new state, move the mallets, and log the work done on the plate."""
    use_widest_vectors()
    old, u, new = state
    for i in range(len(d)):
        new[i] = old[i] + d[i]
    work = forcing_work(block.forcing, step, linear.weights, d) / linear.gain
    if len(block.touching):
        work += connections.move_players(block.mallets, step)
    block.log[step]["work"] = work / 2
    if len(block.forms.energies):
        account(block.forms, step, old, u, new)


class NonlinearStepper(Stepper):
    """The output is differenced backwards in time."""

    state: State
    given_start = True

    def __init__(self, scheme: NonlinearScheme, output: str, energy: bool) -> None:
        matrices = scheme.matrices
        self.size = matrices.size
        self.work = 40 * matrices.size
        self.signal_count = int(energy)
        old, u, new = aligned_zeros(3, self.size)
        self.state = old, u, new
        self.matrices = matrices
        self.linear = scheme.linear
        self.solver = scheme.solver
        self.potential = scheme.potential
        self._energy = energy
        self._order = OUTPUTS.index(output)
        self._past: list[Array] = []  # the last sample of the displacement, then of its velocity
        self._players = Players(matrices.weights, self._response, matrices.fs)

    @abstractmethod
    def restart(self) -> float:
        """Start what the scheme carries from the two states that it holds, and return its energy."""

    @abstractmethod
    def run(self, block: Steps) -> int:
        """The compiled loop. Returns the steps taken before any blow-up."""

    def nonlinear_energy(self, log: Records) -> tuple[Array, dict[str, Array]]:
        """The nonlinear energy after each of the logged steps, and any signal that goes with it."""
        return log["stored"], {}

    def linear_energy(self) -> float:
        old, u, _ = self.state
        mass, stiffness, _ = self.matrices.forms
        return float((u - old) @ (mass @ (u - old)) + u @ (stiffness @ old)) * self.matrices.fs**2 / 2

    def extent(self) -> float:
        return float(np.abs(self.state[:2]).max())

    def prepare(self, spread: Array) -> Array:
        return self.matrices.vibration(spread) * self.linear.gain * self.matrices.fs**2

    def scale(self, factor: float) -> None:
        super().scale(factor)
        self._past = [factor * past for past in self._past]
        self.restart()

    def take_over(self, other: Self) -> None:
        super().take_over(other)
        self.restart()

    def listen(self, taps: Taps) -> None:
        latest, _, earlier = self.state  # the room for the next level still holds the oldest
        past = [taps.read(latest), taps.read(latest - earlier) * self.matrices.fs]
        self._past = past[: self._order]

    def advance(self, block: Block) -> Outcome:
        old, u, _ = self.state
        mallets = self._players.contacts(block, old, u)
        count = len(mallets.players)
        steps = Steps(
            start=block.start,
            audio=block.audio,
            taps=block.taps,
            forcing=block.forcing,
            limit=block.limit,
            log=np.zeros(len(block.audio), LOG),
            forms=energy_forms(self.matrices if self._energy else None, len(block.audio)),
            mallets=mallets._replace(coupled=count > 1),
            responses=np.zeros((count, self.size)),
            touching=np.zeros(count),
        )
        taken = self.run(steps)
        turn = taken % 3
        self.state = self.state[turn], self.state[turn - 2], self.state[turn - 1]
        if block.start == 0:
            self._past = list(np.zeros((self._order, block.audio.shape[1])))
        if block.displacement is not None or (block.start == 0 and block.forcing.samples.any()):
            self._displace(block.displacement, steps)
        self._differentiate(block.audio[:taken])

        blew_up = taken < len(block.audio)
        signals = self._players.signals(mallets)
        if not (self._energy and taken):
            return Outcome(taken, blew_up, signals)
        linear, lost, _ = balance(steps.forms.energies, self.matrices.fs, "kinetic", "potential")
        nonlinear, more = self.nonlinear_energy(steps.log[:taken])
        parts = {"linear": linear["kinetic"] + linear["potential"], "nonlinear": nonlinear}
        return Outcome(taken, blew_up, signals | more, Balance(parts, lost, steps.log["work"]))

    def _displace(self, displacement: Displacement | None, step: Steps) -> None:
        """Add a displacement to the single step that was just taken. The scheme starts afresh from there."""
        old, u, _ = self.state
        shape: Array = np.zeros(self.size)
        following = shape
        if displacement is not None:
            shape = self.matrices.vibration(displacement.now)
            following = self._second_state(shape, displacement.velocity(self.matrices.fs))
        old += shape
        u += following
        for j, player in enumerate(step.mallets.players):  # a mallet keeps its distance
            lift = connections.read(step.mallets.reads, j, shape)
            player["was"] += lift
            player["height"] += lift

        heard = step.taps.read(shape)
        step.audio[0] += heard
        # The differences take the added motion to have had this velocity before.
        change = step.taps.read(following if step.start else u, 1) - heard
        for past, added in zip(self._past, (heard - change, change * self.matrices.fs), strict=False):
            past += added
        step.log["stored"] = self.restart()
        step.log["potential"] = self.potential(old)[1]
        if self._energy:
            account(step.forms, 0, u, old, u)

    def _second_state(self, shape: Array, velocity: Array) -> Array:
        """Second order in time, with the nonlinear term reined in where a step is too long for it."""
        kick = self._solved(self.potential(shape)[0]) / (2 * self.matrices.fs**2)
        if kick.any():
            kick /= np.hypot(1, abs(kick).max() / abs(shape).max())
        return self.matrices.vibration(self.matrices.second_state(shape, velocity) + kick)

    def _differentiate(self, audio: Array) -> None:
        for order in range(self._order if len(audio) else 0):
            samples = np.concatenate([self._past[order][None], audio])
            self._past[order] = samples[-1]
            audio[:] = (samples[1:] - samples[:-1]) * self.matrices.fs

    def _response(self, spread: Array) -> Array:
        return self._solved(self.matrices.vibration(spread)) * self.linear.gain

    def _solved(self, b: Array) -> Array:
        x = b.copy()
        if self.solver is not None:
            polar.solve(self.solver, x, x)
        return x
