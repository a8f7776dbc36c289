"""The drum of V. Hunter Adams's *Discretizing the 2D Wave Equation*, in floating point. Lab 1.

    u⁺ = g (ρ (north + south + east + west - 4u) + 2u - (1 - a) u⁻)

g is 1 / (1 + a) in the form with the division, and 1 - a in the Taylor form. ρ is the square of the
Courant number, and both forms are stable for ρ ≤ 1/2. With pitch glide, ρ = min(0.49, ρ0 + (G c)²) for
the whole grid, where c is the centre node of u. No bound on ρ makes the glide stable: a ρ that
varies does work on the drum, and a strong glide can feed it faster than the damping drains it.
"""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import ArrayLike

from course import parameters as require
from course.compiled import njit
from course.engine.pickups import Taps, read_out
from course.fpga.base import RHO_CAP, Drum
from course.fpga.stepper import Coefficients, DrumStepper, Format, Layout, Words
from course.parameters import Array


class _Update(NamedTuple):
    rho: float
    tension: float
    gain: float
    keep: float


@njit(cache=True)
def _advance(update: _Update, layout: Layout, states: Array, first: int, audio: Array, taps: Taps) -> Array:
    """Returns ρ at each step."""
    moving, width, centre = layout
    one, line = uint64(1), uint64(width)
    rhos = np.zeros(len(audio))
    for j in range(len(audio)):
        step = first + j
        old, u, new = states[step % 3], states[(step + 1) % 3], states[(step + 2) % 3]
        rho = min(RHO_CAP, update.rho + (update.tension * u[centre]) ** 2) if update.tension else update.rho
        for i in range(line, uint64(len(u) - width)):
            total = u[i + line] + u[i - line] + u[i + one] + u[i - one] - 4 * u[i]
            new[i] = update.gain * moving[i] * (rho * total + 2 * u[i] - update.keep * old[i])
        rhos[j] = rho
        read_out(taps, j, new, 1.0, audio)
    return rhos


class _FloatStepper(DrumStepper):
    def __init__(self, drum: "FloatDrum", energy: bool) -> None:
        words = Format(one=1, store=lambda name, values: values, moves=1.0)
        super().__init__(drum.grid.shape, drum._middle, drum.fs, words, drum._coefficients, energy)
        self._update = _Update(drum.rho, drum.tension, drum._gain, 1 - drum.damping)

    def run(self, audio: Array, taps: Taps) -> dict[str, Words]:
        return {"rho": _advance(self._update, self.layout, self.states, self.step, audio, taps)}


@dataclass(frozen=True)
class FloatDrum(Drum):
    """The drum of the notes, in floating point. The defaults are the notes'. Lab 1.

    The notes use `centre=(49, 49)`, one node off the middle.

    Args:
        rows: The number of moving nodes along x, inside a zero rim.
        columns: The number of moving nodes along y.
        rho: The square of the Courant number, at most 0.5.
        damping: The loss a in each step, with no unit.
        tension: The G of the pitch glide. 0 is no glide.
        form: "division", which divides by 1 + a, or "taylor", which multiplies by 1 - a.
        centre: The (row, column) that is heard and drives the glide; by default (rows // 2, columns // 2).
        fs: The sample rate, in Hz.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - Pitch glide can add energy. A strong one with light damping grows without bound.
    """

    rows: int = 97
    columns: int = 97
    rho: float = 0.25
    damping: float = 1e-4
    tension: float = 0.0
    _: KW_ONLY
    form: str = "division"
    centre: tuple[int, int] | None = None
    fs: int = 48000
    allow_unstable: bool = False

    def __post_init__(self) -> None:
        self._settle_shared()
        require.settle(
            self,
            damping=require.number("damping", self.damping, 0, 0.5),
            tension=require.number("tension", self.tension, 0, 1e6),
            form=require.choice("form", self.form, ("division", "taylor")),
        )
        if self.centre is not None:
            place = zip(require.pair("centre", self.centre), (self.rows, self.columns), strict=True)
            require.settle(self, centre=tuple(require.whole("centre", i, 0, size - 1) for i, size in place))

    @property
    def _middle(self) -> tuple[int, int]:
        return self.centre or super()._middle

    @property
    def _gain(self) -> float:
        return 1 - self.damping if self.form == "taylor" else 1 / (1 + self.damping)

    @property
    def _coefficients(self) -> Coefficients:
        ahead, behind = 1 / self._gain, 1 - self.damping
        rho = min(self.rho, RHO_CAP) if self.tension else self.rho
        return Coefficients(rho, (ahead + behind) / 2, (ahead - behind) / 2)

    def _stepper(self, output: str, energy: bool) -> DrumStepper:
        return _FloatStepper(self, energy)

    def run(self, start: ArrayLike, steps: int, *, previous: ArrayLike | None = None) -> Array:
        """The displacement of the centre node after each step. Lab 1.

        Args:
            start: The displacements of the moving nodes, `rows` by `columns`.
            steps: The number of samples.
            previous: The state one step earlier. Without it the drum is released from rest.
        """
        u = require.finite_array("start", start)
        before = u if previous is None else require.finite_array("previous", previous)
        self._require_shape("start", u)
        self._require_shape("previous", before)
        return self._at_centre(_FloatStepper(self, energy=False), u, before, steps).audio[:, 0]
