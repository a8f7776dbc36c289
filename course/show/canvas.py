"""A figure that is redrawn again and again, as fast as matplotlib allows."""

import io
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave


def _lettering(ax: Any) -> tuple[Any, ...]:
    """What decides how much room these axes need around them."""
    ticks = ax.yaxis.get_major_formatter().format_ticks(ax.yaxis.get_majorticklocs())
    widest = max(map(len, ticks), default=0)
    shape = None if ax.get_aspect() == "auto" else round(ax.get_data_ratio(), 2)
    place = ax.get_subplotspec() and ax.get_subplotspec().get_geometry()
    return place, ax.get_xlabel(), ax.get_ylabel(), len(ax.get_title().splitlines()), widest, shape


class Canvas:
    """Laying a figure out takes longer than drawing it, so each layout is worked out only once."""

    def __init__(self, size: tuple[float, float]) -> None:
        self.figure = Figure(figsize=size, dpi=100, layout="constrained")
        self._agg = FigureCanvasAgg(self.figure)
        self._layouts: dict[Any, list[Any]] = {}

    def blank(self) -> Figure:
        for ax in self.figure.axes:  # Figure.clear would first rebuild each of them
            self.figure.delaxes(ax)
        self.figure.clear()
        self.figure.set_layout_engine("constrained")
        return self.figure

    def png(self) -> bytes:
        figure = self.figure
        key = len(figure.texts), len(figure.legends), *map(_lettering, figure.axes)
        if key in self._layouts and not figure.subfigs:
            figure.set_layout_engine("none")
            parts: list[Any] = [*figure.axes, *figure.texts]
            for part, position in zip(parts, self._layouts[key], strict=True):
                part.set_position(position)
        self._agg.draw()
        boxes = [ax.get_position(original=True) for ax in figure.axes]
        self._layouts[key] = [*boxes, *(text.get_position() for text in figure.texts)]
        picture = io.BytesIO()
        imsave(picture, self._agg.buffer_rgba(), format="png", pil_kwargs={"compress_level": 1})
        return picture.getvalue()
