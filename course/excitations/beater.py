"""A stick or a felt beater in SI units, and the `Mallet` that it becomes on a scaled model. Lab R.2."""

from dataclasses import dataclass
from typing import NamedTuple

from course import parameters as require
from course.excitations.players import Mallet
from course.parameters import Position

LIFTED_AFTER = 0.04  # seconds: the player does not let it bounce


class Units(NamedTuple):
    """What counts as 1 in a model. Lab R.2.

    Args:
        mass: That of one unit of its area, in kg. On a disc, this area is the radius squared.
        deflection: In metres.
    """

    mass: float
    deflection: float


@dataclass(frozen=True)
class Beater:
    """A mass whose tip pushes back with the force K η^α when it is compressed by η metres. Lab R.2.

    Args:
        mass: The mass that the surface feels, in kg.
        K: The stiffness of the tip, in N/m^α.
        alpha: The exponent α: 1.5 for an elastic ball, and more for felt.
    """

    mass: float
    K: float
    alpha: float

    def __post_init__(self) -> None:
        require.settle(
            self,
            mass=require.positive("mass", self.mass, 100),
            K=require.positive("K", self.K, 1e20),
            alpha=require.number("alpha", self.alpha, 1, 10),
        )

    def blow(self, at: Position, speed: float, units: Units, time: float = 0.0) -> Mallet:
        """One stroke, as a conservative `Mallet`. Lab R.2.

        Args:
            at: Where it lands.
            speed: How fast it arrives, in m/s.
            units: Those of the model that it strikes.
            time: When it lands, in seconds.
        """
        spring = self.K * units.deflection ** (self.alpha - 1) / units.mass
        return Mallet(
            at,
            require.positive("speed", speed, 50) / units.deflection,
            time=time,
            mass_ratio=self.mass / units.mass,
            stiffness=spring ** (1 / (1 + self.alpha)),
            exponent=self.alpha,
            duration=LIFTED_AFTER,
            scheme="conservative",
        )
