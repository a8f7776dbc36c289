"""Checks for the programming exercises of chapter 10 that build wider and polar operators."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, close, expect

from . import _ghosts


def _right_rows(got, wanted):
    return abs(got - wanted).max(axis=1) <= 1e-9 * abs(wanted).max(axis=1)


def _expect_scale(got, wanted, call, factor):
    """A matrix that is right but for one factor gets a hint of its own."""
    ratio = np.sum(got * wanted) / np.sum(wanted**2)
    only_scaled = got.any() and close(got, ratio * wanted) and not close(ratio, 1)
    expect(not only_scaled, f"{call} is off by a common factor. Check the sign and the {factor}.")


@exercise(
    "E10.4",
    "the nine-point Laplacian as a matrix",
    wrong=[
        Slip("(1 - alpha) / 2", "(1 - alpha)", "diagonal Laplacian"),
        Slip("(1 - alpha) / 2", "alpha / 2", "five-point"),
        Slip("sp.kron(Tx, Ty)", "sp.kron(Ty, Tx)", "runs fastest"),
        Slip("* (Nx * Ny)", "* Nx**2", "common factor"),
    ],
)
def e10_4(nine_point_matrix):
    for Nx, Ny in (6, 6), (7, 5), (4, 9):
        for alpha in 1.0, 0.0, 0.637:
            call = f"nine_point_matrix({Nx}, {Ny}, {alpha})"
            wanted = _ghosts.matrix_of(lambda u, a=alpha: _ghosts.nine_point(np.pad(u, 1), a), Nx - 1, Ny - 1)
            D = as_array(nine_point_matrix(Nx, Ny, alpha), call, wanted.shape)
            _expect_scale(D, Nx * Ny * wanted, call, "1/h², on a rectangle of unit area")
            right = _right_rows(D, Nx * Ny * wanted).reshape(Nx - 1, Ny - 1)
            cause = {
                1.0: "This should be the five-point operator.",
                0.0: "This should be the diagonal Laplacian.",
            }
            hint = (
                cause.get(alpha, "Do the two weights add up to 1?")
                if Nx == Ny
                else "In the vector, m runs fastest."
            )
            expect(right[1:-1, 1:-1].all(), f"{call}: the inner rows are off. {hint}")
            expect(
                right.all(),
                f"{call}: rows next to the edge are off. Is one strip tied to the next one's start?",
            )


@exercise(
    "E10.5",
    "the biharmonic as a matrix",
    wrong=[
        Slip('7 if edges == "clamped" else 5', "5", "ghost point"),
        Slip('7 if edges == "clamped" else 5', '6 if edges == "clamped" else 5', "ghost point"),
        Slip("2 * sp.kron(Tx, Ty)", "sp.kron(Tx, Ty)", "mixed term"),
        Slip("(Nx * Ny) ** 2", "(Nx * Ny)", "common factor"),
    ],
)
def e10_5(biharmonic_matrix):
    for edges in "simply-supported", "clamped":
        for Nx, Ny in (7, 7), (9, 6), (6, 8), (4, 5):
            call, wanted = f"biharmonic_matrix({Nx}, {Ny}, {edges!r})", _ghosts.biharmonic(Nx, Ny, edges)
            wanted *= (Nx * Ny) ** 2
            D = as_array(biharmonic_matrix(Nx, Ny, edges), call, wanted.shape)
            _expect_scale(D, wanted, call, "1/h⁴, on a rectangle of unit area")
            right = _right_rows(D, wanted).reshape(Nx - 1, Ny - 1)
            hint = "Check the mixed term of (10.3)." if Nx == Ny else "In the vector, m runs fastest."
            expect(right[2:-2, 2:-2].all(), f"{call}: the inner rows are off. {hint}")
            expect(
                right[1:-1].all() and right[:, 1:-1].all(),
                f"{call}: rows near the edge are off. What is the ghost point, on each of the four sides?",
            )
            expect(right.all(), f"{call}: the rows next to the corners are off. They reach two ghost points.")


@exercise(
    "E10.6",
    "the polar Laplacian as a matrix",
    wrong=[
        Slip("[1.0, 1.0, -2.0, 1.0, 1.0]", "[0.0, 1.0, -2.0, 1.0, 0.0]", "close on itself"),
        Slip("1 - 0.5 / l[1:]", "1 - 0.5 / l[:-1]", "own l"),
        Slip("0.5 * first.T", "4 / Ntheta * first.T", "first ring"),
        Slip("4 / Ntheta * first]", "4 * first]", "(10.24)"),
    ],
)
def e10_6(polar_laplacian_matrix):
    for Nr, Ntheta in (6, 8), (4, 5), (9, 7):
        call, wanted = f"polar_laplacian_matrix({Nr}, {Ntheta})", _ghosts.polar_matrix(Nr, Ntheta)
        D = as_array(polar_laplacian_matrix(Nr, Ntheta), call, wanted.shape)
        _expect_scale(D, wanted, call, "1/hr², on a disc of radius 1")
        right = _right_rows(D, wanted)
        rings = right[1:].reshape(Nr - 1, Ntheta)
        expect(
            rings[1:-1, 1:-1].all(),
            f"{call}: the inner rows are off. Does each row use its own l, in both terms of (10.23)?",
        )
        expect(
            rings[1:-1].all(), f"{call}: the first and last spokes are off. Does each ring close on itself?"
        )
        expect(
            rings[0].all(), f"{call}: the first ring is off. Its inner neighbour is the centre, for every m."
        )
        expect(rings.all(), f"{call}: the last ring is off. The rim beyond it is zero.")
        expect(right[0], f"{call}: the centre's row is off. By (10.24) it should add up to zero.")


@exercise(
    "E10.7",
    "the polar biharmonic as a matrix",
    wrong=[
        Slip("D @ D + sp.diags_array(missing)", "D @ D", "not zero on the rim"),
        Slip("on_rim = 2 * Nr**2", "on_rim = (1 - 0.5 / Nr) * Nr**2", "ghost ring"),
        Slip("D @ D +", "D * D +", "matrix product"),
    ],
)
def e10_7(polar_biharmonic_matrix):
    for Nr, Ntheta in (7, 8), (4, 5), (9, 7):
        call = f"polar_biharmonic_matrix({Nr}, {Ntheta})"
        wanted = _ghosts.polar_matrix(Nr, Ntheta, clamped_biharmonic=True)
        D = as_array(polar_biharmonic_matrix(Nr, Ntheta), call, wanted.shape)
        _expect_scale(D[1:], wanted[1:], call, "1/hr⁴, on a disc of radius 1")
        rings = _right_rows(D, wanted)[1:].reshape(Nr - 1, Ntheta)
        expect(
            rings[1:-1].all(),
            f"{call}: the inner rows are off. Does your Laplacian pass E10.6, and is yours a matrix product?",
        )
        expect(rings[0].all(), f"{call}: the first ring is off. It reads the Laplacian at the centre too.")
        expect(
            rings.all(),
            f"{call}: the last ring is off. The first Laplacian is not zero on the rim: use the ghost ring.",
        )
        special = np.zeros(len(D))
        special[: 1 + 2 * Ntheta] = [3 * Ntheta] + [-4] * Ntheta + [1] * Ntheta
        expect(
            close(D[0], wanted[0]) or close(D[0], special * 16 * Nr**4 / (3 * Ntheta)),
            f"{call}: the centre's row is neither of the two allowed forms. It should add up to zero.",
        )
