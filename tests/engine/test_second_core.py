"""Two threads give the bits of one. A busy machine makes them give up, which must not matter either."""

import numpy as np
import pytest

from course import FixedPointDrum, Membrane, Plate, Pulse, Strike
from course.engine import second_core
from course.engine.steppers import collisions
from course.engine.sweeps import several_steps
from course.fpga import datapath, drum, pyramid
from course.models.collisions import Head, SnareDrum, Stroke
from course.models.plate_reverb import orbit


@pytest.fixture
def shared(monkeypatch):
    """Allow two threads for small models. The list gets the stages that they took in each block."""
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setattr(second_core, "CORES", 2)
    monkeypatch.setattr(second_core, "RESTS", (0.0, 0.0))
    monkeypatch.setattr(drum, "SHARED_NODES", 0)
    monkeypatch.setattr(drum, "SHARED_WORK", 0)
    monkeypatch.setattr(collisions, "SHARED_WORK", 1)
    monkeypatch.setattr(several_steps, "SHARED_STRIPS", 2 * several_steps.PASSES)
    monkeypatch.setattr(several_steps, "SHARED_WORK", 1)
    blocks, share = [], second_core.SecondCore.share
    monkeypatch.setattr(
        second_core.SecondCore, "share", lambda *args: blocks.append(share(*args)) or blocks[-1]
    )
    return blocks


@pytest.mark.parametrize("height", [0.1, 0.9], ids=["in range", "overflowing"])
@pytest.mark.parametrize("rounding", datapath.ROUNDINGS)
def test_the_fixed_point_drum(height, rounding, shared, monkeypatch):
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

    assert [core.share(only_one, second_core.new_counts(), 5) for _ in range(2)] == [0, 0]
    assert sorted(sides) == [0, 1]


def snare(**settings):
    model = SnareDrum(margin=0.05, fs=24000, **settings)
    take = model.play(3.0, Stroke(2.0, time=0.004), seconds=0.008, listen=(0.1, 0.1, 0.03), frames=9)
    return take.audio, dict(take.signals), take.frames.states


def rectangle(model):
    listen = [(0.5, 0.3), orbit((0.5, 0.5), 0.3, 90)]
    take = model.play(Strike(), Pulse((0.49, 0.7), time=0.001), seconds=0.008, listen=listen, frames=4)
    return take.audio, take.frames.states


RUNS = {
    "two heads": lambda: snare(wires=3),
    "one head, updated in place": lambda: snare(upper=Head(size=0.3, shape="circle"), lower=None, wires=0),
    "one pass": lambda: rectangle(Membrane(600, aspect=2.7, edges=("fixed", "free", "free", "fixed"))),
    "two passes": lambda: rectangle(Plate(4, aspect=2, edges="free", sigma1=0.001)),
}


@pytest.mark.parametrize("name", RUNS)
def test_the_snare_drum_the_membrane_and_the_plate(name, shared, monkeypatch):
    together = RUNS[name]()
    assert sum(shared) > 0
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    np.testing.assert_equal(together, RUNS[name]())


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("stages", [1, 2, 3, 4, 5])
def test_one_thread_finishes_a_step_that_two_left_at_any_stage(name, first, stages, shared, monkeypatch):
    monkeypatch.setattr(second_core.SecondCore, "share", lambda *args: 0)
    wanted = RUNS[name]()

    def give_up(self, tasks, counts, total):
        for turn in range(stages):  # a side that runs alone gets one stage ahead, and then gives up
            tasks(counts, (first + turn) % 2)
        assert counts[:2, 0].max() == min(stages, total)

    monkeypatch.setattr(second_core.SecondCore, "share", give_up)
    np.testing.assert_equal(RUNS[name](), wanted)
