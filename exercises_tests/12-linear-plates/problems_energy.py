"""Checks for problems 12.1 to 12.6: the plate's energy and its edges."""

import numpy as np

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_formula, as_number, as_parts, close, expect

from ._ghosts import five_points, rectangle


def _density(a, b, c, nu):
    """Twice the potential energy density (12.9), over κ²."""
    return (a + b) ** 2 + (nu - 1) * (2 * a * b - 2 * c**2)


@exercise(
    "P12.1",
    "the bending energy is a sum of squares",
    wrong=[
        Slip("1 - nu, 2 * (1 - nu)", "1 - nu, 1 - nu", "twist"),
        Slip("(nu, 1 - nu,", "(1 - nu, nu,", "Expand"),
        Slip("(-1, 1)", "(0, 1)", "even if"),
    ],
)
def p12_1(bending_weights, poisson_range):
    a, b, c, nu = np.random.default_rng(121).uniform(-1, 1, (4, 12))
    A, B, C = (
        as_formula(w, "bending_weights", "nu")(nu) for w in as_parts(bending_weights, "bending_weights", 3)
    )
    expect(
        close(A * (a + b) ** 2 + B * (a**2 + b**2), _density(a, b, 0, nu)),
        "A or B is off. Expand both forms, and compare the terms in u_xx² and in u_xx u_yy.",
    )
    expect(close(C * c**2, _density(0, 0, c, nu)), "C is off. How often does the twist occur in L(u, u)?")

    def least(nu):
        return min(_density(1, 1, 0, nu), _density(1, -1, 0, nu), _density(0, 0, 1, nu))

    for end, outward in zip(as_array(poisson_range, "poisson_range", (2,)), (-1e-6, 1e-6), strict=True):
        expect(least(end) > -1e-9, f"At ν = {end:g} some shape has negative energy. Try a bowl and a saddle.")
        expect(
            least(end + outward) < 0,
            f"The range goes on past ν = {end:g}. A sum can be non-negative even if one weight is negative.",
        )


@exercise(
    "P12.2",
    "two ways to write a hinge",
    wrong=[
        Slip("straight_hinge_moment = u_nn", "straight_hinge_moment = (1 + nu) * u_nn", "along the edge"),
        Slip("u_nn + nu * u_n / R", "u_nn", "curved"),
        Slip("u_nn + nu * u_n / R", "u_nn - nu * u_n / R", "curved"),
    ],
)
def p12_2(straight_hinge_moment, curved_hinge_moment):
    names, e = ("u_n", "u_nn", "nu", "R"), 1e-4
    p, q, s, nu, R = np.random.default_rng(122).uniform(0.3, 1.5, (5, 8))
    cases = [
        (straight_hinge_moment, "straight", lambda x, y: x - R, "What is the curvature along the edge?"),
        (curved_hinge_moment, "curved", lambda x, y: x**2 + y**2 - R**2, "The tangent leaves a curved edge."),
    ]
    for answer, kind, edge, hint in cases:

        def u(dx, dy, edge=edge):  # any shape that vanishes on the edge, near the point (R, 0)
            return edge(R + dx, dy) * np.exp(p * dx + q * dy + s * dy**2)

        slope = (u(e, 0) - u(-e, 0)) / (2 * e)
        across, along = (u(e, 0) + u(-e, 0)) / e**2, (u(0, e) + u(0, -e)) / e**2
        got = as_formula(answer, f"{kind}_hinge_moment", *names)(slope, across, nu, R)
        expect(close(got, across + nu * along, 1e-5), f"{kind}_hinge_moment is off. {hint}")


