"""The air in and around a drum: the 3D wave equation on cubic cells of side h. Lessons B.8 and B.8b.

The pressure p lives in the cells at whole steps and the velocity on their faces at half steps.
Both come from one field φ = ρΨ/k, with pⁿ = φⁿ⁺½ - φⁿ⁻½, and

    φ⁺ - 2φ + φ⁻ = λ² Σ(φ_neighbour - φ) + (ρc²/h³) (volume pushed in by a head during the step),

summed over the open faces. The shell and the heads close faces. A head feels the jump in pressure
through the same areas with which it pushes volume, so the coupling conserves energy. It is stable
if λ = ck/h ≤ 1/√3 and each head would be stable with its density less ρh. The walls of the box
have the admittance that a spherical wave from the drum would meet: v = cos θ (Ψ_t/c + Ψ/r).
"""

import itertools
import math

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.steppers.air import Coupling, Faces
from course.engine.sweeps.air import Cells, pack
from course.grids.line import Square
from course.models.microphone import DENSITY, SOUND_SPEED
from course.parameters import Array, Integers

BYTES_PER_CELL = 250  # while the tables are built


class Air:
    """A box that reaches `margin` beyond a cylindrical shell. The origin is the centre of the upper head."""

    def __init__(self, diameter: float, depth: float, margin: float, fs: int) -> None:
        finest = math.sqrt(3) * SOUND_SPEED / fs
        self.fs = fs
        self.layers = math.floor(depth / finest)
        self.radius = diameter / 2
        if self.layers < 2 or diameter < 4 * finest:
            lowest = math.ceil(fs * finest * max(2 / depth, 4 / diameter))
            require.refuse("fs", fs, f"at least {lowest}, for a few cells of air to fit inside the shell")
        self.h = h = depth / self.layers
        self.spare = max(2, math.ceil(margin / h + 0.5))
        side = 2 * (math.ceil(self.radius / h) + self.spare)
        self.shape = side, side, self.layers + 2 * self.spare
        self.size = math.prod(self.shape)
        require.require_memory(
            BYTES_PER_CELL * self.size, f"Air of {self.size:,} cells", "lower fs or margin"
        )
        self.x = (np.arange(side) + 0.5 - side / 2) * h
        self.z = (np.arange(self.shape[2]) + 0.5 - self.spare - self.layers) * h
        self.compliance = h**3 / (DENSITY * SOUND_SPEED**2)
        self._columns = np.hypot(self.x[:, None], self.x) < self.radius
        inside = self._columns[:, :, None] & (-depth < self.z) & (self.z < 0)
        self._open = [~np.diff(inside, axis=axis) for axis in range(3)]

        # Each wall face passes the part cos θ of a wave that spreads from the middle of the drum.
        place = np.array(np.meshgrid(self.x, self.x, self.z + depth / 2, indexing="ij"))
        distance = np.linalg.norm(place, axis=0)
        facing = np.zeros(self.shape)
        for axis, end in itertools.product(range(3), (0, -1)):
            wall = (slice(None),) * axis + (end,)
            facing[wall] += abs(place[axis][wall]) / distance[wall]
        self._walls = np.flatnonzero(facing)
        self._resistive = facing.ravel()
        self._inertial = (facing * h / distance).ravel()

    def cells(self) -> Cells:
        closed = np.ones((*self.shape, 6), bool)
        for axis, passable in enumerate(self._open):
            low, high = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
            closed[low][..., 2 * axis] = closed[high][..., 2 * axis + 1] = ~passable
        courant = SOUND_SPEED / self.fs / self.h
        loss = courant / 2 * self._resistive
        weights = np.array([np.full(self.size, courant**2), 2 - courant**2 * (6 + self._inertial), 1 - loss])
        return pack(closed, (weights / (1 + loss)).T, courant**2)

    def areas(self, grid: Square) -> sp.csr_array:
        """The area that each face across the shell shares with the cell of each of a head's nodes."""
        left = np.maximum.outer(self.x - self.h / 2, grid.x - grid.h / 2)
        shared = sp.csr_array(
            np.maximum(np.minimum.outer(self.x + self.h / 2, grid.x + grid.h / 2) - left, 0)
        )
        return sp.kron(shared, shared, format="csr")[np.flatnonzero(self._columns)]

    def _below(self, areas: sp.csr_array) -> Integers:
        """The cell under each face: those of the upper head, then those of the lower."""
        tops = np.flatnonzero(self._columns) * self.shape[2] + self.spare + self.layers - 1
        return np.concatenate([tops, tops - self.layers])[: areas.shape[0]]

    def coupling(self, areas: sp.csr_array, response: Array) -> Coupling:
        """`response` is how far a unit force moves each mechanical node in a step."""
        cells = self.cells()
        faces = Faces(
            self.size, cells, cells.places[self._below(areas)].astype(np.uint32), 1 / self.compliance
        )
        return Coupling(faces, areas, sp.csr_array(sp.diags_array(response) @ areas.T))

    def microphone(self, at: object) -> sp.csr_array:
        """A row of weights that interpolates the field at (x, y, z)."""
        place = require.finite_array("listen", at)
        axes = self.x, self.x, self.z
        if place.shape != (3,) or not all(v[0] <= p <= v[-1] for p, v in zip(place, axes, strict=True)):
            box = f"x and y within ±{self.x[-1]:.3f}, and z from {self.z[0]:.3f} to {self.z[-1]:.3f}"
            require.refuse("listen", at, f"a point (x, y, z) in the air, in metres: {box}")
        weights = [np.maximum(1 - abs(v - p) / self.h, 0) for p, v in zip(place, axes, strict=True)]
        return sp.csr_array(np.einsum("i,j,k", *weights).reshape(1, -1))

    def energy(self, areas: sp.csr_array, moves: Array, fields: Array) -> tuple[Array, Array]:
        """The energy stored after each step, and lost in it, from rows of fields that begin two earlier.

        `moves` holds the mechanical change in each step. Its term makes up for the half step by which
        the air's energy is ahead of that of the heads.
        """
        pressure = fields[2:] - fields[1:-1]
        box = fields[1:].reshape(-1, *self.shape)
        walls = fields[:, self._walls]
        below = self._below(areas)
        flow = walls[2:] * walls[1:-1] @ self._inertial[self._walls]
        for axis, passable in enumerate(self._open):
            slopes = (np.diff(box, axis=axis + 1) * passable).reshape(len(box), -1)
            flow += np.vecdot(slopes[1:], slopes[:-1])
        stored = (
            self.compliance / 2 * np.vecdot(pressure, pressure) + self.h / (2 * DENSITY * self.fs**2) * flow
        )
        stored += np.vecdot(pressure[:, below] - pressure[:, below + 1], moves @ areas.T) / 2
        leak = ((walls[2:] - walls[:-2]) / 2) ** 2 @ self._resistive[self._walls]
        return stored, self.h**2 / (DENSITY * SOUND_SPEED * self.fs) * leak
