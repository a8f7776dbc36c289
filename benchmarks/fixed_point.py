"""The 100 by 100 fixed-point drum, against vectorised NumPy integer loops that give the same bits."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.harness import race, report, require_same
from course import FixedPointDrum
from course.fpga import pyramid

NODES, STEPS, RHO, DAMPING, TENSION = 100, 12000, 32768, 10, 3


def numpy_slices(start: Any) -> Any:
    """As one would write it first. Sums wrap only where it matters: before the product and the shift."""
    u, previous, samples = np.pad(start, 1), np.pad(start, 1), np.empty(STEPS, np.int64)
    centre = NODES // 2 + 1
    for n in range(STEPS):
        rho = min(64225, RHO + ((int(u[centre, centre]) >> TENSION) ** 2 >> 17))
        now, old = u[1:-1, 1:-1], previous[1:-1, 1:-1]
        total = (u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2] - 4 * now) << 46 >> 46
        t = ((rho * total >> 17) + 2 * now - old + (old >> DAMPING)) << 46 >> 46
        old[:] = t - (t >> DAMPING)
        previous, u = u, previous
        samples[n] = u[centre, centre]
    return samples


def numpy_tuned(start: Any) -> Any:
    """Flat 32-bit arrays, updated in place. Like `numpy_slices`, it does not look for overflows."""
    line = NODES + 1
    u = np.pad(start, ((1, 1), (0, 1))).astype(np.int32).ravel()
    previous, samples, centre = u.copy(), np.empty(STEPS, np.int64), (NODES // 2 + 1) * line + NODES // 2
    for n in range(STEPS):
        rho = min(64225, RHO + ((int(u[centre]) >> TENSION) ** 2 >> 17))
        now, old = u[line:-line], previous[line:-line]
        t = u[2 * line :] + u[: -2 * line]
        t += u[line + 1 : 1 - line]
        t += u[line - 1 : -1 - line]
        t -= now << 2
        t <<= 14
        t >>= 14
        t = (t * (rho >> 8) + (t * (rho & 255) >> 8)) >> 9  # the product in halves, to stay in 32 bits
        t += now << 1
        t -= old
        t += old >> DAMPING
        t <<= 14
        t >>= 14
        np.subtract(t, t >> DAMPING, out=old)
        old[NODES::line] = 0
        previous, u = u, previous
        samples[n] = u[centre]
    return samples


def main() -> None:
    drum = FixedPointDrum(NODES, NODES, RHO / 2**17, DAMPING, TENSION)
    start = drum.quantise(0.5 * pyramid(NODES, NODES, 30))
    seconds, samples = race(
        built_in=lambda: drum.run(start, STEPS),
        slices=lambda: numpy_slices(start),
        tuned=lambda: numpy_tuned(start),
        nearest=lambda: replace(drum, rounding="nearest").run(start, STEPS),
    )
    for name in "slices", "tuned":
        require_same(samples["built_in"], samples[name], tolerance=0)
    ours = seconds["built_in"]
    report("CPU time for one second of sound", ours * drum.fs / STEPS, "s")
    report("Speed against a vectorised NumPy integer loop", seconds["slices"] / ours, "times", at_least=8)
    report("Speed against NumPy tuned to flat 32-bit arrays, in place", seconds["tuned"] / ours, "times")
    report("Time of rounding to nearest against rounding down", seconds["nearest"] / ours, "times", at_most=2)
