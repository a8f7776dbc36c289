"""The bandwidth of the circular membrane under α and the shape of the cells. Lesson 11.8."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import jn_zeros

from course import show
from course.analysis import spectra
from course.excitations.forces import Pulse
from course.models.circular_membrane import CircularMembrane
from course.show.explorer import Answer, Explorer, choice, log_slider, slider

GAMMA = 700
FS = 16000
ALPHAS = {"0 (explicit)": 0.0, "−0.1": -0.1, "−0.2": -0.2, "−0.24": -0.24, "−0.248": -0.248}


def _respond(figure: Figure, full: bool, alpha: float, q: float, r: float) -> Answer:
    drum = CircularMembrane(GAMMA, fs=FS, alpha=alpha, q=q, t60=1.2)
    grid = drum.grid
    take = drum.play(Pulse((r, 0.0), duration=2.5 / FS), seconds=1.2 if full else 0.4, listen=(0.7, 0.37))
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.8])
    show.axes("x", "y", "the nodes and the hit", left, aspect="equal")
    left.plot(*grid.points.T, ".", markersize=1.5)
    left.plot(r, 0, "o", color="black", markerfacecolor="white")
    show.spectrum(take, right)
    exact = GAMMA * jn_zeros(1, 1)[0] / (2 * np.pi)
    error = spectra.cents(drum.frequencies(2)[1], exact)
    return Answer(take, f"{grid.Nr} rings of {grid.Ntheta} nodes. Mode (1, 1) is off by {error:+.1f} cents.")


def explorer() -> Explorer:
    """Vary α and the shape of the cells of a round drum, and hear its bandwidth. Lesson 11.8.

    The controls are α, the ratio q = hθ/hr, and the radius at which the drum is hit.
    """
    controls = {
        "alpha": choice("α", ALPHAS, 0.0),
        "q": log_slider("ratio q = hθ/hr", 6.0, 1.5, 24.0, 8, ".1f"),
        "r": slider("radius of the hit", 0.6, 0.0, 0.8, 0.1),
    }
    return Explorer(
        _respond, controls, name="round drum", full_label="Compute the whole decay", headroom=None
    )
