"""Wires that rattle against the underside of a head (§8.1 to §8.3). Lesson B.7.

With I the bilinear interpolation from the head's grid to a wire's nodes, η = u - I w - gap. The wire
feels -F and the head (h_s/h_m²) Iᵀ F. An attached end has no unknown of its own: it is I w, and its
half cell of mass goes to the nodes around it, which keeps the two separate stability bounds.
"""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.contact import Contact
from course.models.collisions.bodies import Body, Head, HeadGrid, String, StringGrid, require_kind
from course.models.collisions.system import Resonant, System, Touch, channels, side_by_side
from course.parameters import Array
from course.take import Take

WIRE_CONTACT = Contact(1e10, 1.3)


def settle_wire(model: Any) -> None:
    require_kind("wire", model.wire, String)
    require.choice("ends", model.ends, ("fixed", "attached"))
    if model.ends == "attached" and model.wire.ends == "clamped":
        require.refuse("ends", model.ends, "'fixed' for a clamped wire: attached ends are free to turn")
    require.settle(model, gap=require.number("gap", model.gap, 0, 1))


def lay_wires(
    model: Any, law: Contact, head: HeadGrid, on_head: Any, wire: StringGrid, places: Any, own: Any
) -> tuple[Body, Touch, sp.csr_array]:
    """Wires along x, centred, at the fractions `places` of y. `on_head` and `own` map the state to the
    head's nodes and to those of all the wires. Also returns that map with the ends attached.
    """
    x = 0.5 + (wire.x - wire.string.length / 2) / head.head.size
    try:
        under = sp.vstack([head.reading("wire", (at, y)) for y in places for at in x], format="csr") @ on_head
    except ValueError:
        require.refuse("wire length", wire.string.length, "short enough for every wire to lie on the head")
    moves = own.sum(axis=1) > 0
    touch = Touch(law, (own - under)[np.flatnonzero(moves)], -model.gap, wire.h)
    if model.ends == "attached":
        own = own + sp.diags_array(1.0 - moves) @ under
    (mass, stiffness, drag, viscosity), I = wire.body, sp.eye_array(len(places))
    count = len(places)
    body = Body(np.tile(mass, count), sp.kron(I, stiffness), np.tile(drag, count), sp.kron(I, viscosity))
    return body.placed(own), touch, own


@dataclass(frozen=True)
class WireOnMembrane(Resonant):
    """One `wire` along x, centred, `gap` metres under the `head` at the fraction `y`.

    Its `ends` are `"fixed"` in space or `"attached"` to the head. The paper gives no values: these are ours.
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
        settle_wire(self)
        require.settle(self, y=require.number("y", self.y, 0, 1), fs=require.sample_rate(self.fs))
        self._parts  # noqa: B018 - refuse an impossible grid or wire now, not at the first note

    @cached_property
    def grid(self) -> HeadGrid:
        return self.head.grid(self.fs)

    @cached_property
    def _wire(self) -> StringGrid:
        return self.wire.grid(self.fs)

    @cached_property
    def _parts(self) -> tuple[System, sp.csr_array, sp.csr_array]:
        head, wire = side_by_side(self.grid.spread, self._wire.spread)
        body, touch, wire = lay_wires(self, self.contact, self.grid, head, self._wire, [self.y], wire)
        bodies = {"head": self.grid.body.placed(head), "wire": body}
        unstable = self.head.allow_unstable or self.wire.allow_unstable
        return System(self.fs, bodies, {"": touch}, unstable=unstable), head, wire

    def outline(self, state: Array) -> dict[str, tuple[Any, Any]]:
        wire = self._wire.x - self.wire.length / 2, self._parts[2] @ state - self.gap
        return {"head": self.grid.section(state, self.y), "wire": wire}

    def surface(self, state: Array) -> tuple[Array, Array, Array]:
        return self.grid.surface(state)

    def play(
        self,
        amplitude: float = 0.001,
        *,
        at: float = 0.4,
        seconds: float = 1.0,
        listen: Any = (0.7, 0.6),
        energy: bool = False,
        frames: Any = 0,
    ) -> Take:
        """Pull the wire down by `amplitude` m at the fraction `at`, let go, and record the head at `listen`.

        The signals are the whole "force" between the two (N) and the deepest "overlap" (m).
        """
        (system, head, _), (places, mono) = self._parts, channels(listen, 2)
        pulled = -self._wire.triangle(at, require.number("amplitude", amplitude, 0, 1))
        shape = np.append(np.zeros(self.grid.spread.shape[1]), pulled)
        heard = [self.grid.reading("listen", place) @ head for place in places]
        return system.run((shape, shape), heard, mono, {}, self, seconds, energy, frames)
