"""Links, outputs, sounds and docstrings, one at a time."""

import io

import av
import numpy as np
import pytest
import soundfile
from bs4 import BeautifulSoup
from ipywidgets import VBox
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

from course import FixedPointDrum, live
from course.show.explorer import Explorer
from course.show.films import film
from course.site import kernel, media
from course.site.docstrings import Docstrings
from course.site.links import Links
from course.site.outputs import Outputs
from course.sound.output import encode

HERE = "chapters/11-wave-equation/05-rooms.ipynb"


@pytest.mark.parametrize(
    "given, expected",
    [
        ("[a](problems.ipynb#Some-heading)", "[a](/chapters/11-wave-equation/problems.md#some-heading)"),
        ("[a](../../start-here.ipynb)", "[a](/index.md)"),
        ("[left $[0, 1]$ out](studies.ipynb)", "left $[0, 1]$ out"),
        ("[a](../../solutions/chapters/11-wave-equation/problems.ipynb)", "a"),
        ("[a](../../exercises_tests/__init__.py)", "a"),
        ("[a](../../course/take.py)", "[a](/course/take.py)"),
        ("![a](figures/wall.svg)", "![a](/chapters/11-wave-equation/figures/wall.svg)"),
        (
            "`f[0](x)`, $[a](b)$ and [a](https://example.org)",
            "`f[0](x)`, $[a](b)$ and [a](https://example.org)",
        ),
    ],
)
def test_links(given, expected):
    links = Links(["chapters/11-wave-equation/problems.ipynb"])
    assert links.mended(given, HERE) == expected
    assert links.broken == []


@pytest.mark.parametrize("fs, channels", [(8000, 1), (12345, 2), (88200, 1)])
def test_a_sound_keeps_its_pitch_level_and_length_at_any_rate(fs, channels):
    tone = 0.25 * np.sin(2 * np.pi * 3000 * np.arange(fs) / fs)
    compressed = media.mp3(encode(np.tile(tone[:, None], channels), fs))
    samples, rate = soundfile.read(io.BytesIO(compressed), always_2d=True)
    assert samples.shape == (rate, channels)
    assert np.argmax(abs(np.fft.rfft(samples[:, 0]))) == 3000
    assert samples.std() == pytest.approx(tone.std(), rel=0.02)


def shown(folder, *outputs):
    text = "\n".join(Outputs(media.Media(folder), "docs").markdown(list(outputs)))
    return BeautifulSoup(text, "html.parser")


def displayed(kind, data):
    return {"output_type": "display_data", "data": {kind: data}}


def test_printed_text_is_escaped_and_loses_its_progress_bars(tmp_path):
    texts = ["\r 50%|#  |", "\r        \r", "a <b> ```\n", "\x1b[31mred\x1b[0m\n"]
    page = shown(tmp_path, *({"output_type": "stream", "text": text} for text in texts))
    assert [block.text for block in page.select("pre")] == ["a <b> ```\nred"]


def test_a_film_keeps_its_frames_and_its_speed(tmp_path):
    figure = Figure(figsize=(1.01, 1.01))
    sheet = figure.add_artist(Rectangle((0, 0), 1, 1))
    page = film(figure, lambda i: sheet.set_color(str(i / 4)), 5, fps=10).data
    video = shown(tmp_path, displayed("text/html", page)).video
    with av.open(tmp_path / video["src"].removeprefix("media/")) as file:
        frames = list(file.decode())
    assert [frame.time for frame in frames] == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])
    greys = [frame.to_ndarray(format="rgb24").mean() / 255 for frame in frames]
    assert greys == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.02)


def test_a_figure_is_described_by_its_own_words():
    figure = Figure()
    curve, timing = figure.subplots(1, 2)
    curve.plot([0, 1], label="loud")
    curve.set(title="A drum", xlabel="time (s)", ylabel="$u$")
    curve.legend()
    timing.set(xlabel="cycle", yticks=[0, 1], yticklabels=["clock", "reset"])
    assert (
        kernel.in_words(figure)
        == "2 plots: A drum, u against time (s), showing loud; clock, reset against cycle."
    )


def test_a_clear_picture_is_put_on_white():
    file = io.BytesIO()
    Image.new("RGBA", (8, 8)).save(file, "PNG")
    assert Image.open(io.BytesIO(media.webp(file.getvalue()))).getpixel((4, 4)) == (255, 255, 255)


def test_an_instrument_that_needs_the_kernel_becomes_a_note(tmp_path):
    widget = shown(tmp_path, displayed(kernel.WIDGET, kernel._live(live(FixedPointDrum(rows=8, columns=8)))))
    samples, _ = soundfile.read(tmp_path / widget.audio["src"].removeprefix("media/"))
    assert abs(samples).max() > 0.3
    assert "frequency (Hz)" in widget.img["alt"] and "needs Python" in widget.text


def test_any_other_widget_says_how_to_run_it(tmp_path):
    assert "run this notebook" in shown(tmp_path, displayed(kernel.WIDGET, kernel._other(VBox()))).text


def test_an_explorer_that_only_shows_an_error_fails_its_notebook():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        kernel._explorer(Explorer(lambda figure, full: 1 / 0, {}))


def test_a_docstring_keeps_its_formulas_and_gains_links():
    text = Docstrings({"a/b.ipynb": "11.2 A lesson", "c/d.ipynb": "Lab 3c A lab"}, {"Take": "course.Take"})
    docstring = """Gives a `Take` of u_tt = a*b*c. Lessons 11.2 and 12.1. Lab 3c.

    The update is
        u⁺ = 2 u - u⁻

    Args:
        *at: Where, as `x_0` and
            a height <= 1.
    """
    assert text.markdown(docstring).split("\n\n") == [
        r"Gives a {py:class}`Take <course.Take>` of u<sub>tt</sub> = a\*b\*c. "
        "Lessons [11.2](/a/b.md) and 12.1. Lab [3c](/c/d.md).",
        "The update is",
        "```text\nu⁺ = 2 u - u⁻\n```",
        "**Parameters**",
        r"- `*at`: Where, as `x_0` and a height \<= 1.",
    ]
