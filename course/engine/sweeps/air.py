"""One step of the wave equation in a box of cubic cells, some of whose faces are closed. Lesson B.8.

Across a closed face a cell is its own neighbour. Such an *odd* cell also has its own weights, since a wall
absorbs. The box is swept a vector of cells at a time, and a vector with odd cells chooses by masks.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from llvmlite import ir
from llvmlite.ir import Value
from numpy.typing import NDArray

from course.compiled import kernel
from course.engine.sweeps.stencil import aligned, aligned_zeros
from course.engine.sweeps.vector_instructions import WIDTH, Memory, Vectors, instruction
from course.parameters import Array, Integers

USUAL = 2**32 - 1  # in place of a row of weights: the vector has no odd cell


class Cells(NamedTuple):
    """The update. `masks` and `rows` have an entry for each vector of cells."""

    places: Integers  # where each cell is stored in a field
    line: int
    plane: int
    usual: Array  # the weights on the neighbours, and on the cell
    masks: Integers  # a byte for each face, with a bit for each cell that has it closed; then the odd cells
    rows: NDArray[np.uint32]  # where its odd cells find their weights
    weights: Array  # three vectors in each row: on the neighbours, the cell and its past


def pack(closed: NDArray[np.bool_], weights: Array, courant2: float) -> Cells:
    """`closed` is indexed [x, y, z, face], with the faces +x, -x, +y, -y, +z and -z.

    `weights` has three for each cell. Only those of the odd cells count.
    """
    planes, lines, line, _ = closed.shape
    spare = (0, 0), (0, -lines * line % 8), (0, 0)  # each plane begins on a cache line
    faces = np.pad(closed.reshape(planes, -1, 6), spare, constant_values=True)
    flags = np.dstack([faces, faces.any(axis=2), np.zeros(faces.shape[:2], bool)]).reshape(-1, WIDTH, 8)
    masks = np.ascontiguousarray(np.packbits(flags, axis=1, bitorder="little")).view(np.int64).ravel()
    vectors = np.pad(weights.reshape(planes, -1, 3), spare).reshape(-1, WIDTH, 3).transpose(0, 2, 1)
    known: dict[bytes, int] = {}  # vectors away from the walls have the same weights, and so do mirror images
    rows = np.array([known.setdefault(vector.tobytes(), len(known)) for vector in vectors])
    table = aligned(np.frombuffer(b"".join(known)))
    usual = np.array([courant2, 2 - 6 * courant2])
    rows = np.where(masks, rows * 3 * WIDTH, USUAL).astype(np.uint32)
    plane = faces.shape[1]
    places = np.add.outer(plane * np.arange(planes), np.arange(lines * line)).ravel()
    return Cells(places, line, plane, usual, masks, rows, table)


def new_field(cells: Cells) -> Array:
    """Zeros for `sweep`, which reads a plane beyond each end of them."""
    size, margin = len(cells.rows) * WIDTH, cells.plane + 8
    return aligned_zeros(1, size + 2 * margin)[0][margin : margin + size]


def _neighbours(v: Vectors, field: Memory, at: Value, line: Value, plane: Value) -> list[Value]:
    """A load that straddles two cache lines is slow, so those along z are shuffled out of whole vectors."""
    width = v.width
    before, here, after = (v.load(field, at, step) for step in (-width, 0, width))
    along_z = v.pick(here, after, range(1, width + 1)), v.pick(before, here, range(width - 1, 2 * width - 1))
    steps = plane, v.builder.neg(plane), line, v.builder.neg(line)
    return [*(v.load(field, at, step) for step in steps), *along_z]


def _usual_update(v: Vectors, usual: Memory, neighbours: list[Value], here: Value, before: Value) -> Value:
    add = v.builder.fadd
    x, y, z = (add(*neighbours[i : i + 2]) for i in (0, 2, 4))
    own = v.plus_product(v.builder.fneg(before), v.repeat(v.item(usual, 1)), here)
    return v.plus_product(own, v.repeat(v.item(usual)), add(add(z, y), x))


def _write_usual(
    v: Vectors, past: Memory, field: Memory, at: Value, line: Value, plane: Value, usual: Memory
) -> None:
    neighbours = _neighbours(v, field, at, line, plane)
    v.store(_usual_update(v, usual, neighbours, v.load(field, at), v.load(past, at)), past, at)


def _write_odd(
    v: Vectors,
    past: Memory,
    field: Memory,
    at: Value,
    line: Value,
    plane: Value,
    usual: Memory,
    masks: Memory,
    vector: Value,
    weights: Memory,
    row: Value,
) -> None:
    builder = v.builder
    add: Callable[[Value, Value], Value] = builder.fadd
    flags = builder.bitcast(builder.gep(masks.data, [vector]), ir.IntType(8).as_pointer())

    def choose(byte: int, if_set: Value, otherwise: Value) -> Value:
        if v.width == 8:  # a byte goes straight into a mask register
            bits = builder.load(builder.gep(flags, [at.type(byte)]))
            return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), 8)), if_set, otherwise)
        words = ir.VectorType(at.type, v.width)
        copies = builder.insert_element(words(None), v.item(masks, vector), at.type(0))
        bits = builder.and_(
            v.pick(copies, copies, [0] * v.width), words([256**byte << i for i in range(v.width)])
        )
        return builder.select(builder.icmp_unsigned("==", bits, words(None)), otherwise, if_set)

    here, before = v.load(field, at), v.load(past, at)
    n = [choose(face, here, value) for face, value in enumerate(_neighbours(v, field, at, line, plane))]
    on_neighbours, on_cell, on_past = (v.load(weights, row, i * v.width) for i in range(3))
    own = v.plus_product(builder.fneg(builder.fmul(on_past, before)), on_cell, here)
    odd = v.plus_product(own, on_neighbours, add(add(add(n[0], n[1]), n[2]), add(add(n[3], n[4]), n[5])))
    v.store(choose(6, odd, _usual_update(v, usual, n, here, before)), past, at)


_usual, _odd = instruction(_write_usual, WIDTH), instruction(_write_odd, WIDTH)


@kernel
def sweep(cells: Cells, field: Array, past: Array, backwards: bool) -> None:
    """One step of the air alone. It overwrites `past`. Both must come from `new_field`.

    A sweep that goes the other way than the last begins with what is still in the cache.
    """
    _, line, plane, usual, masks, rows, weights = cells
    for j in range(len(masks)):
        vector = np.uint64(len(masks) - 1 - j if backwards else j)
        at = vector * np.uint64(WIDTH)
        if rows[vector] != USUAL:
            _odd(past, field, at, line, plane, usual, masks, vector, weights, rows[vector])
        else:
            _usual(past, field, at, line, plane, usual)
