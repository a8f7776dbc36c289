"""Products of vectors and of small dense matrices, inside a compiled loop.

At twenty rows or so, BLAS spends more time on arranging the factors than on multiplying them.
Here a tile of the result stays in vector registers, and the factors are read where they lie.
"""

from functools import partial

from llvmlite.ir import Value
from numba.core import cgutils

from course.compiled import kernel, use_widest_vectors
from course.engine.sweeps.vector_instructions import WIDTH, Memory, Vectors, instruction
from course.parameters import Array

ROWS = 4


@kernel(fastmath={"reassoc", "contract"})
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel(fastmath={"reassoc", "contract"})
def inner(weights: Array, a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += weights[i] * a[i] * b[i]
    return total


@kernel(fastmath={"contract"})
def mix(keep: float, y: Array, add: float, x: Array) -> None:
    """y = keep y + add x"""
    use_widest_vectors()
    for i in range(len(y)):
        y[i] = keep * y[i] + add * x[i]


def _tile(count: int, v: Vectors, a: Memory, b: Memory, out: Memory, i: Value, j: Value) -> None:
    """out[i : i + ROWS] = a[i : i + ROWS] @ b, in `count` vectors from the column j on.

    A vector that would pass the end of the row steps back, and overlaps the one before.
    """
    builder = v.builder

    def row(matrix: Memory, index: Value, plus: int = 0) -> Value:
        offset = builder.mul(builder.add(index, i.type(plus)), builder.extract_value(matrix.strides, 0))
        return builder.ashr(offset, i.type(3))  # strides are in bytes

    last = builder.sub(builder.extract_value(out.shape, 1), j.type(v.width))
    starts = [builder.add(j, j.type(c * v.width)) for c in range(count)]
    starts = [builder.select(builder.icmp_signed("<", start, last), start, last) for start in starts]
    totals = [[cgutils.alloca_once_value(builder, v.zero) for _ in starts] for _ in range(ROWS)]
    with cgutils.for_range(builder, builder.extract_value(b.shape, 0)) as loop:
        vectors = [v.load(b, row(b, loop.index), start) for start in starts]
        for r in range(ROWS):
            factor = v.repeat(v.item(a, row(a, i, r), loop.index))
            for total, values in zip(totals[r], vectors, strict=True):
                builder.store(v.plus_product(builder.load(total), factor, values), total)
    for r in range(ROWS):
        for total, start in zip(totals[r], starts, strict=True):
            v.store(builder.load(total), out, row(out, i, r), start)


three_vectors, two_vectors, one_vector = (
    instruction(partial(_tile, count), WIDTH, strided=True) for count in (3, 2, 1)
)
four_columns = instruction(partial(_tile, 1), 4, strided=True)


@kernel
def product(a: Array, b: Array, out: Array) -> None:
    """out = a @ b. Each row must be contiguous, and shapes are not checked."""
    rows, columns = out.shape
    if rows < ROWS or columns < 4:
        for i in range(rows):
            for j in range(columns):
                out[i, j] = 0.0
                for t in range(len(b)):
                    out[i, j] += a[i, t] * b[t, j]
        return
    for first in range(0, rows, ROWS):  # the last tile steps back, and overlaps the one before
        i, j = min(first, rows - ROWS), 0
        while j < columns:
            if columns < WIDTH:
                four_columns(a, b, out, i, j)
                j += 4
            elif columns - j > 2 * WIDTH:
                three_vectors(a, b, out, i, j)
                j += 3 * WIDTH
            elif columns - j > WIDTH:
                two_vectors(a, b, out, i, j)
                j = columns
            else:
                one_vector(a, b, out, i, j)
                j = columns
