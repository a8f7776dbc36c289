"""The polar grid of §10.3 on the disc of radius 1, and its difference operators. Lesson 10.5.

Node (l, m) lies at r = l hr, θ = m hθ. A state lists the centre, if it moves, then the moving rings
from the inside out. A *field* is an (Nr + 1, Nθ) array of all nodes, with the centre repeated along
row 0: on fields, every operator is a sum of Kronecker products of a radial and an angular matrix.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from course import parameters as require
from course.grids.base import Grid
from course.grids.cartesian import BYTES_PER_NODE
from course.parameters import Array


@dataclass(frozen=True)
class PolarGrid(Grid):
    """Nr intervals along a radius and Ntheta round a ring. A position is (r, θ/2π), each from 0 to 1.

    A rim that is not fixed has zero slope, by a centred difference. Nodes inside `first_ring` stay
    at zero: 1 pins the centre, and 2 clamps it by holding the first ring too.
    """

    Nr: int
    Ntheta: int
    _: KW_ONLY
    fixed_rim: bool = True
    first_ring: int = 0

    def __post_init__(self) -> None:
        Nr, Ntheta = require.whole("Nr", self.Nr, 2), require.whole("Ntheta", self.Ntheta, 1)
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
        return 1 / self.Nr

    @property
    def htheta(self) -> float:
        return 2 * math.pi / self.Ntheta

    @property
    def radii(self) -> Array:
        return np.arange(self.Nr + 1) / self.Nr

    @property
    def angles(self) -> Array:
        return np.arange(self.Ntheta) * self.htheta

    @property
    def rings(self) -> range:
        """The values of l that move; 0 is the centre."""
        return range(self.first_ring, self.Nr + 1 - self.fixed_rim)

    @cached_property
    def index(self) -> NDArray[np.int64]:
        """The field that holds each node's place in a state, or -1 where the node is fixed."""
        index = np.full((self.Nr + 1, self.Ntheta), -1, np.int64)
        places = np.arange(len(self.rings) * self.Ntheta).reshape(-1, self.Ntheta)
        index[self.rings] = places if self.first_ring else np.maximum(places - self.Ntheta + 1, 0)
        return index

    @cached_property
    def to_field(self) -> sp.csr_array:
        """The matrix that turns a state into a flattened field."""
        nodes = np.flatnonzero(self.index >= 0)
        entries = np.ones(len(nodes)), (nodes, self.index.ravel()[nodes])
        return sp.csr_array(entries, shape=(self.index.size, self.index.max() + 1))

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
        r[0], r[-1] = self.hr / 8, (1 - self.hr / 2) / 2
        return self.to_field.T @ np.repeat(r * self.hr * self.htheta, self.Ntheta)

    def turn(self, steps: int = 1) -> sp.csr_array:
        """The angular matrix of eθ+ applied `steps` times; -1 gives eθ-."""
        m = np.arange(self.Ntheta)
        return sp.csr_array((np.ones(len(m)), (m, (m + steps) % len(m))))

    def operator(self, radial: Any, angular: Any = None) -> sp.csr_array:
        """From a state to a flattened field: `radial`, of Nr + 1 columns, along r and `angular` round θ."""
        radial = require.matrix("radial", radial, self.Nr + 1)
        angular = self.turn(0) if angular is None else require.matrix("angular", angular, self.Ntheta)
        return sp.kron(radial, angular, format="csr") @ self.to_field

    def laplacian(self, exact_tilt: bool = False) -> sp.csr_array:
        """The Laplacian (10.23), with (10.24) at the centre.

        With `exact_tilt`, δθθ divides by (2 sin(hθ/2))² instead of hθ². It is then exact for cos θ,
        so that a tilted plane has no curvature, as a free plate needs.
        """
        l = np.arange(1.0, self.Nr + 1)
        inward, outward = 1 - 0.5 / l, np.append(4.0, 1 + 0.5 / l[:-1])
        inward[-1] = 2.0  # the ghost ring mirrors the last inner ring
        radial = sp.diags_array(
            [inward, np.append(-4.0, np.full(self.Nr, -2.0)), outward], offsets=[-1, 0, 1]
        )
        chord = require.flag("exact_tilt", exact_tilt) and self.Ntheta > 1
        step = 2 * math.sin(self.htheta / 2) if chord else self.htheta
        angular = (self.turn(1) - 2 * self.turn(0) + self.turn(-1)) / step**2
        on_field = self.operator(radial) + self.operator(sp.diags_array(np.append(0.0, l**-2)), angular)
        return self.to_state @ on_field / self.hr**2

    def biharmonic(self, exact_tilt: bool = False) -> sp.csr_array:
        """The Laplacian twice, with a clamped rim: zero there, and zero slope by a centred difference."""
        if not self.fixed_rim:
            require.refuse("fixed_rim", self.fixed_rim, "True for the clamped biharmonic")
        whole = replace(self, fixed_rim=False, first_ring=0)  # Δu is not zero where u is held
        D = whole.laplacian(exact_tilt)
        moving = np.unique(whole.index[self.rings])
        return D[moving, :] @ D[:, moving]

    def locate(self, at: Any, name: str = "at") -> Array:
        r, turns = self._fractions(at, name)
        return np.stack([r * np.cos(2 * np.pi * turns), r * np.sin(2 * np.pi * turns)], axis=-1)

    def taps(self, at: Any, name: str = "at") -> tuple[NDArray[np.int64], Array]:
        """Interpolation, bilinear in r and θ."""
        r, turns = self._fractions(at, name)
        ring, spoke = r[..., None] * self.Nr, turns[..., None] * self.Ntheta
        l = np.minimum(ring.astype(np.int64), self.Nr - 1) + [0, 0, 1, 1]
        m = spoke.astype(np.int64) + [0, 1, 0, 1]
        nodes = self.index[l, m % self.Ntheta]
        return np.maximum(nodes, 0), (1 - abs(ring - l)) * (1 - abs(spoke - m)) * (nodes >= 0)

    def field(self, u: Array) -> Array:
        """A state as an (Nr + 1, Ntheta) array, with zeros at the fixed nodes."""
        return (self.to_field @ np.ravel(u)).reshape(self.index.shape)

    def surface(self, u: Array) -> tuple[Array, Array, Array]:
        # A picture needs a closed and round rim, however few the spokes.
        theta = np.linspace(0, 2 * np.pi, self.Ntheta * math.ceil(48 / self.Ntheta) + 1)
        values = [np.interp(theta, self.angles, ring, period=2 * np.pi) for ring in self.field(u)]
        return np.outer(self.radii, np.cos(theta)), np.outer(self.radii, np.sin(theta)), np.array(values)

    @staticmethod
    def _fractions(at: Any, name: str) -> tuple[Array, Array]:
        """r, and θ/2π reduced to one turn, so that a path may go round and round."""
        fractions = require.finite_array(name, at)
        if fractions.shape[-1:] != (2,):
            require.refuse(name, at, "a pair of numbers such as (0.3, 0.5)")
        off = (fractions[..., 0] < 0) | (fractions[..., 0] > 1)
        if off.any():
            first = tuple(fractions[off][0].tolist())
            require.refuse(name, first, "on the disc: a radius from 0 to 1, and an angle in turns")
        return fractions[..., 0], fractions[..., 1] % 1
