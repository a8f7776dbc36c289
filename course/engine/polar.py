"""A `Scheme` on a disc, which runs on the Fourier transform of each ring. Lesson 10.5b."""

from functools import cached_property

from numpy.typing import ArrayLike

from course.engine.scheme import Scheme
from course.engine.solvers.polar import factor, solve
from course.engine.steppers.base import Stepper
from course.engine.steppers.polar import PolarStepper, Transformed, transform
from course.grids.polar import PolarGrid
from course.parameters import Matrix

__all__ = ["PolarScheme", "factor", "solve"]


class PolarScheme(Scheme):
    """A `Scheme` whose matrices do not change when the disc is turned or mirrored. Lesson 10.5b.

    Args:
        B: The matrix for the present state.
        C: The matrix for the previous state; by default -I.
        A: The matrix for the next state; by default I.
        grid: The grid that they act on.
        fs: The sample rate, in Hz.
        rigid: Motions that meet no stiffness, one a column.

    Limits:
        - The solver does not pivot. `Scheme` takes any matrices that this class cannot.
        - With `energy=True` it runs in the general loop of `Scheme`, which is slower.
    """

    def __init__(
        self,
        B: Matrix,
        C: Matrix | None = None,
        A: Matrix | None = None,
        *,
        grid: PolarGrid,
        fs: int = 44100,
        rigid: ArrayLike | None = None,
    ) -> None:
        super().__init__(B, C, A, fs=fs, weights=grid.weights, rigid=rigid)
        self.grid = grid

    @cached_property
    def transformed(self) -> Transformed:
        return transform(self, self.grid)

    def stepper(self, output: str, energy: bool) -> Stepper:
        if energy or output != "displacement":  # these are reckoned on the nodes
            return super().stepper(output, energy)
        return PolarStepper(self, self.grid, self.transformed)
