"""The polar grid of §10.3 on the disc of radius 1, and its difference operators. Lesson 10.5.

Node (l, m) lies at r = l hr, θ = m hθ. A state lists the centre, if it moves, then the moving rings
from the inside out. A *field* is an (Nr + 1, Nθ) array of all nodes, with the centre repeated along
row 0: on fields, every operator is a sum of Kronecker products of a radial and an angular matrix.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from course import parameters as require
from course.grids.base import Grid
from course.grids.cartesian import BYTES_PER_NODE
from course.parameters import Array, Integers, Matrix


@dataclass(frozen=True)
class PolarGrid(Grid):
    """A grid on the disc of radius 1, with its difference operators as sparse matrices. Lesson 10.5.

    A position is (r, θ/2π), each from 0 to 1; the angle wraps round. A state lists the centre, and then the
    rings from the inside out.

    Args:
        Nr: The number of intervals along a radius.
        Ntheta: The number of intervals round a ring.
        fixed_rim: Whether the rim stays at zero. If not, it has zero slope, by a centred difference.
        first_ring: The nodes inside this ring stay at zero. 1 pins the centre, and 2 clamps it.
    """

    Nr: int
    Ntheta: int
    _: KW_ONLY
    fixed_rim: bool = True
    first_ring: int = 0

    def __post_init__(self) -> None:
        Nr = require.whole("Nr", self.Nr, 2)
        Ntheta = require.whole("Ntheta", self.Ntheta, 1)
        require.settle(
            self,
            Nr=Nr,
            Ntheta=Ntheta,
            fixed_rim=require.flag("fixed_rim", self.fixed_rim),
            first_ring=require.whole("first_ring", self.first_ring, 0, Nr - 1),
        )
        # The centre ties each node of the first ring to all the others.
        size = BYTES_PER_NODE * (Nr + 1.0) * Ntheta + 100.0 * Ntheta**2
        require.require_memory(size, f"A polar grid of {Nr:.4g} by {Ntheta:.4g}", "use fewer intervals")

    @property
    def hr(self) -> float:
        """The spacing along a radius."""
        return 1 / self.Nr

    @property
    def htheta(self) -> float:
        """The angle between two spokes, in radians."""
        return 2 * math.pi / self.Ntheta

    @property
    def radii(self) -> Array:
        """The radius of each ring, from the centre to the rim."""
        return np.arange(self.Nr + 1) / self.Nr

    @property
    def angles(self) -> Array:
        """The angle of each spoke, in radians."""
        return np.arange(self.Ntheta) * self.htheta

    @property
    def rings(self) -> range:
        """The values of l that move; 0 is the centre."""
        return range(self.first_ring, self.Nr + 1 - self.fixed_rim)

    @cached_property
    def index(self) -> Integers:
        """The field that holds each node's place in a state, or -1 where the node is fixed."""
        index = np.full((self.Nr + 1, self.Ntheta), -1, np.int64)
        places = np.arange(len(self.rings) * self.Ntheta).reshape(-1, self.Ntheta)
        index[self.rings] = places if self.first_ring else np.maximum(places - self.Ntheta + 1, 0)
        return index

    @cached_property
    def to_field(self) -> sp.csr_array:
        """The matrix that turns a state into a flattened field."""
        nodes = np.flatnonzero(self.index >= 0)
        places = self.index.ravel()[nodes]
        shape = self.index.size, self.index.max() + 1
        return sp.csr_array((np.ones(len(nodes)), (nodes, places)), shape=shape)

    @cached_property
    def to_state(self) -> sp.csr_array:
        """The way back: it drops the fixed nodes, and gives the centre the mean of row 0."""
        return sp.csr_array(sp.diags_array(1 / self.to_field.sum(axis=0)) @ self.to_field.T)

    @cached_property
    def points(self) -> Array:
        directions = np.stack([np.cos(self.angles), np.sin(self.angles)], axis=-1)
        return self.to_state @ np.multiply.outer(self.radii, directions).reshape(-1, 2)

    @cached_property
    def weights(self) -> Array:
        """r hr hθ on a ring, π hr²/4 at the centre, and (1 - hr/2) hr hθ/2 on a moving rim."""
        r = self.radii
        r[0] = self.hr / 8
        r[-1] = (1 - self.hr / 2) / 2
        return self.to_field.T @ np.repeat(r * self.hr * self.htheta, self.Ntheta)

    def turn(self, steps: int = 1) -> sp.csr_array:
        """The angular matrix that shifts the values round a ring. Lesson 10.5.

        Args:
            steps: How many times eθ+ is applied. -1 gives eθ-.
        """
        m = np.arange(self.Ntheta)
        return sp.csr_array((np.ones(len(m)), (m, (m + steps) % len(m))))

    def operator(self, radial: Matrix, angular: Matrix | None = None) -> sp.csr_array:
        """A Kronecker product, as a matrix from a state to a flattened field. Lesson 10.5.

        Args:
            radial: The matrix that acts along r, with Nr + 1 columns.
            angular: The matrix that acts round θ, with Ntheta columns. By default, the identity.
        """
        radial = require.matrix("radial", radial, self.Nr + 1)
        angular = self.turn(0) if angular is None else require.matrix("angular", angular, self.Ntheta)
        return sp.kron(radial, angular, format="csr") @ self.to_field

    def laplacian(self, exact_tilt: bool = False) -> sp.csr_array:
        """The Laplacian (10.23), with (10.24) at the centre. Lesson 10.5.

        A free plate needs `exact_tilt`: δθθ is then exact for cos θ, so a tilted plane has no curvature.

        Args:
            exact_tilt: Whether δθθ divides by (2 sin(hθ/2))² instead of hθ².
        """
        l = np.arange(1.0, self.Nr + 1)
        inward = 1 - 0.5 / l
        inward[-1] = 2.0  # the ghost ring mirrors the last inner ring
        diagonal = np.append(-4.0, np.full(self.Nr, -2.0))
        outward = np.append(4.0, 1 + 0.5 / l[:-1])
        radial = sp.diags_array([inward, diagonal, outward], offsets=[-1, 0, 1])
        chord = require.flag("exact_tilt", exact_tilt) and self.Ntheta > 1
        step = 2 * math.sin(self.htheta / 2) if chord else self.htheta
        angular = (self.turn(1) - 2 * self.turn(0) + self.turn(-1)) / step**2
        over_l_squared = sp.diags_array(np.append(0.0, l**-2))
        on_field = self.operator(radial) + self.operator(over_l_squared, angular)
        return self.to_state @ on_field / self.hr**2

    def biharmonic(self, exact_tilt: bool = False) -> sp.csr_array:
        """The Laplacian twice, with a clamped rim. Lesson 10.5b.

        The rim is at zero, and has zero slope by a centred difference.

        Args:
            exact_tilt: As for `laplacian`.
        """
        if not self.fixed_rim:
            require.refuse("fixed_rim", self.fixed_rim, "True for the clamped biharmonic")
        whole = replace(self, fixed_rim=False, first_ring=0)  # Δu is not zero where u is held
        D = whole.laplacian(exact_tilt)
        moving = np.unique(whole.index[self.rings])
        return D[moving, :] @ D[:, moving]

    def locate(self, at: ArrayLike, name: str = "at") -> Array:
        r, turns = self._fractions(at, name)
        return np.stack([r * np.cos(2 * np.pi * turns), r * np.sin(2 * np.pi * turns)], axis=-1)

    def taps(self, at: ArrayLike, name: str = "at") -> tuple[Integers, Array]:
        """The nodes and weights of interpolation, bilinear in r and θ, each of shape (..., 4).

        Args:
            at: Positions (r, θ/2π), of shape (..., 2).
            name: What to call `at` in an error message.
        """
        r, turns = self._fractions(at, name)
        ring, spoke = r[..., None] * self.Nr, turns[..., None] * self.Ntheta
        l = np.minimum(ring.astype(np.int64), self.Nr - 1) + [0, 0, 1, 1]
        m = spoke.astype(np.int64) + [0, 1, 0, 1]
        nodes = self.index[l, m % self.Ntheta]
        weights = (1 - abs(ring - l)) * (1 - abs(spoke - m))
        moves = nodes >= 0
        return np.maximum(nodes, 0), weights * moves

    def field(self, u: Array) -> Array:
        """A state as an (Nr + 1, Ntheta) array, with zeros at the fixed nodes.

        Args:
            u: A state, with one value for each moving node.
        """
        return (self.to_field @ np.ravel(u)).reshape(self.index.shape)

    def surface(self, u: Array) -> tuple[Array, Array, Array]:
        # A picture needs a closed and round rim, however few the spokes.
        theta = np.linspace(0, 2 * np.pi, self.Ntheta * math.ceil(48 / self.Ntheta) + 1)
        values = [np.interp(theta, self.angles, ring, period=2 * np.pi) for ring in self.field(u)]
        return np.outer(self.radii, np.cos(theta)), np.outer(self.radii, np.sin(theta)), np.array(values)

    @staticmethod
    def _fractions(at: ArrayLike, name: str) -> tuple[Array, Array]:
        """r, and θ/2π reduced to one turn, so that a path may go round and round."""
        fractions = require.finite_array(name, at)
        if fractions.shape[-1:] != (2,):
            require.refuse(name, at, "a pair of numbers such as (0.3, 0.5)")
        off = (fractions[..., 0] < 0) | (fractions[..., 0] > 1)
        if off.any():
            first = tuple(fractions[off][0].tolist())
            require.refuse(name, first, "on the disc: a radius from 0 to 1, and an angle in turns")
        return fractions[..., 0], fractions[..., 1] % 1
