"""The linear two-step scheme  A u⁺ = B u + C u⁻ + forcing,  for any matrices.

With M = (A - C)/2, R = (A + C)/2 and K = 2M - B the same update reads

    M (u⁺ - 2u + u⁻) + R (u⁺ - u⁻) + K u = forcing:

a mass, a loss and a stiffness. If the three are symmetric under the nodes' weights, then

    H = ( <u⁺ - u, M (u⁺ - u)> + <u⁺, K u> ) / 2k²

changes only by what R takes and the forcing gives. Lesson 11.2 explains the simplest case.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from course import parameters as require
from course.analysis.modes import Modes, lowest_modes
from course.engine import loop, wavefront
from course.engine.blocks import blocks, flush_tiny
from course.engine.ports import Input, Inputs, listener_for
from course.engine.solvers import Solver, factor, solve
from course.engine.stencil import Stencils, aligned_zeros, pack
from course.parameters import Array
from course.take import Energy, Frames, Take

RUNAWAY = 1e4  # a stable scheme never moves a node this many times further than it was pushed


def _square(name: str, value: Any, n: int | None = None) -> sp.csr_array:
    matrix = require.matrix(name, value, n)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} has shape {matrix.shape}, but it must be square")
    return matrix


def _is_diagonal(matrix: sp.csr_array) -> bool:
    return bool(matrix.count_nonzero() == np.count_nonzero(matrix.diagonal()))


class Scheme:
    """A u⁺ = B u + C u⁻ + forcing, run by the compiled loop. By default A = I and C = -I.

    The matrices may be dense or sparse. `weights` are the nodes' areas in the inner product (1 by
    default); only energy and modes use them. The columns of `rigid` are motions that meet no
    stiffness. They make no sound and would drown it in drift, so runs and modes leave them out.
    """

    def __init__(
        self, B: Any, C: Any = None, A: Any = None, *, fs: int = 44100, weights: Any = 1.0, rigid: Any = None
    ) -> None:
        self.B = _square("B", B)
        self.size = n = self.B.shape[0]
        self.C = _square("C", -sp.eye_array(n) if C is None else C, n)
        self.A = _square("A", sp.eye_array(n) if A is None else A, n)
        self.fs = require.sample_rate(fs)
        self.weights = require.vector("weights", weights, n)
        if (self.weights <= 0).any():
            require.refuse("weights", weights, "positive")
        self.rigid = np.zeros((n, 0))
        if rigid is not None and np.size(rigid):
            root = np.sqrt(self.weights)[:, None]
            self.rigid = (
                np.linalg.qr(root * require.matrix("rigid.T", np.transpose(rigid), n).T.toarray())[0] / root
            )

    def frequencies(self, count: int = 10) -> Array:
        """The lowest modal frequencies of the scheme, in Hz, ascending."""
        return self.modes(count).frequencies

    def modes(self, count: int = 10) -> Modes:
        """The lowest modes: their frequencies, and their shapes as vectors."""
        return lowest_modes(*self._symmetric_form, self.fs, count, skip=self.rigid.shape[1])

    def run(
        self,
        steps: int,
        u0: Any = 0.0,
        u1: Any = None,
        *,
        listen: Any,
        inputs: Sequence[Input] = (),
        energy: bool = False,
        frames: Any = (),
    ) -> Take:
        """Run from the states `u0` at time 0 and `u1` one step later, and record `steps` samples.

        Without `u1` the scheme is released from rest. Sample n is `listen` applied to the state at
        time n: a node's number, a vector of weights, or a matrix with one row for each channel.
        `frames` are the steps at which to keep the whole state.
        """
        steps, energy = require.whole("steps", steps, 1), require.flag("energy", energy)
        listener, mono = listener_for(listen, self.size)
        taps = listener(np.zeros(1))
        channels = taps.nodes.shape[1]
        shots = {require.whole("frames", step, 0, steps - 1) for step in np.atleast_1d(frames)}
        size = 8 * (steps * (channels + 8 * energy) + 2 * (len(shots) + len(inputs)) * self.size)
        require.require_memory(size, f"A run of {steps:,} steps", "ask for fewer seconds or frames")

        update, solver, divisor = self._compiled
        drive = Inputs(inputs, self.size, lambda spread: self._vibration(spread) / divisor)
        old, u, new, scratch = aligned_zeros(4, self.size)
        u0 = require.vector("u0", u0, self.size)
        old[:] = self._vibration(u0)
        u[:] = self._vibration(self.second_state(u0) if u1 is None else require.vector("u1", u1, self.size))
        forcing = drive.block(0, 1)
        kick = forcing.samples[0] @ forcing.spread
        if solver is not None:
            solve(solver, kick.copy(), kick)
        u += kick

        audio, books = np.zeros((steps, channels)), np.zeros((steps if energy else 0, 4))
        ledger = self._ledger if energy else None
        loop.read_out(taps, 0, old, audio)
        if ledger is not None:
            loop.account(ledger, forcing, 0, u, old, u, books[0])  # old = new: nothing lost or given yet
        kept = [old.copy()] if 0 in shots else []
        state, done, blew_up = (old, u, new), 1, False
        limit = RUNAWAY * (abs(u).max() + abs(old).max())
        reach = abs(drive.spread).max(axis=1, initial=0) / (1 if solver is None else abs(self.A).max())

        work = self.size * (1 if solver is None else 30) * (5 if energy else 1)
        for start, stop in blocks(steps, work, first=1, cuts=shots):
            if start in shots:
                kept.append(state[1].copy())
            forcing, taps = drive.block(start, stop), listener(np.arange(start, stop) / self.fs)
            limit += RUNAWAY * abs(forcing.samples).sum(axis=0) @ reach
            records = audio[start:stop], books[start:stop]
            plain = not (energy or forcing.samples.any()) and len(taps.nodes) == 1 and stop - start > 50
            if plain and self._rectangle is not None:
                wavefront.advance(self._rectangle, taps, *state[:2], records[0])
                done = stop
            else:
                taken, blew_up, state = loop.advance(
                    update, solver, ledger, forcing, taps, state, scratch, limit, start, *records
                )
                done += taken
            if blew_up:
                done = start + int(np.isfinite(audio[start:done]).all(axis=1).cumprod().sum())
                break
            for level in state[:2]:
                level[:] = self._vibration(level)  # round-off must not set it drifting
            flush_tiny(*state[:2])

        return Take(
            audio[:done, 0] if mono else audio[:done],
            self.fs,
            energy=self._energy(books[:done]) if energy else None,
            frames=Frames(np.array(sorted(shots)[: len(kept)]) / self.fs, np.array(kept)) if kept else None,
            blew_up_at=done / self.fs if blew_up else None,
        )

    def second_state(self, u0: Array, velocity: Any = 0.0) -> Array:
        """The state one step after displacement `u0` and `velocity`, to second order in time.

        It is the update at time 0, with u⁻¹ taken from the centred difference (u¹ - u⁻¹)/2k = velocity.
        """
        u0, velocity = require.vector("u0", u0, self.size), require.vector("velocity", velocity, self.size)
        rhs, mass = self.B @ u0 - 2 / self.fs * (self.C @ velocity), self.A - self.C
        if _is_diagonal(mass) and mass.diagonal().all():
            return rhs / mass.diagonal()
        return spsolve(mass.tocsc(), rhs)

    def _vibration(self, u: Array) -> Array:
        return u - self.rigid @ (self.rigid.T @ (self.weights * u)) if self.rigid.size else u

    @cached_property
    def _compiled(self) -> tuple[Stencils, Solver | None, Array]:
        """The update and its solver. A diagonal A is divided out instead, and returned as the divisor."""
        if not _is_diagonal(self.A) or not self.A.diagonal().all():
            return pack(self.B, self.C), factor(self.A, self.weights), np.ones(self.size)
        inverse = sp.diags_array(1 / self.A.diagonal())
        return pack(inverse @ self.B, inverse @ self.C), None, self.A.diagonal()

    @cached_property
    def _rectangle(self) -> wavefront.Rectangle | None:
        if not _is_diagonal(self.A):
            return None
        inverse = sp.diags_array(1 / self.A.diagonal())
        return wavefront.recognise(inverse @ self.B, inverse @ self.C)

    @cached_property
    def _symmetric_form(self) -> tuple[sp.csr_array, sp.csr_array, sp.csr_array]:
        """M, K and R, weighted."""
        W = sp.diags_array(self.weights)
        A, B, C = W @ self.A, W @ self.B, W @ self.C
        return (A - C) / 2, A - C - B, (A + C) / 2

    @cached_property
    def _ledger(self) -> loop.Ledger:
        mass, stiffness, loss = map(pack, self._symmetric_form)
        return loop.Ledger(mass, stiffness, loss, self.weights * self._compiled[2], np.zeros((2, self.size)))

    def _energy(self, books: Array) -> Energy:
        kinetic, potential, lost, supplied = books.T * (self.fs**2 / 2)
        return Energy({"kinetic": kinetic, "potential": potential}, lost.cumsum(), supplied.cumsum())
