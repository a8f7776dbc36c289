"""A sound as a force: it turns any linear model into a reverberator (Programming Exercise 11.4)."""

import os
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from course import parameters as require
from course.grids.base import Grid
from course.models.excitation import Excitation
from course.parameters import Array
from course.sound.dry import dry_sound
from course.sound.input import read_sound, resample
from course.take import Take

FILTER_REACH = 64  # samples of the lower rate that the resampler looks ahead


@dataclass(frozen=True, eq=False)
class Recording(Excitation):
    """Push with `force` times a sound, at one position or at a list of them, from `time` on.

    `sound` is a path, a file's bytes, a `Take`, or None for the dry test sound; all are resampled to
    the model's rate. A bare array is taken to be at that rate already. With as many channels as
    positions, each channel has its own; otherwise their mean drives them all.
    """

    sound: Any = None
    at: Any = (0.3, 0.4)
    _: KW_ONLY
    force: float = 1000.0
    time: float = 0.0

    def __post_init__(self) -> None:
        at = self.at.tolist() if isinstance(self.at, np.ndarray) else self.at
        many = isinstance(at, tuple | list) and at and isinstance(at[0], tuple | list | np.ndarray)
        places = tuple(require.pair("at", place) for place in (at if many else [at]))
        require.settle(
            self,
            at=places,
            force=require.number("force", self.force, -1e15, 1e15),
            time=require.number("time", self.time, 0, 1e6),
        )
        sound = self.sound
        if sound is None:
            sound = dry_sound()
        elif isinstance(sound, str | os.PathLike | bytes | bytearray | memoryview):
            sound = read_sound(sound, mono=len(places) == 1)
        elif not isinstance(sound, Take):
            sound = require.finite_array("sound", sound)
            if sound.ndim not in (1, 2) or sound.size == 0:
                raise ValueError(f"sound has shape {sound.shape}, not (samples,) or (samples, channels)")
        elif sound.blew_up_at is not None:
            require.refuse("sound", sound, "a take that did not blow up")
        require.settle(self, sound=sound)

    @property
    def seconds(self) -> float:
        """When the sound ends. Play for longer than this to hear the tail."""
        if not isinstance(self.sound, Take):
            raise ValueError("A bare array has no duration: pass Take(samples, fs) as the sound")
        return self.time + self.sound.seconds

    def forces(self, grid: Grid, fs: int, steps: int) -> list[tuple[Array, Array, int]]:
        audio, rate = (self.sound.audio, self.sound.fs) if isinstance(self.sound, Take) else (self.sound, fs)
        audio = audio[: (steps + FILTER_REACH) * rate // fs + FILTER_REACH + 1]  # only what the run reaches
        audio = audio.reshape(len(audio), -1)
        spreads = [self.force * grid.spreading(place) for place in self.at]  # scaling these copies no sound
        if audio.shape[1] != len(spreads):
            audio = audio if audio.shape[1] == 1 else audio.mean(axis=1, keepdims=True)
            spreads = [np.sum(spreads, axis=0)]
        first = round(self.time * fs)
        return [(J, resample(channel, rate, fs), first) for J, channel in zip(spreads, audio.T, strict=True)]