@exercise(
    "P12.3",
    "the power at a corner",
    wrong=[
        Slip("corner_power = 2 * (1 - nu)", "corner_power = (1 - nu)", "Each edge"),
        Slip("corner_power = 2 * (1 - nu)", "corner_power = -2 * (1 - nu)", "Each edge"),
        Slip("(u_xxx + (2 - nu) * u_xyy)", "(u_xxx + u_xyy)", "edge_power_x"),
        Slip("- v_y * (u_yy", "+ v_y * (u_yy", "edge_power_y"),
    ],
)
def p12_3(edge_power_x, edge_power_y, corner_power):
    # u = exp(-ax - by) and v = u_t = exp(-cx - dy) make every integral elementary.
    a, b, c, d, nu = np.random.default_rng(123).uniform(0.2, 2, (5, 12))
    names = "u_xx", "u_yy", "u_xy", "u_xxx", "u_xxy", "u_xyy", "u_yyy", "nu"

    def balance(a, b, c, d):
        """d𝔥/dt times the two decay rates, which is its integrand at the origin."""
        energy = a**2 * c**2 + b**2 * d**2 + nu * (a**2 * d**2 + b**2 * c**2) + 2 * (1 - nu) * a * b * c * d
        return energy - (a**2 + b**2) ** 2

    def derivatives(a, b):
        return a**2, b**2, a * b, -(a**3), -(a**2) * b, -a * b**2, -(b**3), nu

    along_x = as_formula(edge_power_x, "edge_power_x", "v", "v_x", *names)(1, -c, *derivatives(a, b))
    along_y = as_formula(edge_power_y, "edge_power_y", "v", "v_y", *names)(1, -d, *derivatives(a, b))
    corner = as_formula(corner_power, "corner_power", "v", *names)(1, *derivatives(a, b))
    # With d = -b the product does not vary along x = 0, and that edge is all there is.
    hint = (
        "is off. Integrate by parts twice, then move the derivative along the edge off v in the twist term."
    )
    expect(close(along_x, balance(a, b, c, -b) / (a + c)), f"edge_power_x {hint}")
    expect(close(along_y, balance(a, b, -a, d) / (b + d)), f"edge_power_y {hint}")
    expect(
        close(along_x / (b + d) + along_y / (a + c) + corner, balance(a, b, c, d) / ((a + c) * (b + d))),
        "corner_power is off. Each edge ends at the corner, and leaves a term there: mind the lower limit.",
    )


@exercise(
    "P12.4",
    "stability with an edge",
    wrong=[
        Slip("cross_edge_term = -f_x * f_yy", "cross_edge_term = f_x * f_yy", "sign"),
        Slip("f_x * (f_xx + nu * f_yy) / 4", "f_x * (f_xx + f_yy) / 4", "carries ν"),
        Slip("8 * mu**2", "4 * mu**2", "chessboard"),
    ],
)
def p12_4(cross_edge_term, potential_edge_term, plate_energy_floor):
    rng, names = np.random.default_rng(124), ("f_x", "f_xx", "f_yy", "nu")
    cross = as_formula(cross_edge_term, "cross_edge_term", *names)
    edge = as_formula(potential_edge_term, "potential_edge_term", *names)
    for nu in 0.1, 0.3, 0.45:
        f = np.pad(rng.normal(size=(6, 5)), ((0, 3), (3, 3)))  # h = 1, and row 0 is the ghost l = -1
        xx, yy = np.diff(f, 2, axis=0)[:, 1:-1], np.diff(f, 2, axis=1)[1:-1]
        xy, slope = np.diff(np.diff(f[1:], axis=0), axis=1), (f[1] - f[0])[1:-1]
        remainder = np.sum(xx * yy) - np.sum(xy**2)
        expect(
            close(cross(slope, xx[0], yy[0], nu).sum(), remainder),
            "cross_edge_term is off. Sum by parts along x first, and mind the sign at the lower end.",
        )
        expect(
            close(edge(slope, xx[0], yy[0], nu).sum(), -(2 * nu * remainder - 2 * slope @ xx[0]) / 8),
            "potential_edge_term is off. It has one part from (b), which carries ν, and one from (c).",
        )
    mu, board = rng.uniform(0.05, 0.4, 6), (-1.0) ** np.indices((3, 3)).sum(axis=0)
    kinetic, potential = 2**2 / 2, -(mu**2) * five_points(board).item() ** 2 / 2  # it flips at every step
    expect(
        close(as_formula(plate_energy_floor, "plate_energy_floor", "mu")(mu), (kinetic + potential) / 2**2),
        "plate_energy_floor is off. The bound is sharp: a chessboard that flips at every step attains it.",
    )


