"""A docstring as Markdown. It is plain text, with `code`, indented formulas and sections such as `Args:`."""

import inspect
import re
import textwrap
from collections.abc import Mapping

from course.content import ROOT
from course.site.links import page_of
from course.site.outputs import fenced

_SECTION = re.compile(r"(Args|Attributes|Limits|Raises|Returns|Yields):\n(.*)", re.S)
_CITATION = re.compile(r"\b(Lesson|Lab)s? \w+(\.\w+)?((, | and | to )[\dABR]+\.?\d*[a-z]?\b)*")
_SUBSCRIPT = re.compile(r"(?<![a-zA-Z_])([a-zA-Zα-ωΑ-Ω])\\_(\w{1,3})\b")  # u_tt, once its _ is escaped
_HEADINGS = {"Args": "Parameters"}


class Docstrings:
    """`titles` are those of the book's notebooks, by path. `classes` gives the full name for a short one."""

    def __init__(self, titles: Mapping[str, str], classes: Mapping[str, str]) -> None:
        numbers = {name: re.match(r"(Lab )?[\w.]+", title) for name, title in titles.items()}
        self._lessons = {number[0]: page_of(name) for name, number in numbers.items() if number}
        self._classes = classes

    def summary(self, thing: object) -> str:
        """The first paragraph."""
        return self._line((inspect.getdoc(thing) or "").partition("\n\n")[0].removesuffix(":"))

    def markdown(self, docstring: str | None) -> str:
        return "\n\n".join(map(self._paragraph, inspect.cleandoc(docstring or "").split("\n\n")))

    def _paragraph(self, text: str) -> str:
        if section := _SECTION.fullmatch(text):
            entries = re.split(r"\n(?=\S)", textwrap.dedent(section[2]))
            items = [re.sub(r"^(\*{0,2}\w+):", r"`\1`:", entry).removeprefix("- ") for entry in entries]
            if section[1] in ("Returns", "Yields"):
                return f"**{section[1]}:** {self._line(section[2])}"
            heading = _HEADINGS.get(section[1], section[1])
            return "\n".join([f"**{heading}**\n", *(f"- {self._line(item)}" for item in items)])
        lines = text.splitlines()
        is_table = len(lines) > 1 and all(re.search(r"\S {3,}\S", line) for line in lines)
        if text.startswith((" ", ">>>")) or is_table:
            return fenced(textwrap.dedent(text), "text")
        if "\n    " in text:  # a formula straight after its sentence
            return "\n\n".join(map(self._paragraph, re.split(r"\n(?=    )", text, maxsplit=1)))
        return "\n".join(self._line(item) for item in re.split(r"\n(?=- )", text))

    def _line(self, text: str) -> str:
        pieces = re.split(r"(`[^`]+`)", " ".join(text.split()))
        return "".join(self._code(piece) if n % 2 else self._words(piece) for n, piece in enumerate(pieces))

    def _code(self, text: str) -> str:
        name = text.strip("`")
        return f"{{py:class}}`{name} <{self._classes[name]}>`" if name in self._classes else text

    def _words(self, text: str) -> str:
        text = re.sub(r"[\\*_<>\[\]$&~{}|#]", r"\\\g<0>", text)
        text = _SUBSCRIPT.sub(r"\1<sub>\2</sub>", text)
        text = re.sub(r"docs/[\w-]+\.md", self._manual_link, text)
        return _CITATION.sub(self._lesson_links, text)

    def _manual_link(self, name: re.Match[str]) -> str:
        return f"[](/{page_of(name[0])}.md)" if (ROOT / name[0]).is_file() else name[0]

    def _lesson_links(self, citation: re.Match[str]) -> str:
        def link(number: re.Match[str]) -> str:
            page = self._lessons.get(f"Lab {number[0]}" if citation[1] == "Lab" else number[0])
            return f"[{number[0]}](/{page}.md)" if page else number[0]

        return re.sub(r"\w+(\.\w+)?", link, citation[0])
