"""The digital waveguide mesh: junctions joined by delay lines one sample long. Lesson 11.7.

    scatter (11.21), (11.22):  u = (sum of the four arriving waves) / 2,  leaving = u - arriving
    shift (11.23):             what leaves one junction arrives at its neighbour one step later

The junction values obey the simple scheme (11.10) at λ = 1/√2. Neither operation can increase the
sum of the squared waves, so there is no stability bound to respect.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import scipy.sparse as sp

from course import parameters as require
from course.analysis.modes import Modes
from course.engine.scheme import Scheme
from course.engine.steppers.base import Stepper
from course.engine.steppers.mesh import MeshStepper
from course.grids.cartesian import CartesianGrid
from course.models.base import Surface


@dataclass(frozen=True)
class WaveguideMesh(Surface):
    """A rectangular drum made of delay lines. Lesson 11.7.

    It runs (11.21) to (11.23). The energy is the sum of the squared waves.

    Args:
        gamma: The wave speed, in 1/s.
        fs: The sample rate, in Hz.
        aspect: Lx/Ly, at unit area.
        reflection: The factor by which the rim multiplies each wave, from -1 (a fixed edge) to 0.

    Limits:
        - The spacing is √2 γk exactly, and each side is rounded to a whole number of delay lines. So the
          pitch changes in steps.
    """

    gamma: float = 400.0
    _: KW_ONLY
    fs: int = 44100
    aspect: float = 1.0
    reflection: float = -1.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "gamma", "fs", "aspect")
        require.settle(self, reflection=require.number("reflection", self.reflection, -1, 0))
        self.grid  # noqa: B018 - refuse an impossible grid now, not at the first note

    @cached_property
    def grid(self) -> CartesianGrid:
        h = math.sqrt(2) * self.gamma / self.fs
        fitted = CartesianGrid.finest(h, self.aspect, cause=f"gamma = {self.gamma:g} at fs = {self.fs}")
        Nx, Ny = round(fitted.Lx / h), round(fitted.Ly / h)
        return CartesianGrid(Nx, Ny, Nx * h, Ny * h)

    def modes(self, count: int = 10) -> Modes:
        """The lowest modes that the mesh has with a fixed rim, whatever its `reflection`.

        Args:
            count: How many.
        """
        B = 2 * sp.eye_array(self.grid.size) + (self.gamma / self.fs) ** 2 * self.grid.laplacian()
        return Scheme(B, fs=self.fs).modes(count)._replace(grid=self.grid)

    def _stepper(self, output: str, energy: bool) -> Stepper:
        return MeshStepper(self.grid.shape, self.reflection, energy)
