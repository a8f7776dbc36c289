"""Bodies joined by contacts. Every system but the reed is one of these. Lessons B.3 and B.7.

    mass δtt u = -stiffness u - drag δt· u - viscosity δt- u - Gᵀ f,        η = G u + offset

The same G measures the overlaps and spreads the forces, so the forces do exactly the work that the
contacts store. They enter the contact equation through M = k² G (mass + k drag/2)⁻¹ Gᵀ.
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee

from course import parameters as require
from course.analysis.modes import HasModes, Modes
from course.engine.blocks import flush_tiny
from course.engine.contact import Contact, banded, workspace
from course.engine.stencil import aligned_zeros, pack, pack_rows
from course.engine.tape import Tape
from course.models.collisions.air import Air, no_air
from course.models.collisions.bodies import Body, HeadGrid, StringGrid
from course.models.collisions.loop import Machine, advance
from course.models.linear import count_steps, frame_steps
from course.parameters import Array
from course.take import Energy, Take

RUNAWAY_SPEED = 1e4  # m/s; nothing here is struck at more than 100


class Touch(NamedTuple):
    """Contacts that share a law. Each stands for `length` metres of string, or 1 for a point."""

    law: Contact
    G: Any
    offset: Any = 0.0
    length: float = 1.0


def side_by_side(*spreads: Any) -> list[sp.csr_array]:
    """Maps from one long state to the nodes of several bodies, given each one's map from its own part."""
    whole, ends = sp.block_diag(spreads, format="csr"), np.cumsum([0, *(P.shape[0] for P in spreads)])
    return [sp.csr_array(whole[low:high]) for low, high in zip(ends, ends[1:], strict=False)]


def channels(listen: Any, dimensions: int) -> tuple[list[Any], bool]:
    """The places in `listen`, each of so many numbers, and whether it is just one."""
    depth = require.finite_array("listen", listen).ndim
    mono = depth <= (dimensions > 1) or len(listen) == 0
    return [listen] if mono else list(listen), mono


