"""A code cell's outputs as HTML that needs no kernel."""

import json
import re
from collections.abc import Iterator, Mapping
from html import escape
from itertools import groupby
from typing import Any

from bs4 import BeautifulSoup, Tag

from course.grading.worksheets import Cell
from course.site.kernel import FIGURE, WIDGET
from course.site.media import Media

HOW_TO_RUN = {
    "explorer": "This is one setting of an explorer. To move its controls, {}.",
    "streamed": "This is one note of a live instrument that needs Python. To play it yourself, {}.",
    "other": "This widget needs Python. To use it, {}.",
}
_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_FRAME = re.compile(r'frames\[\d+\] = "data:image/png;base64,([^"]+)"')
_INTERVAL = re.compile(r"new Animation\(frames, img_id, slider_id, ([\d.]+)")
# A script, since a page that is opened as a file may not fetch anything else.
_INSTRUMENT = "document.currentScript.after(document.createRange().createContextualFragment({}));\n"


def fenced(text: str, kind: str) -> str:
    """A fenced block of Markdown, whatever backticks the text holds."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{kind}\n{text}\n{fence}"


def raw(html: str) -> str:
    return fenced(html, "{raw} html")


def _printed(text: str) -> str:
    """As a terminal leaves it: a progress bar writes over its own line, and then wipes it."""
    lines = [
        line.rpartition("\r")[2].rstrip() for line in _COLOURS.sub("", text).replace("\r\n", "\n").split("\n")
    ]
    text = "\n".join(lines).strip("\n")
    return f'<pre class="printed">{escape(text)}</pre>' if text else ""


class Outputs:
    """Those of one page. `manual` is the address of the manual's folder, as seen from that page."""

    def __init__(self, media: Media, manual: str) -> None:
        self._media = media
        self._how = f'<a href="{manual}/installing.html">install the course</a> and run this notebook'
        self._sounds = 0

    def markdown(self, outputs: list[Cell]) -> Iterator[str]:
        for is_text, group in groupby(outputs, lambda output: output["output_type"] == "stream"):
            if is_text:
                yield from self._block(_printed("".join(output["text"] for output in group)))
                continue
            for output in group:
                data = output["data"]
                if "text/markdown" in data or ("text/latex" in data and "text/html" not in data):
                    yield data.get("text/markdown") or data["text/latex"]
                else:
                    yield from self._block(self._shown(data))

    def _block(self, html: str) -> Iterator[str]:
        if html:
            yield raw(f'<div class="output">{html}</div>')

    def _shown(self, data: Mapping[str, Any]) -> str:
        if WIDGET in data:
            return self._widget(data[WIDGET])
        if "text/html" in data:
            page = data["text/html"]
            return self._film(page) if _INTERVAL.search(page) else self._html(page)
        if "image/svg+xml" in data:
            address = self._media.text(data["image/svg+xml"], ".svg")
            return f'<img class="plot" src="{address}" alt="{escape(data.get(FIGURE, "A picture."))}">'
        if picture := data.get("image/png") or data.get("image/jpeg"):
            return self._picture(picture, data.get(FIGURE, "A picture."), 2 if FIGURE in data else 1)
        return _printed(data.get("text/plain", ""))

    def _picture(self, data: str, alt: str, density: int = 2) -> str:
        """It links to itself, for a closer look on a small screen."""
        address, width, height = self._media.picture(data)
        size = f'width="{width // density}" height="{height // density}"'
        image = f'<img class="plot" src="{address}" {size} alt="{escape(alt)}" loading="lazy">'
        return f'<a href="{address}">{image}</a>'

    def _player(self, data: str, label: str) -> str:
        """A player that has loaded nothing shows 0:00, so the length stands beside it."""
        address, seconds = self._media.sound(data)
        self._sounds += 1
        name = escape(f"Sound {self._sounds}: {label}" if label else f"Sound {self._sounds}")
        player = f'<audio controls preload="none" src="{address}" aria-label="{name}"></audio>'
        return f'<span class="sound">{player}<span>{seconds:.2g} s</span></span>'

    def _film(self, page: str) -> str:
        """matplotlib's player holds each frame as a picture. A video is far smaller, and loads on demand."""
        frames = [frame.replace("\\\n", "") for frame in _FRAME.findall(page)]
        fps = max(1, round(1000 / float(_INTERVAL.findall(page)[0])))
        poster, width, height = self._media.picture(frames[len(frames) // 4])
        # The box is taller than the frames, so that the controls do not cover the axis.
        size = f'width="{round(0.6 * width)}" style="aspect-ratio: {width} / {height + 120}"'
        return (
            f'<video class="plot" controls muted playsinline preload="none" poster="{poster}" {size} '
            f'src="{self._media.film(frames, fps)}" aria-label="An animation of the motion"></video>'
        )

    def _html(self, page: str) -> str:
        soup = BeautifulSoup(page, "html.parser")
        for listing in soup.select("div.highlight"):  # IPython's `Code` would bring its own light colours
            return str(listing.wrap(soup.new_tag("div", attrs={"class": "highlight-default"})))
        for player in soup.select("audio"):
            address = str((player.source or player).get("src"))
            if address.startswith("data:"):
                html = self._player(address.partition(",")[2], _label(player))
                player.replace_with(BeautifulSoup(html, "html.parser"))
        for table in soup.select("table"):
            table["class"] = "docutils"
            table.wrap(soup.new_tag("div", attrs={"class": "table-wrapper"}))
        for heading in soup.select("th:empty"):
            heading.name = "td"
        return str(soup).strip()

    def _widget(self, saved: Mapping[str, Any]) -> str:
        if saved["kind"] == "playable":
            script = _INSTRUMENT.format(json.dumps(saved["html"]))
            return (
                f'<div class="instrument" data-script="{self._media.text(script, ".js")}">'
                f'<button type="button">Play this instrument</button>'
                f'<p role="status">It runs in your browser, and loads {len(script) / 1e6:.1f} MB.</p></div>'
            )
        parts = []
        if settings := saved.get("settings"):
            items = "".join(f"<li>{escape(name)} <b>{escape(value)}</b></li>" for name, value in settings)
            parts.append(f'<ul class="settings">{items}</ul>')
        if "picture" in saved:
            parts.append(self._picture(saved["picture"], saved["alt"], 1 if saved["kind"] == "other" else 2))
        players = [
            f"<div>{escape(label)}{'<br>' if label else ''}{self._player(data, label)}</div>"
            for label, data in saved["sounds"]
        ]
        if players:
            parts.append(f'<div class="players">{"".join(players)}</div>')
        if saved.get("note"):
            parts.append(f"<p>{escape(saved['note'])}</p>")
        parts.append(f'<p class="how-to-run">{HOW_TO_RUN[saved["kind"]].format(self._how)}</p>')
        return f'<div class="widget">{"".join(parts)}</div>'


def _label(player: Tag) -> str:
    """`show.compare` puts each name on the line above its player."""
    before = player.previous_sibling
    return str(before.previous_sibling or "") if isinstance(before, Tag) and before.name == "br" else ""
