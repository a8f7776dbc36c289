"""What every model shares: its `voice`, and `play`, which records one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from course import parameters as require
from course.analysis.modes import HasModes, Modes
from course.engine.convolution import convolved
from course.engine.events import Displacement, Event, Input
from course.engine.pickups import Listener, listen_on
from course.engine.scheme import Scheme
from course.engine.steppers.base import OUTPUTS, Stepper
from course.engine.tape import Tape
from course.engine.voice import Voice
from course.excitations.base import Excitation
from course.excitations.shapes import Pluck
from course.grids.base import Grid
from course.parameters import Array, Pickups
from course.take import Frames, Take

FramesWanted = int | Sequence[float] | Array  # a count, spread evenly, or times in seconds


def count_steps(seconds: float, fs: int) -> int:
    return round(require.number("seconds", seconds, 1 / fs, 1e7) * fs)


def _frame_steps(frames: FramesWanted, steps: int, fs: int) -> list[int]:
    if np.ndim(frames) == 0:
        return [round(step) for step in np.linspace(0, steps - 1, require.whole("frames", frames, 0, 10**4))]
    times = (require.number("frames", time, 0, steps / fs) for time in np.asarray(frames, object))
    return [min(round(time * fs), steps - 1) for time in times]


class Model(ABC):
    """A physical system. It gives a stepper, its pickups, and the events that an excitation causes in it."""

    if TYPE_CHECKING:  # a field of most models

        @property
        def fs(self) -> int: ...

    _outputs: ClassVar[Sequence[str]] = ("displacement",)

    @abstractmethod
    def _stepper(self, output: str, energy: bool) -> Stepper: ...

    @abstractmethod
    def _listener(self, listen: object) -> Listener: ...

    def _usual_pickup(self) -> object:
        return (0.7, 0.6)

    @abstractmethod
    def _events(self, excitation: object, steps: int) -> list[Event]:
        """What the excitation causes within so many steps."""

    def _shown(self, frames: Frames) -> Frames:
        """The stepper's frames, with what a picture needs to draw them."""
        return frames

    def voice(self, listen: object = None, output: str = "displacement") -> Voice:
        """Open a silent voice, to `excite` and to `render` block by block. Lesson 11.1.

        Args:
            listen: The pickups, as for `play` and with the same default.
            output: What they read, as for `play`.
        """
        return self._new_voice(self._usual_pickup() if listen is None else listen, output, energy=False)

    def _record(
        self,
        excitations: Sequence[object],
        seconds: float,
        listen: object,
        energy: bool,
        frames: FramesWanted,
        output: str = "displacement",
    ) -> Take:
        """What `play` does, whatever its arguments: open a voice, excite it, and gather a take."""
        steps = count_steps(seconds, self.fs)
        voice = self._new_voice(listen, output, require.flag("energy", energy))
        events = voice.translate(excitations, steps)
        voice.pending.add(events, 0)
        kept = _frame_steps(frames, steps, self.fs)
        if not (energy or kept):
            audio = convolved(lambda: self._new_voice(listen, output, energy=False), events, steps)
            if audio is not None:
                return Take(audio[:, 0] if voice.listener.mono else audio, self.fs)
        take = Tape(voice, steps, kept, energy).take()
        return replace(take, frames=self._shown(take.frames)) if take.frames else take

    def _new_voice(self, listen: object, output: str, energy: bool) -> Voice:
        listener = self._listener(listen)
        stepper = self._stepper(require.choice("output", output, self._outputs), energy)
        return Voice(stepper, listener, self.fs, self._events)


class Surface(Model, HasModes):
    """A model on a `grid`, which excitations and pickups find by positions. Its nodes lead the state."""

    _special: ClassVar[tuple[type[Excitation], ...]] = ()  # what it takes that not every surface does

    @property
    @abstractmethod
    def grid(self) -> Grid:
        """The finest stable grid, unless a parameter says otherwise."""

    def play(
        self,
        *excitations: Excitation,
        seconds: float = 1.0,
        listen: Pickups | None = None,
        output: str = "displacement",
        energy: bool = False,
        frames: FramesWanted = 0,
    ) -> Take:
        """Run the model from rest, and record a take. Lesson 11.1.

        With mallets or bows, the take's `signals` hold their total "force". On a linear plate they also
        hold the latest one's height ("mallet") or relative velocity ("slip").

        On a nonlinear plate or a shell, the parts of the energy are "linear" and "nonlinear". With `energy`,
        the explicit and auxiliary schemes also give the true energy of stretching, as the signal "potential".

        A run that blows up stops early, sets the take's `blew_up_at`, and has no sound.

        A long `Recording` through a linear model with still pickups is convolved with the impulse response,
        if that dies away soon enough and the grid is large. This gives the same samples to round-off.

        Args:
            excitations: Any number of `Pluck`, `Strike`, `Pulse` and `Recording`; on a rectangular plate
                or a shell also `Mallet`, and on a linear rectangular plate `Bow`. By default a pluck.
            seconds: The length of the take.
            listen: A position, a function from an array of times to (x, y), or a list of these, one for
                each channel. On most models the default is (0.7, 0.6). The nonlinear plates, the shell and
                the drumhead also take a `Microphone`.
            output: "displacement" or, on most models, "velocity" or "acceleration".
            energy: Whether to record the energy balance.
            frames: Keep the whole state so many times, or at these times in seconds.
        """
        pickups = self._usual_pickup() if listen is None else listen
        return self._record(
            excitations or [self._usual_excitation()], seconds, pickups, energy, frames, output
        )

    def _listener(self, listen: object) -> Listener:
        return listen_on(self.grid, listen)

    def _usual_excitation(self) -> Excitation:
        return Pluck()

    def _shown(self, frames: Frames) -> Frames:
        return Frames(frames.times, frames.states[:, : self.grid.size], self.grid)

    def _events(self, excitation: object, steps: int) -> list[Event]:
        events = self._accepted(excitation).events(self.grid, self.fs, steps)
        return [own for event in events for own in self._adapted(event)]

    def _accepted(self, excitation: object) -> Excitation:
        if not isinstance(excitation, Excitation) or (
            excitation.is_special and not isinstance(excitation, self._special)
        ):
            allowed = "one that this model takes, such as Pluck(), Strike() or Pulse()"
            require.refuse("excitation", excitation, allowed)
        return excitation

    def _adapted(self, event: Event) -> list[Event]:
        """An event on the grid, as the stepper needs it."""
        return [event]


class LinearModel(Surface):
    """A model that is a `Scheme` on a grid, scaled so that a force F at a point enters as k² J F."""

    _outputs = OUTPUTS

    @property
    @abstractmethod
    def scheme(self) -> Scheme:
        """The matrices of  A u⁺ = B u + C u⁻ + k² J F."""

    def modes(self, count: int = 10) -> Modes:
        """The lowest frequencies in Hz, with their shapes; `course.show.modes` draws them. Lesson 11.1.

        Args:
            count: How many.
        """
        return self.scheme.modes(count)._replace(grid=self.grid)

    def _stepper(self, output: str, energy: bool) -> Stepper:
        return self.scheme.stepper(output, energy)

    def _adapted(self, event: Event) -> list[Event]:
        if isinstance(event, Displacement):
            return self.scheme.released(event.now, event.velocity(self.fs), event.start)
        assert isinstance(event, Input)
        return [event._replace(spread=self.scheme.vibration(event.spread))]
