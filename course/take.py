"""A take: what one run of a model recorded."""

import base64
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course import parameters as require
from course.grids.base import Geometry
from course.parameters import Array
from course.sound import output

if TYPE_CHECKING:
    from IPython.display import HTML
    from matplotlib.axes import Axes

SILENT = "This is silence: it holds nothing above round-off or dither."


@dataclass(frozen=True, eq=False, repr=False)
class Energy:
    """The energy balance of a run, with one value a step. Lesson 11.1.

    The unit is the model's: joules in chapter B, and scaled units for most others.

    Args:
        parts: The stored energy, by name.
        lost: The energy that loss has taken so far.
        supplied: The energy that forces have put in so far.
    """

    parts: dict[str, Array]
    lost: Array
    supplied: Array

    @property
    def total(self) -> Array:
        """The sum of the stored parts."""
        return np.sum(list(self.parts.values()), axis=0)

    @property
    def error(self) -> Array:
        """What the balance fails to account for, relative to the largest stored energy."""
        total = self.total
        balance = total + self.lost - self.supplied
        return (balance - balance[0]) / (abs(total).max() or 1.0)

    @property
    def drift(self) -> float:
        """The largest size of `error`. It is round-off if the scheme keeps its balance."""
        return float(abs(self.error).max())

    def __repr__(self) -> str:
        return f"Energy({', '.join(self.parts)}; drift {self.drift:.1e})"