@dataclass(frozen=True, eq=False)
class System:
    """Named `bodies`, all placed in one state, and named contacts. `areas` joins the heads to the `air`."""

    fs: int
    bodies: Mapping[str, Body]
    touches: Mapping[str, Touch]
    explicit: bool = False
    unstable: bool = False
    air: Air | None = None
    areas: Any = None

    @cached_property
    def _whole(self) -> Body:
        return Body(*(sum(parts[1:], parts[0]) for parts in zip(*self.bodies.values(), strict=True)))

    @cached_property
    def _response(self) -> Array:
        return 1 / (self.fs**2 * self._whole.mass + self.fs * self._whole.drag / 2)

    @cached_property
    def _contacts(self) -> tuple[sp.csr_array, Array, Any]:
        """G, the offsets and each contact's group, in an order that keeps the band of M narrow."""
        rows, offsets = [], []
        for touch in self.touches.values():
            G = sp.csr_array(touch.G)
            order = reverse_cuthill_mckee(sp.csr_matrix(abs(G) @ abs(G).T), symmetric_mode=True)
            rows.append(G[order])
            offsets.append(np.broadcast_to(touch.offset, len(order))[order])
        groups = np.repeat(np.arange(len(rows)), [len(part) for part in offsets])
        return sp.vstack(rows, format="csr"), np.concatenate(offsets).astype(float), groups

    @cached_property
    def _machine(self) -> Machine:
        (mass, stiffness, drag, viscosity), k = self._whole, 1 / self.fs
        G, offset, group = self._contacts
        inertia, response = mass + k * drag / 2, sp.diags_array(self._response)
        B = sp.diags_array(2 * mass / inertia) - response @ (stiffness + viscosity / k)
        C = response @ viscosity / k - sp.diags_array((mass - k * drag / 2) / inertia)
        each = [(t.law.K * t.length, t.law.alpha, t.law.beta) for t in self.touches.values()]
        K, alpha, beta = np.array(each)[group].T
        return Machine(
            update=pack(B, C),
            overlap=pack_rows(G),
            offset=offset,
            push=pack_rows(-response @ G.T),
            laws=np.stack([K, alpha, 0 * K]),
            viscous=K * beta / (2 * k),
            lossy=bool(beta.any()),
            band=banded(G @ response @ G.T),
            groups=np.searchsorted(group, np.arange(len(each) + 1)).astype(np.uint64),
            explicit=self.explicit,
            limit=RUNAWAY_SPEED * k if self.explicit or self.unstable else np.inf,
        )

    def _books(self, history: Array) -> Array:
        """A row for each step: the energy of each part, then the loss. `history` begins two steps earlier."""
        n, group, k = len(self._response), self._contacts[2], 1 / self.fs
        u, eta, fields = np.split(history, [n, n + len(group)], axis=1)
        v, centred = (u[2:] - u[1:-1]) / k, (u[2:] - u[:-2]) / (2 * k)
        stored, lost = [], np.zeros(len(v))
        for mass, stiffness, drag, viscosity in self.bodies.values():
            stored.append((v**2 @ mass + np.vecdot(u[2:], u[1:-1] @ stiffness)) / 2)
            lost += k * centred**2 @ drag
            if viscosity.count_nonzero():
                stored[-1] -= k / 4 * np.vecdot(v, v @ viscosity)
                lost += k * np.vecdot(centred, centred @ viscosity)
        stored.append(np.zeros(len(v)))
        for i, (law, _, _, length) in enumerate(self.touches.values()):
            own = eta[:, group == i]
            potential = length * law.potential(own).sum(axis=1)
            stored[-1] += (potential[2:] + potential[1:-1]) / 2
            lost += length * law.beta / (4 * k) * np.vecdot(law.force(own[1:-1]), (own[2:] - own[:-2]) ** 2)
        if self.air is not None:
            in_air, radiated = self.air.books(self.areas, k * v, fields)
            stored.append(in_air)
            lost += radiated
        return np.column_stack([*stored, lost])

    def run(
        self,
        start: tuple[Array, Array],
        listen: Sequence[Any],
        mono: bool,
        probes: Mapping[str, Any],
        view: Any,
        seconds: Any,
        energy: Any,
        frames: Any,
    ) -> Take:
        """Run from the two states `start`. `listen` holds rows of weights on the air, if there is any, or
        else on the state; so do `probes`, on the state. `view` is the model, which can draw the frames.
        """
        fs, air, (G, offset, group) = self.fs, self.air, self._contacts
        steps, energy = count_steps(seconds, fs), require.flag("energy", energy)
        shots, n, cells = frame_steps(frames, steps, fs), G.shape[1], air.size if air else 0
        names = [*self.bodies, "contact", *(["air"] if air else [])]
        width = len(listen) + len(probes)
        columns = width + 4 * len(self.touches) + 4 * energy * (len(names) + 1)
        tape = Tape(steps, fs, width, shots, n + cells, columns)

        heard = sp.vstack([sp.csr_array(row.reshape(1, -1)) for row in listen], format="csr")
        coupling = air.coupling(self.areas, self._response, heard) if air else no_air()
        rows = [sp.csr_array(row.reshape(1, -1)) for row in probes.values()]
        pickups = sp.vstack([sp.csr_array((len(listen), n)) if air else heard, *rows], format="csr")
        machine = self._machine._replace(laws=self._machine.laws.copy())
        state: Any = tuple(aligned_zeros(3, n))
        fields: Any = tuple(aligned_zeros(2, cells))
        state[0][:], state[1][:] = start
        overlaps, work = np.array([G @ u + offset for u in start]), workspace(machine.band)

        out, contacts = tape.audio, np.zeros((steps, len(self.touches), 2))
        out[0] = pickups @ start[0]
        contacts[0, :, 1] = [overlaps[0, group == i].max() for i in range(len(self.touches))]
        history = np.hstack([start, overlaps, fields])
        books = np.zeros((steps * energy, len(names) + 1))
        if energy:
            books[0, :-1] = self._books(history[[1, 0, 1]])[0, :-1]
        tape.keep(0, np.append(start[0], fields[0]))
        done, taps = 1, pack_rows(pickups)
        effort = (n + cells + 50 * len(offset)) * (20 if energy else 1)
        for first, stop in tape.blocks(effort, first=1):
            tape.keep(first, np.append(state[1], fields[1] - fields[0]))
            history = np.vstack([history[-2:], np.zeros(((stop - first) * energy, history.shape[1]))])
            records = out[first:stop], contacts[first:stop], history[2:]
            taken, state, fields = advance(machine, coupling, taps, state, overlaps, fields, work, *records)
            done += taken
            if energy and taken:
                books[first:done] = self._books(history[: taken + 2])
            if done < stop:
                tape.stop(done)
            flush_tiny(*state[:2], *fields)

        done = tape.done
        audio = out[:done, : len(listen)]
        audio = np.diff(audio, axis=0, prepend=0.0) if air else audio
        signals = dict(zip(probes, out[:done, len(listen) :].T, strict=True))
        for i, name in enumerate(self.touches):
            signals[f"{name} force".strip()], signals[f"{name} overlap".strip()] = contacts[:done, i].T
        *parts, lost = books[:done].T
        balance = Energy(dict(zip(names, parts, strict=True)), lost.cumsum(), 0 * lost) if energy else None
        return tape.take(mono, audio=audio, energy=balance, signals=signals, grid=view)


class Resonant(HasModes):
    """A model whose main part is a string or a head, on `grid`."""

    fs: int

    @property
    @abstractmethod
    def grid(self) -> StringGrid | HeadGrid: ...

    @abstractmethod
    def outline(self, state: Array) -> dict[str, tuple[Any, Any]]:
        """A frame seen from the side: (x, height) in metres for each part."""

    def modes(self, count: int = 10) -> Modes:
        """The scheme's lowest modes for that part alone, with nothing touching it."""
        return self.grid.body.placed(self.grid.spread).modes(self.fs, count)._replace(grid=self.grid)
