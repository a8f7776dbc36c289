"""What the lab's two drums share: their grid, their modes and the loop round their compiled kernels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from course import parameters as require
from course.analysis.modes import Modes
from course.engine.blocks import blocks
from course.engine.ports import Input
from course.grids.cartesian import CartesianGrid
from course.models.excitation import Excitation, Pluck
from course.models.linear import count_steps, excite, frame_steps, listen_on
from course.parameters import Array
from course.take import Energy, Frames, Take

RHO_CAP = 0.49  # pitch glide stops short of the stability bound, ρ = 1/2
Kernel = Callable[[Any, int, Any, Array], None]  # (states, first step, taps, output)


def pyramid(rows: int, columns: int, radius: float) -> Array:
    """The drum notes' starting shape: 1 at the centre node, and 0 from `radius` steps along the grid."""
    rows, columns = require.whole("rows", rows, 1), require.whole("columns", columns, 1)
    require.require_memory(32 * rows * columns, f"A pyramid of {rows} by {columns} nodes", "use fewer")
    distance = np.add.outer(abs(np.arange(rows) - rows // 2), abs(np.arange(columns) - columns // 2))
    return np.maximum(0, 1 - distance / require.positive("radius", radius))


class Drum(ABC):
    """`rows` by `columns` moving nodes inside a zero rim. As positions, x runs down the rows.

    A kernel sees each state as one flat array: a row of zeros, then each row followed by one zero,
    then a row of zeros. Three such arrays take turns as the previous, present and next state.
    """

    rows: int
    columns: int
    rho: float
    fs: int
    allow_unstable: bool

    def _settle_shared(self) -> None:
        unstable = require.flag("allow_unstable", self.allow_unstable)
        require.settle(
            self,
            rows=require.whole("rows", self.rows, 1),
            columns=require.whole("columns", self.columns, 1),
            rho=require.positive("rho", self.rho, 0.99 if unstable else math.inf),
            fs=require.sample_rate(self.fs),
        )
        require.stable("rho", self.rho, 0.5, unstable)
        what = f"A drum of {self.rows} rows and {self.columns} columns"
        require.require_memory(100.0 * (self.rows + 2) * (self.columns + 1), what, "use fewer")

    @property
    @abstractmethod
    def _one(self) -> int:
        """The stored number that stands for 1."""

    @property
    @abstractmethod
    def _coefficients(self) -> tuple[float, float, float]:
        """(ρ, M, R) at rest, in  (M + R) u⁺ = ρ (five-point sum) + 2u - (M - R) u⁻."""

    @abstractmethod
    def _stored(self, name: str, values: Array) -> Any:
        """Displacements as the kernel holds them."""

    @abstractmethod
    def _kernel(self, steps: int) -> tuple[Kernel, dict[str, Any]]:
        """The kernel for one run, and the signals that it will fill in."""

    @cached_property
    def grid(self) -> CartesianGrid:
        Nx, Ny = self.rows + 1, self.columns + 1
        return CartesianGrid(Nx, Ny, math.sqrt(Nx / Ny), math.sqrt(Ny / Nx))

    def _lowest(self, count: int) -> tuple[Array, Any, Any]:
        count = require.whole("count", count, 1, self.rows * self.columns)
        p, q = np.indices((min(count, self.rows), min(count, self.columns))).reshape(2, -1) + 1
        x, y = p * np.pi / (self.rows + 1), q * np.pi / (self.columns + 1)
        rho, M, R = self._coefficients
        cosine = (1 - 2 * rho * (np.sin(x / 2) ** 2 + np.sin(y / 2) ** 2)) / math.sqrt(M * M - R * R)
        low = np.argsort(-cosine, kind="stable")[:count]
        return self.fs / (2 * np.pi) * np.arccos(np.clip(cosine[low], -1, 1)), x[low], y[low]

    def frequencies(self, count: int = 10) -> Array:
        """The lowest frequencies in Hz, ascending, repeats included, once any glide has died away."""
        return self._lowest(count)[0]

    def modes(self, count: int = 10) -> Modes:
        """The same frequencies, with their shapes; `course.show.modes` draws them."""
        frequencies, x, y = self._lowest(count)
        require.require_memory(48 * len(x) * self.grid.size, f"{count} modes", "ask for fewer")
        l, m = np.indices(self.grid.shape).reshape(2, -1) + 1
        shapes = np.sin(np.outer(x, l)) * np.sin(np.outer(y, m))
        return Modes(frequencies, shapes / shapes[np.arange(len(x)), abs(shapes).argmax(1), None], self.grid)

    @property
    def _middle(self) -> tuple[int, int]:
        return self.rows // 2, self.columns // 2

    @property
    def _centre(self) -> int:
        """The place of the middle node in a flat state."""
        return (self._middle[0] + 1) * (self.columns + 1) + self._middle[1]

    def _flat(self, nodes: Any) -> Any:
        return np.pad(np.reshape(nodes, (self.rows, self.columns)), ((1, 1), (0, 1))).ravel()

    def _nodes(self, flat: Any) -> Any:
        return flat.reshape(self.rows + 2, -1)[1:-1, :-1]

    def _require_shape(self, name: str, values: Any) -> None:
        if values.shape != (self.rows, self.columns):
            wanted = f"({self.rows}, {self.columns}): the moving nodes, without the rim"
            raise ValueError(f"{name} has shape {values.shape}, but it must be {wanted}")

    def _begin(self, u: Any, previous: Any, steps: int, channels: int = 1) -> tuple[Any, Array]:
        """The three states, and room for ρ and the channels at each step."""
        require.require_memory(24.0 * steps * (channels + 2), f"A run of {steps} steps", "make it shorter")
        return np.stack([self._flat(previous), self._flat(u), self._flat(0 * u)]), np.zeros(
            (steps, channels + 1)
        )

    def _taps(self, listener: Any, start: int, stop: int) -> tuple[Any, Array]:
        if listener is None:
            return np.full((1, 1, 1), self._centre), np.ones((1, 1, 1))
        nodes, weights = listener.taps(np.arange(start, stop) / self.fs)
        return nodes + nodes // self.columns + self.columns + 1, weights

    def _at_centre(self, kernel: Kernel, u: Any, previous: Any, steps: int) -> tuple[Array, Any]:
        """The centre node after each step, and the last state."""
        states, out = self._begin(u, previous, steps)
        for start, stop in blocks(steps, u.size):
            kernel(states, start, self._taps(None, start, stop), out[start:stop])
            if not abs(out[stop - 1, 1]) < require.LARGEST:
                raise ValueError(f"The run blew up within {stop} steps; `play` keeps the samples until then")
        return out[:, 1].copy(), self._nodes(states[(steps + 1) % 3]).copy()

    def _energy(self, u: Array, previous: Array, rho: float) -> tuple[Any, Any]:
        """Kinetic and potential energy, without the factor h² fs²."""
        M, line = self._coefficients[1], self.columns + 1
        slopes = sum((u[j:] - u[:-j]) @ (previous[j:] - previous[:-j]) for j in (1, line))
        return M / 2 * (u - previous) @ (u - previous), rho / 2 * slopes + (M - 1) * u @ previous

    def _push(self, previous: Any, inputs: Sequence[Input], step: int) -> None:
        """A force changes the velocity, which the kernels know only as the step from `previous`."""
        pushes = [J * force[step - first] for J, force, first in inputs if 0 <= step - first < len(force)]
        if pushes:
            previous[:] = self._stored(
                "force: the displacement", previous / self._one - self._flat(sum(pushes))
            )

    def play(
        self,
        *excitations: Excitation,
        seconds: float = 1.0,
        listen: Any = None,
        energy: bool = False,
        frames: Any = 0,
    ) -> Take:
        """Run like any model, by default from a pluck of height 1/4 at the centre, heard at the centre.

        Sample n is the displacement after step n. The take's signals hold "rho" at each step. The
        energy counts the work of a changing ρ as supplied, so that its error is the work of rounding.
        """
        steps, energy, one = count_steps(seconds, self.fs), require.flag("energy", energy), self._one
        listener = None if listen is None else listen_on(self.grid, listen)
        shots = set(frame_steps(frames, steps, self.fs))
        require.require_memory(16 * len(shots) * self.grid.size, f"{len(shots)} frames", "keep fewer")
        middle = (self._middle[0] + 1) / (self.rows + 1), (self._middle[1] + 1) / (self.columns + 1)
        u0, v0, inputs = excite(self.grid, excitations or [Pluck(middle, 0.3, 0.25)], self.fs, steps)
        u, previous = (self._stored("amplitude: the displacement", x) for x in (u0, u0 - v0 / self.fs))
        states, out = self._begin(u, previous, steps, self._taps(listener, 0, 1)[0].shape[1])
        (kernel, signals), kept, books = self._kernel(steps), [], np.zeros((steps * energy, 4))

        cuts = {step + 1 for step in shots}.union(range(steps * energy))
        cuts.update(*(range(first, first + len(force)) for _, force, first in inputs))
        end = steps
        for start, stop in blocks(steps, u.size, cuts=cuts):
            self._push(states[start % 3], inputs, start)
            kernel(states, start, self._taps(listener, start, stop), out[start:stop])
            if not (sane := abs(out[start:stop, 1:]).max(axis=1) < require.LARGEST).all():
                end = start + max(1, int(sane.argmin()))
                break
            if stop - 1 in shots:
                kept.append(self._nodes(states[(stop + 1) % 3]).ravel() / one)
            if energy:
                (old, now, new), rho = (states[(start + j) % 3] / one for j in range(3)), out[start, 0] / one
                lost = self._coefficients[2] / 2 * (new - old) @ (new - old)
                supplied = sum(self._energy(now, old, rho)) - books[start - 1, :2].sum()
                books[start] = *self._energy(new, now, rho), lost, supplied

        kinetic, potential, lost, supplied = (books[:end] * (self.grid.hx * self.fs) ** 2).T
        supplied[:1] = 0  # the starting energy was there already
        balance = Energy({"kinetic": kinetic, "potential": potential}, lost.cumsum(), supplied.cumsum())
        times = np.array(sorted(shots)[: len(kept)]) / self.fs
        return Take(
            (out[:end, 1] if listener is None or listener.mono else out[:end, 1:]) / one,
            self.fs,
            energy=balance if energy else None,
            frames=Frames(times, np.array(kept), self.grid) if kept else None,
            signals={"rho": out[:end, 0] / one, **signals},
            blew_up_at=end / self.fs if end < steps else None,
        )
