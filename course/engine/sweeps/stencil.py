"""Sparse matrix products at stencil speed.

A difference matrix repeats a few rows over and over, each time shifted by one column. `pack` finds
the runs of repeated rows; `apply` sweeps each run with vector instructions, then adds what the
runs got wrong, which is a few entries at the edges. Any matrix works: one without repeats is all
"edge". This is about ten times as fast as a compiled sparse product.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from course.compiled import njit
from course.engine.sweeps.vector_instructions import (
    FIVE_POINT_WIDTH,
    five_points,
    nodes_1,
    nodes_4,
    nodes_16,
    nodes_32,
)
from course.parameters import Array, Integers, Matrix

SHORTEST_RUN = 4
WIDEST_GAP = 4  # two rows at each end of a strip, for the biharmonic
ALIGNMENT = 8  # nodes; a vector that straddles two cache lines costs twice as much
STRIP_VECTOR = 16  # nodes


class Rows(NamedTuple):
    """The non-empty rows of a sparse matrix. Unsigned indices spare numba a test for negative ones."""

    rows: NDArray[np.uint32]
    bounds: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: Array


class Stencils(NamedTuple):
    """The map (x, y) -> P x + Q y, for square P and Q."""

    runs: Integers  # first row, end row; first tap on x, first tap on y, end tap; five-point?
    offsets: Integers
    weights: Array
    rest_x: Rows
    rest_y: Rows
    in_place: bool  # whether the result may overwrite y


class _Run(NamedTuple):
    """One stencil for the rows from `start` to `stop`. A shift is a column of [P Q], less the row."""

    start: int
    stop: int
    shifts: Integers
    values: Array
    excess: int = 0  # further rows that are swept, and that the next run overwrites


def pack_rows(matrix: Matrix, keep_empty: bool = False) -> Rows:
    rows = sp.csr_array(matrix, dtype=float)
    kept = np.flatnonzero(np.diff(rows.indptr) + keep_empty)
    bounds = np.append(rows.indptr[kept], rows.nnz)
    index = np.uint32
    return Rows(kept.astype(index), bounds.astype(index), rows.indices.astype(index), rows.data.copy())


def remainder(matrix: sp.csr_array, swept: sp.csr_array, size: float | sp.csr_array) -> sp.csr_array:
    """What sweeps get wrong. Entries that differ only in the last bit of `size` need no correction."""
    rest = matrix - swept
    rest = rest.multiply(abs(rest) > 2 * np.finfo(float).eps * size).tocsr()
    rest.eliminate_zeros()
    return rest


def _row_signatures(matrix: sp.csr_array) -> NDArray[np.uint64]:
    """A hash of each row's offsets and values that ignores the last bits of the values."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    mixed = (matrix.data.view(np.uint64) + np.uint64(1 << 11)) >> np.uint64(12)
    for salt in (matrix.indices - rows).astype(np.uint64), np.uint64(1):
        mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + salt
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(mixed ^ (mixed >> np.uint64(31)))])
    return np.diff(sums[matrix.indptr])


def _find_runs(signatures: NDArray[np.uint64]) -> list[list[int]]:
    """Ranges of rows that repeat their first row, apart from short gaps."""
    cuts = np.concatenate([[0], np.flatnonzero(np.diff(signatures)) + 1, [len(signatures)]])
    runs: list[list[int]] = []
    for i in np.flatnonzero(np.diff(cuts) >= SHORTEST_RUN):
        start, stop = int(cuts[i]), int(cuts[i + 1])
        if runs and start - runs[-1][1] <= WIDEST_GAP and signatures[start] == signatures[runs[-1][0]]:
            runs[-1][1] = stop
        else:
            runs.append([start, stop])
    return runs


def _is_five_point(offsets: list[int], weights: list[float], taps_on_y: int) -> bool:
    """Whether a stencil is that of the simple membrane, which has a loop of its own."""
    if len(offsets) != 6 or taps_on_y != 1 or offsets[4] < FIVE_POINT_WIDTH:
        return False
    return offsets == [-offsets[4], -1, 0, 1, offsets[4], 0] and weights[:2] == weights[4:2:-1]


def _repeats(both: sp.csr_array) -> Iterator[_Run]:
    """Runs of repeated rows. The rows between get a typical diagonal of Q, which allows `in_place`."""
    n = both.shape[0]
    typical = np.array([n]), np.array([np.median(both.diagonal(n))])
    done = 0
    for start, stop in _find_runs(_row_signatures(both)):
        entries = slice(both.indptr[start], both.indptr[start + 1])
        yield _Run(done, start, *typical)
        yield _Run(start, stop, both.indices[entries] - start, both.data[entries])
        done = stop
    yield _Run(done, n, *typical)


def _strips(both: sp.csr_array) -> Iterator[_Run]:
    """One run for each strip of nodes, from end to end and on to a whole number of vectors.

    On a round plate, repeated rows make only short runs, each with a slow tail, and leave every node near
    the edge to the remainder. Here the remainder only takes back the taps that fell off the plate.
    """
    n = both.shape[0]
    ends = np.flatnonzero(both.diagonal(1)[: n - 1] == 0) + 1  # P does not join these nodes to the last
    for start, stop in pairwise([0, *ends, n]):
        middle = (start + stop) // 2
        end = min(stop + (start - stop) % STRIP_VECTOR, n)
        entries = slice(both.indptr[middle], both.indptr[middle + 1])
        columns = both.indices[entries].astype(np.int64)
        offsets = columns % n - middle
        safe = (start + offsets >= 0) & (end + offsets <= n)  # the sweep does not check its bounds
        yield _Run(start, stop, columns[safe] - middle, both.data[entries][safe], end - stop)


