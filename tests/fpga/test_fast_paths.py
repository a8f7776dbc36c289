"""The fixed-point drum in vectors and on two cores, against the definition, which APyTypes checks."""

import numpy as np
import pytest

from course import FixedPointDrum
from course.engine import second_core
from course.fpga import datapath, drum, pyramid
from course.models.plate_reverb import orbit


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


@pytest.fixture
def shared(monkeypatch):
    """Allow two threads for a small drum. The list gets the steps that they took in each block."""
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setattr(second_core.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(second_core, "RESTS", (0.0, 0.0))
    monkeypatch.setattr(drum, "SHARED_NODES", 0)
    monkeypatch.setattr(drum, "SHARED_WORK", 0)
    blocks, share = [], second_core.SecondCore.share
    monkeypatch.setattr(
        second_core.SecondCore, "share", lambda *args: blocks.append(share(*args)) or blocks[-1]
    )
    return blocks


@pytest.mark.parametrize("height", [0.1, 0.9], ids=["in range", "overflowing"])
@pytest.mark.parametrize("rounding", datapath.ROUNDINGS)
def test_two_threads_give_the_bits_of_one_however_often_they_give_up(height, rounding, shared, monkeypatch):
    model = FixedPointDrum(41, 46, tension_shift=2, rounding=rounding)
    start = model.quantise(height * pyramid(41, 46, 9))

    def run():
        take = model.play(seconds=0.2, listen=[(0.9, 0.5), orbit((0.5, 0.5), 0.3, 9)], frames=7)
        trace = model.trace(start, 9000, previous=start // 2)
        return take.audio, take.signals["rho"], take.frames.states, *trace[:4], trace.first_overflow

    together = run()
    assert sum(shared) > 0  # even on a busy machine, since each thread takes its first step
    assert (together[-1] is None) == (height < 0.5)
    shared.clear()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")  # as under the grader
    np.testing.assert_equal(together, run())
    assert sum(shared) == 0


def test_a_thread_that_is_left_waiting_gives_up_and_the_second_core_rests(shared, monkeypatch):
    monkeypatch.setattr(second_core, "RESTS", (100.0, 100.0))
    model, core = FixedPointDrum(8, 30), second_core.SecondCore()
    stepper = drum._FixedPointStepper(model, energy=False)
    arguments = (
        model.datapath,
        stepper.layout,
        stepper.states,
        0,
        np.zeros((5, 1)),
        model._listener(None).taps,
    )
    sides = []

    def only_one(counts, side):
        sides.append(side)
        if side == 0:
            datapath.advance_half(*arguments, np.zeros(5, np.int64), counts, side)
            assert counts[0, 0] == 1

    assert [core.share(only_one, 5) for _ in range(2)] == [0, 0]
    assert sorted(sides) == [0, 1]
