"""The stepper of bodies that collide, with or without air: step freely, then let the contacts push back.

A step has four stages, and each stage has two tasks that do not depend on each other:

    stage 0   the nodes from some node on move freely   the nodes before it do
    stage 1   the contacts push back                    the air takes its step
    stage 2   the volume that the first nodes swept     that of the others
    stage 3                                             the heads squeeze the air

Without air there are only the first two tasks on the left. With air, each side may have its own core.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from course.compiled import helper, kernel
from course.engine import second_core
from course.engine.events import Displacement, Forcing
from course.engine.pickups import Taps, read_out
from course.engine.second_core import BOTH, is_due, meet
from course.engine.solvers.contact import Laws, Workspace, solve_many, workspace
from course.engine.steppers.air import Coupling, Faces, find_jumps, pump
from course.engine.steppers.base import Balance, Block, Outcome, State, Stepper, add_forcing, flush_tiny
from course.engine.sweeps.air import new_field, sweep
from course.engine.sweeps.dense import dot
from course.engine.sweeps.patches import Patches, add_patches, pack_patches
from course.engine.sweeps.stencil import (
    Rows,
    Stencils,
    add_rows,
    aligned_zeros,
    apply,
    pack_rows,
    rows_between,
    stencils_between,
)
from course.parameters import Array, Integers

STAGES = 4
SHARED_WORK = 1e6  # fewer updates of the air in a block do not pay for a second thread


class Mechanics(NamedTuple):
    """The bodies, packed. The overlaps are η = overlap @ u + offset, and forces f move u by push @ f."""

    update: Stencils
    overlap: Rows
    offset: Array
    push: Rows
    laws: Laws
    viscous: Array  # K β/2k
    lossy: bool
    band: Array
    groups: NDArray[np.uint64]  # where each kind of contact begins
    probes: Rows  # further signals, from the state
    explicit: bool
    limit: float  # a node that moves further than this in one step has blown up


class Side(NamedTuple):
    """What one side does for its own nodes."""

    start: int
    stop: int
    update: Stencils
    pressed: Patches
    swept: Rows


def _sides(mechanics: Mechanics, air: Coupling) -> tuple[Side, Side]:
    """The second side takes the first half of the faces, and about the nodes that cover them."""
    faces, nodes = air.areas.shape
    cut = int(air.areas[faces // 2 :].indices.min()) // 8 * 8 if faces else 0  # they share no cache line
    sides = []
    for (start, stop), own_faces in ((cut, nodes), (faces // 2, faces)), ((0, cut), (0, faces // 2)):
        own = sp.diags_array(1.0 * np.isin(np.arange(nodes), range(start, stop)))
        sides.append(
            Side(
                start,
                stop,
                stencils_between(mechanics.update, start, stop),
                pack_patches(own @ air.pressed),
                rows_between(pack_rows(air.areas), *own_faces),
            )
        )
    return sides[0], sides[1]


class Scratch(NamedTuple):
    """What one stage leaves for another."""

    free: Array  # these three have a value for each contact
    after: Array
    forces: Array
    jumps: Array  # and these for each face
    volumes: Array
    earlier_volumes: Array


class Traces(NamedTuple):
    """One row for each step."""

    probes: Array
    forces: Array  # the total of each group of contacts
    overlaps: Array  # the deepest of each group
    history: Array  # every new value of the state, the overlaps and the air; empty unless energy is wanted


@kernel
def _add(matrix: Rows, x: Array, out: Array) -> None:
    add_rows(matrix, x, out)  # which is inlined wherever it is named, and would be compiled six times


@helper
def _probe(probes: Rows, side: Side, u: Array, out: Array) -> None:
    """Those of the probes that begin on this side. The mean of a head is a long row of consecutive nodes."""
    rows, bounds, columns, values = probes
    for r in range(len(rows)):
        low, high = bounds[r], bounds[r + 1]
        if not side.start <= columns[low] < side.stop:
            continue
        if columns[high - 1] - columns[low] == high - 1 - low:
            out[rows[r]] = dot(values[low:high], u[columns[low] :])
        else:
            for entry in range(low, high):
                out[rows[r]] += values[entry] * u[columns[entry]]


@helper
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@helper
def _largest(values: Array, low: np.uint64, high: np.uint64) -> float:
    a = b = c = d = values[low]  # four at a time, so that no comparison waits for the one before
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    while low + four <= high:
        a, b = max(a, values[low]), max(b, values[low + one])
        c, d = max(c, values[low + two]), max(d, values[low + three])
        low += four
    for i in range(low, high):
        a = max(a, values[i])
    return max(a, b, c, d)


@helper(forceinline=True)
def _collide(
    mechanics: Mechanics,
    work: Workspace,
    scratch: Scratch,
    overlaps: Array,
    new: Array,
    traces: Traces,
    step: int,
) -> None:
    """Add the contacts' forces to the state `new`, and move the overlaps on."""
    _, overlap, offset, push, laws, viscous, lossy, band, groups, _, explicit, _ = mechanics
    free, after, f = scratch.free, scratch.after, scratch.forces
    before, now = overlaps[0], overlaps[1]
    _copy(offset, free)
    _add(overlap, new, free)
    if lossy:
        for i in range(len(f)):
            laws.drag[i] = viscous[i] * now[i] ** laws.alpha[i] if now[i] > 0.0 and viscous[i] else 0.0
    if explicit:  # the explicit force (B-69), for one contact
        f[0] = laws.K[0] * max(now[0], 0.0) ** laws.alpha[0] + 2 * laws.drag[0] * (now[0] - before[0])
        after[0] = free[0] - band[0, 0] * f[0]
    busy = False
    for i in range(len(f)):
        busy |= not (free[i] <= 0.0) & (before[i] <= 0.0) & (now[i] <= 0.0)
    if busy:
        if not explicit:
            solve_many(laws, band, before, free, after, f, work)
        _add(push, f, new)
        _copy(after, free)
    for j in range(len(groups) - 1):
        low, high = groups[j], groups[j + 1]
        traces.overlaps[step, j] = _largest(now, low, high)
        for i in range(low, high if busy else low):
            traces.forces[step, j] += f[i]
    _copy(now, before)
    _copy(free, now)


