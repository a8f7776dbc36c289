"""A faster packing for grids with ragged edges, whose rows of nodes all differ in length.

`stencil.pack` sweeps only the nodes that have the whole stencil. On a round plate that leaves short
runs, each with a slow tail, and every node near the edge to be done entry by entry. Here each strip
of nodes is swept from end to end and on to a whole number of vectors: the next strip overwrites the
excess, and the sparse remainder takes back the taps that fell off the plate.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from course.engine.scheme import Scheme
from course.engine.stencil import Stencils, pack_rows

VECTOR = 16  # nodes


def pack_strips(P: sp.csr_array, Q: sp.csr_array) -> Stencils:
    """Prepare P x + Q y for `stencil.apply`. A strip ends where P does not join a node to the next."""
    n = P.shape[0]
    both = sp.hstack([P, Q], format="csr").sorted_indices()
    table, offsets, weights, swept, tap = [], [], [], [], 0
    for start, stop in pairwise([0, *(np.flatnonzero(P.diagonal(1) == 0) + 1), n]):
        middle, end = (start + stop) // 2, min(stop + (start - stop) % VECTOR, n)
        entries = slice(both.indptr[middle], both.indptr[middle + 1])
        on_y, columns = np.divmod(both.indices[entries].astype(np.int64), n)
        shifts = columns - middle
        safe = (start + shifts >= 0) & (end + shifts <= n)  # the sweep does not check its bounds
        on_y, shifts, values = on_y[safe], shifts[safe], both.data[entries][safe]
        table.append((start, end, tap, tap + len(shifts) - on_y.sum(), tap + len(shifts), False))
        tap += len(shifts)
        offsets.append(shifts)
        weights.append(values)
        rows = np.arange(start, stop)
        reached = np.add.outer(rows, shifts + n * on_y).ravel()
        swept.append((np.tile(values, len(rows)), np.repeat(rows, len(shifts)), reached))

    values, rows, columns = map(np.concatenate, zip(*swept, strict=True))
    rest = both - sp.csr_array((values, (rows, columns)), shape=both.shape)
    rest = rest.multiply(abs(rest) > 2 * np.finfo(float).eps * abs(both)).tocsr()  # as in `pack`
    rest.eliminate_zeros()
    taps = np.concatenate(offsets), np.concatenate(weights)
    return Stencils(np.array(table, np.int64), *taps, pack_rows(rest[:, :n]), pack_rows(rest[:, n:]), False)


class StripScheme(Scheme):
    """A `Scheme` with a diagonal A, on nodes that are numbered strip by strip."""

    @cached_property
    def _update(self) -> Stencils:
        return pack_strips(*self._divided)
