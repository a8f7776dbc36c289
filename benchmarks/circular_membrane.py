"""The implicit circular membrane, against a Python loop over a prefactored SuperLU solve."""

from functools import partial

import numpy as np
from scipy.sparse.linalg import splu

from benchmarks.harness import race, report, require_same
from course import CircularMembrane, Pluck

LISTEN = 0.7, 0.6


def superlu_loop(drum: CircularMembrane, factors, steps: int) -> np.ndarray:
    """A (u⁺ + u⁻) = B u: one sparse product and one solve a step."""
    B, pickup = drum.scheme.B, drum.grid.interpolation(LISTEN)
    nodes = np.flatnonzero(pickup)
    weights, old, audio = pickup[nodes], Pluck().shape(drum.grid), np.empty(steps)
    u = drum.scheme.second_state(old)
    for n in range(steps):
        audio[n] = weights @ old[nodes]
        old, u = u, factors.solve(B @ u) - old
    return audio


def main() -> None:
    for gamma, steps in (2000, 8820), (400, 2205):
        drum = CircularMembrane(gamma)
        # The ordering for symmetric matrices, which is faster here than SuperLU's default.
        factors = splu(drum.scheme.A.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
        seconds, name = steps / drum.fs, f"{drum.grid.Nr} by {drum.grid.Ntheta}"
        times, results = race(
            ours=partial(drum.play, Pluck(), seconds=seconds, listen=LISTEN),
            superlu=partial(superlu_loop, drum, factors, steps),
        )
        require_same(results["ours"].audio, results["superlu"])
        report(f"{name}: CPU time for a second of sound", times["ours"] / seconds, "s")
        report(
            f"{name}: speed against the SuperLU loop", times["superlu"] / times["ours"], "times", at_least=3
        )
