"""Every system can be filmed, and its explorer answers in the far corners of its controls."""

import pytest
from matplotlib.figure import Figure

from course.models import collisions as models
from course.show import collisions, explorers
from course.show.explorers._collisions import SYSTEMS

NAMES = "BouncingMass StruckString ReedInstrument BarrierString StruckMembrane WireOnMembrane SnareDrum"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES.split())
def test_every_system_can_be_filmed(name):
    take = getattr(models, name)(fs=16000).play(seconds=0.004, frames=2)
    assert take.animation().data.count("data:image/png") == 2
    figure = Figure()
    collisions.snapshots(take, figure=figure)
    first, last = ([line.get_ydata().tolist() for line in ax.lines] for ax in figure.axes)
    assert first != last


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("system", SYSTEMS)
def test_the_corners_of_the_controls(system):
    explorer = explorers.collisions(system)
    own = {name: explorer.controls[name] for name in SYSTEMS[system][2]}
    for stiffness, alpha, end in (100, 3.5, "max"), (100, 1.0, "max"), (0.01, 3.5, "min"), (0.01, 1.0, "min"):
        ends = {name: getattr(control, end, end == "max") for name, control in own.items()}
        explorer.set(stiffness=stiffness, alpha=alpha, **ends)
        assert explorer.error == "" and explorer.answer.note


@pytest.mark.parametrize("name, striker", [("StruckMembrane", "mallet"), ("StruckString", "hammer")])
def test_a_striker_is_in_the_picture_while_it_presses(name, striker):
    take = getattr(models, name)(fs=16000).play(seconds=0.014, frames=28)
    ax = Figure().subplots()
    collisions._side_view(take, ax)
    times, states, model = take.frames
    pressing = [
        state for t, state in zip(times, states, strict=True) if take.signals["force"][round(t * 16000)]
    ]
    low, high = ax.get_ylim()
    assert pressing and all(low < 1e3 * model.outline(state)[striker][1][0] < high for state in pressing)
