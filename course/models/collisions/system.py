"""Bodies joined by contacts. Every system but the reed is one of these. Lessons B.3 and B.7.

    mass δtt u = -stiffness u - drag δt· u - viscosity δt- u - Gᵀ f,        η = G u + offset

The same G measures the overlaps and spreads the forces, so the forces do exactly the work that the
contacts store. They enter the contact equation through M = k² G (mass + k drag/2)⁻¹ Gᵀ.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import reverse_cuthill_mckee

from course import parameters as require
from course.analysis.modes import HasModes, Modes
from course.engine.contact import Contact
from course.engine.events import Displacement, Event, Input
from course.engine.pickups import Listener, listen_by
from course.engine.solvers.contact import Laws, banded
from course.engine.steppers.air import no_air
from course.engine.steppers.base import Balance, Stepper
from course.engine.steppers.collisions import CollisionStepper, Mechanics
from course.engine.sweeps.stencil import apply, pack, pack_rows
from course.grids.line import Line, Square
from course.models.base import Model
from course.models.body import Body
from course.models.collisions.air import Air
from course.models.collisions.bodies import Head, String
from course.parameters import Array, Integers
from course.take import Frames

RUNAWAY_SPEED = 1e4  # m/s; nothing here is struck at more than 100
Outline = dict[str, tuple[ArrayLike, ArrayLike]]  # x and the height, in metres, for each part


class Touch(NamedTuple):
    """Contacts that share a law. Each stands for `length` metres of string, or 1 for a point."""

    law: Contact
    G: sp.csr_array
    offset: Array | float = 0.0
    length: float = 1.0


class _Contacts(NamedTuple):
    G: sp.csr_array
    offset: Array
    group: Integers  # the number of each one's `Touch`


def side_by_side(**spreads: sp.csr_array) -> dict[str, sp.csr_array]:
    """Maps from one long state to the nodes of several bodies, given each one's map from its own part."""
    whole = sp.block_diag(list(spreads.values()), format="csr")
    ends = pairwise(np.cumsum([0, *(P.shape[0] for P in spreads.values())]))
    return {name: sp.csr_array(whole[low:high]) for name, (low, high) in zip(spreads, ends, strict=True)}


