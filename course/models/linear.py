"""What models share: reading the arguments of `play`, and all of `play` for a linear scheme."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from course import parameters as require
from course.analysis.modes import HasModes, Modes
from course.engine.loop import Taps
from course.engine.ports import Input, Listener
from course.engine.scheme import Scheme
from course.grids.base import Grid
from course.models.excitation import Excitation, Pluck
from course.parameters import Array
from course.take import Take


def count_steps(seconds: Any, fs: int) -> int:
    return round(require.number("seconds", seconds, 1 / fs, 1e7) * fs)


def frame_steps(frames: Any, steps: int, fs: int) -> list[int]:
    """The steps at which to keep the state: `frames` is a count, spread evenly, or times in seconds."""
    if np.ndim(frames) == 0:
        return sorted(
            {round(step) for step in np.linspace(0, steps - 1, require.whole("frames", frames, 0, 10**4))}
        )
    return sorted({min(round(require.number("frames", t, 0, steps / fs) * fs), steps - 1) for t in frames})


def listen_on(grid: Grid, listen: Any) -> Listener:
    """Read out at a position, along a path (times -> x, y), or at a list of those, one a channel."""
    many = isinstance(listen, tuple | list | np.ndarray) and np.iterable(listen) and len(listen) > 0
    mono = not (
        many and all(callable(item) or isinstance(item, tuple | list | np.ndarray) for item in listen)
    )
    places = [p if callable(p) else require.pair("listen", p) for p in ([listen] if mono else listen)]

    def taps(times: Array) -> Taps:
        paths = [np.broadcast_arrays(*(p(times) if callable(p) else p), times)[:-1] for p in places]
        nodes, weights = grid.taps(np.transpose(paths, (2, 0, 1)), "listen")
        return Taps(np.ascontiguousarray(nodes), np.ascontiguousarray(weights))

    if any(map(callable, places)):
        return Listener(taps, mono)
    still = taps(np.zeros(1))
    return Listener(lambda times: still, mono)


def excite(grid: Grid, excitations: Sequence[Any], fs: int, steps: int) -> tuple[Array, Array, list[Input]]:
    """Displacement and velocity at time 0, and the forces times k², from all the excitations."""
    u0, v0, inputs = np.zeros(grid.size), np.zeros(grid.size), []
    for excitation in excitations or [Pluck()]:
        if not isinstance(excitation, Excitation):
            require.refuse(
                "excitation", excitation, "one that this model takes, such as Pluck(), Strike() or Pulse()"
            )
        displacement, velocity = excitation.start(grid)
        u0 += displacement
        v0 += velocity
        inputs += [
            Input(J / fs**2, samples, first) for J, samples, first in excitation.forces(grid, fs, steps)
        ]
    return u0, v0, inputs


class LinearModel(HasModes):
    """A model that is a `Scheme` on a grid, scaled so that a force F at a point enters as k² J F."""

    fs: int

    @property
    @abstractmethod
    def grid(self) -> Grid: ...

    @property
    @abstractmethod
    def scheme(self) -> Scheme: ...

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies, with their shapes; `course.show.modes` draws them."""
        return self.scheme.modes(count)._replace(grid=self.grid)

    def play(
        self,
        *excitations: Excitation,
        seconds: float = 1.0,
        listen: Any = (0.7, 0.6),
        energy: bool = False,
        frames: Any = 0,
    ) -> Take:
        """Run the model, by default from `Pluck()`, and record the displacement at `listen`.

        `listen` is a position, a function from an array of times to (x, y), or a list of these for
        several channels. `frames` keeps the whole surface, so many times or at the given times.
        """
        steps = count_steps(seconds, self.fs)
        listener, shots = listen_on(self.grid, listen), frame_steps(frames, steps, self.fs)
        u0, v0, inputs = excite(self.grid, excitations, self.fs, steps)
        u1 = self.scheme.second_state(u0, v0)
        take = self.scheme.run(steps, u0, u1, listen=listener, inputs=inputs, energy=energy, frames=shots)
        return replace(take, frames=take.frames._replace(grid=self.grid)) if take.frames else take