class Frames(NamedTuple):
    """The whole states that a run kept. Lesson 11.1.

    Args:
        times: The time of each, in seconds.
        states: One state a row.
        grid: Where the values of a state lie: a grid or, in chapter B, the model.
    """

    times: Array
    states: Array
    grid: Geometry | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Take:
    """The raw samples of one run. As the last line of a cell, it shows a player. Lesson 0.1.

    `Take(samples, fs)` wraps any array.

    Args:
        audio: The samples, with one column a channel if there are several.
        fs: The sample rate, in Hz.
        energy: The energy balance, if the model was played with `energy=True`.
        frames: Whole states, if it was played with `frames`.
        signals: Whatever else the model recorded at each step, such as a contact force.
        blew_up_at: When the run blew up, in seconds. It then has the samples until then, but no sound.

    Limits:
        - A take that varies by less than 1e-12, or by less than 4e-7 of its own offset, plays as silence.
          Scale it to hear it.
    """

    audio: Array
    fs: int
    energy: Energy | None = field(default=None, kw_only=True)
    frames: Frames | None = field(default=None, kw_only=True)
    signals: dict[str, Array] = field(default_factory=dict, kw_only=True)
    blew_up_at: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        audio = require.finite_array("audio", self.audio)
        if audio.ndim not in (1, 2) or audio.size == 0:
            raise ValueError(
                f"audio has shape {audio.shape}, but it must be (samples,) or (samples, channels)"
            )
        require.settle(self, audio=audio, fs=require.sample_rate(self.fs))

    @property
    def seconds(self) -> float:
        """The length, in seconds."""
        return len(self.audio) / self.fs

    @property
    def times(self) -> Array:
        """The time of each sample, in seconds."""
        return np.arange(len(self.audio)) / self.fs

    @property
    def is_silent(self) -> bool:
        """Whether it is a constant or mere round-off. It then plays, and is saved, as silence."""
        return output.is_silent(self.audio)

    def mastered(self, full_scale: float | None = None) -> Array:
        """The samples as they are played and saved: no DC, a final fade of 20 ms, peaks of 0.7 at most.

        Args:
            full_scale: The amplitude that plays at -3 dB; by default, the peak. Share one to compare takes.
        """
        if self.blew_up_at is not None:
            raise ValueError(self._blow_up_note())
        full_scale = None if full_scale is None else require.positive("full_scale", full_scale)
        return output.master(self.audio, self.fs, full_scale)

    def save(self, path: str | os.PathLike[str], full_scale: float | None = None) -> Path:
        """Write a 16-bit sound file, whole or not at all, and return its path.

        Args:
            path: A name that ends in .wav, .flac, .aif or .aiff.
            full_scale: The amplitude that plays at -3 dB; by default, the peak. Share one to compare takes.
        """
        return output.write_sound(path, self.mastered(full_scale), self.fs)

    # Each picture imports `show` when it is asked for, so that numerical code runs without matplotlib.

    def waveform(
        self,
        ax: "Axes | None" = None,
        *,
        until: float | None = None,
        label: str = "",
        ylabel: str = "output",
        title: str = "",
    ) -> None:
        """Plot the samples against time. Lesson 11.1.

        Args:
            ax: The axes to draw on. By default, a new figure is made.
            until: The last time shown, in seconds. By default, the end.
            label: The curve's name in the legend.
            ylabel: The name of the vertical axis.
            title: The text above the plot.
        """
        from course import show

        show.waveform(self, ax, until=until, label=label, ylabel=ylabel, title=title)

    def spectrum(
        self,
        ax: "Axes | None" = None,
        *,
        fmax: float | None = None,
        marks: ArrayLike = (),
        floor: float = -90.0,
        label: str = "",
        title: str = "",
    ) -> None:
        """Plot the level against frequency. Lesson 0.2.

        Args:
            ax: The axes to draw on. By default, a new figure is made.
            fmax: The highest frequency shown, in Hz. By default, fs/2.
            marks: Frequencies to mark with dotted lines, in Hz.
            floor: The lowest level shown, in dB. The strongest partial has 0 dB.
            label: The curve's name in the legend.
            title: The text above the plot.
        """
        from course import show

        show.spectrum(self, ax, fmax=fmax, marks=marks, floor=floor, label=label, title=title)

    def spectrogram(
        self,
        ax: "Axes | None" = None,
        *,
        fmax: float | None = None,
        window: float = 0.04,
        floor: float = -90.0,
        title: str = "",
    ) -> None:
        """Draw the level against time and frequency. Lesson 0.2b.

        Args:
            ax: The axes to draw on. By default, a new figure is made.
            fmax: The highest frequency shown, in Hz. By default, fs/2.
            window: In seconds. A longer window shows frequency more sharply, and time less.
            floor: The lowest level shown, in dB. The strongest partial has 0 dB.
            title: The text above the plot.
        """
        from course import show

        show.spectrogram(self, ax, fmax=fmax, window=window, floor=floor, title=title)

    def animation(self, *, fps: int = 12) -> "HTML":
        """The frames as a film: a surface from above, or colliding bodies from the side. Lesson 11.1.

        Args:
            fps: The frames shown in one second.
        """
        from course import show

        return show.animation(self, fps=fps)

    def _blow_up_note(self) -> str:
        when = self.blew_up_at or 0.0
        return (
            f"The run blew up after {1000 * when:.3g} ms ({round(when * self.fs)} steps), so it has no sound"
        )

    def player_html(self, full_scale: float | None = None) -> str:
        """The HTML of a player, or of a note if the run blew up.

        Args:
            full_scale: The amplitude that plays at -3 dB; by default, the peak. Share one to compare takes.
        """
        if self.blew_up_at is not None:
            return f"<p><b>{self._blow_up_note()}.</b></p>"
        data = base64.b64encode(output.encode(self.mastered(full_scale), self.fs)).decode()
        player = f'<audio controls src="data:audio/wav;base64,{data}"></audio>'
        return f"{player}<p>{SILENT}</p>" if self.is_silent else player

    def _repr_html_(self) -> str:
        return self.player_html()

    def __repr__(self) -> str:
        if self.blew_up_at is not None:
            return f"Take({self._blow_up_note()})"
        return f"Take({self.seconds:.3g} s at {self.fs} Hz, peak {abs(self.audio).max():.3g})"
