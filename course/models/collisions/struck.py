"""A free mass meets a barrier (§2), a string (§4) or a head (§7). Lessons B.1, B.3 and B.6.

    M δtt u_h = ∓f,    body:  ρ δtt u = (tension, stiffness and loss) ± g f,    η = ±(u_h - <g, u>)

The mass arrives at step 1. Each take has the signals "force" (N), "overlap" (η, in m) and "position".
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import scipy.sparse as sp

from course import parameters as require
from course.engine.contact import Contact
from course.engine.events import Event
from course.engine.pickups import Listener, listen_by
from course.excitations.gestures import Stroke
from course.grids.line import Line, Square
from course.models.base import FramesWanted
from course.models.body import point_mass
from course.models.collisions.bodies import Head, String, require_kind
from course.models.collisions.system import Colliding, Outline, Resonant, System, Touch, side_by_side
from course.parameters import Array, Position
from course.take import Take

LONE = sp.eye_array(1, format="csr")  # the map to a point mass from its own state
HAMMER_FELT, MALLET_FELT = Contact(4.5e9, 2.5), Contact(1.6e8, 2.54)


class Struck(Colliding):
    """A system with a striker of `mass` kg and the law `contact`, which a `Stroke` throws."""

    contact: Contact
    mass: float

    def __post_init__(self) -> None:
        require_kind("contact", self.contact, Contact)
        require.settle_usual(self, "fs")
        require.settle(self, mass=require.number("mass", self.mass, 1e-6, 1e3))

    def _events(self, excitation: object, steps: int) -> list[Event]:
        if not isinstance(excitation, Stroke):
            require.refuse("excitation", excitation, "a Stroke(speed) from course.models.collisions")
        system = self._system
        towards = system.touches[""].G[0, -1] * system.probes["position"].toarray()[0]
        travel = excitation.speed / self.fs
        before, now, following = (-(excitation.gap + n * travel) * towards for n in (2, 1, 0))
        return system.passing_through(before, now, following, excitation.time)


def as_stroke(speed: float | Stroke, gap: float = 0.0) -> Stroke:
    return speed if isinstance(speed, Stroke) else Stroke(speed, gap=gap)


@dataclass(frozen=True)
class BouncingMass(Struck):
    """A mass that rises against a barrier at height 0. The scheme (B-11) is always stable. Lesson B.1.

    It has no `frequencies` or `modes`.

    Args:
        contact: The barrier's `Contact`.
        mass: In kg.
        fs: The sample rate, in Hz.
    """

    contact: Contact = Contact()
    _: KW_ONLY
    mass: float = 0.01
    fs: int = 44100

    @cached_property
    def _system(self) -> System:
        bodies = {"mass": point_mass(self.mass)}
        return System(self.fs, {"mass": LONE}, bodies, {"": Touch(self.contact, LONE)}, {"position": LONE})

    def _usual_pickup(self) -> None:
        """The samples are always its height."""

    def _listener(self, listen: object) -> Listener:
        require.choice("listen", listen, [None])
        return listen_by([LONE], mono=True)

    def outline(self, state: Array) -> Outline:
        return {"barrier": ([-0.1, 0.1], [0.0, 0.0]), "mass": ([0.0], state)}

    def play(
        self,
        speed: float | Stroke = 10.0,
        *later: Stroke,
        gap: float = 0.0,
        seconds: float = 0.003,
        energy: bool = False,
        frames: FramesWanted = 0,
    ) -> Take:
        """Throw the mass, and record its height in metres. Lesson B.1.

        The signals are the "force" (N), the "overlap" (m) and the "position" (m) of the mass.

        Args:
            speed: Its speed in m/s; or a `Stroke`, which has its own `gap`.
            later: More `Stroke`s, each with its `time`.
            gap: How far from the barrier it starts, in metres.
            seconds: The length of the take.
            energy: Whether to record the energy balance.
            frames: Keep the whole state so many times, or at these times in seconds.
        """
        return self._record([as_stroke(speed, gap), *later], seconds, None, energy, frames)


@dataclass(frozen=True)
class StruckString(Struck, Resonant):
    """A string that a hammer strikes from below. Lesson B.3.

    Args:
        string: A `String`.
        contact: The hammer's `Contact`.
        mass: The hammer's mass, in kg.
        at: Where it strikes, as a fraction of the length.
        width: The hammer's width, in metres. 0 is a point.
        scheme: "conservative", or "explicit" (B-69), which conserves nothing and may blow up.
        fs: The sample rate, in Hz.
    """

    string: String = String()
    contact: Contact = HAMMER_FELT
    _: KW_ONLY
    mass: float = 0.0029
    at: float = 0.12
    width: float = 0.0
    scheme: str = "conservative"
    fs: int = 44100

    def __post_init__(self) -> None:
        require_kind("string", self.string, String)
        super().__post_init__()
        require.choice("scheme", self.scheme, ("conservative", "explicit"))
        require.settle(self, width=require.number("width", self.width, 0, self.string.length))
        self._system  # noqa: B018 - refuse an impossible grid or place now, not at the first note

    @cached_property
    def grid(self) -> Line:
        return self.string.grid(self.fs)

    @cached_property
    def _system(self) -> System:
        maps = side_by_side(string=self.grid.spread, hammer=LONE)
        string, hammer = maps.values()
        bodies = {
            "string": self.string.body(self.grid).placed(string),
            "hammer": point_mass(self.mass).placed(hammer),
        }
        touch = Touch(self.contact, hammer - self.grid.reading("at", self.at, self.width) @ string)
        explicit = self.scheme == "explicit"
        return System(
            self.fs, maps, bodies, {"": touch}, {"position": hammer}, explicit, self.string.allow_unstable
        )

    @property
    def _main(self) -> String:
        return self.string

    def outline(self, state: Array) -> Outline:
        string = self.grid.x, self.grid.spread @ state[:-1]
        return {"string": string, "hammer": ([self.at * self.string.length], state[-1:])}

    def play(
        self,
        speed: float | Stroke = 1.5,
        *later: Stroke,
        seconds: float = 1.0,
        listen: float | Sequence[float] = 0.95,
        energy: bool = False,
        frames: FramesWanted = 0,
    ) -> Take:
        """Strike the string, and record its height in metres. Lesson B.3.

        The signals are the "force" (N), the "overlap" (m) and the "position" (m) of the hammer.

        Args:
            speed: The hammer's speed in m/s, or a `Stroke`.
            later: More `Stroke`s, each with its `time`.
            seconds: The length of the take.
            listen: A fraction of the length, or a list of them, one for each channel.
            energy: Whether to record the energy balance.
            frames: Keep the whole state so many times, or at these times in seconds.
        """
        return self._record([as_stroke(speed), *later], seconds, listen, energy, frames)


@dataclass(frozen=True)
class StruckMembrane(Struck, Resonant):
    """A drum head that a mallet strikes from above. Lesson B.6.

    Args:
        head: A `Head`.
        contact: The mallet's `Contact`.
        mass: The mallet's mass, in kg.
        at: Where it strikes, as two fractions of the head's size.
        width: The side of the square that it strikes, in metres. 0 is a point.
        fs: The sample rate, in Hz.

    Limits:
        - With a point mallet, the result depends on the grid and does not converge. A `width` above 0 removes
          that.
    """

    head: Head = Head()
    contact: Contact = MALLET_FELT
    _: KW_ONLY
    mass: float = 0.028
    at: Position = (1 / 6, 1 / 6)
    width: float = 0.0
    fs: int = 44100

    def __post_init__(self) -> None:
        require_kind("head", self.head, Head)
        super().__post_init__()
        require.settle_usual(self, "at")
        require.settle(self, width=require.number("width", self.width, 0, self.head.size))
        self._system  # noqa: B018 - refuse an impossible grid or place now, not at the first note

    @cached_property
    def grid(self) -> Square:
        return self.head.grid(self.fs)

    @cached_property
    def _system(self) -> System:
        maps = side_by_side(head=self.grid.spread, mallet=LONE)
        head, mallet = maps.values()
        bodies = {
            "head": self.head.body(self.grid).placed(head),
            "mallet": point_mass(self.mass).placed(mallet),
        }
        touch = Touch(self.contact, self.grid.reading("at", self.at, self.width) @ head - mallet)
        return System(
            self.fs, maps, bodies, {"": touch}, {"position": mallet}, unstable=self.head.allow_unstable
        )

    @property
    def _main(self) -> Head:
        return self.head

    def outline(self, state: Array) -> Outline:
        mallet = [(self.at[0] - 0.5) * self.head.size], state[-1:]
        return {"head": self.grid.section(state, self.at[1]), "mallet": mallet}

    def surface(self, state: Array) -> tuple[Array, Array, Array]:
        """The head, as x, y and height in metres.

        Args:
            state: One of a take's `frames.states`.
        """
        return self.grid.surface(state)

    def play(
        self,
        speed: float | Stroke = 2.0,
        *later: Stroke,
        seconds: float = 1.0,
        listen: Position | Sequence[Position] = (0.7, 0.6),
        energy: bool = False,
        frames: FramesWanted = 0,
    ) -> Take:
        """Strike the head, and record its height in metres. Lesson B.6.

        The signals are the "force" (N), the "overlap" (m) and the "position" (m) of the mallet.

        Args:
            speed: The mallet's speed in m/s, or a `Stroke`.
            later: More `Stroke`s, each with its `time`.
            seconds: The length of the take.
            listen: Two fractions of the head's size, or a list of such positions, one for each channel.
            energy: Whether to record the energy balance.
            frames: Keep the whole state so many times, or at these times in seconds.
        """
        return self._record([as_stroke(speed), *later], seconds, listen, energy, frames)
