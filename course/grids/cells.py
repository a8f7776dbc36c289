"""Cut a polygon into the cells of a lattice, all in units of the spacing h. Lesson A.3.

A staircase keeps the whole cell of each node that lies in the polygon. A fitted tiling gives each
node the part of the polygon that is nearest to it, which changes the cells along the rim only.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree, Voronoi

from course.grids.lattice import Lattice
from course.parameters import Array

TOUCH = 1e-7  # nearer than this counts as touching


class Cells(NamedTuple):
    areas: Array
    pairs: NDArray[np.intp]  # (i, j) with i < j, for each two cells that share a side
    sides: Array
    rim: NDArray[np.bool_]
    clipped: dict[int, Any]  # the shapes of the cells that are not regular


def lattice_box(lattice: Lattice, bounds: Any) -> Array:
    """The nodes in and just round a box, with shape (rows, columns, 2)."""
    (left, bottom, right, top), (shear, rise) = bounds, lattice.basis[1]
    rows = np.arange(math.floor(bottom / rise), math.ceil(top / rise) + 1)[:, None]
    x = np.arange(math.floor(left) - 1, math.ceil(right) + 1) + rows * shear % 1
    return np.stack(np.broadcast_arrays(x, rows * rise), axis=-1)


def staircase(lattice: Lattice, nodes: Array) -> Cells:
    pairs = KDTree(nodes).query_pairs(1 + TOUCH, output_type="ndarray")
    rim = np.bincount(pairs.ravel(), minlength=len(nodes)) < len(lattice.cell)
    return Cells(np.full(len(nodes), lattice.area), pairs, np.full(len(pairs), _side(lattice)), rim, {})


def fitted(lattice: Lattice, nodes: Array, outline: shapely.Polygon) -> Cells:
    areas, pairs, sides, rim, _ = staircase(lattice, nodes)
    shapely.prepare(outline)
    rim |= ~shapely.covers(outline, shapely.polygons(nodes[:, None] + (1 - TOUCH) * lattice.cell))
    cut, whole = np.flatnonzero(rim), ~rim[pairs].any(axis=1)

    # Only the rim and its neighbours shape the rim's cells. Four far points close the outer ones.
    near = np.union1d(cut, pairs[~whole])
    low, high = np.reshape(outline.bounds, (2, 2))
    far = 3 * (high - low).max() * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
    centre = (low + high) / 2
    diagram = Voronoi(np.vstack([nodes[near] - centre, far]))
    corners = diagram.vertices + centre
    regions = [corners[diagram.regions[r]] for r in diagram.point_region[np.searchsorted(near, cut)]]
    owners = np.repeat(np.arange(len(cut)), [len(region) for region in regions])
    hulls = shapely.convex_hull(shapely.multipoints(np.vstack(regions), indices=owners))
    shapes = shapely.polygons(nodes[near][:, None] + lattice.cell)
    homes, clipped = _settle_pieces(shapely.intersection(hulls, outline), nodes[cut], shapes, near, cut)
    areas[list(clipped)] = shapely.area(list(clipped.values()))

    # A side is the part of a Voronoi edge that lies in the plate and borders on the cells of both nodes.
    real = (diagram.ridge_points < len(near)).all(axis=1)
    ends, edges = diagram.ridge_points[real], np.array(diagram.ridge_vertices)[real]
    at_rim = rim[near[ends]].any(axis=1)
    ends, lines = np.sort(ends[at_rim], axis=1), shapely.linestrings(corners[edges[at_rim]])
    crossing = ~shapely.covers(outline, lines)
    lines[crossing] = shapely.intersection(lines[crossing], outline)
    parts, edge = shapely.get_parts(lines, return_index=True)
    shared = shapely.dwithin(homes[ends[edge]], shapely.centroid(parts)[:, None], TOUCH).all(axis=1)
    lengths = np.bincount(edge, shapely.length(parts) * shared, minlength=len(ends))
    # Regular sides must be equal to the last bit, or the engine would not find the stencil.
    lengths[abs(lengths - _side(lattice)) < TOUCH] = _side(lattice)

    pairs = np.vstack([pairs[whole], near[ends[lengths > TOUCH]]])
    sides = np.append(sides[whole], lengths[lengths > TOUCH])
    rim |= np.bincount(pairs.ravel(), np.repeat(sides == _side(lattice), 2), len(nodes)) < len(lattice.cell)
    return Cells(areas, pairs, sides, rim, clipped)


def _side(lattice: Lattice) -> float:
    return 4 * lattice.area / len(lattice.cell)


def _settle_pieces(cuts: Any, nodes: Array, shapes: Any, near: Any, cut: Any) -> tuple[Any, dict[int, Any]]:
    """For the nodes `near`, the piece of cell that holds each; and every changed cell, by node.

    A slot can cut a cell in two. The stray piece joins the cell beside it, or the plate would be
    glued together across the slot.
    """
    homes, strays = shapes.copy(), []
    places = np.searchsorted(near, cut)
    homes[places] = cuts
    for i in np.flatnonzero(shapely.get_num_geometries(cuts) > 1):
        pieces = [piece for piece in cuts[i].geoms if piece.area > 0]
        pieces.sort(key=shapely.Point(nodes[i]).distance)
        homes[places[i]] = pieces[0]
        strays += [(places[i], piece) for piece in pieces[1:]]
    cells, tree = {int(near[place]): homes[place] for place in places}, shapely.STRtree(homes)
    for place, piece in strays:
        grown = piece.buffer(100 * TOUCH)
        beside = tree.query(grown, "intersects")
        if len(beside):
            place = beside[shapely.area(shapely.intersection(homes[beside], grown)).argmax()]
        cells[int(near[place])] = cells.get(int(near[place]), homes[place]).union(piece)
    return homes, cells
