"""out += M x, for a sparse matrix whose columns each reach a patch of neighbouring rows.

Each row adds up its entries in the order of their columns, and so gets the bits of the plain loop.
That matters where contacts rattle, since they make round-off grow.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from llvmlite.ir import Value
from numba.core import cgutils

from course.compiled import helper
from course.engine.sweeps.stencil import aligned
from course.engine.sweeps.vector_instructions import WIDTH, Memory, Vectors, instruction
from course.parameters import Array, Integers


class Patches(NamedTuple):
    """A piece is a vector of rows in one column."""

    starts: Integers  # the first row of each piece
    columns: Integers
    values: Array  # (pieces, WIDTH)


def pack_patches(matrix: sp.sparray) -> Patches:
    entries = sp.coo_array(matrix)
    vector, place = np.divmod(entries.row.astype(np.int64), WIDTH)
    keys, piece = np.unique(vector * matrix.shape[1] + entries.col, return_inverse=True)
    values = np.zeros((len(keys), WIDTH))
    values[piece, place] = entries.data
    vectors, columns = np.divmod(keys, matrix.shape[1])
    # Every vector's first piece, then every second one: so no piece waits for the one before.
    order = np.argsort(np.arange(len(keys)) - np.searchsorted(vectors, vectors), kind="stable")
    return Patches(vectors[order] * WIDTH, columns[order], aligned(values[order]))


def _write_pieces(
    v: Vectors, starts: Memory, columns: Memory, values: Memory, x: Memory, out: Memory
) -> None:
    builder = v.builder
    with cgutils.for_range(builder, builder.extract_value(starts.shape, 0)) as loop:
        i: Value = loop.index
        weights = v.load(values, builder.mul(i, i.type(v.width)))
        product = builder.fmul(weights, v.repeat(v.item(x, v.item(columns, i))))
        v.store(builder.fadd(v.load(out, v.item(starts, i)), product), out, v.item(starts, i))


_pieces = instruction(_write_pieces, WIDTH)


@helper
def add_patches(matrix: Patches, x: Array, out: Array) -> None:
    """`out` must come from `aligned_zeros`, since the last piece may reach past its end."""
    _pieces(matrix.starts, matrix.columns, matrix.values, x, out)
