"""`play` for linear models that have a compiled loop of their own in place of a `Scheme`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from course import parameters as require
from course.analysis.modes import Modes
from course.engine.blocks import blocks
from course.engine.loop import Taps
from course.engine.ports import Input
from course.grids.cartesian import CartesianGrid
from course.models.excitation import Excitation
from course.models.linear import count_steps, excite, frame_steps, listen_on
from course.parameters import Array
from course.take import Energy, Frames, Take


class Run(NamedTuple):
    """A run in progress.

    `advance(start, taps, out, books)` takes len(out) steps from step `start` and returns how many it
    took, fewer only if it blew up. A row of `books`, if there are any, gets the stored `parts` of
    the energy, then what that step lost and what it was given. `state()` is the displacement now.
    """

    advance: Callable[[int, Taps, Array, Array], int]
    state: Callable[[], Array]
    parts: tuple[str, ...]


class SteppedModel(ABC):
    """The same methods as `LinearModel`."""

    fs: int

    @property
    @abstractmethod
    def grid(self) -> CartesianGrid: ...

    @abstractmethod
    def modes(self, count: int = 10) -> Modes: ...

    @abstractmethod
    def _begin(self, u0: Array, v0: Array, inputs: list[Input], steps: int) -> Run: ...

    def frequencies(self, count: int = 10) -> Array:
        """The lowest frequencies in Hz, ascending, repeats included."""
        return self.modes(count).frequencies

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
        (listener, mono), shots = listen_on(grid, listen), set(frame_steps(frames, steps, fs))
        channels = listener(np.zeros(1)).nodes.shape[1]
        size = 8 * (steps * (channels + 10 * energy + 2 * len(excitations)) + 2 * len(shots) * grid.size)
        require.require_memory(size, f"A run of {steps:,} steps", "ask for fewer seconds or frames")

        run = self._begin(*excite(grid, excitations, fs, steps), steps)
        audio, books = np.zeros((steps, channels)), np.zeros((steps * energy, len(run.parts) + 2))
        kept, done = [], 0
        for start, stop in blocks(steps, grid.size * (5 if energy else 1), cuts=shots):
            if start in shots:
                kept.append(run.state().copy())
            taps = listener(np.arange(start, stop) / fs)
            done += run.advance(start, taps, audio[start:stop], books[start:stop])
            if done < stop:
                break

        *stored, lost, supplied = books[:done].T
        parts, times = dict(zip(run.parts, stored, strict=True)), np.array(sorted(shots)[: len(kept)]) / fs
        return Take(
            audio[:done, 0] if mono else audio[:done],
            fs,
            energy=Energy(parts, lost.cumsum(), supplied.cumsum()) if energy else None,
            frames=Frames(times, np.array(kept), grid) if kept else None,
            blew_up_at=done / fs if done < steps else None,
        )
