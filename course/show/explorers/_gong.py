"""A von Kármán plate under a force pulse. Lesson 13.3."""

from matplotlib.figure import Figure

from course.excitations.forces import Pulse
from course.models.von_karman import VonKarmanPlate
from course.show import crashes
from course.show.explorer import Answer, Explorer, choice, log_slider, slider


def _respond(
    figure: Figure, full: bool, kappa: int, edges: str, force: float, duration: float, x: float, y: float
) -> Answer:
    t60 = (100, 5.0), (4000, 2.0)
    gong = VonKarmanPlate(kappa, fs=32000, aspect=1.2, edges=edges, mu=0.23, scheme="explicit", t60=t60)
    pulse = Pulse((x, y), force, duration / 1000)
    take, note = crashes.strike(figure, gong, [pulse], seconds=5.0 if full else 0.5, listen=(0.13, 0.78))
    return Answer(take, f"{gong.grid.Nx} × {gong.grid.Ny} intervals. {note}")


def explorer() -> Explorer:
    """Vary the blow on a von Kármán plate, and hear it crash. Lesson 13.3.

    A blow that would make the scheme blow up is made softer, and the explorer says so.
    """
    controls = {
        "kappa": slider("stiffness κ", 14, 8, 60, 2),
        "edges": choice("edges", ["free", "simply-supported", "clamped"]),
        "force": log_slider("force", 6.3e5, 1e4, 4e6, 26, ".1e"),
        "duration": slider("duration (ms)", 5.0, 0.5, 10.0, 0.5),
        "x": slider("place x", 0.42, 0.06, 0.94, 0.02),
        "y": slider("place y", 0.36, 0.06, 0.94, 0.02),
    }
    return Explorer(_respond, controls, name="gong", full_label="Compute the whole decay", headroom=1.2)
