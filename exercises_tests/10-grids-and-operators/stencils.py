"""Checks for the problems of chapter 10 that ask for stencils and blocks."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_expression, as_number, as_parts, close, expect

from . import _ghosts

PLATE_EDGES = "clamped", "simply-supported"


def _entry(table, key, what):
    expect(isinstance(table, dict), f"{what} should be a dictionary.")
    expect(key in table, f"{what} lacks the key {key!r}.")
    return table[key]


def _value(weight, what, **symbols):
    if isinstance(weight, int | float | np.number):
        return as_number(weight, what)
    return as_number(as_expression(weight, what, *symbols).subs(symbols), what)


def _as_stencil(weights, what, **symbols):
    """A 5 by 5 array, indexed [2 + i, 2 + j]."""
    expect(isinstance(weights, dict), f"{what} should be a dictionary from offsets (i, j) to weights.")
    stencil = np.zeros((5, 5))
    for offset, weight in weights.items():
        near = isinstance(offset, tuple) and len(offset) == 2 and all(i in range(-2, 3) for i in offset)
        expect(near, f"{what} has the offset {offset!r}: it should be a pair of whole numbers from -2 to 2.")
        stencil[2 + int(offset[0]), 2 + int(offset[1])] = _value(weight, what, **symbols)
    return stencil


def _symbols(ex, ey, h, alpha):
    """Each operator's definition, with the shifts replaced by numbers."""
    table = {}
    for axis, e in ("x", ex), ("y", ey):
        table |= {f"d{axis}+": (e - 1) / h, f"d{axis}-": (1 - 1 / e) / h, f"d{axis}.": (e - 1 / e) / (2 * h)}
        table |= {f"m{axis}+": (e + 1) / 2, f"m{axis}-": (1 + 1 / e) / 2}
        table[f"d{axis}{axis}"] = table[f"d{axis}+"] * table[f"d{axis}-"]
    table |= {f"dx{s}y{t}": table[f"dx{s}"] * table[f"dy{t}"] for s in "+-" for t in "+-"}
    five = table["dxx"] + table["dyy"]
    diagonal = five + h**2 / 2 * table["dxx"] * table["dyy"]
    nine = alpha * five + (1 - alpha) * diagonal
    return table | {"five-point": five, "diagonal": diagonal, "nine-point": nine, "biharmonic": five**2}


@exercise(
    "P10.1",
    "the weights of the stencils",
    wrong=[
        Slip("{1: 1 / (2 * h), -1: -1 / (2 * h)}", "{1: 1 / h, -1: -1 / h}", "common factor"),
        Slip("symmetric(-2, 0, 0.5, 0", "symmetric(-4, 0, 1, 0", "common factor"),
        Slip("symmetric(20, -8, 2, 1", "symmetric(12, -4, 0, 1", "cross terms"),
        Slip("{(i, j): v * w", "{(-i, -j): v * w", "mirror"),
    ],
)
def p10_1(stencil_weights):
    rng, steps = np.random.default_rng(1), np.arange(-2, 3)
    for h, alpha in (0.37, 0.23), (1.9, 0.81):
        ex, ey = rng.uniform(0.5, 2, (2, 30))
        for key, wanted in _symbols(ex, ey, h, alpha).items():
            what = f"stencil_weights[{key!r}]"
            stencil = _as_stencil(_entry(stencil_weights, key, "stencil_weights"), what, h=h, alpha=alpha)
            got, mirrored = (
                np.einsum("ni,ij,nj->n", ex[:, None] ** powers, stencil, ey[:, None] ** powers)
                for powers in (steps, -steps)
            )
            if close(got, wanted):
                continue
            expect(
                not close(mirrored, wanted), f"{what} is a mirror image: (i, j) stands for u[l + i, m + j]."
            )
            scaled = got.any() and close(got / wanted, got[0] / wanted[0])
            expect(
                not scaled, f"{what} is off by a common factor. Check the sign, any 2, and the power of h."
            )
            expect(False, f"{what} is off. Multiply the shifts out, and keep any cross terms.")


def _as_block(block, what, alpha):
    rows = np.array(block, dtype=object)
    expect(rows.shape == (4, 4), f"{what} should have shape (4, 4), but it has shape {rows.shape}.")
    return np.array([[_value(entry, what, alpha=alpha) for entry in row] for row in rows])


