"""The lab's drum in fixed point, beside the same drum in floating point. Lab 2b."""

import numpy as np
from matplotlib.figure import Figure

from course import show
from course.analysis import spectra
from course.fpga import pyramid
from course.fpga.drum import FixedPointDrum
from course.parameters import Array
from course.show.explorer import Answer, Explorer, choice, slider
from course.take import Take

NODES = 30
WINDOW = 480  # samples in each reading of the level


def _level(samples: Array) -> Array:
    return spectra.decibels(samples.reshape(-1, WINDOW).std(axis=1), 1.0)


def _respond(
    figure: Figure,
    full: bool,
    rho: float,
    damping_shift: int,
    tension_shift: int,
    bits: int,
    rounding: str,
    kind: str,
    height: float,
    radius: int,
) -> Answer:
    drum = FixedPointDrum(NODES, NODES, rho, damping_shift, tension_shift, bits=bits, rounding=rounding)
    one = 2 ** (drum.bits - 1)
    steps = WINDOW * (150 if full else 40)
    shape = height * pyramid(NODES, NODES, radius)
    if kind == "strike":  # a velocity that swings the centre about as far as the pluck does
        shape *= 2 * np.sqrt(drum.rho) / max(radius, 2)
    start = drum.quantise(shape)
    previous = 0 * start if kind == "strike" else start
    trace = drum.trace(start, steps, previous=previous)
    takes = {
        "floating point": Take(drum.floating.run(start / one, steps, previous=previous / one), drum.fs),
        "fixed point": Take(trace.samples / one, drum.fs),
    }

    left, right = figure.subplots(1, 2)
    show.axes("time (s)", "level (dB, 0 is full scale)", ax=left, ylim=(-140, 0))
    show.axes("time (ms)", "output (least significant bits)", "the last 10 ms", right)
    for name, take in takes.items():
        left.plot(take.times[::WINDOW], _level(take.audio), label=name)
        right.plot(1000 * take.times[-WINDOW:], one * take.audio[-WINDOW:], linewidth=0.9)
    left.legend(loc="upper right")

    note = f"Fundamental {drum.frequencies(1)[0]:.0f} Hz. "
    exact, rounded = (take.audio for take in takes.values())
    if abs(exact).max() > 1.5:
        return Answer(None, note + "The glide feeds the drum faster than it decays. Raise the tension shift.")
    if first := trace.first_overflow:
        del takes["fixed point"]
        where = f"“{first.signal}” at step {first.step}, row {first.row}, column {first.column}"
        return Answer(
            takes,
            note + f"Muted: {where} overflows. Try a lower or wider start.",
        )
    error = spectra.decibels(np.linalg.norm(rounded - exact) / np.linalg.norm(exact), 1.0)
    tail = trace.samples[-4800:]
    note += f"Error {error:.0f} dB against the signal. "
    note += f"Last 0.1 s: offset {tail.mean():.0f}, rms {tail.std():.0f} LSB."
    return Answer(takes, note)


def explorer() -> Explorer:
    """Vary the word length and the rounding, and hear fixed point beside floating point. Lab 2b.

    Other controls set ρ, the damping, the tension and the excitation. A run that overflows is muted.
    """
    controls = {
        "rho": slider("ρ at rest", 0.25, 0.05, 0.49, 0.01),
        "damping_shift": slider("damping shift", 11, 8, 12, 1),
        "tension_shift": slider("tension shift", 4, 2, 6, 1),
        "bits": slider("word length (bits)", 18, 14, 30, 1),
        "rounding": choice("rounding", ["floor", "nearest", "toward-zero"]),
        "kind": choice("excitation", ["pluck", "strike"]),
        "height": slider("height", 0.5, 0.05, 0.95, 0.05),
        "radius": slider("radius (nodes)", 10, 1, 15, 1),
    }
    return Explorer(_respond, controls, name="fixed-point-drum", full_label="Compute 1.5 seconds")
