"""A shell under one force pulse or a roll of them. Lesson 13.7."""

from matplotlib.figure import Figure

from course.excitations.forces import Pulse
from course.models.shell import Shell
from course.show import crashes
from course.show.explorer import Answer, Explorer, choice, log_slider, slider

SPACING = 0.09  # seconds between the strokes of a roll


def _respond(
    figure: Figure,
    full: bool,
    q: int,
    kappa: int,
    alpha: float,
    centre: str,
    force: float,
    duration: float,
    radius: float,
    strikes: int,
) -> Answer:
    cymbal = Shell(kappa, q, alpha=alpha, centre=centre, fs=32000, t60=((400, 3.0), (8000, 1.4)))
    pulses = [Pulse((radius, 0), force, duration / 1000, n * SPACING) for n in range(strikes)]
    seconds = 3.0 + pulses[-1].time if full else 0.35
    take, note = crashes.strike(figure, cymbal, pulses, seconds=seconds, listen=(0.9, 0.37))
    return Answer(take, f"{cymbal.grid.Nr} rings of {cymbal.grid.Ntheta} nodes. {note}")


def explorer() -> Explorer:
    """Vary the curvature of a cymbal, and the blow or the roll on it. Lesson 13.7.

    A blow that would make the scheme blow up is made softer, and the explorer says so.
    """
    controls = {
        "q": slider("curvature q", 30, 0, 100, 5),
        "kappa": slider("stiffness κ", 70, 40, 120, 5),
        "alpha": slider("α (0: explicit)", 0.3, 0.0, 0.5, 0.01),
        "centre": choice("centre", ["clamped", "free"]),
        "force": log_slider("force", 6.3e6, 1e5, 2e7, 23, ".1e"),
        "duration": slider("duration (ms)", 1.0, 0.2, 4.0, 0.2),
        "radius": slider("place (radius)", 0.85, 0.3, 1.0, 0.05),
        "strikes": slider("strokes in a roll", 1, 1, 16, 1),
    }
    return Explorer(_respond, controls, name="cymbal", full_label="Compute the whole decay", headroom=1.2)
