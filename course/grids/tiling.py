"""A polygon tiled with square or hexagonal cells, and its finite-volume Laplacian. Lesson A.3.

    (L u)_i = (1/V_i) Σ_j S_ij (u_j - u_i) / h_ij                                        (A-37)

V_i is the area of cell i, S_ij the side that it shares with cell j, and h_ij the distance between their
nodes. diag(V) L is symmetric. Nodes are numbered row by row, so that the engine finds the stencil.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from course import parameters as require
from course.grids import cells, outlines
from course.grids.base import Grid
from course.grids.lattice import Lattice
from course.parameters import Array, Integers

BYTES_PER_NODE = 8000  # most of it for the factorisation that tests stability
FEWEST_INNER_NODES = 3
FURTHEST = 1e6  # spacings from the origin, beyond which rounding would blur the cells


class Tiling(Grid):
    """The cells that cover an outline, with the lattice anchored at the origin. Lesson A.3.

    `nodes`, `areas`, `rim` (whether a cell reaches the edge) and `moving` (whether it is in a state) have an
    entry for every cell; `pairs`, `sides` and `distances` have one for every shared side. Positions are
    fractions of the outline's bounding box.

    Args:
        outline: One of `outlines.NAMES`, a list of corners (x, y) in metres, or a shapely Polygon.
        h: The spacing of the nodes, in metres.
        lattice: "square", "hexagonal" or "hexagonal-13".
        fitted: True cuts the cells to the outline. False keeps whole cells, a staircase.
        fixed_rim: Whether the rim stays at zero, so that a state leaves it out.
        cause: The settings behind `h`, for the message when there is no such tiling.
    """

    def __init__(
        self,
        outline: outlines.Outline,
        h: float,
        lattice: str = "hexagonal",
        *,
        fitted: bool = True,
        fixed_rim: bool = True,
        cause: str = "",
    ) -> None:
        self.outline = outlines.polygon(outline)
        self.h = require.positive("h", h)
        self.lattice = Lattice.named(lattice)
        fitted = require.flag("fitted", fitted)
        cause = f"{cause} gives h = {h:.3g} m" if cause else f"h = {h:.3g} m"
        scaled = shapely.transform(self.outline, lambda xy: xy / h)
        left, bottom, right, top = scaled.bounds
        count = scaled.area / self.lattice.area + scaled.length
        size = BYTES_PER_NODE * count + 100 * (right - left + 3) * (top - bottom + 3)
        require.require_memory(size, f"A tiling of {count:.3g} cells", f"{cause}, too fine for this outline")
        if np.abs(scaled.bounds).max() > FURTHEST:
            raise ValueError(
                f"The outline is over {FURTHEST:g} cells from the origin ({cause}): move it nearer"
            )

        self._box = cells.lattice_box(self.lattice, scaled.bounds)
        self._inside = shapely.intersects_xy(scaled.buffer(cells.TOUCH / 10), *self._box.T).T
        nodes = self._box[self._inside]
        found = cells.staircase(self.lattice, nodes)
        if fitted and not found.rim.all():
            found = cells.fitted(self.lattice, nodes, scaled)
        if (inner := (~found.rim).sum()) < FEWEST_INNER_NODES:
            raise ValueError(
                f"The outline is too small or too thin: {cause}, which leaves {inner} cells clear of "
                f"the edge, and a plate needs {FEWEST_INNER_NODES}. Enlarge the outline, or make h smaller"
            )

        self.nodes = h * nodes
        self.areas = h**2 * found.areas
        self.rim = found.rim
        self.pairs = found.pairs
        self.sides = h * found.sides
        self._clipped = found.clipped
        steps = nodes[self.pairs[:, 0]] - nodes[self.pairs[:, 1]]
        self.distances = h * np.sqrt((steps**2).sum(axis=1).round())  # whole numbers, on both lattices
        self.moving = ~(self.rim & require.flag("fixed_rim", fixed_rim))

    @cached_property
    def points(self) -> Array:
        return self.nodes[self.moving]

    @cached_property
    def weights(self) -> Array:
        return self.areas[self.moving]

    @cached_property
    def polygons(self) -> cells.Shapes:
        """Every cell, as a shapely geometry."""
        shapes = shapely.polygons(self.nodes[:, None] + self.h * self.lattice.cell)
        for node, shape in self._clipped.items():
            shapes[node] = shapely.transform(shape, lambda xy: self.h * xy)
        return shapes

    def laplacian(self) -> sp.csr_array:
        """The Laplacian (A-37) on all the cells, the rim included, with no flux through the edge."""
        n = len(self.nodes)
        coupling = sp.csr_array((self.sides / self.distances, tuple(self.pairs.T)), shape=(n, n))
        coupling = coupling + coupling.T
        net_flux = coupling - sp.diags_array(coupling.sum(axis=1))
        return (sp.diags_array(1 / self.areas) @ net_flux).tocsr()

    def stencil_matrix(self, stencil: Array) -> sp.csr_array:
        """A stencil as a matrix on the moving nodes, with zeros assumed everywhere else.

        Args:
            stencil: 5 by 5 weights, such as `lattice.biharmonic`.
        """
        reached = self.points[:, None] + self.h * self.lattice.offsets[stencil != 0]
        gaps, columns = KDTree(self.points).query(reached, distance_upper_bound=self.h / 2)
        rows, taps = np.nonzero(np.isfinite(gaps))
        values = stencil[stencil != 0][taps]
        return sp.csr_array((values, (rows, columns[rows, taps])), shape=(self.size, self.size))

    def locate(self, at: ArrayLike, name: str = "at") -> Array:
        fractions = require.finite_array(name, at)
        if fractions.shape[-1:] != (2,):
            require.refuse(name, at, "a pair of numbers such as (0.3, 0.5)")
        low, high = np.reshape(self.outline.bounds, (2, 2))
        places = low + (high - low) * fractions
        off = ~np.asarray(shapely.intersects_xy(self._grown, places[..., 0], places[..., 1]))
        if off.any():
            first = tuple(fractions[off][0].tolist())
            x, y = outlines.pull_inside(self.outline, first)
            require.refuse(
                name, first, f"on the plate, in fractions of its bounding box, as ({x:.2f}, {y:.2f}) is"
            )
        return places

    def taps(self, at: ArrayLike, name: str = "at") -> tuple[Integers, Array]:
        """The nodes and weights of interpolation: bilinear in a square, or linear in a triangle.

        Args:
            at: Positions as fractions of the bounding box, of shape (..., 2).
            name: What to call `at` in an error message.
        """
        index = self.locate(at, name) / self.h @ np.linalg.inv(self.lattice.basis)
        corners = np.floor(index)[..., None, :] + [(0, 0), (0, 1), (1, 0), (1, 1)]
        l, m = np.moveaxis(index[..., None, :] - corners, -1, 0)
        if len(self.lattice.cell) == 4:
            weights = (1 - abs(l)) * (1 - abs(m))
        else:
            weights = np.maximum(1 - np.max([abs(l), abs(m), abs(l - m)], axis=0), 0)
        nodes = self._tree.query(self.h * corners @ self.lattice.basis)[1]  # off the plate, the nearest node
        moves = self.moving[nodes]
        place_in_state = self.moving.cumsum(dtype=np.int64) - 1
        return place_in_state[nodes] * moves, weights * moves

    def field(self, u: ArrayLike) -> Array:
        """A state with a value for every cell: zero on a fixed rim.

        Args:
            u: A state, with one value for each moving node.
        """
        full = np.zeros(len(self.nodes))
        full[self.moving] = require.vector("u", u, self.size)
        return full

    def surface(self, u: Array) -> tuple[Array, Array, Array]:
        z = np.ma.masked_array(np.zeros(self._inside.shape), mask=True)
        z[self._inside] = self.field(u)
        return self.h * self._box[..., 0], self.h * self._box[..., 1], z

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.nodes)

    @cached_property
    def _grown(self) -> shapely.Polygon:
        return self.outline.buffer(cells.TOUCH * self.h)

    def __repr__(self) -> str:
        return f"Tiling({len(self.nodes)} cells, {self.rim.sum()} on the rim, h = {self.h:.4g} m)"
