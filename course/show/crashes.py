"""Pictures of gongs and cymbals, and the guard that their explorers share. Chapter 13."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from course.analysis import spectra, tracks
from course.models.excitation import Pulse
from course.models.nonlinear import NonlinearModel
from course.show.sounds import spectrogram
from course.show.style import axes, panels
from course.take import Take


def spectrograms(takes: Mapping[str, Take], *, columns: int = 3, **options: Any) -> None:
    """One labelled spectrogram for each take, each relative to its own strongest partial."""
    tiles = panels(columns, -(-len(takes) // columns), height=2.6, width=10.0)
    for ax, (title, take) in zip(tiles, takes.items(), strict=False):
        spectrogram(take, ax, title=title, **options)


def brightness(takes: Mapping[str, Take], ax: Any = None, *, window: float = 0.04) -> None:
    """The mean frequency of each take against time."""
    ax = axes("time (s)", "mean frequency (Hz)", ax=ax)
    for label, take in takes.items():
        ax.plot(*tracks.brightness(take.audio, take.fs, window), label=label)
    ax.set_ylim(bottom=0)
    if len(takes) > 1:
        ax.legend()


def strike(figure: Any, model: NonlinearModel, pulses: list[Pulse], **options: Any) -> tuple[Take, str]:
    """Play and draw a crash on an explicit scheme, more softly if need be, and describe it.

    A blow that the explicit scheme cannot bear is past what the grid resolves: the auxiliary
    scheme would survive it, but would fill the sound with the grid's own noise.
    """
    asked, frames = pulses[0].force, np.linspace(0, 0.06, 16)
    while (take := model.play(*pulses, output="acceleration", frames=frames, **options)).blew_up_at:
        pulses = [replace(pulse, force=pulse.force / 2) for pulse in pulses]
    left, right = figure.subplots(1, 2, width_ratios=[1.5, 1])
    spectrogram(take, left, window=0.02, floor=-80)
    brightness({"": take}, right, window=0.03)
    assert take.frames is not None
    note = (
        f"Early peak deflection {abs(take.frames.states).max():.2g}; "
        f"mean frequency {spectra.centroid(take.audio, take.fs):.0f} Hz."
    )
    if pulses[0].force < asked:
        note += f" That blow was too hard for this scheme, so its force was lowered to {pulses[0].force:.2g}."
    return take, note
