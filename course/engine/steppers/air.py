"""The air of a drum, and its coupling to the heads: see `course.models.collisions.air`. Lesson B.8."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from course.compiled import helper, kernel
from course.engine.sweeps.air import Cells
from course.parameters import Array


class Faces(NamedTuple):
    """The box of air, and the faces under the heads."""

    size: int  # cells of air
    cells: Cells
    below: NDArray[np.uint32]  # where the cell under each face is stored
    stiffness: float


class Coupling(NamedTuple):
    faces: Faces
    areas: sp.csr_array  # from the nodes to the volume that they have swept through each face
    pressed: sp.csr_array  # how far a unit jump in pressure across each face moves the nodes


def no_air(nodes: int) -> Coupling:
    """A box with no cells, so that one compiled loop serves systems with and without air."""
    none = np.zeros(0)
    no_integers, no_places = none.astype(np.int64), none.astype(np.uint32)
    faces = Faces(0, Cells(no_integers, 0, 0, none, no_integers, no_places, none), no_places, 0.0)
    return Coupling(faces, sp.csr_array((0, nodes)), sp.csr_array((nodes, 0)))


@kernel
def find_jumps(air: Faces, past: Array, field: Array, jumps: Array) -> None:
    """The jump in pressure across each face."""
    for j in range(len(air.below)):
        below, above = air.below[j], air.below[j] + np.uint64(1)
        jumps[j] = field[below] - past[below] - (field[above] - past[above])


@helper
def pump(air: Faces, volumes: Array, earlier: Array, field: Array) -> None:
    """Let the heads squeeze the air. `earlier` takes the volumes that they have swept, which are cleared."""
    for j in range(len(air.below)):
        squeeze = air.stiffness * (volumes[j] - earlier[j])
        field[air.below[j] + np.uint64(1)] += squeeze
        field[air.below[j]] -= squeeze
        earlier[j], volumes[j] = volumes[j], 0.0
