"""What the stencil of `strips` gets wrong at the edges, as a sparse matrix that is applied to whole vectors.

A *row* is a vector of the result. A *tap* adds a vector of the memory to it, with one weight for each place.
Most strips have the same rows and taps as the strip before, and then a group of them shares one table.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from llvmlite.ir import Value
from numba.core import cgutils

from course.compiled import helper
from course.engine.sweeps.strips import GROUP
from course.engine.sweeps.vector_instructions import WIDTH, Memory, Vectors, instruction
from course.parameters import Array, Integers


class Corrections(NamedTuple):
    """Places count from the start of the strip."""

    spans: Integers  # (passes, strips, 2): the range of each strip's rows
    rows: Integers  # (rows, 3): the place in the result, and the range of its taps
    offsets: Integers  # (taps, 2): the place in the memory, at even steps and at odd steps
    weights: Array  # (taps, WIDTH)


def pack(table: sp.sparray, strip: Integers, places: Integers, level: int) -> Corrections:
    """`table` has a row for each pass and node, and a column for each of the three levels and each node."""
    entries = sp.coo_array(table)
    entries.eliminate_zeros()
    size, count = len(places), strip[-1] + 1
    which, node = np.divmod(entries.row, size)
    source, column = np.divmod(entries.col, size)
    piece = places[node] % WIDTH
    start = strip[node] * WIDTH + piece
    keys = np.column_stack(
        [which * count + strip[node], places[node] - start, source, places[column] - start]
    )
    taps, tap = np.unique(keys, axis=0, return_inverse=True)
    weights = np.zeros((len(taps), WIDTH))
    weights[tap.ravel(), piece] = entries.data
    offsets = np.array([[0, 1], [1, 0], [2, 2]])[taps[:, 2]] * level + taps[:, 3:]

    rows, firsts = np.unique(taps[:, :2], axis=0, return_index=True)
    bounds = np.append(firsts, len(taps))
    starts = np.searchsorted(rows[:, 0], np.arange(table.shape[0] // size * count + 1))
    spans = np.column_stack([starts[:-1], starts[1:]])
    tables = np.split(np.hstack([taps[:, 1:], weights]), bounds[starts[1:-1]])
    for i in range(1, len(spans)):
        if np.array_equal(tables[i], tables[i - 1]):
            spans[i] = spans[i - 1]
    return Corrections(
        spans.reshape(-1, count, 2), np.column_stack([rows[:, 1], bounds[:-1], bounds[1:]]), offsets, weights
    )


def _write_row(
    count: int,
    v: Vectors,
    memory: Memory,
    at: Value,
    out: Value,
    offsets: Memory,
    odd: Value,
    weights: Memory,
    first: Value,
    last: Value,
) -> None:
    """Add the taps from `first` to `last` to the row `out`, in `count` strips from memory[at] on."""
    builder = v.builder
    totals = {r * v.width: cgutils.alloca_once_value(builder, v.zero) for r in range(count)}
    with cgutils.for_range(builder, last, start=first) as loop:
        weight = v.load(weights, builder.mul(loop.index, at.type(v.width)))
        offset = v.item(offsets, loop.index, loop.index, odd)
        for r, total in totals.items():
            builder.store(v.plus_product(builder.load(total), weight, v.load(memory, at, offset, r)), total)
    for r, total in totals.items():
        v.store(builder.fadd(v.load(memory, at, out, r), builder.load(total)), memory, at, out, r)


_group, _single = (instruction(partial(_write_row, count), WIDTH) for count in (GROUP, 1))


@helper(forceinline=True)
def correct(table: Corrections, which: int, odd: int, memory: Array, out: int, low: int, high: int) -> None:
    """Correct the strips from `low` to `high` of the level that begins at `out`, after the pass `which`."""
    spans, rows, offsets, weights = table
    U = np.uint64  # unsigned indices spare numba a test for negative ones
    first, last = spans[U(which), U(low), 0], spans[U(which), U(low), 1]
    alike = first == spans[U(which), U(high - 1), 0] and last == spans[U(which), U(high - 1), 1]
    if alike and high - low == GROUP:
        for r in range(U(first), U(last)):
            _group(memory, low * WIDTH, out + rows[r, 0], offsets, odd, weights, rows[r, 1], rows[r, 2])
        return
    for strip in range(U(low), U(high)):
        for r in range(U(spans[U(which), strip, 0]), U(spans[U(which), strip, 1])):
            _single(memory, strip * U(WIDTH), out + rows[r, 0], offsets, odd, weights, rows[r, 1], rows[r, 2])
