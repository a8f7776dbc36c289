"""What a microphone hears of a flat surface in a rigid wall: the Rayleigh integral. Lab R.2.

    p(t) = ρ/(2π) ∬ u_tt(t - R/c) / R dS,

where R is the distance from each point of the surface. The nodes are gathered by their delay R/c, so a
voice reads one sum for each step of delay, and a short filter adds those up. The air does not push back.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from course import parameters as require
from course.engine.pickups import Listener, listen_by
from course.grids.base import Grid
from course.parameters import Array, Point

DENSITY, SOUND_SPEED = 1.2, 340.0  # of air, in kg/m³ and m/s


class Hearing(NamedTuple):
    """Each of the `rows` reads one sum from the state, and its row of `filters` makes that a pressure."""

    rows: sp.csr_array
    filters: Array


@dataclass(frozen=True)
class Microphone:
    """A pickup in the air, for `listen` on a nonlinear plate, a shell or a `Drumhead`. Lab R.2.

    It gives the pressure by the Rayleigh integral: in Pa if u is in metres. The time that sound takes from
    the nearest node is left out. A list of microphones gives one channel for each.

    Args:
        at: Its place (x, y, z) in metres. The surface lies in z = 0, and a disc has its centre at the origin.
        scale: The length in metres that counts as 1 on the model's grid: the radius of a disc, or the
            square root of the area of a rectangle. A `Drumhead` knows its own.

    Limits:
        - It takes the surface to be flat and in a rigid wall, so it hears too much bass from a cymbal.
        - The air does not push back on a plate or a shell, whose loss is the usual σ0 and σ1.
    """

    at: Point = (0.0, 0.0, 0.3)
    scale: float | None = None

    def __post_init__(self) -> None:
        x, y, z = require.triples("at", self.at, -100, 100).tolist()
        if z <= 0:
            require.refuse("at", self.at, "in front of the surface, with z above 0")
        scale = None if self.scale is None else require.positive("scale", self.scale, 100)
        require.settle(self, at=(x, y, z), scale=scale)

    def weights(self, grid: Grid, rate: float) -> sp.csr_array:
        """Row d holds the share of each node's acceleration that arrives d/rate seconds late."""
        if self.scale is None:
            require.refuse("scale", None, "the length in metres that counts as 1 on this model's grid")
        across = np.linalg.norm(self.scale * grid.points - self.at[:2], axis=1)
        distance = np.hypot(across, self.at[2])
        strength = DENSITY * self.scale**2 * grid.weights / (2 * math.pi * distance)
        fraction, whole = np.modf((distance - distance.min()) * rate / SOUND_SPEED)
        shares = np.concatenate([strength * (1 - fraction), strength * fraction])
        delays = np.concatenate([whole, whole + 1]).astype(int)
        return sp.csr_array((shares, (delays, np.tile(np.arange(grid.size), 2))))

    def hearing(self, grid: Grid, fs: int) -> Hearing:
        """Each sum is delayed, and its second difference in time is the acceleration."""
        rows = self.weights(grid, fs)
        count = rows.shape[0]
        return Hearing(rows, fs**2 * np.diff(np.eye(count + 2), 2, axis=0))


def microphones(listen: object) -> list[Microphone]:
    """The microphones that `listen` names, which may be none."""
    items = listen if isinstance(listen, tuple | list) else [listen]
    found = [item for item in items if isinstance(item, Microphone)]
    if found and len(found) < len(items):
        require.refuse("listen", listen, "either microphones or positions on the surface, not both")
    return found


def listen_in_air(channels: Sequence[Hearing], mono: bool) -> Listener:
    """One channel for each microphone."""
    length = max(channel.filters.shape[1] for channel in channels)
    filters = np.zeros((length, sum(len(channel.filters) for channel in channels), len(channels)))
    first = 0
    for number, channel in enumerate(channels):
        count, steps = channel.filters.shape
        filters[:steps, first : first + count, number] = channel.filters.T
        first += count
    return listen_by([channel.rows for channel in channels], mono)._replace(filters=filters)
