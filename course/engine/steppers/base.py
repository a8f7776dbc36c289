"""What a voice asks of a stepper, and the pieces that compiled loops share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from course.compiled import njit
from course.engine.events import Connection, Displacement, Forcing
from course.engine.pickups import Taps
from course.parameters import Array

OUTPUTS = "displacement", "velocity", "acceleration"
State = tuple[Array, Array, Array]  # the previous time level, the present one, and room for the next


class Block(NamedTuple):
    """The steps from `start` on, one for each row of `audio`, which is zero and gets their samples."""

    start: int
    audio: Array
    taps: Taps
    forcing: Forcing
    connections: tuple[Connection, ...]  # the same tuple for as long as they stay the same
    displacement: Displacement | None  # only ever in a block of one step
    limit: float  # a node that moves further than this in one step has blown up


class Balance(NamedTuple):
    """One value a step: each part of the energy after it, what it lost, and what it was given."""

    parts: Mapping[str, Array]
    lost: Array
    supplied: Array


class Outcome(NamedTuple):
    """What a block gave besides its samples. It takes all its steps unless it blows up."""

    steps: int
    blew_up: bool = False
    signals: Mapping[str, Array] | None = None
    balance: Balance | None = None


class Stepper(ABC):
    """The state of a scheme, and the way to advance it. It starts at rest."""

    size: int  # the values in a frame
    work: float  # the cost of a step, in explicit node updates
    state: Sequence[Array]  # the arrays that carry the motion from one step to the next
    longest_block = 2048  # in steps
    signal_count = 0  # of the signals that every block gives
    allowance = 1.0  # about how far a unit of prepared forcing moves a node
    is_linear = False  # whether the samples are a linear function of the forcing
    given_start = False  # whether the second state is given, so that the first step loses and gains nothing

    @abstractmethod
    def advance(self, block: Block) -> Outcome: ...

    def frame(self) -> Array:
        """The state from which the latest sample was read."""
        return self.state[0]

    def has_overflowed(self) -> bool:
        """Whether a value has left the range of a fixed-point word. The steps go on all the same."""
        return False

    def extent(self) -> float:
        """How large the state is, as a measure for the watch for a blow-up."""
        return float(sum(abs(level).max() for level in self.state[:2]))

    def prepare(self, spread: Array) -> Array:
        """A force's distribution over the nodes, as `advance` wants it in `block.forcing`."""
        return spread

    def tidy(self) -> None:
        """Upkeep that need not be done more often than every few thousand steps."""
        flush_tiny(*self.state)

    def scale(self, factor: float) -> None:
        """Multiply the motion by a factor."""
        for level in self.state:
            level[:] = factor * level

    def fits(self, other: "Stepper") -> bool:
        """Whether this stepper can take over from the other."""
        same_shapes = [level.shape for level in self.state] == [level.shape for level in other.state]
        return type(self) is type(other) and self.size == other.size and same_shapes

    def take_over(self, other: Self) -> None:
        """Copy the motion of a stepper that fits."""
        for level, given in zip(self.state, other.state, strict=True):
            level[:] = given

    def listen(self, taps: Taps) -> None:  # noqa: B027 - few steppers need it
        """Get ready for other pickups, if the output depends on what the pickups read earlier."""

    def finish(self, audio: Array) -> None:  # noqa: B027 - few steppers need it
        """Amend the last samples of a take."""


def flush_tiny(*levels: Array) -> None:
    """Zero what has died away, before it becomes subnormal and slows the processor a hundredfold."""
    for level in levels:
        level[abs(level) < 1e-150] = 0


@njit(cache=True, inline="always")
def add_forcing(forcing: Forcing, step: int, out: Array) -> None:
    spread, spans, samples = forcing
    for j in range(len(spread)):
        force = samples[step, j]
        if force != 0.0:
            for i in range(np.uint64(spans[j, 0]), np.uint64(spans[j, 1])):
                out[i] += force * spread[j, i]


@njit(cache=True)
def runs_away(u: Array, previous: Array, limit: float) -> bool:
    """Whether any node moved further than `limit` in the last step, or is NaN."""
    calm = True
    for i in range(len(u)):
        calm &= abs(u[i] - previous[i]) <= limit
    return not calm
