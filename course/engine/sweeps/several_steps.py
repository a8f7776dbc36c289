"""Explicit schemes on a rectangle, at several steps a sweep.

A step is one or two *passes*, each a five-point stencil with a few corrections at the edges: one for a
simple membrane, and two for a plate. One step at a time, a large grid waits for memory. Here a front moves
down the strips of the grid, and the later passes and steps trail it, each one strip behind the last. So a
strip is updated many times while it is in the fastest cache. `strips` says how the strips are stored.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from course.compiled import helper, kernel
from course.engine.events import Forcing
from course.engine.second_core import BOTH, SecondCore, is_due, meet, new_counts
from course.engine.sweeps import strip_edges, strips
from course.engine.sweeps.stencil import aligned_zeros, remainder
from course.engine.sweeps.vector_instructions import WIDTH
from course.parameters import Array, Integers

PASSES = 24  # in one sweep
SHORTEST_STRIP = 16
SHARED_STRIPS = 6 * PASSES  # with fewer, filling the gap takes most of what a second thread saves
SHARED_WORK = 1e7  # node updates in a block
LAST_BITS = 4  # hx and hy of square cells differ by rounding, and their weights by this many times more


class Pass(NamedTuple):
    """The result is  P x + past u⁻ + E u,  where x is u for the first pass, and its result for a second."""

    P: sp.csr_array
    past: float
    E: sp.csr_array | None = None


class Rectangle(NamedTuple):
    """The memory holds three levels: u⁻ and u, which swap at every step, and the result of a first pass."""

    layout: strips.Layout
    level: int  # the length of one
    places: Integers  # where each node is stored in a level
    strip: Integers  # and the number of its strip
    weights: Array  # for each pass: on the neighbouring strips, the neighbours in the strip, the node, u⁻
    corrections: strip_edges.Corrections


class Heard(NamedTuple):
    """The nodes that the pickups read."""

    firsts: Integers  # the first of each strip
    places: Integers
    history: Array  # their new values, a row for each step


class Part(NamedTuple):
    """The strips from `low` to `high` in a sweep's first pass. With each further pass, both ends shift."""

    low: int
    low_shift: int
    high: int
    high_shift: int


def _five_points(weights: Array, length: int, n: int) -> sp.csr_array:
    far, near, centre, _ = weights
    inside = near * (np.arange(1, n) % length > 0)
    offsets = [-length, -1, 0, 1, length]
    return sp.diags_array([far, inside, centre, inside, far], offsets=offsets, shape=(n, n), format="csr")


