"""The excitation of air in three dimensions."""

from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from course import parameters as require
from course.parameters import Point


@dataclass(frozen=True, eq=False)
class Source:
    """A sound at a point of a `Box`, or a balloon that bursts there. Lesson 11.6.

    Import it from `course.models.box`.

    Args:
        signal: The force at each step. Without it, the balloon: a raised cosine of height 1.
        at: Three fractions of the sides.
        width: The balloon's half-width, in a box of unit volume.
        time: When it begins, in seconds.
    """

    signal: ArrayLike | None = None
    _: KW_ONLY
    at: Point = (0.3, 0.4, 0.45)
    width: float = 0.15
    time: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "time")
        require.settle(
            self,
            signal=None if self.signal is None else require.finite_array("signal", self.signal),
            at=tuple(require.triples("at", self.at, 0, 1).tolist()),
            width=require.positive("width", self.width, 10),
        )
