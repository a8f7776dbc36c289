"""The mallet (12.27) and the bow (12.29): forces that depend on the motion. Lessons 12.5 and 12.5b.

    mallet:  F = -M δtt uH = ω^(1+α) ([η]+)^(α-1) μt· η,    η = uH - I u
    bow:     F = -FB φ(v),    v = I δt· u - vB,    φ(v) = √(2a) v exp(½ - a v²)

The scheme (12.27) keeps its energy only as far as the sample rate resolves the rise of its force. The
conservative mallet has the same felt, and takes its force from the potential as in chapter B.
The bow's equation has one root only if  k ‖J‖² FB √(2a) / e < 1 + σ0 k  (Problem 12.8).
"""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from course import parameters as require
from course.engine.events import NEVER, Connection, Event
from course.engine.solvers.connections import BOW, CONSERVATIVE_MALLET, MALLET
from course.excitations.base import Excitation
from course.grids.base import Grid
from course.parameters import Array, Integers, Position

MALLET_SCHEMES = {"semi-implicit": MALLET, "conservative": CONSERVATIVE_MALLET}
Curve = float | tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Mallet(Excitation):
    """One stroke of a mallet, whose force depends on the motion. Lesson 12.5.

    Its work counts as `supplied`, so the energy balance covers only what it strikes.

    Args:
        at: The position: fractions of the sides, or (r, θ/2π) on a disc.
        speed: Its speed as it meets the surface, in units of u a second.
        time: When it meets the surface, in seconds.
        mass_ratio: Its mass over the surface's.
        stiffness: The felt's ω. It pushes back with ω^(1 + α) times the compression to the power α.
        exponent: The felt's α.
        duration: It is lifted after so many seconds, or when a later mallet or bow takes its place.
        scheme: "semi-implicit" (12.27), or "conservative", the contact of lesson B.1, which keeps its energy
            however hard the felt is.

    Limits:
        - Scheme (12.27) has no exact energy. At 44.1 kHz the error is about 1e-7 of the mallet's energy for a
          felt stroke, 6% at speed 8 and stiffness 30,000, and 17% in the same stroke with a rigid mallet. A
          higher sample rate reduces it, and `scheme="conservative"` has none.
        - It does not move across the surface.
    """

    at: Position = (0.3, 0.4)
    speed: float = 1.0
    _: KW_ONLY
    time: float = 0.0
    mass_ratio: float = 0.1
    stiffness: float = 3000.0
    exponent: float = 3.0
    duration: float = 0.1
    scheme: str = "semi-implicit"

    is_special = True

    def __post_init__(self) -> None:
        require.settle_usual(self, "at", "time")
        require.settle(
            self,
            speed=require.number("speed", self.speed, 0, 1e9),
            mass_ratio=require.number("mass_ratio", self.mass_ratio, 1e-9, 1e6),
            stiffness=require.positive("stiffness", self.stiffness, 1e9),
            exponent=require.number("exponent", self.exponent, 1, 10),
            duration=require.positive("duration", self.duration, 1e6),
            scheme=require.choice("scheme", self.scheme, MALLET_SCHEMES),
        )

    def events(self, grid: Grid, fs: int, steps: int) -> list[Event]:
        felt = {name: getattr(self, name) for name in ("speed", "mass_ratio", "stiffness", "exponent")}
        return [_connection(self, MALLET_SCHEMES[self.scheme], grid, fs, felt, "mallet")]


@dataclass(frozen=True)
class Bow(Excitation):
    """One gesture of a bow. Lesson 12.5b.

    Its work counts as `supplied` in the energy balance. A force above the plate's `bow_limit` is refused,
    unless `allow_ambiguous` is set.

    Args:
        at: The position, as fractions of the sides.
        force: Over the surface's mass: a number, or (seconds into the gesture, value) pairs joined by lines.
        velocity: The bow's velocity, in units of u a second: a number, or such pairs.
        time: When it begins, in seconds.
        duration: How long it lasts, in seconds; by default to the end.
        sharpness: The a of the friction curve.
        allow_ambiguous: Whether to run a force at which a step may have several solutions.

    Limits:
        - It does not move across the surface.
        - A free plate is held still under a bow, although it recoils from a mallet.
    """

    at: Position = (0.0, 0.4)
    force: Curve = 5.0
    velocity: Curve = 0.1
    _: KW_ONLY
    time: float = 0.0
    duration: float | None = None
    sharpness: float = 100.0
    allow_ambiguous: bool = False

    is_special = True

    def __post_init__(self) -> None:
        require.settle_usual(self, "at", "time")
        require.settle(
            self,
            force=_curve("force", self.force, 0),
            velocity=_curve("velocity", self.velocity, -1e9),
            duration=None if self.duration is None else require.positive("duration", self.duration, 1e6),
            sharpness=require.positive("sharpness", self.sharpness, 1e9),
            allow_ambiguous=require.flag("allow_ambiguous", self.allow_ambiguous),
        )

    def friction(self, slip: ArrayLike) -> Array:
        """The friction curve φ, which is odd and at most 1.

        Args:
            slip: The velocity of the surface relative to the bow: a number or an array.
        """
        slip = require.finite_array("slip", slip)
        return math.sqrt(2 * self.sharpness) * slip * np.exp(0.5 - self.sharpness * slip**2)

    def force_limit(self, compliance: float, fs: int) -> float:
        """The force below which each step has one solution, at a point of that compliance."""
        return math.e / (compliance * fs * math.sqrt(2 * self.sharpness)) if compliance else math.inf

    def require_below(self, limit: float) -> None:
        most = _corners(self.force)[1].max()
        if most >= limit and not self.allow_ambiguous:
            reason = "for each step to have one solution (allow_ambiguous=True runs it anyway)"
            require.refuse("force", most, f"below {limit:.4g} at {self.at}, {reason}")

    def events(self, grid: Grid, fs: int, steps: int) -> list[Event]:
        force, velocity = _corners(self.force), _corners(self.velocity)
        bow = _connection(
            self, BOW, grid, fs, {"sharpness": self.sharpness, "strongest": force[1].max()}, "slip"
        )

        def gesture(steps_in: Integers) -> tuple[Array, Array]:
            times = (bow.start + steps_in) / fs - self.time
            return np.interp(times, *force), np.interp(times, *velocity)

        return [replace(bow, gesture=gesture)]


def _connection(
    player: Mallet | Bow, kind: int, grid: Grid, fs: int, settings: Mapping[str, float], signal: str
) -> Connection:
    spread = grid.spreading(player.at)
    start = round(player.time * fs)
    stop = NEVER if player.duration is None else round((player.time + player.duration) * fs)
    return Connection(
        kind=kind,
        spread=spread,
        start=start,
        stop=max(start + 1, stop),
        label=f"the {type(player).__name__.lower()} at {player.at} (time {player.time:g} s)",
        nodes=frozenset(np.flatnonzero(spread).tolist()),
        settings=settings,
        signals=("force", signal),
    )


def _curve(name: str, value: object, low: float) -> Curve:
    if not isinstance(value, tuple | list | np.ndarray):
        return require.number(name, value, low, 1e9)
    points = require.finite_array(name, value)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points) or (np.diff(points[:, 0]) <= 0).any():
        require.refuse(name, value, "a number, or a list of (time, value) with rising times")
    return tuple((float(t), require.number(name, level, low, 1e9)) for t, level in points)


def _corners(curve: Curve) -> Array:
    return np.array(curve if isinstance(curve, tuple) else [(0.0, curve)]).T
