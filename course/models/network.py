"""A lattice of masses joined by springs, inside a fixed frame. Lesson 11.7.

    M δtt u = -Gᵀ K G u - 2σ0 M δt· u

G u is the stretch of each spring. With equal masses this is the simple scheme (11.10), for
γ = h √(K/M). It is stable if every mass is at least 2 K k², a bound that is sharp for equal masses.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.scheme import Scheme
from course.grids.cartesian import CartesianGrid
from course.models.base import LinearModel
from course.models.loss import checked_time, step_loss
from course.parameters import Array


@dataclass(frozen=True, eq=False)
class SpringNetwork(LinearModel):
    """Square cells on unit area, with a mass on each inner corner and a spring on each side. Lesson 11.7.

    Args:
        Nx: The number of cells along x.
        Ny: The number of cells along y.
        mass: In kg: one number, or an array of shape (Nx - 1, Ny - 1). For stability, each must be at least 2
            `stiffness` / `fs`².
        stiffness: That of each spring, in N/m.
        fs: The sample rate, in Hz.
        t60: A decay time in seconds, the same at all frequencies.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - It takes one decay time, not two.
    """

    Nx: int = 40
    Ny: int = 40
    _: KW_ONLY
    mass: float | Array = 1e-5
    stiffness: float = 2500.0
    fs: int = 44100
    t60: float | None = None
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        require.settle_usual(self, "fs", "allow_unstable")
        require.settle(
            self,
            Nx=require.whole("Nx", self.Nx, 2),
            Ny=require.whole("Ny", self.Ny, 2),
            stiffness=require.positive("stiffness", self.stiffness),
            t60=checked_time(self.t60),
        )
        shape = self.grid.shape
        mass = require.finite_array("mass", self.mass)
        if mass.shape not in ((), shape):
            raise ValueError(f"mass has shape {mass.shape}, but it must be one number or have shape {shape}")
        lightest = require.positive("mass", mass.min())
        bound = 2 * self.stiffness / self.fs**2
        require.positive("mass", mass.max())
        if lightest < bound * (1 - 1e-14) and not self.allow_unstable:
            allowed = f"at least 2 stiffness/fs² = {bound:.6g}, the stability bound"
            require.refuse("mass", lightest, f"{allowed} {require.INSIST}")
        require.settle(self, mass=np.broadcast_to(mass.copy(), shape))

    @cached_property
    def grid(self) -> CartesianGrid:
        """The grid whose moving nodes are the masses."""
        return CartesianGrid(self.Nx, self.Ny, math.sqrt(self.Nx / self.Ny), math.sqrt(self.Ny / self.Nx))

    @cached_property
    def scheme(self) -> Scheme:
        node = np.arange(self.grid.moving.size).reshape(self.grid.moving.shape)
        ends = sp.eye_array(node.size, format="csr")[:, self.grid.moving.ravel()]
        springs = (node[1:], node[:-1]), (node[:, 1:], node[:, :-1])
        G = sp.vstack([ends[one.ravel()] - ends[other.ravel()] for one, other in springs])
        # Divided by the mean mass, so that forces and energies are scaled as in the other models.
        mean = np.mean(self.mass)
        M = sp.diags_array(np.ravel(self.mass) / mean)
        K = self.stiffness / mean
        loss = step_loss(self.t60, self.fs)
        B = 2 * M - K / self.fs**2 * (G.T @ G)
        return Scheme(A=(1 + loss) * M, B=B, C=(loss - 1) * M, fs=self.fs, weights=self.grid.weights)
