"""The three biharmonics: a spreading bump, the map of errors, and a circular plate. Lessons A.1 and A.2."""

import math

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import convolve

from course.analysis import lattice_waves
from course.excitations.shapes import Strike
from course.grids.lattice import LATTICES
from course.models.tiled_plate import TiledPlate
from course.show import tilings
from course.show.explorer import Answer, Explorer, choice, slider

KAPPA = 20
FS = 8000
NODES = 110


def _respond(figure: Figure, full: bool, name: str, fraction: float, width: float, steps: int) -> Answer:
    lattice = LATTICES[name]
    mu = fraction * lattice.mu_limit()
    h = math.sqrt(KAPPA / FS / mu)
    x, y = np.tensordot(h * lattice.basis.T, np.indices((NODES, NODES)) - NODES // 2, 1)
    previous = u = np.exp(-(x**2 + y**2) / (2 * width**2))
    for _ in range(steps):
        previous, u = u, 2 * u - mu**2 * convolve(u, lattice.biharmonic, mode="wrap") - previous
    left, right = figure.subplots(1, 2)
    tilings.patch(x, y, u, 2.5, left, title=f"after {steps} steps: peak {abs(u).max():.2g}")
    tilings.velocity_map(name, right, mu=mu)

    note = f"μ = {mu:.3f}, h = {100 * h:.1f} cm. "
    if fraction > 1 + 1e-9:
        return Answer(note=note + "The waves in the black corners grow, so there is no sound. Lower μ.")
    plate = TiledPlate(KAPPA, lattice=name, fitted=False, mu=min(mu, lattice.mu_limit()), fs=FS, t60=2.0)
    spot = plate.grid.points[np.linalg.norm(plate.grid.points - (-0.4, -0.2), axis=1).argmin()]
    take = plate.play(Strike((spot + 1) / 2, h / 2, 1 / h**2), seconds=2.0)
    cutoff = lattice_waves.cutoff(name, mu) * FS / 2
    note += (
        f"Cutoff: {cutoff:.0f} Hz. The sound is a clamped circle of {plate.grid.size} moving nodes, tapped."
    )
    return Answer(take, note)


def explorer() -> Explorer:
    """Choose one of three biharmonics, and watch a bump spread. Lessons A.1 and A.2.

    Beside the bump is the map of the scheme's errors in phase velocity.
    """
    controls = {
        "name": choice("scheme", {lattice.title: name for name, lattice in LATTICES.items()}),
        "fraction": slider("μ over its limit", 1.0, 0.3, 1.1, 0.02),
        "width": slider("width of the bump (m)", 0.1, 0.05, 0.3, 0.01),
        "steps": slider("time steps", 27, 0, 36, 1),
    }
    return Explorer(_respond, controls, name="lattices")
