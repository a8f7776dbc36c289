"""Live instruments in JupyterLab, with a real kernel, in Chromium."""

import time

import numpy as np
import pytest
from browsing import browser, lab
from classroom import wait_until
from playing import QUANTUM, Player, listen_in, open_in_lab, run_cell, write_notebook
from scipy.spatial import KDTree

from course import Membrane, Pulse, Shell
from course.show.live import surface

CYMBAL = Shell(70, 40, fs=16000, centre="clamped", scheme="auxiliary", intervals=(6, 16), t60=20)
BLOW = Pulse((0.8, 0.0), 1e5, 0.002)
DRUM = Membrane(600, fs=16000, t60=5)
WATCH = """
import pathlib, threading, time
from course import Membrane, Pulse, Shell, live

def watch():
    while True:
        flag = pathlib.Path("streaming")
        if any(thread.name == "live sound" for thread in threading.enumerate()):
            flag.touch()
        else:
            flag.unlink(missing_ok=True)
        time.sleep(0.05)

threading.Thread(target=watch, daemon=True).start()
"""
ENDLESS = """
from course.show.live import session, stream

stream.LONGEST_NOTE, stream.QUIET = 1e9, 0  # only what a test does may end the sound
session.STALE, stream.ABANDONED = 1e9, 15  # a busy machine must lose no blow
"""
BUSY = """
print("began", flush=True)
while not pathlib.Path("enough").exists():
    time.sleep(0.05)
print("ended")
"""
CELLS = WATCH, ENDLESS, f"live({CYMBAL}, {BLOW})", f"live({DRUM})", BUSY


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    write_notebook(folder / "my course/live.ipynb", *CELLS)
    with browser() as context, lab(folder) as address:
        yield context, address, folder / "my course"


@pytest.fixture(scope="module")
def page(notebook):
    context, address, _ = notebook
    opened = context.new_page()
    listen_in(opened)
    open_in_lab(opened, address, "live.ipynb")
    for number in range(4):
        run_cell(opened, number)
    opened.wait_for_function("document.querySelectorAll('.live-surface').length === 2")
    return opened


def found_in(heard, model, blows, seconds):
    """Where each quantum lies in `play`, and the largest error. A busy machine may drop some."""
    cells = surface.cells_of(model.grid)
    pulses = [
        Pulse(cells.at(blow["cell"]), BLOW.force, BLOW.duration, blow["step"] / model.fs) for blow in blows
    ]
    listen = cells.at(surface.cell_at(model.grid, (0.7, 0.6)))
    samples = blows[0]["gain"] * model.play(*pulses, seconds=seconds, listen=listen, output="velocity").audio
    expected = samples[: len(samples) // QUANTUM * QUANTUM].reshape(-1, QUANTUM)
    places = KDTree(expected).query(heard)[1]
    return places, abs(expected[places] - heard).max() / abs(expected).max()


def test_the_stream_equals_play_and_a_second_blow_adds_to_the_first(page):
    cymbal = Player(page, 0)
    began = time.monotonic()
    cymbal.strike(0.9, 0.5)
    second = cymbal.strike(0.3, 0.2)
    heard = cymbal.heard(cymbal.heard().size + 3200)
    blows = cymbal.events("strike")
    seconds = time.monotonic() - began + 1  # the stream cannot have gone further
    cymbal.damp_to_rest()
    places, error = found_in(heard, CYMBAL, blows, seconds)
    assert error < 1e-6
    assert (np.diff(places) > 0).all() and places[-1] * QUANTUM > second["step"] > 0
    assert found_in(heard, CYMBAL, blows[:1], seconds)[1] > 0.1


def test_the_tabs_icon_is_not_fetched_at_each_blow(page):
    plugins = page.evaluate("jupyterapp.listPlugins()")
    assert "@jupyterlab/application-extension:logo" in plugins
    assert "@jupyterlab/application-extension:faviconbusy" not in plugins


def test_no_question_about_news_covers_the_first_page(page):
    assert "@jupyterlab/apputils-extension:announcements" not in page.evaluate("jupyterapp.listPlugins()")
    assert not page.get_by_text("official Jupyter news").count()


def test_the_q_slider_makes_another_cymbal(page):
    cymbal = Player(page, 0)
    cymbal.slide("Curvature q", "Home")
    began = time.monotonic()
    blow = cymbal.strike(0.9, 0.5)
    heard = cymbal.heard(3200)
    seconds = time.monotonic() - began + 1  # the stream cannot have gone further
    cymbal.damp_to_rest()
    flat = Shell(70, 0, fs=16000, centre="clamped", scheme="auxiliary", intervals=(6, 16), t60=20)
    assert found_in(heard, flat, [blow], seconds)[1] < 1e-6
    assert found_in(heard, CYMBAL, [blow], seconds)[1] > 0.1


def test_the_pitch_follows_the_wave_speed_and_keys_stay_in_the_instrument(page):
    drum = Player(page, 1)
    drum.slide("Wave speed γ", "End")
    drum.surface.press("5")  # which JupyterLab would take for "make this cell a heading"
    samples = drum.heard(4000).ravel()
    spectrum = abs(np.fft.rfft(samples * np.hanning(len(samples)), 16000))
    assert spectrum[:1100].argmax() == pytest.approx(2 * DRUM.frequencies(1)[0], rel=0.005)
    assert page.locator(".jp-MarkdownCell").count() == 0
    drum.damp_to_rest()


def test_other_cells_run_meanwhile_and_a_rerun_stops_sound_and_thread(page, notebook):
    folder = notebook[2]
    is_streaming = (folder / "streaming").exists
    cymbal = Player(page, 0)
    cymbal.strike(0.9, 0.5)
    wait_until(is_streaming)
    run_cell(page, 4)
    page.locator(".jp-OutputArea-output", has_text="began").wait_for()
    cymbal.status.get_by_text("A cell is running").wait_for()
    cymbal.heard(cymbal.heard().size + 24000)  # longer than a stream goes on unconfirmed at other times
    (folder / "enough").touch()
    page.locator(".jp-OutputArea-output", has_text="ended").wait_for()
    tap = cymbal.box.evaluate_handle("(box) => box.tap")
    run_cell(page, 2)
    page.wait_for_function("(tap) => tap.state === 'closed'", arg=tap)
    wait_until(lambda: not is_streaming())


def test_closing_the_page_ends_the_thread(page, notebook):
    context, address, folder = notebook
    is_streaming = (folder / "streaming").exists
    other = context.new_page()
    listen_in(other)
    open_in_lab(other, address, "live.ipynb")  # the same kernel
    for number in range(3):
        run_cell(other, number)
    Player(other, 0).strike(0.9, 0.5)
    wait_until(is_streaming)
    other.close()
    wait_until(lambda: not is_streaming())


def test_without_its_kernel_the_cymbal_says_so_and_the_drum_plays_on(page):
    cymbal, drum = Player(page, 0), Player(page, 1)
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    cymbal.surface.click()
    cymbal.status.get_by_text("The kernel does not answer").wait_for()
    drum.strike(0.3, 0.4)
    drum.wait_for_level(0.02)
