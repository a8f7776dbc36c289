"""A plate with strings tied to it (12.36), which takes every kind of excitation at once. Lesson 12.7.

Plate and strings each take a step as if alone. The force F at a tie then closes the gap between a
string's end and the plate, moving the one by -k²F / (its node's mass) and the other by k² J F.
A tie does no net work, so the whole is stable if each part is. The plate's `edge_order` also sets
the end node's share of the string: a whole interval, as in (12.35), or by default half of one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.analysis.modes import HasModes, Modes, lowest_modes
from course.engine.connected import ConnectedScheme, Connection
from course.engine.connections import TIE
from course.engine.loop import Taps
from course.engine.ports import Listener
from course.engine.scheme import Scheme
from course.grids.base import Grid
from course.models.excitation import Pluck
from course.models.linear import count_steps, excite, frame_steps, listen_on
from course.models.players import Bow, Mallet, keep_apart
from course.models.sheet import Sheet, describe
from course.models.strings import OnString, String
from course.parameters import Array
from course.take import Take

__all__ = ["OnString", "Soundboard", "String"]


@dataclass(frozen=True)
class Soundboard(HasModes):
    """A `Plate` or `OrthotropicPlate`, held by its edges, and any number of `String`s.

    An end of a string may lie on a fixed edge, which makes a rigid support for it.
    """

    plate: Sheet
    strings: Sequence[String] = ()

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
        return self.plate.fs

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies, with the plate's part of each shape."""
        engine, T, grid = self._engine, self._tied, self.plate.grid
        A, B, C = (T.T @ sp.diags_array(engine.weights) @ X @ T for X in (engine.A, engine.B, engine.C))
        found = lowest_modes((A - C) / 2, A - B - C, (A + C) / 2, self.fs, count)
        return Modes(found.frequencies, found.shapes[:, : grid.size], grid)

    def play(
        self,
        *excitations: Any,
        seconds: float = 1.0,
        listen: Any = (0.7, 0.6),
        output: str = "displacement",
        energy: bool = False,
        frames: Any = 0,
    ) -> Take:
        """As `Plate.play`, where `OnString` moves an excitation or a pickup to a string.

        By default the first string is plucked. Frames show the plate.
        """
        fs, engine, energy = self.fs, self._engine, require.flag("energy", energy)
        steps, labelled, inputs = count_steps(seconds, fs), list(self._ties), []
        listener, shots = self._listener(listen), frame_steps(frames, steps, fs)
        require.require_memory(16 * len(excitations) * engine.size, "So many excitations", "use fewer")
        u0, v0, bows = np.zeros(engine.size), np.zeros(engine.size), []
        for item in excitations or [OnString(0, 0.2, Pluck(width=0.1)) if self.strings else Pluck()]:
            part, item = self._part(item), item.excitation if isinstance(item, OnString) else item
            grid, mass = self._parts[part][0], self.strings[part - 1].mass_ratio if part else 1.0
            if isinstance(item, Mallet | Bow):
                spread = self._embed(part, grid.spreading(item.at) / mass)
                label = describe(item) + (f" on string {part - 1}" if part else "")
                labelled.append((label, item.connection(spread, fs)))
                bows += [(item, spread)] if isinstance(item, Bow) else []
            else:
                u, v, forces = excite(grid, [item], fs, steps)
                u0, v0 = u0 + self._embed(part, u), v0 + self._embed(part, v)
                inputs += [force._replace(spread=self._embed(part, force.spread / mass)) for force in forces]
        connections = keep_apart(labelled)
        for bow, spread in bows:
            bow.require_below(bow.force_limit(engine.give(spread), fs))

        def tie(state: Array) -> Array:
            return self._tied @ np.delete(state, self._end_nodes)

        first = tie(engine.second_state(tie(u0), tie(v0)) - 2 * v0 / fs), tie(u0)
        take = engine.perform(steps, first, listener, inputs, connections, output, energy, shots)
        return self.plate._own_frames(take)

    @cached_property
    def _parts(self) -> list[tuple[Grid, Scheme]]:
        lines = (string.discretise(self.fs, self.plate.edge_order) for string in self.strings)
        return [(self.plate.grid, self.plate.scheme), *lines]

    @cached_property
    def _starts(self) -> list[int]:
        return np.cumsum([0] + [scheme.size for _, scheme in self._parts]).tolist()

    @cached_property
    def _end_nodes(self) -> list[int]:
        return [
            node for i in range(1, len(self._parts)) for node in (self._starts[i], self._starts[i + 1] - 1)
        ]

    @cached_property
    def _engine(self) -> ConnectedScheme:
        B, C, A = (sp.block_diag([getattr(scheme, name) for _, scheme in self._parts]) for name in "BCA")
        weights = np.concatenate([scheme.weights for _, scheme in self._parts])
        return ConnectedScheme(B, C, A, fs=self.fs, weights=weights)

    @cached_property
    def _ties(self) -> list[tuple[str, Connection]]:
        require.require_memory(64 * len(self.strings) * self._starts[-1], "So many strings", "use fewer")
        ties = []
        for j, node in enumerate(self._end_nodes):
            at = self.strings[j // 2].ends[j % 2]
            spread = self._embed(0, self.plate.grid.spreading(at, "ends"))
            spread[node] = -1 / self._engine.weights[node]
            ties.append((f"the end of string {j // 2} at {at}", Connection(TIE, spread, 0, 2**62)))
        return ties

    @cached_property
    def _tied(self) -> sp.csr_array:
        """The whole state, from all its nodes but the strings' ends."""
        weights, T = self._engine.weights, sp.eye_array(self._starts[-1], format="lil")
        for node, (_, tie) in zip(self._end_nodes, self._ties, strict=True):
            T[[node]] = (weights * tie.spread)[None]
        return T.tocsr()[:, np.delete(np.arange(len(weights)), self._end_nodes)]

    def _part(self, item: Any) -> int:
        """0 for the plate, and one more than its number for a string."""
        if isinstance(item, OnString) and item.string >= len(self.strings):
            require.refuse("string", item.string, f"below {len(self.strings)}, the number of strings")
        return item.string + 1 if isinstance(item, OnString) else 0

    def _embed(self, part: int, values: Array) -> Array:
        return np.pad(values, (self._starts[part], self._starts[-1] - self._starts[part + 1]))

    def _listener(self, listen: Any) -> Listener:
        many = isinstance(listen, tuple | list) and any(isinstance(item, OnString) for item in listen)
        if not (many or isinstance(listen, OnString)):
            return listen_on(self.plate.grid, listen)
        channels = []
        for item in listen if many else [listen]:
            part = self._part(item)
            ear = listen_on(self._parts[part][0], [(item.at, 0.0) if part else item])
            channels.append((self._starts[part], ear.taps))

        def taps(times: Array) -> Taps:
            found = [(start + (each := ear(times)).nodes, each.weights) for start, ear in channels]
            return Taps(
                *(
                    np.concatenate(np.broadcast_arrays(*side), axis=1).copy()
                    for side in zip(*found, strict=True)
                )
            )

        return Listener(taps, not many)
