"""Linear instruments in Chromium, from a file and with no kernel."""

import numpy as np
import pytest
import scipy.sparse as sp
import soundfile
from browsing import browser
from playing import QUANTUM, Player, listen_in

from course import CartesianGrid, CircularPlate, Input, Membrane, Plate, Pulse, Scheme, TiledPlate, live
from course.show.live import linear, surface

DECAY = (200, 6.0), (2000, 3.0)
DRUM = Membrane(600, fs=16000, aspect=1.2, t60=DECAY)
GRID = CartesianGrid(12, 9)
OWN = Scheme(2 * sp.eye_array(GRID.size) + (500 / 16000) ** 2 * GRID.laplacian(), fs=16000)
PLACES = (0.3, 0.4), (0.6, 0.75)


@pytest.fixture(scope="module")
def context():
    with browser() as opened:
        yield opened


@pytest.fixture
def show(context, tmp_path):
    pages, faults = [], []

    def go(instrument, script="", within=context):
        instrument.save(tmp_path / "page.html", title="A <b>drum</b>")
        pages.append(page := within.new_page())
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request", lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or faults.append(sent)
        )
        listen_in(page)
        page.add_init_script(script)
        page.goto((tmp_path / "page.html").as_uri())
        return Player(page)

    yield go
    for page in pages:
        page.close()
    assert faults == []


