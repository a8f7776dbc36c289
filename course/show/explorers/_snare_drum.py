"""The whole snare drum. Lesson B.8."""

import numpy as np
from matplotlib.figure import Figure

from course.presets import snare
from course.show import collisions
from course.show.explorer import Answer, Explorer, log_slider, slider, switch

OVERLAP = 1e-5  # metres, a typical one for the stick


def _respond(
    figure: Figure, full: bool, snares: bool, stiffness: float, alpha: float, speed: float, place: float
) -> Answer:
    fs = 32000 if full else 20000
    take = snare.render(
        seconds=0.5 if full else 0.16,
        speed=speed,
        snares=snares,
        wires=10 if full else 5,
        K=stiffness * 1e9 * OVERLAP ** (1.5 - alpha),
        alpha=alpha,
        at=(place, 0.53),
        listen=(0.2, 0.12, 0.04),
        margin=0.08 if full else 0.06,
        fs=fs,
    )
    left, right = figure.subplots(1, 2)
    collisions.history(take, "force", left, until=0.03, label="stick")
    if snares:
        collisions.history(take, "wire force", left, until=0.03, label="all wires", linewidth=0.7)
    left.set_ylabel("force (N)")
    take.spectrogram(right, window=0.01, floor=-70)
    power = abs(np.fft.rfft(take.audio)) ** 2
    high = power[np.fft.rfftfreq(len(take.audio), 1 / fs) > 2000].sum() / power.sum()
    note = f"Peak {abs(take.audio).max():.0f} Pa; the share above 2 kHz is {10 * np.log10(high):.0f} dB. "
    if not full:
        note += f"This preview runs at {fs // 1000} kHz with half the wires, and is duller."
    return Answer(take, note)


def explorer() -> Explorer:
    """Vary the stick and the stroke on a snare drum, with the snares on or off. Lesson B.8.

    The preview runs at 20 kHz, with five wires.
    """
    controls = {
        "snares": switch("snares on", True),
        "stiffness": log_slider("stick stiffness (×)", 1.0, 0.001, 10, steps=16),
        "alpha": slider("exponent α", 1.5, 1.0, 3.0, 0.1),
        "speed": slider("speed (m/s)", 4.0, 0.5, 8.0, 0.5),
        "place": slider("place (0.5: centre)", 0.36, 0.08, 0.5, 0.02),
    }
    return Explorer(_respond, controls, name="snare-drum", full_label="Compute the whole stroke at 32 kHz")
