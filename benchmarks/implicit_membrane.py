"""The implicit scheme (11.18) against a Python loop over a prefactored SuperLU solve."""

import math

import numpy as np
from scipy.sparse.linalg import splu

from benchmarks.harness import race, report, require_same
from course import Membrane, Pluck
from course.parameters import Array

SECONDS, LISTEN = 0.25, (0.7, 0.6)


def drum(gamma: float) -> Membrane:
    return Membrane(gamma, alpha=2 / math.pi, theta=1.2)


def superlu_loop(model: Membrane) -> Array:
    """One product and one solve a step, with the ordering that suits a symmetric matrix best."""
    scheme, pickup = model.scheme, model.grid.interpolation(LISTEN)
    nodes = np.flatnonzero(pickup)
    weights, B = pickup[nodes], scheme.B
    solve = splu(scheme.A.tocsc(), permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).solve
    previous = Pluck().shape(model.grid)
    u, audio = solve(B @ previous) / 2, np.empty(round(SECONDS * model.fs))
    for n in range(len(audio)):
        audio[n] = weights @ previous[nodes]
        previous, u = u, solve(B @ u) - previous
    return audio


def main() -> None:
    for gamma in 1000, 400:
        seconds, audio = race(  # building and factoring count on both sides
            ours=lambda gamma=gamma: drum(gamma).play(Pluck(), seconds=SECONDS, listen=LISTEN).audio,
            superlu=lambda gamma=gamma: superlu_loop(drum(gamma)),
        )
        require_same(audio["ours"], audio["superlu"])
        size = f"{drum(gamma).grid.size:,} nodes"
        report(f"CPU time for one second of sound, {size}", seconds["ours"] / SECONDS, "s")
        report(
            f"Speed against a SuperLU loop, {size}", seconds["superlu"] / seconds["ours"], "times", at_least=3
        )
