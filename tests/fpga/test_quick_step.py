"""The fixed-point drum in vectors, against the definition, which APyTypes checks."""

import numpy as np
import pytest

from course import FixedPointDrum
from course.fpga import datapath, drum


def by_definition(model, start, previous, steps):
    """The last state and the number of overflows, node by node."""
    stepper = drum._FixedPointStepper(model, energy=False)
    old, u, (moving, line, _, centre) = stepper.flat(previous), stepper.flat(start), stepper.layout
    old, u, overflows = old.astype(np.int32), u.astype(np.int32), 0
    for _ in range(steps):
        new, spoilt = np.zeros((2, len(u)), np.int32)
        rho, _ = datapath._glide(model.datapath, u[centre])
        datapath._careful_step(model.datapath, rho, new, u, old, line, moving, spoilt)
        old, u, overflows = u, new, overflows + np.count_nonzero(spoilt)
    return stepper.nodes(u), overflows


@pytest.mark.parametrize("seed", range(90))
def test_the_quick_step_gives_the_words_of_the_definition(seed):
    rng = np.random.default_rng(seed)
    bits = int(rng.choice([6, 12, 18, 20, 27, 28]))
    model = FixedPointDrum(
        int(rng.integers(1, 12)),
        int(rng.choice([1, 7, 30, 45, 62, 75])),
        rho=rng.choice([0.25, 0.5, 0.6, rng.uniform(0.05, 0.5)]),
        damping_shift=int(rng.integers(1, bits)),
        tension_shift=rng.choice([None, 2]),
        bits=bits,
        rounding=datapath.ROUNDINGS[seed % 3],
        allow_unstable=True,
    )
    largest = max(1, 2 ** (bits - 1) // rng.choice([1, 5, 30]))
    start, previous = rng.integers(-largest, largest, (2, model.rows, model.columns))
    trace = model.trace(start, 12, previous=previous)
    state, overflows = by_definition(model, start, previous, 12)
    np.testing.assert_array_equal(trace.state, state)
    assert trace.overflows == overflows