def sounding(samples):
    """As the tap keeps them: without the quanta before the wave has reached the pickup."""
    quanta = samples[: len(samples) // QUANTUM * QUANTUM].astype(np.float32).reshape(-1, QUANTUM)
    return quanta[quanta.any(axis=1)].ravel()


def error(heard, expected):
    count = min(heard.size, expected.size)
    return abs(heard.ravel()[:count] - expected[:count]).max() / abs(expected).max()


def two_blows(player):
    """Their events, and the sound until a fifth of a second after the second."""
    blows = [player.strike(*place) for place in PLACES]
    assert blows[1]["step"] > 0
    return blows, player.heard(blows[1]["step"] + 3200)


def played(model, blows, steps, output="velocity"):
    cells = surface.cells_of(model.grid)
    pulses = [Pulse(cells.at(blow["cell"]), time=blow["step"] / model.fs) for blow in blows]
    listen = cells.at(surface.cell_at(model.grid, (0.7, 0.6)))
    take = model.play(*pulses, seconds=steps / model.fs, listen=listen, output=output)
    return sounding(blows[0]["gain"] * take.audio)


def pitch(samples, fs, below):
    spectrum = abs(np.fft.rfft(samples.ravel() * np.hanning(samples.size), 2**18))
    return spectrum[: round(below / fs * 2**18)].argmax() * fs / 2**18


# The accuracies are those of docs/validation.md.
@pytest.mark.parametrize(
    ("model", "output", "method", "accuracy"),
    [
        (DRUM, "displacement", "nodes", 1e-6),
        (Plate(30, fs=16000, aspect=1.3, edges="free", t60=DECAY), "velocity", "nodes", 1e-6),
        (TiledPlate(60, fs=16000, t60=DECAY), "acceleration", "nodes", 1e-6),
        (Membrane(800, fs=16000, alpha=0.637, theta=1.2, t60=DECAY), "velocity", "modes", 1e-6),
        (CircularPlate(60, fs=16000, t60=DECAY), "velocity", "modes", 1e-2),
    ],
    ids=["drum", "free plate", "hexagonal", "implicit", "coupled modes"],
)
def test_the_output_equals_play_and_a_second_blow_adds_to_the_first(show, model, output, method, accuracy):
    player = show(live(model, output=output))
    blows, heard = two_blows(player)
    assert error(heard, played(model, blows, heard.size, output)) < accuracy
    assert error(heard, played(model, blows[:1], heard.size, output)) > 0.1
    caption = player.box.locator(".live-caption").inner_text()
    assert f"{method} at 16 kHz" in caption
    assert ("left out" in caption) == (accuracy > 1e-6)


def test_a_learners_own_scheme_equals_its_run(show):
    blows, heard = two_blows(show(live(OWN, grid=GRID.shape, output="displacement")))
    ((_, pulse, _),) = Pulse().forces(GRID, OWN.fs, 100)
    inputs = [
        Input(GRID.interpolation(place) / OWN.fs**2, pulse, blow["step"])
        for place, blow in zip(PLACES, blows, strict=True)
    ]
    take = OWN.run(heard.size, listen=GRID.interpolation((0.7, 0.6)), inputs=inputs)
    assert error(heard, sounding(blows[0]["gain"] * take.audio)) < 1e-6


def test_a_large_model_says_what_was_left_out_and_plays_the_rest(show, monkeypatch):
    monkeypatch.setattr(linear, "MOST_PRODUCTS", 6 * 60 * DRUM.fs)
    player = show(live(DRUM, output="displacement"))
    blows, heard = two_blows(player)
    caption = player.box.locator(".live-caption").inner_text()
    assert f"lowest 60 of its {DRUM.grid.size} modes" in caption
    assert f"above {DRUM.frequencies(60)[-1]:,.0f} Hz" in caption
    assert 1e-5 < error(heard, played(DRUM, blows, heard.size, "displacement")) < 0.03


def test_the_pitch_follows_its_slider_while_the_drum_rings(show):
    player = show(live(DRUM))
    lowest = DRUM.frequencies(1)[0]
    player.strike(0.5, 0.5)
    assert pitch(player.heard(4000), DRUM.fs, 1.2 * lowest) == pytest.approx(lowest, rel=0.005)
    player.slide("Pitch", "Home")
    player.forget()
    assert pitch(player.heard(8000)[-32:], DRUM.fs, 1.2 * lowest) == pytest.approx(lowest / 2, rel=0.005)


def test_the_keyboard_alone_aims_strikes_moves_the_pickup_and_sets_the_blow(show):
    player = show(live(DRUM))
    keyboard = player.page.keyboard
    for key in "Tab", "ArrowRight", "ArrowUp", "ArrowUp":  # the surface
        keyboard.press(key)
    for key in "Tab", "ArrowLeft", "Tab", "Home", "Tab", "ArrowLeft", "ArrowLeft":  # pickup, force, mallet
        keyboard.press(key)
    assert player.page.evaluate("taps.length") == 0  # no sound can be made yet
    for key in "Shift+Tab", "Shift+Tab", "Shift+Tab", "Space":
        keyboard.press(key)
    heard = player.heard(3200)
    take = DRUM.play(Pulse((0.35, 0.5), 50, 0.002), seconds=0.2, listen=(0.65, 0.6), output="velocity")
    assert error(heard, sounding(player.events("strike")[0]["gain"] * take.audio)) < 1e-6


def test_a_dragged_pickup_hears_its_new_place(show):
    player = show(live(DRUM))
    blow = player.strike(0.3, 0.4)
    player.press(0.7, 0.6)
    player.page.mouse.move(*player.point(0.2, 0.85), steps=4)
    player.page.mouse.up()
    heard = player.heard(player.heard().size + 8000).ravel()
    take = DRUM.play(Pulse(), seconds=heard.size / DRUM.fs, listen=(0.2, 0.85), output="velocity")
    assert error(heard[-1000:], blow["gain"] * take.audio[-1000:]) < 1e-5
    assert len(player.events("strike")) == 1


def test_decay_adds_its_loss_and_a_hand_stops_a_lossless_scheme(show):
    player = show(live(OWN, grid=GRID))
    player.strike(0.3, 0.4)
    lossless = player.heard(3200).ravel()[:3200]
    player.damp_to_rest()
    player.slide("Decay", "Home")
    player.strike(0.3, 0.4)
    damped = player.heard(3200).ravel()[:3200]
    late = slice(1200, 2000)  # round the 0.1 s in which it should fall by 60 dB
    undone = damped * 1000 ** (np.arange(3200) / 1600)
    assert undone[late].std() == pytest.approx(lossless[late].std(), rel=0.1)


def test_the_limiter_holds_the_loudest_playing_and_the_saved_file_is_what_was_heard(show, tmp_path):
    player = show(live(DRUM, output="acceleration"))
    player.slide("Force", "End")
    player.slide("Mallet hardness", "End")
    player.strike(0.7, 0.5)
    player.heard(4000)
    with player.page.expect_download() as download:
        player.box.get_by_text("Save WAV").click()
    download.value.save_as(tmp_path / "played.wav")
    saved, fs = soundfile.read(tmp_path / "played.wav")
    heard = player.heard(len(saved)).ravel()
    assert abs(heard).max() == pytest.approx(0.9)
    assert fs == DRUM.fs and len(saved) >= 3000
    assert abs(saved - heard[: len(saved)]).max() < 1e-4


def test_a_scheme_that_blows_up_is_silent_explained_and_reset(show):
    player = show(live(Membrane(800, fs=16000, courant=0.8, allow_unstable=True)))
    assert "blows up" in player.status.inner_text()
    for count in 1, 2:
        assert player.strike(0.3, 0.4)["step"] == 0
        player.wait_for_events("rest", count)
        assert "blew up" in player.status.inner_text()
    assert player.heard().size == 0


def test_a_blow_up_that_comes_late_never_passes_the_limiter(show):
    growing = Scheme(OWN.B * 1.0005, -sp.eye_array(OWN.size) * 1.0005**2, fs=OWN.fs)
    player = show(live(growing, grid=GRID))
    player.strike(0.3, 0.4)
    player.status.get_by_text("blew up").wait_for()
    assert abs(player.heard()).max() == pytest.approx(0.9)
    assert player.strike(0.3, 0.4)["step"] == 0


def test_without_a_secure_context_it_says_so(show):
    player = show(live(DRUM), "Object.defineProperty(window, 'isSecureContext', { value: false })")
    player.surface.click()
    assert "secure address" in player.status.inner_text()
    assert player.page.evaluate("taps.length") == 0


def test_on_a_phone_it_fits_and_a_touch_moves_surface_and_spectrogram(show, context):
    phone = context.browser.new_context(
        viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True
    )
    phone.set_default_timeout(300_000)
    player = show(live(OWN, grid=GRID), within=phone)
    assert player.page.evaluate("document.documentElement.scrollWidth") == 390
    assert player.page.inner_text("h1") == "A <b>drum</b>"
    pictures = "[...box.querySelectorAll('canvas')].map((canvas) => canvas.toDataURL())"
    player.box.evaluate(f"(box) => {{ box.before = {pictures}; }}")
    player.page.touchscreen.tap(*player.point(0.25, 0.5))
    player.wait_for_level(0.02)
    player.wait_for(f"{pictures}.every((picture, i) => picture !== box.before[i])")
    assert player.events("strike")[0]["cell"] == surface.cell_at(GRID, (0.25, 0.5))
