"""The whole snare drum (§8.4): a mallet, two heads on a rigid shell, the air, and wires. Lesson B.8.

The mallet is that of struck.py, the wires those of wire.py, and air.py gives the coupling and its
stability bound. The paper gives no dimensions or materials for the drum: the defaults are ours.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.contact import Contact
from course.engine.pickups import Listener, listen_by
from course.excitations.gestures import Stroke
from course.grids.line import Square
from course.models.base import FramesWanted
from course.models.body import point_mass
from course.models.collisions.air import DENSITY, Air
from course.models.collisions.bodies import Head, String, require_kind
from course.models.collisions.struck import LONE, MALLET_FELT, Struck, as_stroke
from course.models.collisions.system import Outline, Resonant, System, Touch, channels, side_by_side
from course.models.collisions.wire import WIRE_CONTACT, Wired
from course.parameters import Array, Point, Position
from course.take import Take

MICROPHONE = 0.1, 0.05, 0.05


@dataclass(frozen=True)
class SnareDrum(Struck, Wired, Resonant):
    """Two round heads on a rigid shell, with a mallet and wires, in a box of air. Lessons B.8 and B.8b.

    Only the walls of the box lose energy by default.

    Args:
        upper: The `Head` that is struck, a circle.
        lower: A `Head` of the same shape and size. None, with `wires=0`, is a kettledrum's rigid bottom.
        wire: The `String` that each wire is.
        wires: How many lie along x under the lower head. 0 is snares off.
        spacing: The distance between two wires, in metres.
        ends: The wires' ends are "fixed" in space or "attached" to the head.
        gap: How far the wires lie under the head, in metres.
        wire_contact: The `Contact` between a wire and the head, per metre of wire.
        depth: The distance between the heads, in metres.
        margin: How far the air reaches beyond the drum, in metres.
        contact: The mallet's `Contact`.
        mass: The mallet's mass, in kg.
        at: Where it strikes, as two fractions of the head's size.
        width: The side of the square that it strikes, in metres. 0 is a point.
        fs: The sample rate, in Hz.

    Limits:
        - The round heads and the shell are staircases.
        - Along its axes, the air carries nothing above about fs/5, and waves at that cutoff die slowly. The
          walls of the box absorb only to first order.
        - The stability bound for a head in air is sufficient, not sharp: no head at its own bound was seen to
          blow up.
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
    at: Position = (0.4, 0.56)
    width: float = 0.0
    fs: int = 44100

    def __post_init__(self) -> None:
        for name, head in self._heads.items():
            require_kind(name, head, Head)
            if (head.shape, head.size) != ("circle", self.upper.size):
                require.refuse(name, head, f"a Head with shape='circle' and size={self.upper.size:g}")
        require_kind("wire_contact", self.wire_contact, Contact)
        super().__post_init__()
        self._settle_wires()
        require.settle_usual(self, "at")
        require.settle(
            self,
            wires=require.whole("wires", self.wires, 0, 0 if self.lower is None else 42),
            spacing=require.number("spacing", self.spacing, 0, 1),
            depth=require.positive("depth", self.depth, 10),
            margin=require.positive("margin", self.margin, 10),
            width=require.number("width", self.width, 0, self.upper.size),
        )
        self._system  # noqa: B018 - refuse an impossible drum now, not at the first note

    @property
    def _heads(self) -> dict[str, Head]:
        return {"upper": self.upper} | ({} if self.lower is None else {"lower": self.lower})

    @cached_property
    def air(self) -> Air:
        """The box: its `shape` in cells, their side `h`, and their centres `x` (also y) and `z`."""
        return Air(self.upper.size, self.depth, self.margin, self.fs)

    @cached_property
    def _grids(self) -> list[Square]:
        return [head.grid(self.fs, reserve=DENSITY * self.air.h) for head in self._heads.values()]

    @property
    def grid(self) -> Square:
        return self._grids[0]

    @property
    def _main(self) -> Head:
        return self.upper

    @cached_property
    def _system(self) -> System:
        grids = {f"{name} head": grid for name, grid in zip(self._heads, self._grids, strict=True)}
        spreads = {name: grid.spread for name, grid in grids.items()}
        if self.wires:
            spreads["wires"] = sp.block_diag([self._wire.spread] * self.wires)
        maps = side_by_side(**spreads, mallet=LONE)
        bodies = {"mallet": point_mass(self.mass).placed(maps["mallet"])}
        for (name, grid), head in zip(grids.items(), self._heads.values(), strict=True):
            bodies[name] = head.body(grid).placed(maps[name])
        struck = self.grid.reading("at", self.at, self.width) @ maps["upper head"] - maps["mallet"]
        touches = {"": Touch(self.contact, struck)}
        if self.wires:
            places = 0.5 + (np.arange(self.wires) - (self.wires - 1) / 2) * self.spacing / self.upper.size
            bodies["wires"], touches["wire"], maps["wires"] = self._lay_wires(
                self.wire_contact, grids["lower head"], maps["lower head"], places.tolist(), maps["wires"]
            )
        means = {name: sp.csr_array(maps[name].sum(axis=0)[None] / maps[name].nnz) for name in grids}
        return System(
            self.fs,
            maps,
            bodies,
            touches,
            probes=means | {"position": maps["mallet"]},
            unstable=any(part.allow_unstable for part in (self.wire, *self._heads.values())),
            air=self.air,
            areas=sp.vstack(
                [self.air.areas(grid) @ maps[name] for name, grid in grids.items()], format="csr"
            ),
        )

    def _usual_pickup(self) -> object:
        return MICROPHONE

    def _listener(self, listen: object) -> Listener:
        places, mono = channels(listen, 3)
        return listen_by([self.air.microphone(place) for place in places], mono)

    def outline(self, state: Array) -> Outline:
        """Each part about its own rest height: the upper head under the mallet, and the middle wire.

        Args:
            state: One of a take's `frames.states`.
        """
        maps = self._system.maps
        u = state[: maps["mallet"].shape[1]]
        mallet = [(self.at[0] - 0.5) * self.upper.size]
        curves: Outline = {"upper head": self.grid.section(u, self.at[1]), "mallet": (mallet, u[-1:])}
        if self.lower is not None:
            y = 0.5 + (self.spacing / self.upper.size / 2 if self.wires % 2 == 0 < self.wires else 0.0)
            curves["lower head"] = self._grids[1].section(u[self.grid.spread.shape[1] :], y)
        if self.wires:
            wire = (maps["wires"] @ u).reshape(self.wires, -1)[self.wires // 2]
            curves["wire"] = self._wire.x - self.wire.length / 2, wire - self.gap
        return curves

    def surface(self, state: Array) -> tuple[Array, Array, Array]:
        """The upper head, as x, y and height in metres.

        Args:
            state: One of a take's `frames.states`.
        """
        return self.grid.surface(state)

    def pressure(self, state: Array) -> Array:
        """The pressure in Pa in every cell of the air.

        Args:
            state: One of a take's `frames.states`.
        """
        return state[-self.air.size :].reshape(self.air.shape)

    def play(
        self,
        speed: float | Stroke = 2.0,
        *later: Stroke,
        seconds: float = 0.3,
        listen: Point | Sequence[Point] = MICROPHONE,
        energy: bool = False,
        frames: FramesWanted = 0,
    ) -> Take:
        """Strike the upper head, and record the pressure in Pa. Lesson B.8.

        The signals are the mallet's "force", "overlap" and "position", the mean height of the "upper head"
        and the "lower head", and the whole "wire force" and deepest "wire overlap".

        Args:
            speed: The mallet's speed in m/s, or a `Stroke`.
            later: More `Stroke`s, each with its `time`.
            seconds: The length of the take.
            listen: (x, y, z) in metres from the centre of the upper head, or a list of such points.
            energy: Whether to record the energy balance.
            frames: Keep the whole state so many times, or at these times in seconds.
        """
        return self._record([as_stroke(speed), *later], seconds, listen, energy, frames)
