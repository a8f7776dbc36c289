"""The clamped circle of Hamilton and Torin at 44.1 kHz, against a Python loop of SciPy sparse products."""

import numpy as np

from benchmarks.harness import race, report, require_same
from course import Pluck, TiledPlate
from course.parameters import Array

PLUCK, PICKUP = Pluck(), (0.7, 0.6)


def scipy_loop(plate: TiledPlate) -> Array:
    """One product with the ready-made update matrix in each step."""
    B, reading = plate.scheme.B.sorted_indices(), plate.grid.interpolation(PICKUP)
    B.indices, B.indptr = B.indices.astype(np.int32), B.indptr.astype(np.int32)
    nodes = np.flatnonzero(reading)
    previous = PLUCK.shape(plate.grid)
    u, near = plate.scheme.second_state(previous), np.empty((plate.fs, len(nodes)))
    for n in range(plate.fs):
        near[n] = previous[nodes]
        new = B @ u
        new -= previous
        previous, u = u, new
    return near @ reading[nodes]


def main() -> None:
    for lattice in "hexagonal", "square":
        plate = TiledPlate(20, lattice=lattice)
        seconds, results = race(
            ours=lambda name=lattice: TiledPlate(20, lattice=name).play(PLUCK, listen=PICKUP).audio,
            again=lambda plate=plate: plate.play(PLUCK, listen=PICKUP).audio,
            scipy=lambda plate=plate: scipy_loop(plate),
            tiling=lambda name=lattice: TiledPlate(20, lattice=name),
        )
        case = f"{lattice.capitalize()}, {len(plate.grid.nodes):,} cells"
        report(f"{case}: one second of sound, with set-up", seconds["ours"], "s")
        report(f"{case}: tiling and stability test", seconds["tiling"], "s")
        report(f"{case}: largest difference of samples", require_same(results["ours"], results["scipy"]))
        for what, name in ("with set-up", "ours"), ("a further note", "again"):
            report(f"{case}: against SciPy, {what}", seconds["scipy"] / seconds[name], "times", at_least=4)