@kernel(nogil=True)
def _advance(
    mechanics: Mechanics,
    left: Side,
    right: Side,
    air: Faces,
    work: Workspace,
    scratch: Scratch,
    state: State,
    overlaps: Array,
    fields: tuple[Array, Array],
    pressure: Array,
    audio: Array,
    taps: Taps,
    forcing: Forcing,
    traces: Traces,
    counts: Integers,
    side: int,
) -> int:
    """Do the tasks of one side or of both that `counts` does not show as done.

    Returns the steps taken before any blow-up. `pressure` gets that of the last step.
    """
    old, u, new = state
    past, field = fields
    for step in range(len(audio)):
        stage = STAGES * step
        if mechanics.update.in_place:
            old, new = new, old
        previous = new if mechanics.update.in_place else old
        on_left, on_right = is_due(counts, side, 0, stage), air.size > 0 and is_due(counts, side, 1, stage)
        if on_left:
            _probe(mechanics.probes, left, u, traces.probes[step])
            apply(left.update, u, previous, new)
        if on_right:
            apply(right.update, u, previous, new)
        add_forcing(forcing, step, new)
        if mechanics.limit < np.inf:
            for i in range(len(u)):
                if not abs(new[i] - u[i]) < mechanics.limit:
                    return step
        if on_left and air.size:
            add_patches(left.pressed, scratch.jumps, new)
        if on_right:
            add_patches(right.pressed, scratch.jumps, new)
        if side != BOTH and not meet(counts, side, stage + 1):
            return step

        if is_due(counts, side, 0, stage + 1):
            _collide(mechanics, work, scratch, overlaps, new, traces, step)
        if is_due(counts, side, 1, stage + 1):
            read_out(taps, step, field if air.size else u, 1.0, audio)
            if air.size:
                _probe(mechanics.probes, right, u, traces.probes[step])
                read_out(taps, step, past, -1.0, audio)
                for i in range(len(field) if step == len(audio) - 1 else 0):
                    pressure[i] = field[i] - past[i]
                sweep(air.cells, field, past, step % 2 == 1)
        past, field = field, past

        if air.size:
            if side != BOTH and not meet(counts, side, stage + 2):
                return step
            if is_due(counts, side, 0, stage + 2):
                _add(left.swept, new, scratch.volumes)
            if is_due(counts, side, 1, stage + 2):
                _add(right.swept, new, scratch.volumes)
            if side != BOTH and not meet(counts, side, stage + 3):
                return step
            if is_due(counts, side, 1, stage + 3):
                pump(air, scratch.volumes, scratch.earlier_volumes, field)
                find_jumps(air, past, field, scratch.jumps)
            if side != BOTH and not meet(counts, side, stage + 4):
                return step
        old, u, new = u, new, old
        if len(traces.history):
            _copy(u, traces.history[step])
            _copy(overlaps[1], traces.history[step, len(u) :])
            for i in range(air.size):
                traces.history[step, len(u) + overlaps.shape[1] + i] = field[air.cells.places[i]]
    return len(audio)


