"""Takes: measuring, saving and showing them."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from course import Take, show
from course.analysis import spectra
from course.show.explorer import Answer, Explorer, slider

FS = 8000
T = np.arange(FS) / FS
TONE = np.sin(2 * np.pi * 440.25 * T) * 1000 ** (-T / 2)


def test_measurements_of_a_known_tone():
    assert spectra.peaks(TONE + 3, FS, 1) == pytest.approx([440.25], abs=0.01)
    assert spectra.decay_time(TONE, FS) == pytest.approx(2, rel=0.01)
    assert spectra.centroid(TONE, FS) == pytest.approx(440.25, rel=0.01)


@pytest.mark.parametrize("name", ["a.wav", "é b.FLAC", "a.aiff"])
def test_a_saved_sound_is_the_take_without_offset_or_click(name, tmp_path):
    audio, fs = soundfile.read(Take(1e-6 * (np.c_[TONE, -TONE / 2] + 5), FS).save(tmp_path / name))
    assert fs == FS and abs(audio).max() == pytest.approx(0.7, abs=1e-3) and abs(audio[-1]).max() < 1e-4
    wanted = 0.7 * np.c_[TONE, -TONE / 2] / abs(TONE).max()
    np.testing.assert_allclose(audio[:7000], wanted[:7000], atol=1e-3)


def test_a_failed_save_leaves_the_older_file(tmp_path, monkeypatch):
    def full_disk(path, content):
        with open(path, "wb") as file:
            file.write(content[:10])
        raise OSError(28, "No space left on device")

    (tmp_path / "a.wav").write_text("older")
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(OSError, match="a.wav: No space left"):
        Take(TONE, FS).save(tmp_path / "a.wav")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


def test_text_stays_text_on_the_page():
    assert "<script>" not in show.table({"<script>": ["<script>"]}).data
    assert "<script>" not in show.compare({"<script>": Take(TONE, FS)}).data


def test_an_explorer_keeps_one_gain_and_shows_errors():
    def respond(figure, full, gain):
        if gain == 0:
            raise ValueError("<b>too quiet</b>")
        return Answer(Take(gain * TONE, FS))

    def level():
        return abs(soundfile.read(io.BytesIO(explorer.players[0].value))[0]).max()

    explorer = Explorer(respond, {"gain": slider("gain", 2, 0, 100, 1)})
    first = level()
    explorer.controls["gain"].value = 1
    assert level() == pytest.approx(first / 2, rel=1e-3)
    explorer.set(gain=100)
    assert level() < 0.71
    explorer.set(gain=0)
    assert "&lt;b&gt;too quiet" in explorer._note.value and level() == 0
    assert not explorer.players[0].autoplay and not explorer.players[0].loop


def test_the_numerical_layers_import_no_plotting():
    script = """import pkgutil, importlib, sys, course
for layer in "grids sound engine analysis models fpga presets".split():
    package = importlib.import_module(f"course.{layer}")
    for module in pkgutil.walk_packages(package.__path__, f"course.{layer}."):
        importlib.import_module(module.name)
for name in course.__all__:
    getattr(course, name)
print(*{"matplotlib", "IPython", "ipywidgets"} & sys.modules.keys())"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
