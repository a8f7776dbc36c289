"""Where each link of a notebook or a manual page leads in the book."""

import posixpath
import re
from collections.abc import Collection
from pathlib import Path
from urllib.parse import quote, unquote

from course.content import ROOT
from course.site.contents import MANUAL, START

_PIECES = re.compile(  # code and formulas are matched only so that nothing inside them is taken for a link
    r"^ *(?P<fence>```+).*?^ *(?P=fence)|`[^`\n]+`|\$\$.+?\$\$|\$[^$\n]+\$"
    r"|(?P<picture>!?)\[(?P<text>(?:[^][]|\[[^][]*\])*)\]\((?P<target>[^()\s]+)\)",
    re.S | re.M,
)
_RENAMED = {START: "index", "README.md": "index", MANUAL: "docs/index"}
_OFFERED = ("chapters", "labs", "docs", "demos", "course")  # never the solutions or the checks


def page_of(name: str) -> str:
    """The page that shows a file, without its suffix."""
    return _RENAMED.get(name, posixpath.splitext(name)[0])


def file_of(name: str) -> Path:
    """In a wheel, the notebooks are inside the library and not beside it."""
    return Path(__file__).parents[2] / name if name.startswith("course/") else ROOT / name


class Links:
    """`shown` names the files that have a page. `files` gathers the others that the pages need."""

    def __init__(self, shown: Collection[str]) -> None:
        self.files: set[str] = set()
        self.broken: list[str] = []
        self._shown = {*shown, *_RENAMED}

    def mended(self, text: str, name: str) -> str:
        """The Markdown of the file `name`. A link to something that the book leaves out becomes its text."""
        return _PIECES.sub(lambda piece: self._link(piece, name) if piece["target"] else piece[0], text)

    def _link(self, link: re.Match[str], name: str) -> str:
        if re.match(r"[a-z]+:", link["target"]):
            return link[0]
        path, mark, heading = unquote(link["target"]).partition("#")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
        top, suffix = target.partition("/")[0], posixpath.splitext(target)[1]
        if target in self._shown:
            return f"[{link['text']}](/{quote(page_of(target))}.md{mark}{heading.lower()})"
        if top in _OFFERED and not file_of(target).exists():
            self.broken.append(f"{name}: the link to {path} leads nowhere")
        is_left_out = suffix == ".md" or (suffix == ".ipynb" and top != "demos")
        is_offered = top in _OFFERED or (link["picture"] and name.startswith(f"{top}/"))
        if is_left_out or not is_offered or not file_of(target).is_file():
            return link["text"]
        self.files.add(target)
        return f"{link['picture']}[{link['text']}](/{quote(target)})"