@exercise(
    "P12.5",
    "the scheme's power at a corner",
    wrong=[
        Slip(" + 2 * (1 - nu) * v[2, 2] * twist", "", "corner"),
        Slip("(2 - nu) * along", "(1 - nu) * along", "one edge"),
        Slip(
            "free_corner_ghost = u_left + u_below - u_here", "free_corner_ghost = u_here", "free_corner_ghost"
        ),
        Slip("- nu * (u_above", "+ nu * (u_above", "free_edge_ghost"),
    ],
)
def p12_5(quarter_plane_power, free_edge_ghost, free_corner_ghost):
    rng = np.random.default_rng(125)

    def power(u, v, h, nu):
        def curvatures(f):
            xx, yy = np.diff(f, 2, axis=0)[1:-1, 2:-2], np.diff(f, 2, axis=1)[2:-2, 1:-1]
            return xx, yy, np.diff(np.diff(f[2:, 2:], axis=0), axis=1)

        (a, b, c), (A, B, C) = curvatures(u), curvatures(v)
        stored = np.sum(nu * (a + b) * (A + B) + (1 - nu) * (a * A + b * B)) + 2 * (1 - nu) * np.sum(c * C)
        return (stored - np.sum(v[2:-2, 2:-2] * five_points(five_points(u)))) / h**2

    cases = [
        (np.s_[:, 7:10], 1.0, "With motion near one edge only, x = 0, the power is off."),
        (np.s_[7:10, :], 1.0, "The edge x = 0 is right, but y = 0 is off."),
        (
            np.s_[:, :],
            1.0,
            "Both edges are right, but not the corner. Do both sums start at the corner node?",
        ),
        (np.s_[:, :], 0.2, "It is right for h = 1 only. A sum along an edge carries one factor of h."),
    ]
    for region, h, hint in cases * 2:
        (u, v), nu = np.zeros((2, 16, 16)), rng.uniform(0.1, 0.45)
        for f in u, v:
            f[:11, :11][region] = rng.normal(size=f[:11, :11][region].shape)
        wanted = power(u, v, h, nu)
        u[5:, 5:] = v[5:, 5:] = np.nan
        got = as_number(quarter_plane_power(u, v, h, nu), "The power (the inside of the plate is hidden)")
        expect(close(got, wanted), hint)

    names = "u_here", "u_left", "u_right", "u_below", "u_above", "nu"
    here, left, right, below, above, nu = values = rng.normal(size=(6, 8))
    ghost = as_formula(free_edge_ghost, "free_edge_ghost", *names)(*values)
    expect(
        close(ghost - 2 * here + right, -nu * (above - 2 * here + below)),
        "With your free_edge_ghost the factor beside δx- v does not vanish.",
    )
    ghost = as_formula(free_corner_ghost, "free_corner_ghost", *names)(*values)
    expect(close(ghost + here, left + below), "With your free_corner_ghost the corner term does not vanish.")


@exercise(
    "P12.6",
    "the stencils near a free corner",
    wrong=[
        Slip("(0, 0): 2 - 2 * nu", "(0, 0): 2", "(1, 1)"),
        Slip("10 - 4 * nu - 5 * nu**2", "11 - 4 * nu - 6 * nu**2", "add up to zero"),
        Slip("- 10 * (Nx + Ny + 2) + 4", "", "free_matrix_entries"),
    ],
)
def p12_6(free_plate_stencils, free_matrix_entries):
    for nu in 0.3, 0.17, 0.45:
        stencils, matrix = free_plate_stencils(nu), rectangle(6, 6, "free", nu)[0].reshape(7, 7, 7, 7)
        for node in (2, 2), (2, 0), (2, 1), (1, 1), (1, 0), (0, 0):
            expect(node in stencils, f"The result has no stencil for the node {node}.")
            got = np.zeros((7, 7))
            for (l, m), weight in stencils[node].items():
                weight = as_number(weight, f"A weight at {node}")
                inside = 0 <= l < 7 and 0 <= m < 7
                expect(
                    inside or not weight,
                    f"The stencil at {node} uses ({l}, {m}). Eliminate every ghost point.",
                )
                got[l % 7, m % 7] += weight
            expect(
                abs(got.sum()) < 1e-9, f"The weights at {node} should add up to zero: lifting bends nothing."
            )
            expect(
                close(got, matrix[node]), f"The stencil at {node} is off. Which ghost points does it reach?"
            )
    count = as_formula(free_matrix_entries, "free_matrix_entries", "Nx", "Ny")
    for Nx, Ny in (5, 5), (6, 9), (11, 7):
        expect(
            close(count(Nx, Ny), np.sum(abs(rectangle(Nx, Ny, "free")[0]) > 1e-12)),
            "free_matrix_entries is off. For each of the 13 offsets, how many nodes have that neighbour?",
        )
