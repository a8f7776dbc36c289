"""A five-point stencil on a rectangle that is stored for the processor's vectors.

Each strip of nodes is cut into as many pieces as a vector has places, and its vector j holds node j of
every piece. The neighbours of a vector are then whole vectors, and a zero edge costs nothing. A *level*,
which is one value for each node, is an array [j, strip, piece], with a strip of zeros at each end.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from llvmlite.ir import Value
from numba.core import cgutils

from course.compiled import helper
from course.engine.sweeps.vector_instructions import WIDTH, FivePoints, Form, Memory, Vectors, instruction
from course.parameters import Array, Integers

GROUP = 8 if WIDTH == 8 else 4  # strips that are updated together; wider vectors come with more registers
# Places that are a whole number of pages apart compete for room in the cache. Strides near the golden
# section of a page spread the vectors of a strip most evenly.
PAGE, SPREAD = 512, (25 * 8, 39 * 8)


class Layout(NamedTuple):
    strips: int
    stride: int  # from one j to the next
    end: int  # of the last j. One more follows, whose last strip holds any further coordinates
    seam: int  # the j of a strip's first unused place, which serves as its edge, times the stride
    used: Array  # 0 for the piece of that place, and 1 for the others


def lay_out(strips: int, length: int, further: int) -> tuple[Layout, Integers]:
    """For strips of `length` nodes: the layout, and the place of each node and further coordinate."""
    piece = -(-length // WIDTH)
    stride = (strips + 2) * WIDTH
    stride += min((offset - stride) % PAGE for offset in SPREAD)
    strip, m = np.divmod(np.arange(strips * length), length)
    places = m % piece * stride + (strip + 1) * WIDTH + m // piece
    places = np.append(places, piece * stride + strips * WIDTH + np.arange(further))
    used = 1.0 * (np.arange(WIDTH) != length // piece)
    return Layout(strips, stride, piece * stride, length % piece * stride, used), places


def _write_update(
    count: int,
    v: Vectors,
    memory: Memory,
    out: Value,
    x: Value,
    past: Value,
    stride: Value,
    end: Value,
    seam: Value,
    used: Memory,
    weights: Memory,
) -> None:
    """Update `count` strips, which begin at memory[out], memory[x] and memory[past]."""
    builder, width = v.builder, v.width
    stencil = FivePoints(v, weights, 0, range(4))
    last = builder.sub(end, stride)
    rows = range(0, count * width, width)
    carried = [cgutils.alloca_once(builder, v.type) for _ in rows]

    def on_oblongs(j: Value, right: Callable[[int], Value], form: Form) -> None:
        """Each strip carries its left neighbour from one j to the next."""
        here = {r: v.load(memory, x, j, r) for r in (-width, *rows, count * width)}
        for r, left in zip(rows, carried, strict=True):
            nears = builder.fadd(builder.load(left), right(r))
            fars = builder.fadd(here[r - width], here[r + width])
            v.store(stencil.total(fars, nears, here[r], v.load(memory, past, j, r), form), memory, out, j, r)
            builder.store(here[r], left)

    def on_squares(j: Value, right: Callable[[int], Value], form: Form) -> None:
        """The sum of two neighbours of a node is also that of two neighbours of the next on its diagonal."""
        here = {r: v.load(memory, x, j, r) for r in (*rows, count * width)}
        pairs = {r: builder.fadd(here[r], right(r - width)) for r in here}
        for r, pair in zip(rows, carried, strict=True):
            before = v.load(memory, past, j, r)
            total = stencil.total(builder.load(pair), pairs[r + width], here[r], before, form)
            v.store(total, memory, out, j, r)
            builder.store(pairs[r], pair)

    def sweep(form: Form) -> None:
        # A piece goes on in the next place of a vector, and the zero that is shifted in is the edge.
        for r, slot in zip(rows, carried, strict=True):
            left = v.pick(v.zero, v.load(memory, x, last, r), [0, *range(width, 2 * width - 1)])
            builder.store(builder.fadd(left, v.load(memory, x, r - width)) if form.squares else left, slot)
        update = on_squares if form.squares else on_oblongs
        with cgutils.for_range_slice(builder, stride.type(0), last, stride) as (j, _):
            update(j, lambda r: v.load(memory, x, j, stride, r), form)
        update(last, lambda r: v.pick(v.load(memory, x, r), v.zero, range(1, width + 1)), form)

    stencil.in_every_form(sweep)
    for r in rows:
        v.store(builder.fmul(v.load(used), v.load(memory, out, seam, r)), memory, out, seam, r)


def _write_push(v: Vectors, memory: Memory, out: Value, spread: Memory, at: Value, force: Memory) -> None:
    total = v.plus_product(v.load(memory, out, at), v.repeat(v.item(force)), v.load(spread, at))
    v.store(total, memory, out, at)


_group, _three, _single = (instruction(partial(_write_update, count), WIDTH) for count in (GROUP, 3, 1))
_push = instruction(_write_push, WIDTH)


@helper(forceinline=True)
def update(
    layout: Layout, memory: Array, out: int, x: int, past: int, low: int, high: int, weights: Array
) -> None:
    """The strips from `low` to `high`, at most `GROUP`, of the levels that begin at `out`, `x` and `past`."""
    _, stride, end, seam, used = layout
    at = (low + 1) * WIDTH
    if high - low == GROUP:
        _group(memory, out + at, x + at, past + at, stride, end, seam, used, weights)
        return
    for _ in range((high - low) // 3):
        _three(memory, out + at, x + at, past + at, stride, end, seam, used, weights)
        at += 3 * WIDTH
    for _ in range((high - low) % 3):
        _single(memory, out + at, x + at, past + at, stride, end, seam, used, weights)
        at += WIDTH


@helper
def push(layout: Layout, memory: Array, out: int, low: int, high: int, spread: Array, force: Array) -> None:
    """Add force[0] times a level to those strips of the level that begins at `out`."""
    for strip in range(low + 1, high + 1):
        at = strip * WIDTH
        while at < len(spread):
            _push(memory, out, spread, at, force)
            at += layout.stride
