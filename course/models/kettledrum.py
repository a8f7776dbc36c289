"""A membrane on a closed cavity:  u_tt = γ² Δu - γ² d² ∬u,  with the losses of `Membrane`. Lesson 11.6.

    δtt u = γ² δΔ⊞ u - γ² d² <u, 1> - 2σ0 δt· u + 2σ1 δt- δΔ⊞ u

is stable if  h² (1 - γ²k²d²/4) ≥ 2 (γ²k² + 4σ1 k),  which is (11.33) with loss. The bound is cautious.
The cavity ties every node to every other, so it is kept out of the matrices and added as one sum.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from course import parameters as require
from course.analysis.modes import DENSE_UP_TO, Modes, lowest_modes
from course.engine.events import Displacement, Event
from course.engine.steppers.base import OUTPUTS, Stepper
from course.engine.steppers.linear import Cavity, LinearStepper
from course.grids.cartesian import CartesianGrid
from course.models.base import Surface
from course.models.loss import T60
from course.models.membrane import Membrane


@dataclass(frozen=True)
class Kettledrum(Surface):
    """A fixed-edged `Membrane` over trapped air. Lesson 11.6.

    Its energy has a third part, "cavity".

    Args:
        gamma: The wave speed, in 1/s.
        d: The stiffness of the air, with no unit: d² = ρc²L⁴/(TV). The bound (11.33) needs d < 2 fs/γ.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        courant: The largest γk/h that the grid may have; by default the stability limit.
        t60: A decay time in seconds, or two (Hz, seconds) pairs. It replaces `sigma0` and `sigma1`.
        sigma0: The loss at all frequencies, in 1/s.
        sigma1: The loss that grows with frequency, in 1/s.
        allow_unstable: Whether to run a setting past the stability bound.

    Limits:
        - The head is rectangular, and the air is one spring, with no load from the air outside. So its
          partials are not those of real timpani.
    """

    gamma: float = 400.0
    d: float = 5.0
    _: KW_ONLY
    fs: int = 44100
    aspect: float = 1.0
    courant: float | None = None
    t60: T60 = None
    sigma0: float = 0.0
    sigma1: float = 0.0
    allow_unstable: bool = False

    _outputs = OUTPUTS

    def __post_init__(self) -> None:
        open_drum = self._open
        require.settle(self, gamma=open_drum.gamma, fs=open_drum.fs, d=require.number("d", self.d, 0, 1e4))
        if not (self.allow_unstable and self.courant):
            if self.courant_limit == 0:
                require.refuse("d", self.d, f"below 2 fs/gamma = {2 * self.fs / self.gamma:.6g}")
            require.stable("courant", self.courant, self.courant_limit, self.allow_unstable)
        self.grid  # noqa: B018 - refuse an impossible grid now, not at the first note

    @cached_property
    def _open(self) -> Membrane:
        shared = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "d"}
        return Membrane(**shared)

    @cached_property
    def _skin(self) -> Membrane:
        return replace(self._open, courant=self.courant or self.courant_limit)

    @property
    def courant_limit(self) -> float:
        """The largest Courant number that (11.33) allows."""
        return self._open.courant_limit * math.sqrt(max(0, 1 - (self.d * self.gamma / self.fs / 2) ** 2))

    @property
    def grid(self) -> CartesianGrid:
        return self._skin.grid

    def modes(self, count: int = 10) -> Modes:
        """The scheme's lowest frequencies in Hz, with their shapes.

        Args:
            count: How many.
        """
        n = self.grid.size
        M, K, R = self._skin.scheme.forms
        count = require.whole("count", count, 1, n)
        cavity = math.sqrt(self._spring) * self.grid.weights
        if n <= DENSE_UP_TO or count > n // 4:
            require.require_memory(100 * n * n, f"{count} modes of {n} nodes", "ask for fewer")
            basis = np.eye(n)
        else:  # the inverse of K + cavity cavityᵀ, by Sherman and Morrison's formula
            require.require_memory(60 * n * count, f"{count} modes of {n} nodes", "ask for fewer")
            solve = splu(K.tocsc()).solve
            bulge = solve(cavity)
            inverse = LinearOperator((n, n), lambda b: solve(b) - bulge * (bulge @ b) / (1 + bulge @ cavity))
            basis = eigsh(inverse, count + 6, v0=np.random.default_rng(0).standard_normal(n))[1]
        M, K, R = (basis.T @ (X @ basis) for X in (M, K, R))
        K += np.outer(cavity @ basis, cavity @ basis)
        found = lowest_modes(sp.csr_array(M), sp.csr_array(K), sp.csr_array(R), self.fs, count)
        shapes = found.shapes @ basis.T
        peaks = shapes[np.arange(count), abs(shapes).argmax(axis=1)]
        return Modes(found.frequencies, shapes / peaks[:, None], self.grid)

    @property
    def _spring(self) -> float:
        return (self.gamma * self.d / self.fs) ** 2

    def _stepper(self, output: str, energy: bool) -> Stepper:
        skin = self._skin.scheme
        return LinearStepper(skin, output, energy, cavity=Cavity(skin.weights, self._spring / skin.A[0, 0]))

    def _adapted(self, event: Event) -> list[Event]:
        if not isinstance(event, Displacement):
            return [event]
        before = self._skin.scheme.previous_state(event.now, event.velocity(self.fs))
        return [event._replace(before=before - self._spring * (self.grid.weights @ event.now) / 2)]
