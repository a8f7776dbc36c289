"""What a player does to the instruments of chapter B, in SI units. Each instrument takes one kind."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from course import parameters as require
from course.parameters import Array

ATTACK = 0.01  # seconds in which a steady breath reaches its pressure


@dataclass(frozen=True)
class Stroke:
    """Throw the instrument's own hammer, mallet or mass, wherever it was before. Lesson B.1.

    It excites `BouncingMass`, `StruckString`, `StruckMembrane` and `SnareDrum`. Import it with them, from
    `course.models.collisions`.

    Args:
        speed: Its speed, in m/s.
        gap: How far away it starts, in metres.
        time: When, in seconds.

    Limits:
        - After the contact, the hammer or mallet flies on for ever. Round-off in its growing height enters
          the energy balance, in proportion to the length of the run.
    """

    speed: float = 2.0
    _: KW_ONLY
    gap: float = 0.0
    time: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "time")
        require.settle(
            self,
            speed=require.number("speed", self.speed, 0, 100),
            gap=require.number("gap", self.gap, 0, 100),
        )


@dataclass(frozen=True)
class Pull:
    """Pull a string or a wire into a triangle, and let it go. Lesson B.5.

    It excites `BarrierString` and `WireOnMembrane`. Import it with them, from `course.models.collisions`.

    Args:
        amplitude: The height of the corner, in metres.
        at: Its place, as a fraction of the length.
        time: When, in seconds.
    """

    amplitude: float = 0.001
    _: KW_ONLY
    at: float = 0.5
    time: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "time")
        require.settle(
            self,
            at=require.number("at", self.at, 0.001, 0.999),
            amplitude=require.number("amplitude", self.amplitude, -1, 1),
        )


@dataclass(frozen=True)
class Breath:
    """Blow into a reed instrument. The pressures of several breaths add. Lesson B.4.

    It excites `ReedInstrument`. Import both from `course.models.collisions`.

    Args:
        pressure: In Pa: a number, which is reached in 10 ms, or a function of an array of times
            since the breath began.
        duration: For how long, in seconds.
        time: When it begins, in seconds.
    """

    pressure: float | Callable[[Array], ArrayLike] = 2500.0
    _: KW_ONLY
    duration: float = 1.0
    time: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "time")
        require.settle(self, duration=require.positive("duration", self.duration, 1e7))
        if not callable(self.pressure):
            require.settle(self, pressure=require.number("pressure", self.pressure, -1e5, 1e5))

    def samples(self, fs: int, steps: int) -> Array:
        """The pressure in the mouth, for at most so many steps."""
        count = min(max(round(self.duration * fs), 1), steps)
        require.require_memory(32 * count, f"A breath of {count:,} steps", "ask for fewer seconds")
        times = np.arange(count) / fs
        if not callable(self.pressure):
            return self.pressure * np.minimum(times / ATTACK, 1)
        mouth = require.vector("pressure", self.pressure(times), count)
        require.number("pressure", abs(mouth).max(), 0, 1e5)
        return mouth
