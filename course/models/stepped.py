"""`play` for linear models that have a compiled loop of their own in place of a `Scheme`."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from course import parameters as require
from course.analysis.modes import HasModes
from course.engine.loop import Taps
from course.engine.ports import Input
from course.engine.tape import Tape
from course.grids.cartesian import CartesianGrid
from course.models.excitation import Excitation
from course.models.linear import count_steps, excite, frame_steps, listen_on
from course.parameters import Array
from course.take import Energy, Take


class Run(NamedTuple):
    """A run in progress.

    `advance(start, taps, out, books)` takes len(out) steps from step `start` and returns how many it
    took, fewer only if it blew up. A row of `books`, if there are any, gets the stored `parts` of
    the energy, then what that step lost and what it was given. `state()` is the displacement now.
    """

    advance: Callable[[int, Taps, Array, Array], int]
    state: Callable[[], Array]
    parts: tuple[str, ...]


class SteppedModel(HasModes):
    """The same methods as `LinearModel`."""

    fs: int

    @property
    @abstractmethod
    def grid(self) -> CartesianGrid: ...

    @abstractmethod
    def _begin(self, u0: Array, v0: Array, inputs: list[Input], steps: int) -> Run: ...

    def play(
        self,
        *excitations: Excitation,
        seconds: float = 1.0,
        listen: Any = (0.7, 0.6),
        energy: bool = False,
        frames: Any = 0,
    ) -> Take:
        """Run the model and record the displacement at `listen`: see `LinearModel.play`."""
        grid, fs, energy = self.grid, self.fs, require.flag("energy", energy)
        steps = count_steps(seconds, fs)
        (listener, mono), shots = listen_on(grid, listen), frame_steps(frames, steps, fs)
        channels = listener(np.zeros(1)).nodes.shape[1]
        tape = Tape(steps, fs, channels, shots, grid.size, 10 * energy + 2 * len(excitations))

        run = self._begin(*excite(grid, excitations, fs, steps), steps)
        books = np.zeros((steps * energy, len(run.parts) + 2))
        for start, stop in tape.blocks(grid.size * (5 if energy else 1)):
            tape.keep(start, run.state())
            taps = listener(np.arange(start, stop) / fs)
            done = start + run.advance(start, taps, tape.audio[start:stop], books[start:stop])
            if done < stop:
                tape.stop(done)

        *stored, lost, supplied = books[: tape.done].T
        balance = Energy(dict(zip(run.parts, stored, strict=True)), lost.cumsum(), supplied.cumsum())
        return tape.take(mono, energy=balance if energy else None, grid=grid)