@exercise(
    "P10.4",
    "the nine-point Laplacian as a matrix",
    wrong=[
        Slip("-2 * (1 + alpha) * sympy.eye(4)", "-4 * sympy.eye(4)", "centre weight"),
        Slip("(1 - alpha) / 2 * S", "(1 - alpha) * S", "diagonal neighbours"),
        Slip("[[0, 1, 0, 0], [1, 0, 1, 0]", "[[0, 1, 0, 1], [1, 0, 1, 0]", "own strip"),
    ],
)
def p10_4(nine_point_own_block, nine_point_side_block):
    for alpha in 0.3, 0.85, 1.4:
        D = _ghosts.matrix_of(lambda u, alpha=alpha: _ghosts.nine_point(np.pad(u, 1), alpha), 3, 4)
        own = _as_block(nine_point_own_block, "nine_point_own_block", alpha)
        expect(
            close(own.diagonal(), D.diagonal()[:4]),
            "nine_point_own_block has the wrong diagonal. Both parts of the mixture have a centre weight.",
        )
        expect(
            close(own, D[:4, :4]), "nine_point_own_block is off. Which neighbours lie in a node's own strip?"
        )
        expect(
            close(_as_block(nine_point_side_block, "nine_point_side_block", alpha), D[:4, 4:8]),
            "nine_point_side_block is off. It holds one nearest neighbour and two diagonal neighbours.",
        )


@exercise(
    "P10.5",
    "centred free edges",
    wrong=[
        Slip("[[-4, 2, 0, 0]", "[[-3, 1, 0, 0]", "ghost point"),
        Slip("[[0, 2, 0, 0, 0], [1, 0", "[[0, 1, 0, 0, 0], [2, 0", "strip i"),
        Slip("np.outer([0.5, 1, 1, 1, 0.5]", "np.outer([2, 1, 1, 1, 2]", "not symmetric"),
    ],
)
def p10_5(centred_own_block, centred_block_pattern, centred_node_areas):
    D = _ghosts.matrix_of(lambda u: _ghosts.five_point(np.pad(u, 1, "reflect")), 5, 4)
    expect(
        close(as_array(centred_own_block, "centred_own_block", (4, 4)), D[:4, :4]),
        "centred_own_block is off. It holds the whole centre weight; which node does a ghost point copy?",
    )
    expect(
        close(
            as_array(centred_block_pattern, "centred_block_pattern", (5, 5)), D[::4, ::4] * (1 - np.eye(5))
        ),
        "centred_block_pattern is off. Row i says how strip i reads the others, and its diagonal is zero.",
    )
    areas = as_array(centred_node_areas, "centred_node_areas", (5, 4))
    expect(close(areas[1:-1, 1:-1], 1), "In centred_node_areas, each inner node should have area 1.")
    weighted = areas.reshape(-1, 1) * D
    expect(
        close(weighted, weighted.T),
        "With your centred_node_areas, W D is not symmetric. How much of each cell is inside?",
    )


@exercise(
    "P10.6",
    "the biharmonic next to an edge",
    wrong=[
        Slip('("clamped", 1), ("simply-supported", -1)', '("clamped", -1), ("simply-supported", 1)', "sign"),
        Slip("20 + 2 * s", "20 + s", "ghost points"),
        Slip("(1, -1): 2, ", "(1, -1): 2, (-1, 0): -8, ", "on the edge"),
        Slip(" + s * np.diag([1, 0, 0, 0, 1])", "", "ends of a strip"),
    ],
)
def p10_6(stencil_by_an_edge, stencil_by_a_corner, biharmonic_blocks):
    answers = ("stencil_by_an_edge", stencil_by_an_edge, 2), ("stencil_by_a_corner", stencil_by_a_corner, 0)
    for edges in PLATE_EDGES:
        D = _ghosts.biharmonic(7, 6, edges)
        for name, answer, m in answers:
            what = f"{name}[{edges!r}]"
            got, wanted = (
                _as_stencil(_entry(answer, edges, name), what),
                np.pad(D[m].reshape(6, 5), 2)[:5, m : m + 5],
            )
            expect(
                close(got[2, 2], wanted[2, 2]),
                f"{what} has the wrong centre. How many ghost points does it reach, and with which sign?",
            )
            expect(
                close(got, wanted),
                f"{what} is off away from its centre. Leave out only what is on the edge or beyond.",
            )
        what = f"biharmonic_blocks[{edges!r}]"
        blocks = as_parts(_entry(biharmonic_blocks, edges, "biharmonic_blocks"), what, 4)
        places = [
            (
                0,
                0,
                "the first block is off. It lies by an edge, and the ends of a strip by a corner.",
            ),
            (2, 2, "the second block is off. The ends of a strip still lie by an edge."),
            (2, 3, "the third block is off. Which points of the stencil lie one strip away?"),
            (2, 4, "the fourth block is off. Which points of the stencil lie two strips away?"),
        ]
        for block, (i, j, hint) in zip(blocks, places, strict=True):
            expect(close(as_array(block, what, (5, 5)), D.reshape(6, 5, 6, 5)[i, :, j]), f"In {what}, {hint}")
