"""Each kernel against what one core can do, at its usual size and at ten times the nodes.

The arithmetic limit is the kernel's count of vector instructions, over the rate of a loop of nothing but
multiply-adds. The memory limit is the bytes that it must move, over the rate of `a = b - a` on arrays
that are as large as the kernel's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from llvmlite.ir import Value
from numba import njit
from numba.core import cgutils

from benchmarks.drum import drum
from benchmarks.harness import race, report
from benchmarks.studio_plate import studio_plate
from course import FixedPointDrum, Pulse
from course.compiled import use_widest_vectors
from course.engine.sweeps import air, several_steps
from course.engine.sweeps.dense import product
from course.engine.sweeps.stencil import aligned, aligned_zeros, apply
from course.engine.sweeps.vector_instructions import WIDTH, Memory, Vectors, instruction
from course.models.base import Surface
from course.models.collisions.air import Air
from course.parameters import Array

WORK = 3e8  # node updates in a run
CHAINS = 12  # sums that do not wait for each other


class Case(NamedTuple):
    nodes: int
    run: Callable[[int], object]  # takes so many steps
    operations: float  # for a node, in places of a vector of doubles
    moved: float  # bytes for a node and step
    held: float  # bytes for a node


def _write_multiply_adds(v: Vectors, values: Memory, rounds: Value) -> None:
    builder = v.builder
    totals = [cgutils.alloca_once_value(builder, v.load(values, i * v.width)) for i in range(CHAINS)]
    factor, term = v.load(values, 1), v.load(values, 2)
    with cgutils.for_range(builder, rounds):
        for total in totals:
            builder.store(v.plus_product(term, factor, builder.load(total)), total)
    for i, total in enumerate(totals):
        v.store(builder.load(total), values, i * v.width)


_multiply_adds = instruction(_write_multiply_adds, WIDTH)


@njit
def multiply_adds(rounds: int) -> None:
    _multiply_adds(np.random.rand(CHAINS * WIDTH), rounds)  # noqa: NPY002 - numba has no other generator here


@njit
def stream(a: Array, b: Array, rounds: int) -> None:
    use_widest_vectors()
    for _ in range(rounds):
        for i in range(len(a)):
            a[i] = b[i] - a[i]


def played(model: Surface, *excitations: Pulse) -> Callable[[int], object]:
    voice = model.voice()
    voice.excite(*excitations or [model._usual_excitation()])
    return voice.render


def membrane(scale: float) -> Case:
    model = drum(round(100 * scale**0.5))
    return Case(model.grid.size, played(model), 4.125, 24 / several_steps.PASSES, 16)


def plate(scale: float) -> Case:
    model = studio_plate(0.38 / scale)
    return Case(model.grid.size, played(model, Pulse()), 9.25, 2 * 40 / several_steps.PASSES, 24)


def any_stencil(scale: float) -> Case:
    """The same plate as one stencil of 18 taps, a step at a time."""
    scheme = studio_plate(0.38 / scale).scheme
    x, y, out = (aligned(np.random.default_rng(0).normal(size=scheme.size)) for _ in range(3))
    return Case(
        scheme.size, lambda steps: [apply(scheme.update, x, y, out) for _ in range(steps)], 18, 24, 24
    )


def fixed_point(scale: float) -> Case:
    model = FixedPointDrum(round(512 * scale**0.5), round(172 * scale**0.5), tension_shift=4)
    return Case(model.grid.size, played(model), 19 / 2, 12, 12)


def box_of_air(scale: float) -> Case:
    box = Air(0.3556, 0.14, 0.15, round(48000 * scale ** (1 / 3)))
    cells = box.cells()
    fields = [air.new_field(cells) for _ in range(2)]
    fields[0][cells.places] = fields[1][cells.places] = np.random.default_rng(0).normal(size=box.size)

    def run(steps: int) -> None:
        for step in range(steps):
            air.sweep(cells, fields[step % 2], fields[1 - step % 2], step % 2 == 1)

    return Case(box.size, run, 7, 24, 16)


def dense_product(scale: float) -> Case:
    """As in the plate's stress. A node is an entry of the result."""
    side = round(24 * scale**0.5)
    a, b, out = (aligned(np.random.default_rng(0).normal(size=(side, side))) for _ in range(3))

    @njit
    def run(a: Array, b: Array, out: Array, steps: int) -> None:
        for _ in range(steps):
            product(a, b, out)

    return Case(side**2, lambda steps: run(a, b, out, steps), side, 24, 24)


def measure(name: str, case: Case) -> None:
    steps, rounds = round(WORK / case.nodes), round(WORK / 50)
    a, b = aligned_zeros(2, round(case.nodes * case.held / 16))
    b[:] = np.random.default_rng(0).normal(size=len(b))
    seconds, _ = race(
        5,
        kernel=lambda: case.run(steps),
        arithmetic=lambda: multiply_adds(rounds),
        memory=lambda: stream(a, b, steps // 4),
    )
    each = seconds["kernel"] / steps / case.nodes
    arithmetic = case.operations * seconds["arithmetic"] / (rounds * CHAINS * WIDTH)
    memory = case.moved * seconds["memory"] / (steps // 4 * 24 * len(a))
    report(f"{name}, {case.nodes:,} nodes: time for a node and step", each * 1e9, "ns")
    report("    share of the arithmetic limit", 100 * arithmetic / each, "%")
    report("    share of the memory limit", 100 * memory / each, "%")


def main() -> None:
    for make in membrane, plate, any_stencil, fixed_point, box_of_air, dense_product:
        for scale in 1, 10:
            measure(make.__name__.replace("_", " ").capitalize(), make(scale))
