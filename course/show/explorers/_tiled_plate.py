"""A plate of any shape on square or hexagonal cells. Lessons A.3 to A.4b."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from course import show
from course.excitations.base import Excitation
from course.excitations.forces import Pulse
from course.excitations.shapes import Pluck, Strike
from course.grids import outlines
from course.grids.lattice import Lattice
from course.models.tiled_plate import TiledPlate
from course.parameters import Position
from course.show import tilings
from course.show.explorer import Answer, Explorer, choice, slider, switch

KAPPA = 60.0
FS = 32000
SIGMA0 = 2.0
SIGMA1 = 0.012
EDGES = {"clamped": "clamped", "double Dirichlet": "dirichlet", "double Neumann": "neumann"}


def _excitation(kind: str, at: Position, width: float) -> Excitation:
    """The three kinds, scaled to be about as loud as one another."""
    if kind == "pluck":
        return Pluck(at, width, 1e-3)
    if kind == "strike":
        return Strike(at, width, 6.0)
    return Pulse(at, force=2500, duration=0.0003, width=width)


def _respond(
    figure: Figure,
    full: bool,
    lattice: str,
    fitted: bool,
    outline: str,
    edge: str,
    fraction: float,
    kind: str,
    x: float,
    y: float,
    width: float,
) -> Answer:
    mu = fraction * Lattice.named(lattice).mu_limit(SIGMA1 / KAPPA)
    plate = TiledPlate(
        KAPPA,
        outline=outline,
        lattice=lattice,
        fitted=fitted,
        edge=edge,
        mu=mu,
        fs=FS,
        sigma0=SIGMA0,
        sigma1=SIGMA1,
        allow_unstable=True,
    )
    grid = plate.grid
    at = outlines.pull_inside(grid.outline, (x, y))
    listen = outlines.pull_inside(grid.outline, (0.7, 0.6))
    gap = np.linalg.norm(grid.points - grid.locate(at), axis=1).min()
    excitation = _excitation(kind, at, max(width, 1.5 * gap))  # a coarse grid must not miss it
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.15])
    note = f"{len(grid.nodes)} cells, h = {100 * grid.h:.1f} cm, μ = {mu:.3f}. "

    if not plate.stable:
        take = plate.play(excitation, seconds=0.05, listen=listen, frames=200)
        assert take.frames is not None
        tilings.cells(grid, take.frames.states[-1], left, title="as it grows")
        ax = show.axes("time step", "largest displacement (m)", ax=right, yscale="log")
        ax.plot(take.frames.times[1:] * FS, abs(take.frames.states[1:]).max(axis=1))
        verdict = f"ρ(D) = {plate.spectral_radius:.1f} fails the matrix test, so there is no sound. Lower μ."
        return Answer(note=note + verdict)

    take = plate.play(excitation, seconds=3.0 if full else 0.6, listen=listen, frames=[0.0007])
    assert take.frames is not None
    tilings.cells(grid, take.frames.states[0], left, title="after 0.7 ms (× hit, ○ pickup)")
    left.plot(*grid.locate(at), "kx")
    left.plot(*grid.locate(listen), "ko", fillstyle="none")
    take = replace(take, audio=np.gradient(take.audio, 1 / FS))  # the velocity is nearer to what we hear
    show.spectrum(take, right, fmax=3000, floor=-70)
    lowest = ", ".join(f"{frequency:.1f}" for frequency in plate.frequencies(5))
    return Answer(take, note + f"Lowest modes: {lowest} Hz.")


def explorer() -> Explorer:
    """Vary the shape, the cells and the boundary condition of a plate. Lessons A.3 to A.4b.

    Other controls fit the cells to the edge, and set μ and the excitation.
    """
    controls = {
        "lattice": choice("grid", ["hexagonal", "square"]),
        "fitted": switch("fit the cells to the edge", True),
        "outline": choice("shape", outlines.NAMES),
        "edge": choice("boundary condition", EDGES),
        "fraction": slider("μ over its limit", 1.0, 0.3, 1.1, 0.02),
        "kind": choice("excitation", ["strike", "pluck", "force pulse"]),
        "x": slider("place x", 0.3, 0.05, 0.95, 0.05),
        "y": slider("place y", 0.4, 0.05, 0.95, 0.05),
        "width": slider("half-width (m)", 0.2, 0.1, 0.6, 0.02),
    }
    return Explorer(
        _respond, controls, name="tiled-plate", full_label="Compute the whole decay", headroom=3.0
    )
