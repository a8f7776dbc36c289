"""The stepper of  A u⁺ = B u + C u⁻ + forcing,  with any mallets, bows and ties. Chapters 11 and 12."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from course.compiled import njit
from course.engine.events import Forcing
from course.engine.matrices import Matrices
from course.engine.pickups import Taps, read_out
from course.engine.second_core import SecondCore
from course.engine.solvers import connections
from course.engine.solvers.connections import Contacts
from course.engine.solvers.sparse import Solver, solve
from course.engine.steppers.base import Block, Outcome, State, Stepper, add_forcing, runs_away
from course.engine.steppers.energy import EnergyForms, account, balance, energy_forms, forcing_work
from course.engine.steppers.players import Players
from course.engine.sweeps import several_steps
from course.engine.sweeps.dense import dot
from course.engine.sweeps.stencil import Stencils, aligned_zeros, apply
from course.engine.sweeps.two_pass import FirstPass, TwoPasses, apply_twice
from course.parameters import Array

MOST_HEARD = 200  # nodes: the sweep keeps their values at every step


class Output(NamedTuple):
    """The weights of the previous, the present and the next state in a sample."""

    behind: float
    present: float
    ahead: float


def output_weights(output: str, fs: float) -> Output:
    return {
        "displacement": Output(0.0, 1.0, 0.0),
        "velocity": Output(-fs / 2, 0.0, fs / 2),
        "acceleration": Output(fs**2, -2 * fs**2, fs**2),
    }[output]


class Cavity(NamedTuple):
    """Trapped air: it takes `spring` times the swept volume off every node of the next state."""

    areas: Array
    spring: float


@njit(cache=True)
def _advance(
    update: Stencils,
    first_pass: FirstPass | None,
    solver: Solver | None,
    cavity: Cavity | None,
    contacts: Contacts | None,
    forms: EnergyForms | None,
    weights: Array,
    output: Output,
    state: State,
    scratch: Array,
    start: int,
    audio: Array,
    taps: Taps,
    forcing: Forcing,
    limit: float,
) -> tuple[int, bool, State]:
    """Returns the steps taken, whether they blew up, and the new state.

    numba compiles only the parts that are not None.
    """
    old, u, new = state
    differences = output.ahead != 0.0
    needs_old = differences or first_pass is not None or contacts is not None or forms is not None
    in_place = update.in_place and solver is None and not needs_old  # two states fit the cache better
    next_look = 0
    for step in range(len(audio)):
        if in_place:
            new, old = old, new
        rhs = new if solver is None else scratch
        if first_pass is None:
            apply(update, u, new if in_place else old, rhs)
        else:
            apply_twice(first_pass, update, u, old, rhs)
        if cavity is not None:
            push = cavity.spring * dot(cavity.areas, u)
            for i in range(len(u)):
                rhs[i] -= push
        add_forcing(forcing, step, rhs)
        if solver is not None:
            solve(solver, rhs, new)
        supplied = 0.0
        if contacts is not None:
            supplied = connections.connect(contacts, step, old, u, new)

        if forms is not None:
            account(forms, step, old, u, new)
            forms.energies[step]["supplied"] = supplied + forcing_work(forcing, step, weights, forms.change)
            if cavity is not None:
                forms.energies[step]["cavity"] = push * dot(weights, new)
        read_out(taps, step, u, output.present, audio)
        if differences:  # all three are read at one place, or a moving pickup would click at each cell
            read_out(taps, step, old, output.behind, audio)
            read_out(taps, step, new, output.ahead, audio)

        old, u, new = u, new, old
        if step == next_look:
            if runs_away(u, old, limit):
                return step + 1, True, (old, u, new)
            # The longer a run has lasted, the slower any growth must be, and the less often we look.
            next_look = min(step + 1 + (start + step) // 16, len(audio) - 1)
    return len(audio), False, (old, u, new)


@njit(cache=True)
def _read_history(taps: Taps, history: Array, output: Output, audio: Array) -> None:
    """The samples, from rows of states that begin one step before the first."""
    for step in range(len(audio)):
        read_out(taps, step, history[step + 1], output.present, audio)
        if output.ahead != 0.0:
            read_out(taps, step, history[step], output.behind, audio)
            read_out(taps, step, history[step + 2], output.ahead, audio)


class LinearStepper(Stepper):
    """`two_passes` is a faster form of the update, and `inverse` an A⁻¹ that the matrices already hold.

    The last `drifting` values of the state are rigid-body motion.
    """

    state: State
    is_linear = True

    def __init__(
        self,
        matrices: Matrices,
        output: str,
        energy: bool,
        *,
        given_start: bool = False,
        two_passes: TwoPasses | None = None,
        cavity: Cavity | None = None,
        inverse: sp.csr_array | None = None,
        drifting: int = 0,
    ) -> None:
        self.size = matrices.size
        self.work = matrices.size * (1 if matrices.solver is None else 30) * (5 if energy else 1)
        self.allowance = 1.0 if matrices.solver is None else 1 / abs(matrices.A).max()
        self.given_start = given_start
        old, u, new, self._scratch = aligned_zeros(4, matrices.size)
        self.state = old, u, new

        self._output = output_weights(output, float(matrices.fs))
        self._matrices = matrices
        self._energy = energy
        self._cavity = cavity
        self._inverse = inverse
        self._weights = matrices.weights * matrices.divisor
        self._players = Players(matrices.weights, matrices.response, matrices.fs, drifting)
        self._two_passes = two_passes
        self._second_core = SecondCore()
        self._rectangle = None if energy or cavity else (two_passes or matrices).rectangle
        if self._rectangle is not None:
            self.work /= 3
            self.longest_block *= 4  # each block copies the state to and fro

    def prepare(self, spread: Array) -> Array:
        return spread / self._matrices.divisor if self._inverse is None else self._inverse @ spread

    def advance(self, block: Block) -> Outcome:
        old, u, _ = self.state
        if block.displacement is not None:
            old += block.displacement.before
            u += block.displacement.now
        if self._took_several_steps_a_sweep(block):
            return Outcome(len(block.audio))

        contacts = self._players.contacts(block, old, u) if block.connections else None
        forms = energy_forms(self._matrices, len(block.audio)) if self._energy else None
        steps, blew_up, self.state = _advance(
            self._two_passes.second if self._two_passes else self._matrices.update,
            self._two_passes.first if self._two_passes else None,
            self._matrices.solver,
            self._cavity,
            contacts,
            forms,
            self._weights,
            self._output,
            self.state,
            self._scratch,
            block.start,
            block.audio,
            block.taps,
            block.forcing,
            block.limit,
        )
        signals = None if contacts is None else self._players.signals(contacts)
        if forms is None:
            return Outcome(steps, blew_up, signals)
        parts = ["kinetic", "potential"] if self._cavity is None else ["cavity", "kinetic", "potential"]
        return Outcome(steps, blew_up, signals, balance(forms.energies, self._matrices.fs, *parts))

    def _took_several_steps_a_sweep(self, block: Block) -> bool:
        """If not, nothing has changed. A block that blew up is left to the loop, which finds the step."""
        if self._rectangle is None or block.connections:
            return False
        heard, columns = np.unique(block.taps.nodes, return_inverse=True)
        if not 0 < len(heard) <= MOST_HEARD:
            return False
        old, u, _ = self.state
        before, now, history = several_steps.advance(
            self._rectangle, old, u, block.forcing, heard, self._second_core, len(block.audio)
        )
        if runs_away(now, before, block.limit):
            return False
        old[:], u[:] = before, now
        _read_history(Taps(columns, block.taps.weights), history, self._output, block.audio)
        return True

    def tidy(self) -> None:
        if self._matrices.rigid.size:  # round-off must not start a rigid-body motion
            for level in self.state[:2]:
                level[:] = self._matrices.vibration(level)
        super().tidy()
