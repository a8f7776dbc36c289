"""A sound in a two-dimensional room, under its size and its walls. Lesson 11.5."""

import numpy as np
from matplotlib.figure import Figure

from course import show
from course.models.room import Room, Wall
from course.show.explorer import Answer, Explorer, Upload, choice, log_slider, slider, upload
from course.sound.input import read_sound

LONGEST = 20.0  # seconds of an upload that are played
KINDS = {  # the mass and the stiffness; the panel resonates at 250 Hz
    "resistance only": (0.0, 0.0),
    "with mass": (0.01, 0.0),
    "with stiffness": (0.0, 1e5),
    "resonant panel": (0.02, 0.02 * (2 * np.pi * 250) ** 2),
}


def _respond(
    figure: Figure, full: bool, size: float, resistance: float, kind: str, file: Upload | None
) -> Answer:
    fs = 16000 if full else 6000
    wall = Wall(resistance, *KINDS[kind])
    room = Room(343 / size, fs=fs, walls=wall, t60=3.0)
    sound = None if file is None else read_sound(file.content, fs, name=file.name)
    length = 2.0 if sound is None else min(sound.seconds, LONGEST)
    take = room.reverberate(sound, seconds=length + 1 if full else 1.5)
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.6])
    f = np.geomspace(30, 3000, 200)
    ax = show.axes("frequency (Hz)", "energy absorbed (%)", "one wall, head on", left, xscale="log")
    ax.plot(f, 100 * (1 - abs(wall.reflection(f)) ** 2))
    ax.set_ylim(0, 105)
    show.spectrogram(take, right, fmax=2500, floor=-70, title="left channel")
    cut = f" Only the first {LONGEST:g} s of the file are played." if full and length == LONGEST else ""
    return Answer(take, f"{room.grid.size:,} nodes at {fs} Hz.{cut}")


def explorer() -> Explorer:
    """Vary the size and the walls of a room, and hear a sound in it. Lesson 11.5.

    It plays the dry test sound, or a file of your own.
    """
    controls = {
        "size": slider("size L (m)", 5.0, 1.0, 10.0, 0.5),
        "resistance": log_slider("wall resistance", 100.0, 1.0, 1000.0, 18, ".0f"),
        "kind": choice("kind of wall", list(KINDS)),
        "file": upload("Use a sound file of your own"),
    }
    return Explorer(_respond, controls, name="room", full_label="Compute it all at 16 kHz", headroom=None)
