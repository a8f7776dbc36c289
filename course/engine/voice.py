"""A voice: a model that is sounding. Every run of every model goes through here."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from course import parameters as require
from course.engine.events import NEVER, Event, Input, Pending
from course.engine.pickups import Listener, Mixer
from course.engine.steppers.base import Block, Outcome, Stepper
from course.parameters import Array

BLOCK_WORK = 2e7  # node updates in a block: a few hundredths of a second, so that an interrupt works
LONGEST_BLOCK = 2048
RUNAWAY = 1e4  # a stable scheme never moves a node this many times further than it was pushed


class BlowUp(ValueError):
    """The motion grew without bound. The voice cannot go on."""


class Voice:
    """A model that is sounding: `excite` it and `render` it, in any order. Lesson 11.1.

    A model's `voice` method makes one. It keeps the clock, the excitations that are still to come, the
    pickups, and the watch for a blow-up. Its `step` is the number of samples so far, and `fs` is their rate.
    Its blocks, of any sizes, are the samples that one `play` would give.

    Args:
        stepper: The state of the scheme, and its loop.
        listener: The pickups.
        fs: The sample rate, in Hz.
        events: Turns an excitation into the events that it causes within so many steps.
    """

    def __init__(
        self, stepper: Stepper, listener: Listener, fs: int, events: Callable[[object, int], list[Event]]
    ) -> None:
        self.stepper = stepper
        self.listener = listener
        self.fs = fs
        self.channels = (
            listener.taps.nodes.shape[1] if listener.filters is None else listener.filters.shape[2]
        )
        self.pending = Pending(stepper.prepare)
        self.step = 0
        self.blew_up = False
        self._events = events
        self._mixer = None if listener.filters is None else Mixer(listener.filters)
        self._limit = 0.0
        self._longest = max(1, min(LONGEST_BLOCK, int(BLOCK_WORK / max(stepper.work, 1))))

    def excite(self, *excitations: object) -> None:
        """Add excitations to the motion. If one of them is refused, none is added.

        Args:
            excitations: Any that the model's `play` takes. Their `time` counts from the present.
        """
        events = self.translate(excitations, NEVER)
        # The caller may reuse an array before its samples have been played.
        own = [e._replace(samples=np.copy(e.samples)) if isinstance(e, Input) else e for e in events]
        self.pending.add(own, self.step)

    def render(self, steps: int) -> Array:
        """The next raw samples, as in `take.audio`. A run that blows up raises `BlowUp`, a `ValueError`.

        Args:
            steps: The number of samples.
        """
        steps = require.whole("steps", steps)
        require.require_memory(8 * steps * self.channels, "So many steps", "render fewer at a time")
        audio = np.zeros((steps, self.channels))
        first = self.step
        while self.step < first + steps and not self.blew_up:
            self.advance(audio[self.step - first :])
        if self.blew_up:
            when = f"{1000 * self.step / self.fs:.3g} ms ({self.step} steps)"
            raise BlowUp(f"The voice blew up after {when}, so it has no sound: open a new one")
        return audio[:, 0] if self.listener.mono else audio

    def lift(self) -> None:
        """Take every mallet and bow away now, those that are still to come included."""
        self.pending.lift()

    def damp(self, factor: float) -> None:
        """Make the whole motion smaller at once. Small steps between blocks act as a further loss.

        Args:
            factor: What is left of the motion, from 0 to 1.
        """
        self.stepper.scale(require.number("factor", factor, 0, 1))

    def listen(self, listener: Listener) -> None:
        """Read the next samples with other pickups.

        A velocity or an acceleration gets no click from the change.

        Args:
            listener: The pickups, with as many channels as before.
        """
        if self._mixer is not None or listener.filters is not None:
            raise ValueError("A voice cannot change to or from a Microphone: open a new one")
        channels = listener.taps.nodes.shape[1]
        if channels != self.channels:
            require.refuse("channels", channels, f"{self.channels}, as when the voice was opened")
        self.listener = listener
        self.stepper.listen(listener.taps)

    def take_over(self, other: "Voice") -> None:
        """Go on from the motion and the clock of another voice. No excitation of either goes on.

        Args:
            other: A voice of the same kind of model on the same grid. Its other parameters may differ.
        """
        if not self.stepper.fits(other.stepper):
            require.refuse("other", other, "a voice of the same kind of model, on the same grid")
        self.pending.cancel()
        self.stepper.take_over(other.stepper)
        self.stepper.listen(self.listener.taps)
        self.step = other.step
        self.blew_up = other.blew_up
        self._limit = other._limit

    def translate(self, excitations: Sequence[object], steps: int) -> list[Event]:
        """The events that the excitations cause within the next `steps`."""
        size = 16 * len(excitations) * self.stepper.size
        require.require_memory(size, f"{len(excitations)} excitations", "use fewer")
        return [event for excitation in excitations for event in self._events(excitation, steps)]

    def advance(self, audio: Array) -> Outcome:
        """Take one block of steps. Their samples are added to the first rows of `audio`."""
        block = self._next_block(audio)
        if self._mixer is None:
            outcome = self.stepper.advance(block)
        else:
            readings = np.zeros((len(block.audio), block.taps.nodes.shape[1]))
            outcome = self.stepper.advance(block._replace(audio=readings))
            audio[: outcome.steps] += self._mixer.mix(readings[: outcome.steps])
        self.step += outcome.steps
        self.blew_up = outcome.blew_up
        if block.displacement is not None:
            self._limit += RUNAWAY * self.stepper.extent()
        if self.step % self._longest == 0 and not self.blew_up:  # at the same steps, however it is rendered
            self.stepper.tidy()
        return outcome

    def _next_block(self, audio: Array) -> Block:
        start, pending = self.step, self.pending
        stop = min(start + len(audio), (start // self._longest + 1) * self._longest, pending.begin(start))
        taps = self.listener.taps
        if self.listener.moving is not None:  # the first sample of a velocity needs two times
            taps = self.listener.moving(np.arange(start, max(stop, 2)) / self.fs)

        forcing = pending.forcing(start, stop)
        if len(forcing.spread):
            push = abs(forcing.samples).sum(axis=0) @ abs(forcing.spread).max(axis=1)
            self._limit += RUNAWAY * self.stepper.allowance * float(push)
        for item in pending.playing:
            self._limit += RUNAWAY * item.reach(start, stop, self.fs)

        displacement = pending.displacements.pop(start, None)
        limit = self._limit if displacement is None else math.inf
        return Block(start, audio[: stop - start], taps, forcing, pending.playing, displacement, limit)

    def __repr__(self) -> str:
        return f"Voice({self.step / self.fs:.3g} s so far, at {self.fs} Hz)"
