"""Checks for the programming exercises on hexagonal plates."""

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection

from course.grading.exercises import Slip, exercise
from course.grading.expect import as_array, as_number, as_parts, close, expect

from ._shared import couplings, inflow, network, ring_symbols


@exercise(
    "H2",
    "hexagons laid like bricks",
    wrong=[
        Slip("% 2 == 1", "% 2 == 0", "odd rows"),
        Slip("beside(1) + beside(-2)", "beside(1) + beside(-1)", "far ring"),
        Slip("2 / (3 * h**2)", "1 / h**2", "factor"),
        Slip("8 * (far - near)", "8 * (near - far)", "points=13"),
        Slip("mu**2 * biharmonic", "mu * biharmonic", "points=19"),
    ],
)
def h2(brick_laplacians, brick_plate_step):
    rng = np.random.default_rng(2)
    for columns, rows, h in (7, 10, 1.0), (9, 6, 0.3), (12, 12, 0.05):
        l, m = np.indices((columns, rows))
        for p, q in (0, 1), (1, 1), (2, -1), (3, 2):
            bx, by = 2 * np.pi * p / columns, 4 * np.pi * q / (np.sqrt(3) * rows)
            u = np.cos(bx * (l + m % 2 / 2) + by * m * np.sqrt(3) / 2 + rng.uniform(0, 6))
            symbols = near, far = ring_symbols(bx, by)
            results = as_parts(brick_laplacians(u, h), "brick_laplacians", 2)
            cause = "Check its factor, and how many of its nodes lie in each row."
            if p:
                cause = "Which columns hold the neighbours above and below? The odd rows lie to the right."
            for name, got, symbol in zip(("near", "far"), results, symbols, strict=True):
                got = as_array(got, f"The {name} ring's Laplacian", u.shape)
                expect(
                    close(got * h**2, symbol * u, floor=1e-10), f"The {name} ring's Laplacian is off. {cause}"
                )
            previous, mu = rng.normal(size=u.shape), rng.uniform(0.1, 0.28)
            for points, symbol in (19, near**2), (13, 8 * (far - near)):
                got = as_array(brick_plate_step(u, previous, mu, points), "The next state", u.shape)
                expect(
                    close(got, (2 - mu**2 * symbol) * u - previous),
                    f"The step with points={points} is off. Check the biharmonic's sign, and the power of μ.",
                )


@exercise(
    "H4",
    "aliasing on a honeycomb",
    wrong=[
        Slip("(cycles - [(0, 0), (0, 1), (1, 0), (1, 1)])", "(cycles - [np.round(cycles)])", "longer"),
        Slip("np.linalg.inv(basis).T", "np.linalg.inv(basis)", "other values"),
        Slip("(2 * np.pi) % 1", "(2 * np.pi)", "far outside"),
        Slip("basis = h * np.array", "basis = np.array", "other values"),
    ],
)
def h4(fold_wavenumber):
    rng = np.random.default_rng(4)
    normals = np.exp(1j * np.radians([30, 90, 150]))
    for h, reach in (0.3, 1000), (0.1, 15), (2.0, 4):
        for bx, by in rng.uniform(-reach, reach, (60, 2)) / h:
            got = as_array(fold_wavenumber(float(bx), float(by), h), "The folded wavenumber", (2,))
            folded, given = h * complex(*got), h * complex(bx, by)
            turns = ((folded - given) * np.exp(1j * np.radians([0, 60]))).real
            expect(
                close(np.exp(1j * turns), 1, 1e-8),
                "Your wave has other values at the nodes. Its phase may change only by whole cycles "
                "along h a and along h b.",
            )
            expect(
                abs(folded) <= 2 * np.pi + 1e-8,
                "Your wave is still far outside the wavenumber cell. The given one may be any number "
                "of cells away, so remove all the whole cycles first.",
            )
            expect(
                abs((folded / normals).real).max() <= 2 * np.pi / np.sqrt(3) + 1e-8,
                "Your wave has the right values, but a longer one has them too. Rounding each phase "
                "by itself does not always find the nearest point of a leaning lattice.",
            )


def _cells_from_half_planes(nodes, corners):
    """Each cell as an intersection of half-planes; a side is what of it lies on a bisector."""
    areas, sides = np.zeros(len(nodes)), np.zeros((len(nodes),) * 2)
    for i, node in enumerate(nodes):
        others = np.flatnonzero(np.arange(len(nodes)) != i)
        normals = nodes[others] - node
        bisectors = np.column_stack([normals, -np.sum(normals * (nodes[others] + node) / 2, axis=1)])
        cell = HalfspaceIntersection(
            np.vstack([bisectors, ConvexHull(corners).equations]), node
        ).intersections
        areas[i] = ConvexHull(cell).volume
        for j, plane in zip(others, bisectors, strict=True):
            ends = cell[abs(cell @ plane[:2] + plane[2]) < 1e-10]
            sides[i, j] = np.linalg.norm(ends[:, None] - ends, axis=2).max(initial=0)
    return areas, sides


