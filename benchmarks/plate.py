"""The reverb plate of Figure 12.9 against SciPy's sparse products, and the memory of a long input."""

from functools import partial

import numpy as np
from scipy.signal import lfilter

from benchmarks.harness import peak_memory, race, report, require_same
from course import Plate, Recording, Take
from course.models.plate_reverb import DRIVER, PICKUPS, orbit, reverberate
from course.parameters import Array

FS = 44100


def reverb_plate(kappa: float = 2.0) -> Plate:
    return Plate(kappa, aspect=2, edges="free", t60=((500, 10), (2000, 8)))


def scipy_loop(plate: Plate, force: Array) -> Array:
    """Two CSR products a step, with A divided out beforehand and only four nodes driven and read."""
    scheme, grid, gain = plate.scheme, plate.grid, 1 / plate.scheme.A.diagonal()[0]
    B, C = (gain * scheme.B).tocsr(), (gain * scheme.C).tocsr()
    (driven, push), (heard, weights) = grid.taps(DRIVER), grid.taps(PICKUPS[0])
    push = gain * push / grid.weights[driven] / FS**2
    previous, u, read = np.zeros(grid.size), np.zeros(grid.size), np.zeros(len(force) + 2)
    for n, sample in enumerate(force):
        new = B @ u
        new += C @ previous
        new[driven] += sample * push
        read[n + 2] = weights @ new[heard]
        previous, u = u, new
    # This loop lets the plate fly off. Taking that motion out of the output again costs it some digits.
    rigid = np.linalg.solve(
        plate.rigid.T * grid.weights @ plate.rigid, plate.rigid.T @ grid.interpolation(DRIVER)
    )
    sigma = plate.loss[0] / FS
    flight = lfilter([1.0], [1 + sigma, -2, 1 - sigma], force / FS**2) * (
        weights @ plate.rigid[heard] @ rigid
    )
    read[2:] -= flight
    return np.diff(read, 2) * FS**2


def main() -> None:
    force, plate = np.random.default_rng(12).normal(size=FS), reverb_plate()
    source = Recording(force, DRIVER, force=1.0)
    seconds, audio = race(
        ours=lambda: (
            reverb_plate().play(source, listen=PICKUPS[0], output="acceleration").audio
        ),  # building counts
        scipy=lambda: scipy_loop(plate, force),
        moving=lambda: reverberate(
            plate, Take(force, FS), tail=0, listen=[orbit(at, 0.1, 0.3) for at in PICKUPS]
        ),
    )
    report(f"CPU time for one second of sound, {plate.grid.size} nodes", seconds["ours"], "s")
    report("The same in stereo, with moving pickups and the mix", seconds["moving"], "s")
    report("Largest difference between the samples", require_same(audio["ours"], audio["scipy"], 1e-8))
    report("Speed against SciPy's sparse products", seconds["scipy"] / seconds["ours"], "times", at_least=8)

    small = reverb_plate(10)  # the memory that grows with time is the same on any grid
    moving = [orbit(at, 0.1, 0.3) for at in PICKUPS]
    reverberate(small)  # builds its matrices
    for name, listen, short in ("stepped", moving, 10), ("convolved", PICKUPS, 100):
        beyond = []
        for length in short, 180:
            sound = Take(np.resize(force, length * FS), FS)
            run = partial(reverberate, small, sound, tail=0, listen=listen)
            beyond.append(peak_memory(run) - 2 * sound.audio.nbytes)
        report(f"Three minutes, {name}: memory beyond the input and output", beyond[1] / 1e6, "MB")
        report(f"The same, against {short} seconds", beyond[1] / beyond[0], "times", at_most=1.05)
