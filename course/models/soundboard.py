"""A plate with strings tied to it (12.36), which takes every kind of excitation at once. Lesson 12.7.

Plate and strings each take a step as if alone. The force F at a tie then closes the gap between a
string's end and the plate, moving the one by -k²F / (its node's mass) and the other by k² J F.
A tie does no net work, so the whole is stable if each part is. The plate's `edge_order` also sets
the end node's share of the string: a whole interval, as in (12.35), or by default half of one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.analysis.modes import Modes, lowest_modes
from course.engine.events import NEVER, Connection, Displacement, Event, Input, keep_apart
from course.engine.pickups import Listener, Taps, listen_on
from course.engine.scheme import Scheme
from course.engine.solvers.connections import TIE
from course.engine.steppers.base import OUTPUTS, Stepper
from course.engine.steppers.linear import LinearStepper
from course.engine.voice import Voice
from course.excitations.base import Excitation
from course.excitations.players import Bow, Mallet
from course.excitations.shapes import Pluck
from course.grids.base import Grid
from course.models.base import Surface
from course.models.sheet import Sheet
from course.models.strings import OnString, String
from course.parameters import Array

__all__ = ["OnString", "Soundboard", "String"]


class _Part(NamedTuple):
    """The plate or a string."""

    grid: Grid
    scheme: Scheme
    first: int  # its first node in the whole state
    mass: float  # over the plate's
    label: str


@dataclass(frozen=True)
class Soundboard(Surface):
    """A plate with strings tied to it. Lesson 12.7.

    `OnString` moves an excitation or a pickup to a string. By default `play` plucks the first string.

    Args:
        plate: A `Plate` or an `OrthotropicPlate`, held by its edges.
        strings: Any number of `String`s. An end that lies on a fixed edge has a rigid support.

    Limits:
        - The plate must be held by its edges.
        - Two connections (ties, mallets or bows) on one node at one time are refused.
    """

    plate: Sheet
    strings: Sequence[String] = ()

    _outputs = OUTPUTS
    _special = Mallet, Bow

    def __post_init__(self) -> None:
        if not isinstance(self.plate, Sheet) or self.plate.rigid.size:
            allowed = "a Plate or OrthotropicPlate with a clamped edge, or two simply supported ones"
            require.refuse("plate", self.plate, allowed)
        if not (isinstance(self.strings, tuple | list) and all(isinstance(s, String) for s in self.strings)):
            require.refuse("strings", self.strings, "a list of String(...)")
        require.settle(self, strings=tuple(self.strings))
        keep_apart(self._ties)

    @property
    def fs(self) -> int:
        """The plate's sample rate, in Hz."""
        return self.plate.fs

    @property
    def grid(self) -> Grid:
        """That of the plate, which is what frames and modes show."""
        return self.plate.grid

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies in Hz, with the plate's part of each shape. Lesson 12.7.

        Args:
            count: How many.
        """
        M, K, R = (self._tied.T @ form @ self._tied for form in self._scheme.forms)
        found = lowest_modes(M, K, R, self.fs, count)
        return Modes(found.frequencies, found.shapes[:, : self.grid.size], self.grid)

    def _stepper(self, output: str, energy: bool) -> Stepper:
        return LinearStepper(self._scheme, output, energy)

    def _new_voice(self, listen: object, output: str, energy: bool) -> Voice:
        voice = super()._new_voice(listen, output, energy)
        voice.pending.add(self._ties, 0)
        return voice

    def _usual_excitation(self) -> Excitation:
        return OnString(0, 0.2, Pluck(width=0.1)) if self.strings else Pluck()

    def _events(self, excitation: object, steps: int) -> list[Event]:
        part = self._part(excitation)
        moved = self._accepted(excitation.excitation if isinstance(excitation, OnString) else excitation)
        events = [self._placed(event, part) for event in moved.events(part.grid, self.fs, steps)]
        if isinstance(moved, Bow):
            spread = self._embed(part, part.grid.spreading(moved.at) / part.mass)
            moved.require_below(moved.force_limit(self._scheme.compliance(spread), self.fs))
        return events

    def _placed(self, event: Event, part: _Part) -> Event:
        """An event on one part, as one on the whole state."""
        if isinstance(event, Displacement):
            shape = self._tie(self._embed(part, event.now))
            velocity = self._tie(self._embed(part, event.velocity(self.fs)))
            before = self._scheme.previous_state(shape, velocity)
            return Displacement(shape, self._tie(before), event.start)
        spread = self._embed(part, event.spread / part.mass)
        if isinstance(event, Input):
            return event._replace(spread=spread)
        nodes = frozenset(np.flatnonzero(spread).tolist())
        return replace(event, spread=spread, nodes=nodes, label=event.label + part.label)

    @cached_property
    def _parts(self) -> list[_Part]:
        parts = [_Part(self.plate.grid, self.plate.scheme, first=0, mass=1.0, label="")]
        for i, string in enumerate(self.strings):
            line, scheme = string.discretise(self.fs, self.plate.edge_order)
            first = parts[-1].first + parts[-1].scheme.size
            parts.append(_Part(line, scheme, first, string.mass_ratio, f" on string {i}"))
        return parts

    @cached_property
    def _scheme(self) -> Scheme:
        """The plate and then the strings, untied."""
        B, C, A = (sp.block_diag([getattr(part.scheme, name) for part in self._parts]) for name in "BCA")
        weights = np.concatenate([part.scheme.weights for part in self._parts])
        return Scheme(B, C, A, fs=self.fs, weights=weights)

    @cached_property
    def _end_nodes(self) -> list[int]:
        return [part.first + node for part in self._parts[1:] for node in (0, part.scheme.size - 1)]

    @cached_property
    def _ties(self) -> list[Connection]:
        size = sum(part.scheme.size for part in self._parts)
        require.require_memory(64 * len(self.strings) * size, "So many strings", "use fewer")
        ties = []
        for j, node in enumerate(self._end_nodes):
            at = self.strings[j // 2].ends[j % 2]
            spread = self._embed(self._parts[0], self.grid.spreading(at, "ends"))
            spread[node] = -1 / self._scheme.weights[node]
            nodes = frozenset(np.flatnonzero(spread).tolist())
            ties.append(Connection(TIE, spread, 0, NEVER, f"the end of string {j // 2} at {at}", nodes, {}))
        return ties

    @cached_property
    def _tied(self) -> sp.csr_array:
        """The whole state, from all its nodes but the strings' ends."""
        T = sp.eye_array(self._scheme.size, format="lil")
        for node, tie in zip(self._end_nodes, self._ties, strict=True):
            T[[node]] = (self._scheme.weights * tie.spread)[None]
        return T.tocsr()[:, np.delete(np.arange(self._scheme.size), self._end_nodes)]

    def _tie(self, state: Array) -> Array:
        return self._tied @ np.delete(state, self._end_nodes)

    def _part(self, item: object) -> _Part:
        if not isinstance(item, OnString):
            return self._parts[0]
        if item.string >= len(self.strings):
            require.refuse("string", item.string, f"below {len(self.strings)}, the number of strings")
        return self._parts[item.string + 1]

    def _embed(self, part: _Part, values: Array) -> Array:
        return np.pad(values, (part.first, self._scheme.size - part.first - len(values)))

    def _listener(self, listen: object) -> Listener:
        items = list(listen) if isinstance(listen, tuple | list) else [listen]
        if not any(isinstance(item, OnString) for item in items):
            return super()._listener(listen)
        parts = [self._part(item) for item in items]
        places = [(item.at, 0.0) if isinstance(item, OnString) else item for item in items]
        ears = [listen_on(part.grid, [place]) for part, place in zip(parts, places, strict=True)]

        def taps(times: Array) -> Taps:
            each = [ear.moving(times) if ear.moving else ear.taps for ear in ears]
            nodes = np.broadcast_arrays(
                *(part.first + one.nodes for part, one in zip(parts, each, strict=True))
            )
            weights = np.broadcast_arrays(*(one.weights for one in each))
            return Taps(np.concatenate(nodes, axis=1).copy(), np.concatenate(weights, axis=1).copy())

        is_moving = any(ear.moving for ear in ears)
        return Listener(taps(np.zeros(1)), isinstance(listen, OnString), taps if is_moving else None)