@dataclass(frozen=True, eq=False)
class System:
    """Named `bodies`, all placed in one state, and named contacts.

    `maps` lead from the state to each body's nodes, and `probes` to further signals. If there is a "position"
    among those, the last node is a striker. `areas` joins the heads to the `air`.
    """

    fs: int
    maps: Mapping[str, sp.csr_array]
    bodies: Mapping[str, Body]
    touches: Mapping[str, Touch]
    probes: Mapping[str, sp.csr_array] = field(default_factory=dict)
    explicit: bool = False
    unstable: bool = False
    air: Air | None = None
    areas: sp.csr_array | None = None

    @cached_property
    def whole(self) -> Body:
        return Body(*(sum(parts[1:], parts[0]) for parts in zip(*self.bodies.values(), strict=True)))

    @cached_property
    def _contacts(self) -> _Contacts:
        """In an order that keeps the band of M narrow."""
        rows, offsets = [], []
        for touch in self.touches.values():
            G = sp.csr_array(touch.G)
            order = reverse_cuthill_mckee(sp.csr_matrix(abs(G) @ abs(G).T), symmetric_mode=True)
            rows.append(G[order])
            offsets.append(np.broadcast_to(touch.offset, len(order))[order])
        group = np.repeat(np.arange(len(rows)), [len(part) for part in offsets])
        return _Contacts(sp.vstack(rows, format="csr"), np.concatenate(offsets).astype(float), group)

    @cached_property
    def _mechanics(self) -> Mechanics:
        k = 1 / self.fs
        G, offset, group = self._contacts
        response = sp.diags_array(self.whole.response(self.fs))
        each = [(t.law.K * t.length, t.law.alpha, t.law.beta) for t in self.touches.values()]
        K, alpha, beta = np.array(each)[group].T.copy()
        return Mechanics(
            update=pack(*self.whole.update(self.fs)),
            overlap=pack_rows(G),
            offset=offset,
            push=pack_rows(-response @ G.T),
            laws=Laws(K, alpha, np.zeros_like(K)),
            viscous=K * beta / (2 * k),
            lossy=bool(beta.any()),
            band=banded(G @ response @ G.T),
            groups=np.searchsorted(group, np.arange(len(each) + 1)).astype(np.uint64),
            probes=pack_rows(sp.vstack([*self.probes.values(), 0 * G[:1]], "csr")[:-1].sorted_indices()),
            explicit=self.explicit,
            limit=RUNAWAY_SPEED * k if self.explicit or self.unstable else np.inf,
        )

    def stepper(self, energy: bool) -> CollisionStepper:
        response = self.whole.response(self.fs)
        return CollisionStepper(
            self._mechanics,
            self.air.coupling(self.areas, response) if self.air else no_air(len(response)),
            self._contacts.G,
            probes=list(self.probes),
            groups=list(self.touches),
            struck="position" in self.probes,
            balance=self._balance if energy else None,
        )

    def passing_through(self, before: Array, now: Array, following: Array, time: float) -> list[Event]:
        """The events that add these three states in a row, the middle one at `time`."""
        start = round(time * self.fs)
        free = np.zeros_like(now)
        apply(self._mechanics.update, now, before, free)
        return [Displacement(now, before, start), Input(following - free, np.ones(1), start)]

    def _balance(self, history: Array) -> Balance:
        """`history` has a row for each step, and begins two steps earlier."""
        k = 1 / self.fs
        G, _, group = self._contacts
        u, eta, fields = np.split(history, np.cumsum(G.shape[::-1]), axis=1)
        v = (u[2:] - u[1:-1]) / k
        centred = (u[2:] - u[:-2]) / (2 * k)
        parts = {}
        lost = np.zeros(len(v))
        for name, (mass, stiffness, drag, viscosity) in self.bodies.items():
            parts[name] = (v**2 @ mass + np.vecdot(u[2:], u[1:-1] @ stiffness)) / 2
            lost += k * centred**2 @ drag
            if viscosity.count_nonzero():
                parts[name] -= k / 4 * np.vecdot(v, v @ viscosity)
                lost += k * np.vecdot(centred, centred @ viscosity)
        parts["contact"] = np.zeros(len(v))
        for i, (law, _, _, length) in enumerate(self.touches.values()):
            own = eta[:, group == i]
            potential = length * law.potential(own).sum(axis=1)
            parts["contact"] += (potential[2:] + potential[1:-1]) / 2
            lost += length * law.beta / (4 * k) * np.vecdot(law.force(own[1:-1]), (own[2:] - own[:-2]) ** 2)
        if self.air is not None:
            parts["air"], radiated = self.air.energy(self.areas, k * v, fields)
            lost += radiated
        return Balance(parts, lost, np.zeros(len(v)))


class Colliding(Model):
    """A model that is a `System`."""

    @property
    @abstractmethod
    def _system(self) -> System: ...

    @abstractmethod
    def outline(self, state: Array) -> Outline:
        """A frame seen from the side: (x, height) in metres for each part.

        Args:
            state: One of a take's `frames.states`.
        """

    def _stepper(self, output: str, energy: bool) -> Stepper:
        return self._system.stepper(energy)

    def _shown(self, frames: Frames) -> Frames:
        return frames._replace(grid=self)


class Resonant(Colliding, HasModes):
    """A system whose main part is a string or a head, on `grid`. That part leads the state."""

    @property
    @abstractmethod
    def _main(self) -> String | Head: ...

    @property
    @abstractmethod
    def grid(self) -> Line | Square:
        """That of the string or the head."""

    def modes(self, count: int = 10) -> Modes:
        """The scheme's lowest modes for that part alone, with nothing touching it. Lesson B.3.

        Args:
            count: How many.
        """
        body = self._main.body(self.grid).placed(self.grid.spread)
        return body.modes(self.fs, count)._replace(grid=self.grid)

    def _usual_pickup(self) -> object:
        return 0.95 if isinstance(self.grid, Line) else super()._usual_pickup()

    def _listener(self, listen: object) -> Listener:
        places, mono = channels(listen, 1 if isinstance(self.grid, Line) else 2)
        main = next(iter(self._system.maps.values()))
        return listen_by([self.grid.reading("listen", place) @ main for place in places], mono)


def channels(listen: object, dimensions: int) -> tuple[list[object], bool]:
    """The places in `listen`, each of so many numbers, and whether it is just one."""
    places = require.finite_array("listen", listen)
    mono = places.ndim <= (dimensions > 1) or len(places) == 0
    return [listen] if mono else places.tolist(), mono
