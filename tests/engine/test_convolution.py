"""A long input by convolution, against the same input stepped in a voice."""

import numpy as np
import pytest

from course import BergerPlate, CircularMembrane, Kettledrum, Membrane, Plate, Pluck, Recording
from course.engine import convolution
from course.engine.voice import Voice
from course.models.modal import ModalMembrane
from course.models.plate_reverb import orbit

LEAST_WORK = convolution.LEAST_WORK
FS, SECONDS = 8000, 30
NOISE = np.random.default_rng(0).normal(size=(FS * SECONDS, 2))
PLATE = Plate(60, fs=FS, edges="free", t60=((100, 0.5), (2000, 0.3)))


@pytest.fixture(autouse=True)
def small_models_too(monkeypatch):
    monkeypatch.setattr(convolution, "LEAST_WORK", 0)


@pytest.fixture
def stepped(monkeypatch):
    """The steps that each block took."""
    blocks, advance = [], Voice.advance

    def counting(voice, audio):
        outcome = advance(voice, audio)
        blocks.append(outcome.steps)
        return outcome

    monkeypatch.setattr(Voice, "advance", counting)
    return blocks


def in_a_voice(model, excitations, listen, output="displacement"):
    voice = model.voice(listen, output)
    voice.excite(*excitations)
    return voice.render(FS * (SECONDS + 1))


@pytest.mark.parametrize(
    "model, output",
    [
        (PLATE, "velocity"),
        (Plate(60, fs=FS, edges="clamped", alpha=0.1, t60=0.5), "acceleration"),
        (Membrane(500, fs=FS, t60=0.5), "displacement"),
        (CircularMembrane(500, fs=FS, t60=0.08), "displacement"),
        (Kettledrum(500, fs=FS, t60=0.5), "displacement"),
        (ModalMembrane(500, fs=FS, t60=0.5), "displacement"),
    ],
    ids=lambda value: type(value).__name__,
)
@pytest.mark.parametrize("listen", [(0.7, 0.6), [(0.7, 0.6), (0.2, 0.3)]], ids=["mono", "stereo"])
def test_convolution_gives_the_stepped_samples_in_far_fewer_steps(model, output, listen, stepped):
    inputs = Recording(NOISE, [(0.3, 0.4), (0.6, 0.2)]), Recording(NOISE[:999, 0], (0.3, 0.4), time=30.95)
    audio = model.play(*inputs, seconds=SECONDS + 1, listen=listen, output=output).audio
    assert sum(stepped) < len(audio) / 4
    wanted = in_a_voice(model, inputs, listen, output)
    assert audio.shape == wanted.shape
    np.testing.assert_allclose(audio, wanted, rtol=0, atol=1e-11 * abs(wanted).max())


@pytest.mark.parametrize(
    "model, more, listen",
    [
        (Membrane(500, fs=FS), [], (0.7, 0.6)),
        (Membrane(500, fs=FS, t60=8), [], (0.7, 0.6)),
        (Membrane(500, fs=FS, t60=0.5), [], (0.0, 0.0)),
        (PLATE, [Pluck()], (0.7, 0.6)),
        (PLATE, [], orbit((0.5, 0.5), 0.2, 1)),
        (BergerPlate(60, fs=FS, t60=0.5), [], (0.7, 0.6)),
    ],
    ids=["lossless", "long decay", "silent pickup", "plucked too", "moving pickup", "nonlinear"],
)
def test_other_runs_are_stepped_and_little_is_wasted(model, more, listen, stepped):
    inputs = Recording(NOISE[:, 0]), *more
    audio = model.play(*inputs, seconds=SECONDS + 1, listen=listen).audio
    assert len(audio) <= sum(stepped) < 1.1 * len(audio)
    np.testing.assert_array_equal(audio, in_a_voice(model, inputs, listen))


@pytest.mark.parametrize("kappa, is_convolved", [(60, False), (1.5, True)])
def test_only_a_model_that_is_slow_to_step_is_convolved(kappa, is_convolved, stepped, monkeypatch):
    monkeypatch.setattr(convolution, "LEAST_WORK", LEAST_WORK)
    audio = Plate(kappa, fs=FS, t60=0.5).play(Recording(NOISE), seconds=SECONDS).audio
    assert (sum(stepped) < len(audio)) == is_convolved


def test_a_long_input_still_gives_its_frames_and_its_blow_up():
    assert len(PLATE.play(Recording(NOISE), seconds=SECONDS, frames=3).frames.states) == 3
    unstable = Membrane(500, fs=FS, t60=0.5, courant=0.8, allow_unstable=True)
    assert unstable.play(Recording(NOISE), seconds=SECONDS).blew_up_at < 0.1