def pack(P: sp.sparray, Q: sp.sparray | None = None, ragged: bool = False) -> Stencils:
    """Prepare P x + Q y, or P x alone, for `apply`. A `ragged` grid has strips of unequal length."""
    n = P.shape[0]
    both = sp.hstack([sp.csr_array(P), sp.csr_array((n, n) if Q is None else Q)], format="csr", dtype=float)
    both.sum_duplicates()
    both.eliminate_zeros()

    offsets: list[int] = []
    weights: list[float] = []
    table, entries = [], []
    in_place = not ragged
    for run in _strips(both) if ragged else _repeats(both):
        if run.start == run.stop:
            continue
        on_y = run.shifts + run.start >= n
        first = len(offsets)
        offsets += list(run.shifts - n * on_y)
        weights += list(run.values)
        split = len(offsets) - on_y.sum()
        five = not ragged and _is_five_point(offsets[first:], weights[first:], on_y.sum())
        table.append((run.start, run.stop + run.excess, first, split, len(offsets), five))
        in_place &= not any(offsets[split:])
        rows = np.arange(run.start, run.stop)
        columns = np.add.outer(rows, run.shifts).ravel()
        entries.append((np.tile(run.values, len(rows)), np.repeat(rows, len(run.shifts)), columns))

    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    rest = remainder(both, sp.csr_array((values, (rows, columns)), shape=both.shape), abs(both))
    rest_y = pack_rows(rest[:, n:])
    return Stencils(
        runs=np.array(table, np.int64),
        offsets=np.array(offsets, np.int64),
        weights=np.array(weights),
        rest_x=pack_rows(rest[:, :n]),
        rest_y=rest_y,
        in_place=in_place and not len(rest_y.rows),
    )


def rows_between(matrix: Rows, start: int, stop: int) -> Rows:
    low, high = np.searchsorted(matrix.rows, (start, stop))
    return matrix._replace(rows=matrix.rows[low:high], bounds=matrix.bounds[low : high + 1])


def stencils_between(stencils: Stencils, start: int, stop: int) -> Stencils:
    """The same map, for some of its rows only. It must not be ragged."""
    runs = stencils.runs.copy()
    runs[:, :2] = runs[:, :2].clip(start, stop)
    rest_x, rest_y = (rows_between(rest, start, stop) for rest in (stencils.rest_x, stencils.rest_y))
    return stencils._replace(runs=runs[runs[:, 0] < runs[:, 1]], rest_x=rest_x, rest_y=rest_y)


def aligned_zeros(count: int, n: int) -> list[Array]:
    """`count` vectors of n zeros that start on cache lines, where `apply` is fastest."""
    stride = -(-n // 8) * 8
    memory = np.zeros(count * stride + 8)
    first = -memory.ctypes.data % 64 // 8
    return [memory[first + i * stride :][:n] for i in range(count)]


def aligned(values: Array) -> Array:
    """A copy that starts on a cache line."""
    copy = aligned_zeros(1, values.size)[0].reshape(values.shape)
    copy[:] = values
    return copy


@njit(cache=True, fastmath={"contract"}, inline="always")
def add_rows(matrix: Rows, x: Array, out: Array) -> None:
    """out += matrix @ x, one row after the other."""
    rows, bounds, columns, values = matrix
    if len(rows) == len(values):  # one entry a row, as at the ends of the strips of a membrane
        for r in range(len(rows)):
            out[rows[r]] += values[r] * x[columns[r]]
        return
    for r in range(len(rows)):
        total = out[rows[r]]
        entry, end = np.uint64(bounds[r]), np.uint64(bounds[r + 1])
        while entry < end:
            total += values[entry] * x[columns[entry]]
            entry += np.uint64(1)
        out[rows[r]] = total


@njit(cache=True)
def apply(stencils: Stencils, x: Array, y: Array, out: Array) -> None:
    """out = P x + Q y. Lengths are not checked. `out` must not be `x`, nor `y` unless `in_place`."""
    runs, offsets, weights, rest_x, rest_y, _ = stencils
    may_repeat = out.ctypes.data != y.ctypes.data  # whether a node can be computed twice
    for r in range(len(runs)):
        at, stop, first, split, last = runs[r, 0], runs[r, 1], runs[r, 2], runs[r, 3], runs[r, 4]
        begun = at if may_repeat and not runs[r, 5] else stop
        while stop - at > 128 and at % ALIGNMENT:
            nodes_1(out, at, x, y, offsets, weights, first, split, last)
            at += 1
        if runs[r, 5]:
            end = stop - (stop - at) % FIVE_POINT_WIDTH
            five_points(out, at, x, y, offsets, weights, first, end)
            at = end
        # A last vector that steps back, and overlaps the one before, is quicker than several short ones.
        while at + 32 <= stop or (at + 16 < stop and begun + 32 <= stop):
            nodes_32(out, min(at, stop - 32), x, y, offsets, weights, first, split, last)
            at += 32
        while at + 16 <= stop or (at + 4 < stop and begun + 16 <= stop):
            nodes_16(out, min(at, stop - 16), x, y, offsets, weights, first, split, last)
            at += 16
        while at + 4 <= stop or (at < stop and begun + 4 <= stop):
            nodes_4(out, min(at, stop - 4), x, y, offsets, weights, first, split, last)
            at += 4
        while at < stop:
            nodes_1(out, at, x, y, offsets, weights, first, split, last)
            at += 1
    add_rows(rest_x, x, out)
    add_rows(rest_y, y, out)
