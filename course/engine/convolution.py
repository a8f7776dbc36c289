"""A long input through a linear model with still pickups: its impulse response, and a fast convolution.

The response is stepped until it has fallen by 240 dB, which is below the round-off that stepping gathers.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from course import parameters as require
from course.engine.events import Event, Input
from course.engine.voice import BlowUp, Voice
from course.parameters import Array
from course.progress_bar import progress

DIED_AWAY = 1e-12  # of the response's peak
PIECE = 4096  # steps of the response between two looks at its level
FEWEST_PIECES = 8  # a shorter input is not worth trying
LEAST_WORK = 200  # of a step: a smaller model steps about as fast, and then needs no further memory
MOST_PIECES = 1024  # a longer response would need too much memory


def convolved(open_voice: Callable[[], Voice], events: Sequence[Event], steps: int) -> Array | None:
    """The samples of such a voice, a column for each channel, or None if stepping is better."""
    forces = [event for event in events if isinstance(event, Input)]
    longest = max((min(len(force.samples), steps - force.start) for force in forces), default=0)
    if len(forces) < len(events) or longest < 2 * FEWEST_PIECES * PIECE:
        return None
    groups: dict[bytes, list[Input]] = {}
    for force in forces:
        groups.setdefault(force.spread.tobytes(), []).append(force)

    most = min(longest // 2 // PIECE, MOST_PIECES) // len(groups)  # together, half as long as the input
    responses = []
    for group in groups.values():
        response = _impulse_response(open_voice(), group[0].spread, most)
        if response is None:
            return None
        responses.append(response)

    channels = responses[0].shape[1]
    require.require_memory(8 * steps * channels, f"A run of {steps:,} steps", "ask for fewer seconds")
    audio = np.zeros((steps, channels))
    for response, group in zip(responses, groups.values(), strict=True):
        for force in group:
            for channel in range(channels):
                _add_convolution(force.samples, response[:, channel], audio[force.start :, channel])
    return audio


def _impulse_response(voice: Voice, spread: Array, most: int) -> Array | None:
    """None as soon as it is clear that it will not die away within `most` pieces."""
    if most < FEWEST_PIECES or voice.stepper.work < LEAST_WORK or not voice.is_time_invariant():
        return None
    voice.pending.add([Input(spread, np.ones(1))], 0)
    pieces: list[Array] = []
    levels: list[float] = []
    peaks = np.zeros(voice.channels)
    with progress(most * PIECE) as report:
        while len(pieces) < most:
            try:
                pieces.append(voice.render(PIECE).reshape(PIECE, -1))
            except BlowUp:
                return None
            latest = abs(pieces[-1]).max(axis=0)
            peaks = np.maximum(peaks, latest)
            if not peaks.any():
                return None
            level = max(DIED_AWAY, *(latest[peaks > 0] / peaks[peaks > 0]))
            levels.append(np.log(level) / np.log(DIED_AWAY))  # from 0 at the peak to 1
            report(round(most * PIECE * max(levels)))
            if level == DIED_AWAY:
                return np.concatenate(pieces)
            done = len(levels)
            recent = levels[(done - 1) // 2 :]
            rate = (recent[-1] - recent[0]) / max(len(recent) - 1, 1)
            if done >= max(FEWEST_PIECES / 2, most / 8) and levels[-1] + rate * (most - done) < 1:
                return None
    return None


def _add_convolution(samples: Array, response: Array, out: Array) -> None:
    """By overlap and add. SciPy's own would hold several copies of the whole sound."""
    size = fft.next_fast_len(2 * len(response), real=True)
    spectrum = fft.rfft(response, size)
    for start in range(0, min(len(samples), len(out)), len(response)):
        piece = fft.irfft(fft.rfft(samples[start : start + len(response)], size) * spectrum, size)
        reached = out[start : start + 2 * len(response) - 1]
        reached += piece[: len(reached)]
