"""The plate of full size: against Devito, and three minutes of sound by convolution against stepping."""

import time
from itertools import product

import numpy as np

from benchmarks.baselines.devito_sweeps import NOT_INSTALLED, Stencil, devito_runner
from benchmarks.harness import in_threads, race, report, require_same
from course import Plate, Pulse, Take, presets

FS = 44100
LONG, STEPPED = 180, 10  # seconds; stepping is timed on the shorter, and scaled


def studio_plate(kappa: float = 0.38) -> Plate:
    return Plate(kappa, aspect=2, edges="free", t60=((100, 4), (4000, 2)))


def inner_stencils(plate: Plate) -> list[Stencil]:
    """B and C over A, at the middle node."""
    scheme, strip = plate.scheme, plate.grid.Ny + 1
    node = plate.grid.size // 2
    stencils = []
    for matrix in scheme.B, scheme.C:
        row = matrix[[node]].toarray()[0] / scheme.A[node, node]
        weights = {(l, m): row[node + l * strip + m] for l, m in product(range(-2, 3), repeat=2)}
        stencils.append({shift: float(f"{weight:.13e}") for shift, weight in weights.items() if weight})
    return stencils


def against_devito(threads: int) -> None:
    plate = studio_plate()
    shape, stencils = plate.grid.moving.shape, inner_stencils(plate)
    start = np.random.default_rng(0).normal(size=shape)
    runners = {"ours": in_threads(threads, lambda: plate.play(Pulse(), seconds=1))}
    try:
        runners["devito"] = devito_runner(start, FS, *stencils, threads)
    except ImportError:
        print(NOT_INSTALLED)
    else:  # in 20 steps, the missing edges do not reach the middle
        ours = plate.scheme.run(22, start, start, listen=0, frames=[21]).frames.states.reshape(shape)
        require_same(ours[45:-45, 45:-45], devito_runner(start, 20, *stencils)()[45:-45, 45:-45])
    seconds, _ = race(5, clock=time.perf_counter, **runners)
    report(f"Cores: {threads}. Clock time for one second, {plate.grid.size:,} nodes", seconds["ours"], "s")
    if "devito" in seconds:
        ratio = seconds["devito"] / seconds["ours"]
        report("Speed against Devito on as many, with no edges", ratio, "times", at_least=2)


def main() -> None:
    for threads in 1, 2:
        against_devito(threads)
    noise = np.random.default_rng(0).normal(size=LONG * FS)
    seconds, audio = race(
        1,
        convolved=lambda: presets.render("studio-plate", input=Take(noise, FS), mix=1, tail=0).audio,
        stepped=lambda: (
            presets.render("studio-plate", input=Take(noise[: STEPPED * FS], FS), mix=1, tail=0).audio
        ),
    )
    same = [sound[: STEPPED * FS] / sound[: STEPPED * FS].std() for sound in audio.values()]
    report("Three minutes by convolution: CPU time", seconds["convolved"], "s")
    report("Largest difference from the stepped samples", require_same(*same, 1e-10))
    ratio = seconds["stepped"] * LONG / STEPPED / seconds["convolved"]
    report("Speed against stepping", ratio, "times", at_least=10)
