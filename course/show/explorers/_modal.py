"""Modal synthesis with fewer and fewer modes, beside the simple scheme. Lesson 11.9."""

from typing import Any

from course import show
from course.models.excitation import Pluck
from course.models.membrane import Membrane
from course.models.modal import ModalMembrane
from course.show.explorer import Answer, Explorer, log_slider, slider

GAMMA, FS, T60 = 300, 16000, 1.0


def _respond(figure: Any, full: bool, fmax: float, width: float) -> Answer:
    modal = ModalMembrane(GAMMA, fs=FS, fmax=min(fmax, FS / 2), t60=T60)
    drums: dict[str, Any] = {"modes": modal, "simple scheme": Membrane(GAMMA, fs=FS, t60=T60)}
    takes = {name: drum.play(Pluck((0.3, 0.3), width), listen=(0.8, 0.8)) for name, drum in drums.items()}
    left, right = figure.subplots(1, 2)
    for name, take in takes.items():
        show.waveform(take, left, until=0.008, label=name, ylabel="displacement")
    left.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    show.spectrum(takes["modes"], right, title="modes")
    return Answer(takes, f"{modal.count:,} modes against {drums['simple scheme'].grid.size:,} nodes.")


def explorer() -> Explorer:
    controls = {
        "fmax": log_slider("modes up to (Hz)", 8000.0, 250.0, 8000.0, 10, ".0f"),
        "width": slider("half-width", 0.06, 0.04, 0.3, 0.02),
    }
    return Explorer(_respond, controls, name="membrane")