@exercise(
    "H5",
    "cut your own cells",
    wrong=[
        Slip("cell.intersection(plate).area", "cell.area", "add up"),
        Slip("side.intersection(plate).length", "side.length", "outside"),
        Slip("sides[i, j] = sides[j, i] =", "sides[i, j] =", "symmetric"),
        Slip(
            "diagram.regions[diagram.point_region[i]]",
            "diagram.regions[diagram.point_region[N - 1 - i]]",
            "order",
        ),
    ],
)
def h5(voronoi_cells):
    rng = np.random.default_rng(5)
    for count, edges, size in (6, 3, 1.0), (20, 4, 0.3), (30, 7, 12.0):
        angles = 2 * np.pi * (np.arange(edges) + rng.uniform(0, 0.5, edges)) / edges
        corners = size * (np.column_stack([1.4 * np.cos(angles), np.sin(angles)]) + rng.normal(size=2))
        nodes = rng.dirichlet(np.full(edges, 0.7), count) @ corners
        areas, sides = as_parts(voronoi_cells(nodes, corners), "voronoi_cells", 2)
        areas, sides = as_array(areas, "areas", (count,)), as_array(sides, "sides", (count, count))
        due_areas, due_sides = _cells_from_half_planes(nodes, corners)
        expect(
            close(areas.sum(), due_areas.sum(), 1e-6),
            "The areas do not add up to the polygon's. Are the cells clipped, and any extra nodes far away?",
        )
        expect(
            close(areas, due_areas, 1e-6), "The total area is right, but are the cells in the nodes' order?"
        )
        expect(close(sides, sides.T, 1e-6), "sides must be symmetric: a side belongs to both of its cells.")
        expect(
            close(sides, due_sides, 1e-6),
            "Some sides are off. Each is the length of a shared border, not the distance between nodes; "
            "the diagonal is zero, and what lies outside the polygon is no side.",
        )


def _grows(L1, L2, step, rim):
    v, m = np.random.default_rng(0).normal(size=(2, len(rim))) * ~rim
    for _ in range(1500):
        v = v + step * (L1 @ m)
        m = m - step * (L2 @ v)
        if abs(v).max() > 1e8:
            return True
    return False


@exercise(
    "H6",
    "the matrices and their test",
    wrong=[
        Slip('"clamped": (held, L)', '"clamped": (L, held)', "rim moves"),
        Slip("L * ~rim[:, None]", "L * ~rim", "rim moves"),
        Slip("/ areas[:, None]", "/ areas", "own area"),
        Slip('"dirichlet": (held, held)', '"dirichlet": (held, L)', "moment"),
        Slip("np.linalg.eigvals(", "np.linalg.eigvalsh(", "not symmetric"),
        Slip("2 / (kappa", "4 / (kappa", "blows up"),
    ],
)
def h6(staggered_matrices, largest_time_step):
    rng = np.random.default_rng(6)
    for count, kappa in (15, 20.0), (40, 0.6):
        nodes, areas, sides, rim = network(rng, count)
        coupling = couplings(nodes, sides)
        for edge in "neumann", "clamped", "dirichlet":
            pair = as_parts(staggered_matrices(nodes, areas, sides, rim, edge), "staggered_matrices", 2)
            L1, L2 = (as_array(L, name, (count, count)) for L, name in zip(pair, ("L1", "L2"), strict=True))
            # Entries that only ever multiply a held zero are the learner's to choose.
            free_v, free_m = ~rim | (edge == "neumann"), ~rim | (edge != "dirichlet")
            v, m = rng.normal(size=(2, count)) * [free_v, free_m]
            expect(
                not (L1 @ m)[~free_v].any(),
                f"With edge={edge!r} the rim moves. Which matrix changes v, and do its rows or its columns?",
            )
            expect(
                not (L2 @ v)[~free_m].any(), f"With edge={edge!r} the moment does not stay zero on the rim."
            )
            expect(
                close(L1 @ m, inflow(m, areas, coupling) * free_v)
                and close(L2 @ v, inflow(v, areas, coupling) * free_m),
                f"With edge={edge!r} some rows that should be (37) are not. Is each divided by its own area, "
                "is the diagonal right, and is only what the edge holds set to zero?",
            )
            k = as_number(largest_time_step(L1, L2, kappa), "The time step")
            advice = "Check (39) and its root. It needs the product L1 @ L2, which is not symmetric."
            expect(
                k > 0 and not _grows(L1, L2, 0.9995 * kappa * k, rim),
                f"Below your step it blows up. {advice}",
            )
            expect(_grows(L1, L2, 1.0005 * kappa * k, rim), f"A longer time step is still stable. {advice}")


@exercise(
    "H8",
    "the plate that hexagons fit",
    wrong=[
        Slip("range(1, l)", "range(0, l + 1)", "inner nodes"),
        Slip(
            "fs / np.pi * np.arcsin(mu / 2 * abs(Gamma))", "fs / (2 * np.pi) * mu * abs(Gamma)", "time step"
        ),
        Slip("abs(Gamma)", "np.sqrt(abs(Gamma))", "twice"),
    ],
)
def h8(triangle_plate_frequencies):
    for N, kappa, fs in (6, 0.5, 44100), (4, 20.0, 1000), (9, 30.0, 8000), (16, 20.0, 16000):
        # Lamé's modes are sums of six plane waves, and hold on the lattice exactly.
        p, q = np.array([(p, q) for p in range(1, N) for q in range(1, N - p)]).T
        near, _ = ring_symbols(2 * np.pi * (p - q) / (3 * N), 2 * np.pi * (p + q) / (np.sqrt(3) * N))
        due = np.sort(fs / np.pi * np.arcsin(-kappa * N**2 / fs * near / 2))
        got = as_array(triangle_plate_frequencies(N, kappa, fs), "The frequencies").ravel()
        expect(len(got) == len(due), f"For N = {N} you return {len(got)} frequencies. Count the inner nodes.")
        expect(close(got, np.sort(got)), "The frequencies must be ascending.")
        cause = "They are right when μ is tiny, so is the effect of the time step missing? See (23)."
        if fs == 44100:
            cause = "Check the Laplacian's weights next to the edge, and remember that it acts twice."
        expect(close(got, due, 1e-6), f"For N = {N} the frequencies are off. {cause}")