class CollisionStepper(Stepper):
    """G gives the overlaps. `probes` and `groups` name the signals, and `balance` reads a history.

    If the system is `struck`, its last node is the striker and its first contact the striker's.
    """

    state: State

    def __init__(
        self,
        mechanics: Mechanics,
        air: Coupling,
        G: sp.csr_array,
        *,
        probes: Sequence[str],
        groups: Sequence[str],
        struck: bool,
        balance: Callable[[Array], Balance] | None,
    ) -> None:
        count, nodes = G.shape
        self.size = nodes + air.faces.size
        self.work = (self.size + 50 * count) * (20 if balance else 1)
        if air.faces.size and not balance:
            self.work /= 2  # vectors and a second core make a step cheaper, and each block starts a thread
        self.signal_count = len(probes) + 2 * len(groups)
        old, u, new = aligned_zeros(3, nodes)
        self.state = old, u, new
        past, field, self._pressure = (new_field(air.faces.cells) for _ in range(3))
        self._fields = past, field
        self._overlaps = np.array([mechanics.offset, mechanics.offset])
        self._work = workspace(mechanics.band)
        self._mechanics = mechanics
        self._sides = _sides(mechanics, air)
        self._air = air.faces
        self._scratch = Scratch(*aligned_zeros(3, count), *aligned_zeros(3, len(air.faces.below)))
        self._second_core = second_core.SecondCore()
        self._G = G
        self._probes = probes
        self._groups = groups
        self._struck = struck
        self._balance = balance

    def frame(self) -> Array:
        return np.append(self.state[0], self._pressure[self._air.cells.places])

    def tidy(self) -> None:
        flush_tiny(*self.state, *self._fields)

    def scale(self, factor: float) -> None:
        super().scale(factor)
        for field in self._fields:
            field *= factor
        self._measure_overlaps()

    def take_over(self, other: Self) -> None:
        super().take_over(other)
        for field, given in zip(self._fields, other._fields, strict=True):
            field[:] = given
        self._measure_overlaps()

    def _measure_overlaps(self) -> None:
        for overlaps, level in zip(self._overlaps, self.state, strict=False):
            overlaps[:] = self._G @ level + self._mechanics.offset

    def advance(self, block: Block) -> Outcome:
        if block.displacement is not None:
            self._displace(block.displacement)
        steps = len(block.audio)
        history = np.zeros((2, 0))
        if self._balance:
            fields = [field[self._air.cells.places] for field in self._fields]
            present = np.hstack([self.state[:2], self._overlaps, fields])
            history = np.pad(present, ((0, steps), (0, 0)))
        forces, overlaps = np.zeros((2, steps, len(self._groups)))
        traces = Traces(np.zeros((steps, len(self._probes))), forces, overlaps, history[2:])
        taken = self._run(block, traces)
        signals = dict(zip(self._probes, traces.probes.T, strict=True))
        for j, name in enumerate(self._groups):
            signals[f"{name} force".strip()] = forces[:, j]
            signals[f"{name} overlap".strip()] = overlaps[:, j]
        balance = self._balance(history[: taken + 2]) if self._balance and taken else None
        return Outcome(taken, taken < steps, signals, balance)

    def _run(self, block: Block, traces: Traces) -> int:
        """Take the block's steps, and return how many there were before any blow-up."""
        mechanics, scratch, steps = self._mechanics, self._scratch, len(block.audio)
        taps = block.taps
        if self._air.size:
            taps = Taps(self._air.cells.places[taps.nodes], taps.weights)
            find_jumps(self._air, *self._fields, scratch.jumps)
            scratch.earlier_volumes[:] = 0.0
            for side in self._sides:
                _add(side.swept, self.state[1], scratch.earlier_volumes)
        tasks = partial(
            _advance,
            mechanics,
            *self._sides,
            self._air,
            self._work,
            scratch,
            self.state,
            self._overlaps,
            self._fields,
            self._pressure,
            block.audio,
            taps,
            block.forcing,
            traces,
        )
        counts = second_core.new_counts()
        is_plain = mechanics.limit == np.inf and not (len(block.forcing.spread) or self._balance)
        if is_plain and self._air.size * steps >= SHARED_WORK:
            self._second_core.share(tasks, counts, STAGES * steps)
        taken = tasks(counts, BOTH)  # whatever is left

        old, u, new = self.state
        if mechanics.update.in_place:
            self.state = (u, old, new) if taken % 2 else (old, u, new)
        else:
            self.state = self.state[taken % 3], self.state[taken % 3 - 2], self.state[taken % 3 - 1]
        if taken % 2:
            self._fields = self._fields[1], self._fields[0]
        return taken

    def _displace(self, added: Displacement) -> None:
        change = np.array([added.before, added.now])
        if self._struck:  # the striker first comes to rest against the surface
            touching = self.state[1][-1] - self._overlaps[1, 0] / self._G[0, -1]
            change[:, -1] += [touching - level[-1] for level in self.state[:2]]
        for level, overlaps, more in zip(self.state, self._overlaps, change, strict=False):
            level += more
            overlaps += self._G @ more
