"""Pictures, players and tables. Importing this module sets matplotlib's style for the notebook.

A plot draws on the axes `ax` if it is given some, and otherwise on a new figure. The explorers are
in `course.show.explorers`.
"""

from course.show.motion import animation
from course.show.page import compare, table
from course.show.sounds import energy, spectrogram, spectrum, waveform
from course.show.style import axes, panels
from course.show.surfaces import modes, snapshots, surface
from course.show.waves import phase_velocity_map

__all__ = [
    "animation",
    "axes",
    "compare",
    "energy",
    "modes",
    "panels",
    "phase_velocity_map",
    "snapshots",
    "spectrogram",
    "spectrum",
    "surface",
    "table",
    "waveform",
]
