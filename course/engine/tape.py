"""What every run does, whatever its scheme: make room, go in blocks, keep frames, and end in a take."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from course import parameters as require
from course.engine.blocks import blocks
from course.parameters import Array
from course.take import Energy, Frames, Take


class Tape:
    """Room for `steps` samples, and for a state of `nodes` values at each of the steps `frames`.

    The memory limit also counts the run's other needs: `columns` values a step, and `vectors` states.
    """

    def __init__(
        self, steps: int, fs: int, channels: int, frames: Any, nodes: int, columns: int = 0, vectors: int = 0
    ) -> None:
        self.steps, self.fs = require.whole("steps", steps, 1), fs
        self._shots = {require.whole("frames", step, 0, self.steps - 1) for step in np.atleast_1d(frames)}
        size = 8 * (self.steps * (channels + columns) + 2 * (len(self._shots) + vectors) * nodes)
        require.require_memory(size, f"A run of {self.steps:,} steps", "ask for fewer seconds or frames")
        self.audio = np.zeros((self.steps, channels))
        self.done, self.blew_up = self.steps, False
        self._kept: dict[int, Array] = {}

    def keep(self, step: int, state: Array) -> None:
        """Offer the state at the start of a block. It is kept if a frame is due."""
        if step in self._shots:
            self._kept[step] = state.copy()

    def blocks(self, work: float, first: int = 0, cuts: Iterable[int] = ()) -> Iterator[tuple[int, int]]:
        """As `blocks.blocks`, with a block for each frame to begin, until the run is stopped."""
        for start, stop in blocks(self.steps, work, first, self._shots.union(cuts)):
            yield start, stop
            if self.blew_up:
                return

    def stop(self, step: int) -> None:
        """The run blew up before `step`. Its samples are kept for as long as they are finite."""
        finite = np.isfinite(self.audio[:step]).all(axis=1)
        self.done, self.blew_up = max(1, step if finite.all() else int(finite.argmin())), True

    def take(
        self,
        mono: bool,
        *,
        audio: Array | None = None,
        energy: Energy | None = None,
        signals: Mapping[str, Array] | None = None,
        grid: Any = None,
    ) -> Take:
        """The finished take. `audio` stands in for the tape's own samples."""
        audio, kept = self.audio[: self.done] if audio is None else audio, self._kept
        return Take(
            audio[:, 0] if mono else audio,
            self.fs,
            energy=energy,
            frames=Frames(np.array([*kept]) / self.fs, np.array([*kept.values()]), grid) if kept else None,
            signals={name: values[: self.done] for name, values in (signals or {}).items()},
            blew_up_at=self.done / self.fs if self.blew_up else None,
        )
