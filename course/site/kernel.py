"""Runs inside a notebook's kernel. It saves what the book needs of each widget and figure."""

import io
from base64 import b64encode
from typing import TYPE_CHECKING

from course.ipython import running_shell

if TYPE_CHECKING:  # importing `show` would change the style of a notebook that does not ask for it
    from ipywidgets import ValueWidget, Widget
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from course.show.explorer import Explorer
    from course.show.live.instrument import Instrument

FIGURE = "text/x-course-figure"  # a figure in words
WIDGET = "application/x-course-widget+json"
DPI = 200  # twice that of a notebook, for the screens of phones
NOTE_SECONDS = 3.0


def start() -> None:
    import matplotlib

    shell = running_shell()
    assert shell and shell.display_formatter
    shell.config.InlineBackend.figure_formats = {"retina"}
    matplotlib.rcParams.update({"savefig.dpi": 160, "animation.embed_limit": 500})  # for films
    register = shell.display_formatter.mimebundle_formatter.for_type_by_name
    register("matplotlib.figure", "Figure", lambda figure: {FIGURE: in_words(figure)})
    register("course.show.explorer", "Explorer", lambda explorer: {WIDGET: _explorer(explorer)})
    register("course.show.live.instrument", "Instrument", lambda instrument: {WIDGET: _live(instrument)})
    register("ipywidgets.widgets.widget", "Widget", lambda widget: {WIDGET: _other(widget)})


def in_words(figure: "Figure") -> str:
    """Alternative text, from the figure's own titles, labels and legends."""
    plots = [_plot_in_words(ax) for ax in figure.axes if ax.get_label() != "<colorbar>"]
    parts = dict.fromkeys(part for part in [figure.get_suptitle(), *plots] if part)
    opening = "A plot" if len(plots) == 1 else f"{len(plots)} plots"
    text = f"{opening}: {'; '.join(parts)}." if parts else f"{opening}."
    return " ".join(text.replace("$", "").replace("\\", "").split())


def _plot_in_words(ax: "Axes") -> str:
    ticks = [tick.get_text() for tick in ax.get_yticklabels()]
    rows = ", ".join(tick for tick in ticks if tick[:1].isalpha())  # such as the signals of a timing diagram
    labels = " against ".join(filter(None, [ax.get_ylabel() or rows, ax.get_xlabel()]))
    legend = ax.get_legend()
    curves = f"showing {', '.join(text.get_text() for text in legend.get_texts())}" if legend else ""
    return ", ".join(filter(None, [ax.get_title(), labels, curves]))


def _picture(figure: "Figure") -> dict[str, str]:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=DPI)
    return {"picture": b64encode(file.getvalue()).decode(), "alt": in_words(figure)}


def _setting(control: "ValueWidget") -> str:
    if hasattr(control, "label"):
        return control.label
    if isinstance(control.value, bool):
        return "yes" if control.value else "no"
    if isinstance(control.value, int | float):
        return f"{control.value:.4g}"
    return ""


def _explorer(explorer: "Explorer") -> dict[str, object]:
    from course.take import Take

    if explorer.button.description and not explorer.error:
        explorer.refresh(full=True)  # the reader cannot press the button
    if explorer.error:
        raise RuntimeError(f"The explorer failed: {explorer.error}")
    sound = explorer.answer.sound
    takes = {"": sound} if isinstance(sound, Take) else dict(sound or {})
    sounds = [
        (name, b64encode(player.value).decode())
        for (name, take), player in zip(takes.items(), explorer.players, strict=False)
        if take.blew_up_at is None
    ]
    shown = [control for control in explorer.controls.values() if control.layout.display != "none"]
    settings = [(control.description, _setting(control)) for control in shown if _setting(control)]
    return {
        "kind": "explorer",
        "settings": settings,
        "sounds": sounds,
        "note": explorer.answer.note,
        **_picture(explorer._canvas.figure),
    }


def _live(instrument: "Instrument") -> dict[str, object]:
    from matplotlib.figure import Figure

    from course.engine.scheme import Scheme
    from course.sound.output import encode
    from course.take import Take

    setup = instrument._setup
    if setup.scheme is not None:
        return {"kind": "playable", "html": instrument.html()}
    assert not isinstance(setup.model, Scheme)
    voice = setup.model.voice(setup.listen, setup.output)
    voice.excite(setup.strike)
    take = Take(voice.render(round(NOTE_SECONDS * voice.fs)), voice.fs)
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    take.waveform(left)
    take.spectrogram(right, fmax=min(take.fs / 2, 8000))
    sound = b64encode(encode(take.mastered(), take.fs)).decode()
    return {"kind": "streamed", "sounds": [("", sound)], **_picture(figure)}


def _other(widget: "Widget") -> dict[str, object]:
    """Any other widget: the pictures and sounds that it holds, if any."""
    from ipywidgets import Audio, Image

    saved: dict[str, object] = {"kind": "other", "alt": "The picture of a widget."}
    sounds = []
    parts = [widget]
    for part in parts:
        parts += getattr(part, "children", ())
        if isinstance(part, Image) and part.value:
            saved["picture"] = b64encode(part.value).decode()
        elif isinstance(part, Audio) and part.value:
            sounds.append(("", b64encode(part.value).decode()))
    return saved | {"sounds": sounds}
