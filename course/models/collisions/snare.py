"""The whole snare drum (§8.4): a mallet, two heads on a rigid shell, the air, and wires. Lesson B.8.

The mallet is that of struck.py, the wires those of wire.py, and air.py gives the coupling and its
stability bound. The paper gives no dimensions or materials for the drum: the defaults are ours.
"""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.contact import Contact
from course.models.collisions.air import DENSITY, Air
from course.models.collisions.bodies import Head, HeadGrid, String, StringGrid, point_mass, require_kind
from course.models.collisions.struck import LONE, MALLET_FELT, approach, settle_striker
from course.models.collisions.system import Resonant, System, Touch, channels, side_by_side
from course.models.collisions.wire import WIRE_CONTACT, lay_wires, settle_wire
from course.parameters import Array
from course.take import Take


@dataclass(frozen=True)
class SnareDrum(Resonant):
    """Two circular heads `depth` metres apart, in a box of air that reaches `margin` metres further.

    So many `wires` lie along x under the lower head, `spacing` metres apart; `wires=0` is snares off.
    With `lower=None` the bottom is rigid, as in a kettledrum. `contact`, `mass`, `at` and `width` are
    the mallet's, as in `StruckMembrane`. Only the walls of the box lose energy by default.
    """

    upper: Head = Head(size=0.356, density=0.26, tension=3000, shape="circle")
    lower: Head | None = Head(size=0.356, density=0.1, tension=1500, shape="circle")
    wire: String = String(length=0.3, density=0.004, tension=30, radius=3e-4)
    _: KW_ONLY
    wires: int = 12
    spacing: float = 0.01
    ends: str = "attached"
    gap: float = 0.0
    wire_contact: Contact = WIRE_CONTACT
    depth: float = 0.14
    margin: float = 0.15
    contact: Contact = MALLET_FELT
    mass: float = 0.028
    at: tuple[float, float] = (0.4, 0.56)
    width: float = 0.0
    fs: int = 44100

    def __post_init__(self) -> None:
        for name, head in self._heads.items():
            require_kind(name, head, Head)
            if (head.shape, head.size) != ("circle", self.upper.size):
                require.refuse(name, head, f"a Head with shape='circle' and size={self.upper.size:g}")
        require_kind("wire_contact", self.wire_contact, Contact)
        settle_striker(self)
        settle_wire(self)
        require.settle(
            self,
            wires=require.whole("wires", self.wires, 0, 0 if self.lower is None else 42),
            spacing=require.number("spacing", self.spacing, 0, 1),
            depth=require.positive("depth", self.depth, 10),
            margin=require.positive("margin", self.margin, 10),
            at=require.pair("at", self.at),
            width=require.number("width", self.width, 0, self.upper.size),
        )
        self._parts  # noqa: B018 - refuse an impossible drum now, not at the first note

    @property
    def _heads(self) -> dict[str, Head]:
        return {"upper": self.upper} | ({} if self.lower is None else {"lower": self.lower})

    @cached_property
    def air(self) -> Air:
        """The box: its `shape` in cells, their side `h`, and their centres `x` (also y) and `z`."""
        return Air(self.upper.size, self.depth, self.margin, self.fs)

    @cached_property
    def _grids(self) -> list[HeadGrid]:
        return [head.grid(self.fs, reserve=DENSITY * self.air.h) for head in self._heads.values()]

    @property
    def grid(self) -> HeadGrid:
        return self._grids[0]

    @cached_property
    def _wire(self) -> StringGrid:
        return self.wire.grid(self.fs)

    @cached_property
    def _parts(self) -> tuple[System, dict[str, sp.csr_array]]:
        """The system, and the map from its state to the nodes of each part."""
        grids = dict(zip([f"{name} head" for name in self._heads], self._grids, strict=True))
        spreads = {name: grid.spread for name, grid in grids.items()}
        if self.wires:
            spreads["wires"] = sp.block_diag([self._wire.spread] * self.wires)
        maps = dict(zip([*spreads, "mallet"], side_by_side(*spreads.values(), LONE), strict=True))
        bodies = {"mallet": point_mass(self.mass).placed(maps["mallet"])}
        bodies |= {name: grid.body.placed(maps[name]) for name, grid in grids.items()}
        struck = self.grid.reading("at", self.at, self.width) @ maps["upper head"] - maps["mallet"]
        touches = {"": Touch(self.contact, struck)}
        if self.wires:
            places = 0.5 + (np.arange(self.wires) - (self.wires - 1) / 2) * self.spacing / self.upper.size
            bodies["wires"], touches["wire"], maps["wires"] = lay_wires(
                self, self.wire_contact, self._grids[1], maps["lower head"], self._wire, places, maps["wires"]
            )
        areas = sp.vstack([self.air.areas(grid) @ maps[name] for name, grid in grids.items()], format="csr")
        unstable = self.wire.allow_unstable or any(head.allow_unstable for head in self._heads.values())
        return System(self.fs, bodies, touches, unstable=unstable, air=self.air, areas=areas), maps

    def outline(self, state: Array) -> dict[str, tuple[Any, Any]]:
        """Each part about its own rest height: the upper head under the mallet, and the middle wire."""
        maps = self._parts[1]
        u, mallet = state[: maps["mallet"].shape[1]], [(self.at[0] - 0.5) * self.upper.size]
        curves = {"upper head": self.grid.section(u, self.at[1]), "mallet": (mallet, u[-1:])}
        if self.lower is not None:
            y = 0.5 + (self.spacing / self.upper.size / 2 if self.wires % 2 == 0 < self.wires else 0.0)
            curves["lower head"] = self._grids[1].section(u[self.grid.spread.shape[1] :], y)
        if self.wires:
            wire = (maps["wires"] @ u).reshape(self.wires, -1)[self.wires // 2]
            curves["wire"] = self._wire.x - self.wire.length / 2, wire - self.gap
        return curves

    def surface(self, state: Array) -> tuple[Array, Array, Array]:
        return self.grid.surface(state)

    def pressure(self, state: Array) -> Array:
        """The pressure in Pa in every cell of the air, from a frame."""
        return state[-self.air.size :].reshape(self.air.shape)

    def play(
        self,
        speed: float = 2.0,
        *,
        seconds: float = 0.3,
        listen: Any = (0.1, 0.05, 0.05),
        energy: bool = False,
        frames: Any = 0,
    ) -> Take:
        """Strike at `speed` m/s, and record the pressure in Pa at `listen`, or at a list of such points.

        A point is (x, y, z) in metres from the centre of the upper head. The signals are the mallet's
        "force", "overlap" and "position", the mean height of the "upper head" and the "lower head", and
        the whole "wire force" and deepest "wire overlap".
        """
        (system, maps), (places, mono) = self._parts, channels(listen, 3)
        heard = [self.air.microphone(place) for place in places]
        probes = {name: P.sum(axis=0) / P.nnz for name, P in maps.items() if name.endswith("head")}
        probes["position"] = maps["mallet"]
        start = approach(-maps["mallet"], speed, self.fs)
        return system.run(start, heard, mono, probes, self, seconds, energy, frames)
