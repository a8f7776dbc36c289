"""Modal synthesis with fewer and fewer modes, beside the simple scheme. Lesson 11.9."""

from matplotlib.figure import Figure

from course import show
from course.excitations.shapes import Pluck
from course.models.membrane import Membrane
from course.models.modal import ModalMembrane
from course.show.explorer import Answer, Explorer, log_slider, slider

GAMMA = 300
FS = 16000
T60 = 1.0
PICKUP = 0.8, 0.8


def _respond(figure: Figure, full: bool, fmax: float, width: float) -> Answer:
    modal = ModalMembrane(GAMMA, fs=FS, fmax=min(fmax, FS / 2), t60=T60)
    drum = Membrane(GAMMA, fs=FS, t60=T60)
    pluck = Pluck((0.3, 0.3), width)
    takes = {"modes": modal.play(pluck, listen=PICKUP), "simple scheme": drum.play(pluck, listen=PICKUP)}
    left, right = figure.subplots(1, 2)
    for name, take in takes.items():
        show.waveform(take, left, until=0.008, label=name, ylabel="displacement")
    left.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    show.spectrum(takes["modes"], right, title="modes")
    return Answer(takes, f"{modal.count:,} modes against {drum.grid.size:,} nodes.")


def explorer() -> Explorer:
    """Vary the number of modes, and hear modal synthesis beside the simple scheme. Lesson 11.9.

    The controls are the highest frequency that is kept, and the width of the pluck.
    """
    controls = {
        "fmax": log_slider("modes up to (Hz)", 8000.0, 250.0, 8000.0, 10, ".0f"),
        "width": slider("half-width", 0.06, 0.04, 0.3, 0.02),
    }
    return Explorer(_respond, controls, name="membrane")
