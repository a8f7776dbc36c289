"""Wires that rattle against the underside of a head (§8.1 to §8.3). Lesson B.7.

With I the bilinear interpolation from the head's grid to a wire's nodes, η = u - I w - gap. The wire
feels -F and the head (h_s/h_m²) Iᵀ F. An attached end has no unknown of its own: it is I w, and its
half cell of mass goes to the nodes around it, which keeps the two separate stability bounds.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.contact import Contact
from course.engine.events import Event
from course.excitations.gestures import Pull
from course.grids.line import Line, Square, window
from course.models.base import FramesWanted
from course.models.body import Body
from course.models.collisions.bodies import Head, String, require_kind
from course.models.collisions.system import Outline, Resonant, System, Touch, side_by_side
from course.parameters import Array, Position
from course.take import Take

WIRE_CONTACT = Contact(1e10, 1.3)


class Wires(NamedTuple):
    body: Body
    touch: Touch
    nodes: sp.csr_array  # the map from the state to all their nodes, attached ends included


class Wired:
    """A system with one or more of `wire`, `gap` metres under a head, whose `ends` are fixed or attached."""

    wire: String
    ends: str
    gap: float
    fs: int

    def _settle_wires(self) -> None:
        require_kind("wire", self.wire, String)
        require.choice("ends", self.ends, ("fixed", "attached"))
        if self.ends == "attached" and self.wire.ends == "clamped":
            require.refuse("ends", self.ends, "'fixed' for a clamped wire: attached ends are free to turn")
        require.settle(self, gap=require.number("gap", self.gap, 0, 1))

    @cached_property
    def _wire(self) -> Line:
        return self.wire.grid(self.fs)

    def _lay_wires(
        self, law: Contact, head: Square, on_head: sp.csr_array, places: Sequence[float], own: sp.csr_array
    ) -> Wires:
        """Wires along x, centred, at the fractions `places` of y.

        `on_head` and `own` map the state to the head's nodes, and to the moving nodes of all the wires.
        """
        x = 0.5 + (self._wire.x - self.wire.length / 2) / head.length
        try:
            for at, y in product(x[[0, -1]], places):
                head.reading("wire", (at, y))
        except ValueError:
            require.refuse("wire length", self.wire.length, "short enough for every wire to lie on the head")
        along = sp.csr_array(np.array([window(head.N, at) for at in x]))
        across = (sp.csr_array(window(head.N, y)[None]) for y in places)
        under = sp.vstack([sp.kron(along, row, "coo") for row in across], format="csr") @ on_head
        moves = own.sum(axis=1) > 0
        touch = Touch(law, (own - under)[np.flatnonzero(moves)], -self.gap, self._wire.h)
        if self.ends == "attached":
            own = own + sp.diags_array(1.0 - moves) @ under
        mass, stiffness, drag, viscosity = self.wire.body(self._wire)
        count = len(places)
        I = sp.eye_array(count)
        body = Body(np.tile(mass, count), sp.kron(I, stiffness), np.tile(drag, count), sp.kron(I, viscosity))
        return Wires(body.placed(own), touch, own)


@dataclass(frozen=True)
class WireOnMembrane(Wired, Resonant):
    """One wire that lies along x, centred, under a drum head. Lesson B.7.

    The paper gives no values: the defaults are ours.

    Args:
        head: A `Head`.
        wire: A `String`.
        contact: The `Contact` between the two, per metre of wire.
        ends: The wire's ends are "fixed" in space or "attached" to the head.
        y: Where the wire lies, as a fraction of the head's size.
        gap: How far it lies under the head, in metres.
        fs: The sample rate, in Hz.
    """

    head: Head = Head(size=0.3, density=0.1, tension=1500)
    wire: String = String(length=0.24, density=0.004, tension=30, radius=3e-4)
    contact: Contact = WIRE_CONTACT
    _: KW_ONLY
    ends: str = "fixed"
    y: float = 0.45
    gap: float = 0.0
    fs: int = 44100

    def __post_init__(self) -> None:
        require_kind("head", self.head, Head)
        require_kind("contact", self.contact, Contact)
        self._settle_wires()
        require.settle(self, y=require.number("y", self.y, 0, 1), fs=require.sample_rate(self.fs))
        self._system  # noqa: B018 - refuse an impossible grid or wire now, not at the first note

    @cached_property
    def grid(self) -> Square:
        return self.head.grid(self.fs)

    @cached_property
    def _system(self) -> System:
        maps = side_by_side(head=self.grid.spread, wire=self._wire.spread)
        wire = self._lay_wires(self.contact, self.grid, maps["head"], [self.y], maps["wire"])
        bodies = {"head": self.head.body(self.grid).placed(maps["head"]), "wire": wire.body}
        unstable = self.head.allow_unstable or self.wire.allow_unstable
        return System(self.fs, maps | {"wire": wire.nodes}, bodies, {"": wire.touch}, unstable=unstable)

    @property
    def _main(self) -> Head:
        return self.head

    def _events(self, excitation: object, steps: int) -> list[Event]:
        if not isinstance(excitation, Pull):
            require.refuse("excitation", excitation, "a Pull(amplitude) from course.models.collisions")
        pulled = -self._wire.triangle(excitation.at, require.number("amplitude", excitation.amplitude, 0, 1))
        shape = np.append(np.zeros(self.grid.spread.shape[1]), pulled)
        return self._system.passing_through(shape, shape, shape, excitation.time)

    def outline(self, state: Array) -> Outline:
        wire = self._wire.x - self.wire.length / 2, self._system.maps["wire"] @ state - self.gap
        return {"head": self.grid.section(state, self.y), "wire": wire}

    def surface(self, state: Array) -> tuple[Array, Array, Array]:
        """The head, as x, y and height in metres.

        Args:
            state: One of a take's `frames.states`.
        """
        return self.grid.surface(state)

    def play(
        self,
        amplitude: float | Pull = 0.001,
        *later: Pull,
        at: float = 0.4,
        seconds: float = 1.0,
        listen: Position | Sequence[Position] = (0.7, 0.6),
        energy: bool = False,
        frames: FramesWanted = 0,
    ) -> Take:
        """Pull the wire down, let go, and record the head's height in metres. Lesson B.7.

        The signals are the whole "force" between the two (N) and the deepest "overlap" (m).

        Args:
            amplitude: How far it is pulled, in metres; or a `Pull`, which has its own `at`.
            later: More `Pull`s, each with its `time`.
            at: Where it is pulled, as a fraction of the wire's length.
            seconds: The length of the take.
            listen: Two fractions of the head's size, or a list of such positions, one for each channel.
            energy: Whether to record the energy balance.
            frames: Keep the whole state so many times, or at these times in seconds.
        """
        first = amplitude if isinstance(amplitude, Pull) else Pull(amplitude, at=at)
        return self._record([first, *later], seconds, listen, energy, frames)
