"""Every preset, through the command's own code, gives a file that is fit to play."""

import numpy as np
import pytest
import soundfile

from course import presets
from course.analysis import spectra
from course.cli import main


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", presets.names())
def test_the_sound_is_audible_and_unclipped_with_no_offset_or_click(name, tmp_path):
    assert main(["render", name, "-o", str(tmp_path / "out.wav")]) == 0
    audio, fs = soundfile.read(tmp_path / "out.wav", always_2d=True)
    assert 0.5 < abs(audio).max() < 0.9
    assert abs(audio.mean(axis=0)).max() < 1e-4
    assert abs(audio[-round(fs / 1000) :]).max() < 0.01
    power = abs(np.fft.rfft(spectra.mono(audio))) ** 2
    assert power[np.fft.rfftfreq(len(audio), 1 / fs) > 40].sum() > 0.7 * power.sum(), "mostly too low to hear"


@pytest.mark.parametrize("name", presets.names())
def test_every_bad_setting_is_refused_in_one_line(name, tmp_path, capsys):
    for key in presets.settings(name):
        for value in ("nan", "1e999", "{}"):
            assert main(["render", name, "-o", str(tmp_path / "out.wav"), "--set", f"{key}={value}"]) == 1, (
                key
            )
            assert len(capsys.readouterr().err.splitlines()) == 1
    assert list(tmp_path.iterdir()) == []