def plan(passes: Sequence[Pass], length: int, B: sp.csr_array, C: sp.csr_array) -> Rectangle | None:
    """The sweep for u⁺ = B u + C u⁻, or None if its passes are not five-point stencils on such strips.

    B and C may have more rows than the passes. Those are coordinates that nothing else depends on.
    """
    n, size = passes[0].P.shape[0], B.shape[0]
    if length < SHORTEST_STRIP or n % length or n < 2 * length or size - n > WIDTH:
        return None
    layout, places = strips.lay_out(n // length, length, size - n)
    level = layout.end + layout.stride
    strip = np.minimum(np.arange(size) // length, layout.strips - 1)

    middle = (layout.strips - 1) // 2 * length + length // 2
    weights = np.array([[*(P[middle, middle + i] for i in (length, 1, 0)), past] for P, past, _ in passes])
    squares = np.isclose(weights[:, 0], weights[:, 1], rtol=2 * LAST_BITS * np.finfo(float).eps, atol=0)
    weights[squares, :2] = weights[squares, :2].mean(axis=1, keepdims=True)
    tables = []
    for i, (P, _, E) in enumerate(passes):
        on_x = remainder(P, _five_points(weights[i], length, n), LAST_BITS * abs(P))
        on_u, on_w = (E, on_x) if i else (on_x, None)
        blocks = [sp.csr_array((n, n)) if block is None else block for block in (None, on_u, on_w)]
        for block, reach in zip(blocks, (0, i + 1, 1), strict=True):  # no other strips are up to date
            rows, columns = block.nonzero()
            if len(rows) > 4 * n or (abs(strip[rows] - strip[columns]) > reach).any():
                return None
        # The last pass writes over u⁻, and the further coordinates have no stencil that clears it.
        further = [C[n:, n:] - sp.eye_array(size - n), B[n:, n:], 0 * B[n:, n:]]
        is_last = i == len(passes) - 1
        tables.append([sp.block_diag([a, is_last * b]) for a, b in zip(blocks, further, strict=True)])
    corrections = strip_edges.pack(sp.block_array(tables), strip, places, level)
    return Rectangle(layout, level, places, strip, weights, corrections)


def recognise(B: sp.csr_array, C: sp.csr_array) -> Rectangle | None:
    """The sweep for a five-point scheme with any edges, whose first node is joined to the second strip.

    A loss that grows with frequency makes C = ratio B + past I, and then u⁺ = B (u + ratio u⁻) + past u⁻.
    """
    length = int(B.indices[: B.indptr[1]].max(initial=0))
    if B.nnz > 5 * B.shape[0] or not B[0, length]:
        return None
    I = sp.eye_array(B.shape[0], format="csr")
    ratio = C[0, length] / B[0, length]
    past = C[0, 0] - ratio * B[0, 0]
    if remainder(C, ratio * B + past * I, LAST_BITS * abs(C)).nnz:
        return None
    return plan([Pass(I, ratio), Pass(B, past)] if ratio else [Pass(B, past)], length, B, C)


@helper
def _finish(
    shape: Rectangle, memory: Array, out: int, low: int, high: int, step: int, forcing: Forcing, heard: Heard
) -> None:
    """Add the forces to the new values of some strips, and keep those values that are heard."""
    spread, spans, samples = forcing
    for j in range(len(spread)):
        if samples[step, j] != 0.0:
            first, last = max(low, spans[j, 0]), min(high, spans[j, 1])
            strips.push(shape.layout, memory, out, first, last, spread[j], samples[step, j:])
    for j in range(heard.firsts[low], heard.firsts[high]):
        heard.history[step, j] = memory[out + heard.places[j]]


@helper
def _sweep(shape: Rectangle, memory: Array, forcing: Forcing, heard: Heard, begun: int, part: Part) -> None:
    """The next steps from `begun` on, as far as one sweep goes."""
    layout, level, _, _, weights, corrections = shape
    passes = len(weights)
    for front in range(part.low, part.high + (part.high_shift + 1) * PASSES, strips.GROUP):
        lag = 0
        for step in range(begun, min(begun + PASSES // passes, len(heard.history))):
            old = level * (step & 1)
            x = level - old
            for i in range(passes):
                low = max(front - lag, part.low + part.low_shift * lag)
                high = min(front - lag + strips.GROUP, part.high + part.high_shift * lag)
                lag += 1
                out = old if i == passes - 1 else 2 * level
                if low < high:
                    strips.update(layout, memory, out, x, old, low, high, weights[i])
                    if len(corrections.rows):
                        strip_edges.correct(corrections, i, step & 1, memory, out, low, high)
                    if out == old and (len(forcing.spread) or heard.firsts[low] < heard.firsts[high]):
                        _finish(shape, memory, out, low, high, step, forcing, heard)
                x = out


@kernel(nogil=True)
def _sweeps(
    shape: Rectangle, memory: Array, forcing: Forcing, heard: Heard, counts: Integers, side: int
) -> None:
    """Two threads each sweep a half that shrinks by a strip with every pass. Then one fills the gap."""
    end, cut = shape.layout.strips, shape.layout.strips // 2
    stage = 0
    for begun in range(0, len(heard.history), PASSES // len(shape.weights)):
        if side == BOTH and stage >= max(counts[0, 0], counts[1, 0]):
            _sweep(shape, memory, forcing, heard, begun, Part(0, 0, end, 0))
        else:
            if is_due(counts, side, 0, stage):
                _sweep(shape, memory, forcing, heard, begun, Part(0, 0, cut, -1))
            if is_due(counts, side, 1, stage):
                _sweep(shape, memory, forcing, heard, begun, Part(cut, 1, end, 0))
            if side != BOTH and not meet(counts, side, stage + 1):
                return
            if is_due(counts, side, 0, stage + 1):
                _sweep(shape, memory, forcing, heard, begun, Part(cut, -1, cut, 1))
            if side != BOTH and not meet(counts, side, stage + 2):
                return
        stage += 2


@kernel
def _store(places: Integers, values: Array, level: Array) -> None:
    for i in range(len(values)):
        level[np.uint64(places[i])] = values[i]


def advance(
    shape: Rectangle, old: Array, u: Array, forcing: Forcing, nodes: Integers, core: SecondCore, steps: int
) -> tuple[Array, Array, Array]:
    """The two states after so many steps, and the ascending `nodes` at every time from that of `old` on."""
    (memory,) = aligned_zeros(1, (3 + len(forcing.spread)) * shape.level)
    levels = memory.reshape(-1, shape.level)
    for values, level in zip((old, u, *forcing.spread), (*levels[:2], *levels[3:]), strict=True):
        _store(shape.places, values, level)
    forcing = Forcing(levels[3:], shape.strip[forcing.spans - (0, 1)] + (0, 1), forcing.samples)
    history = np.zeros((steps + 2, len(nodes)))
    history[:2] = old[nodes], u[nodes]
    firsts = np.searchsorted(shape.strip[nodes], np.arange(shape.layout.strips + 1))
    tasks = partial(_sweeps, shape, memory, forcing, Heard(firsts, shape.places[nodes], history[2:]))
    counts = new_counts()
    if shape.layout.strips >= SHARED_STRIPS and len(u) * steps >= SHARED_WORK:
        core.share(tasks, counts, 2 * math.ceil(steps / (PASSES // len(shape.weights))))
    tasks(counts, BOTH)  # whatever is left
    return levels[steps % 2].take(shape.places), levels[1 - steps % 2].take(shape.places), history
