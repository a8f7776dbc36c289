"""Forces that are known in advance: a pulse, and a sound, which makes any model a reverberator."""

import math
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from course import parameters as require
from course.excitations.base import Excitation, Force
from course.excitations.shapes import raised_cosine
from course.grids.base import Grid
from course.parameters import Array, Position
from course.sound.dry import dry_sound
from course.sound.input import read_sound, resample
from course.take import Take

SoundFile = str | os.PathLike | bytes | bytearray | memoryview  # its name, or its bytes
Sound = SoundFile | Take | ArrayLike | None
FILTER_REACH = 64  # samples of the lower rate that the resampler looks ahead


@dataclass(frozen=True)
class Pulse(Excitation):
    """The force pulse (12.28), which rises and falls again as a raised cosine. Lessons 10.3 and 12.5.

    Args:
        at: The position: fractions of the sides, or (r, θ/2π) on a disc.
        force: The peak force divided by the total mass, so an acceleration.
        duration: How long it lasts, in seconds.
        time: When it begins, in seconds.
        width: The half-width of a raised cosine over which it acts, as for `Pluck`. 0 is a point.
    """

    at: Position = (0.3, 0.4)
    force: float = 1000.0
    duration: float = 0.001
    time: float = 0.0
    width: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "at", "time")
        require.settle(
            self,
            force=require.number("force", self.force, -1e15, 1e15),
            duration=require.positive("duration", self.duration, 10),
            width=require.number("width", self.width, 0, 10),
        )

    def forces(self, grid: Grid, fs: int, steps: int) -> list[Force]:
        if self.duration * fs < 2:
            require.refuse("duration", self.duration, f"at least two samples, {2 / fs:.3g} s at fs = {fs}")
        if self.width:
            spread = raised_cosine(grid, self.at, self.width)
            spread /= spread @ grid.weights
        else:
            spread = grid.spreading(self.at)
        first = math.ceil(self.time * fs)
        t = np.arange(first, min(math.floor((self.time + self.duration) * fs) + 1, steps)) / fs - self.time
        return [(spread, self.force / 2 * (1 - np.cos(2 * np.pi * t / self.duration)), first)]


@dataclass(frozen=True, eq=False)
class Recording(Excitation):
    """Push a model with a sound. Lessons 11.5 and 12.6.

    The sound is resampled to the model's rate, but a bare array is taken to be at that rate already.
    With as many channels as positions, each channel has its own; otherwise their mean drives them all.

    Args:
        sound: A path, a file's bytes, a `Take`, an array, or None for the dry test sound.
        at: A position, or a list of them.
        force: The force for a sample of 1, divided by the total mass.
        time: When it begins, in seconds.

    Limits:
        - Its positions do not move. Only pickups can follow a path.
        - At another rate than its model's, it holds the sound in memory at both rates.
          `Recording(read_sound(path, model.fs))` keeps only one.
    """

    sound: Sound = None
    at: Position | Sequence[Position] = (0.3, 0.4)
    _: KW_ONLY
    force: float = 1000.0
    time: float = 0.0

    def __post_init__(self) -> None:
        require.settle_usual(self, "time")
        require.settle(self, at=self.places, force=require.number("force", self.force, -1e15, 1e15))
        sound = self.sound
        if sound is None:
            sound = dry_sound()
        elif isinstance(sound, SoundFile):
            sound = read_sound(sound, mono=len(self.places) == 1)
        elif not isinstance(sound, Take):
            sound = require.finite_array("sound", sound)
            if sound.ndim not in (1, 2) or sound.size == 0:
                raise ValueError(f"sound has shape {sound.shape}, not (samples,) or (samples, channels)")
        elif sound.blew_up_at is not None:
            require.refuse("sound", sound, "a take that did not blow up")
        require.settle(self, sound=sound)

    @property
    def places(self) -> tuple[Position, ...]:
        """The positions, even if there is only one."""
        at = self.at.tolist() if isinstance(self.at, np.ndarray) else self.at
        many = isinstance(at, tuple | list) and at and isinstance(at[0], tuple | list | np.ndarray)
        return tuple(require.pair("at", place) for place in (at if many else [at]))

    @property
    def seconds(self) -> float:
        """When the sound ends. Play for longer than this to hear the tail."""
        if not isinstance(self.sound, Take):
            raise ValueError("A bare array has no duration: pass Take(samples, fs) as the sound")
        return self.time + self.sound.seconds

    def samples(self, fs: int) -> tuple[Array, int]:
        """The sound and its own sample rate, which for a bare array is `fs`."""
        if isinstance(self.sound, Take):
            return self.sound.audio, self.sound.fs
        return np.asarray(self.sound), fs

    def forces(self, grid: Grid, fs: int, steps: int) -> list[Force]:
        audio, rate = self.samples(fs)
        audio = audio[: (steps + FILTER_REACH) * rate // fs + FILTER_REACH + 1]  # only what the run reaches
        audio = audio.reshape(len(audio), -1)
        spreads = [self.force * grid.spreading(at) for at in self.places]  # scaling these copies no sound
        if audio.shape[1] != len(spreads):
            audio = audio if audio.shape[1] == 1 else audio.mean(axis=1, keepdims=True)
            spreads = [np.sum(spreads, axis=0)]
        first = round(self.time * fs)
        return [(J, resample(channel, rate, fs), first) for J, channel in zip(spreads, audio.T, strict=True)]
