"""The matrices of a linear scheme, checked, and packed for the compiled loops when they are first needed."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from course import parameters as require
from course.engine.solvers.sparse import Solver, factor, solve, solve_once
from course.engine.sweeps import several_steps
from course.engine.sweeps.stencil import Stencils, pack
from course.parameters import Array, Matrix


class Forms(NamedTuple):
    """M, K and R of  M (u⁺ - 2u + u⁻) + R (u⁺ - u⁻) + K u = forcing,  times the nodes' weights."""

    mass: sp.csr_array
    stiffness: sp.csr_array
    loss: sp.csr_array


def _is_invertible_diagonal(matrix: sp.csr_array) -> bool:
    return bool(matrix.count_nonzero() == np.count_nonzero(matrix.diagonal()) == matrix.shape[0])


class Matrices:
    """A, B and C of  A u⁺ = B u + C u⁻ + forcing: see `course.engine.scheme`."""

    ragged = False  # whether the nodes are numbered in strips of unequal length: see `stencil.pack`

    def __init__(
        self,
        B: Matrix,
        C: Matrix | None = None,
        A: Matrix | None = None,
        *,
        fs: int = 44100,
        weights: ArrayLike = 1.0,
        rigid: ArrayLike | None = None,
    ) -> None:
        self.B = require.square("B", B)
        self.size = n = self.B.shape[0]
        self.C = require.square("C", -sp.eye_array(n) if C is None else C, n)
        self.A = require.square("A", sp.eye_array(n) if A is None else A, n)
        self.fs = require.sample_rate(fs)
        self.weights = require.vector("weights", weights, n)
        if (self.weights <= 0).any():
            require.refuse("weights", weights, "positive")
        self.rigid = np.zeros((n, 0))
        if rigid is not None and np.size(rigid):  # made orthonormal under the weights
            root = np.sqrt(self.weights)[:, None]
            motions = require.matrix("rigid.T", np.transpose(rigid), n).T.toarray()
            self.rigid = np.linalg.qr(root * motions)[0] / root

    def second_state(self, u0: ArrayLike, velocity: ArrayLike = 0.0) -> Array:
        """The state one step after a displacement and a velocity, to second order in time. Lesson 11.2.

        It is the update at time 0, with u⁻¹ taken from the centred difference (u¹ - u⁻¹)/2k = velocity.

        Args:
            u0: The displacement of each node.
            velocity: The velocity of each node, per second.
        """
        u0 = require.vector("u0", u0, self.size)
        velocity = require.vector("velocity", velocity, self.size)
        rhs = self.B @ u0 - 2 / self.fs * (self.C @ velocity)
        return solve_once(self.A - self.C, rhs)

    def previous_state(self, u0: Array, velocity: Array) -> Array:
        """The u⁻¹ of `second_state`."""
        return self.second_state(u0, velocity) - 2 * velocity / self.fs

    def vibration(self, u: Array) -> Array:
        """A state, less any rigid-body motion."""
        return u - self.rigid @ (self.rigid.T @ (self.weights * u)) if self.rigid.size else u

    def response(self, spread: Array) -> Array:
        """What the force k² `spread` adds to the next state."""
        push = spread / self.divisor / self.fs**2
        if self.solver is not None:
            solve(self.solver, push.copy(), push)
        return push

    def compliance(self, spread: Array) -> float:
        """How far that force moves its own point of contact in one step."""
        return float((self.weights * spread) @ self.response(spread))

    @cached_property
    def forms(self) -> Forms:
        W = sp.diags_array(self.weights)
        A, B, C = W @ self.A, W @ self.B, W @ self.C
        return Forms(mass=(A - C) / 2, stiffness=A - C - B, loss=(A + C) / 2)

    @cached_property
    def packed_forms(self) -> list[Stencils]:
        return [pack(form) for form in self.forms]

    @cached_property
    def solver(self) -> Solver | None:
        """None if the scheme is explicit."""
        return None if _is_invertible_diagonal(self.A) else factor(self.A, self.weights)

    @cached_property
    def divisor(self) -> Array:
        """A diagonal A needs no solver: it is divided out."""
        return self.A.diagonal() if self.solver is None else np.ones(self.size)

    @cached_property
    def _divided(self) -> tuple[sp.csr_array, sp.csr_array]:
        inverse = sp.diags_array(1 / self.divisor)
        return inverse @ self.B, inverse @ self.C

    @cached_property
    def update(self) -> Stencils:
        """B u + C u⁻, over the divisor."""
        return pack(*self._divided, ragged=self.ragged)

    @cached_property
    def rectangle(self) -> several_steps.Rectangle | None:
        """The grid, if this is a five-point scheme on a rectangle, which has a faster sweep."""
        return several_steps.recognise(*self._divided) if self.solver is None else None
