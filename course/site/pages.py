"""The pages of the course and its manual, as Markdown for Sphinx."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from urllib.parse import quote

from course.grading.worksheets import Cell, Notebook, source
from course.site import contents
from course.site.contents import Chapter
from course.site.links import Links, page_of
from course.site.outputs import Outputs, fenced, raw
from course.site.rendering import THEME

UNLISTED = "---\norphan: true\n---\n"  # begins a page that the sidebar does not list
_AIMS = re.compile(r"\*\*After this lesson you can\*\*\n\n((?:- .*\n?)+)")
_CHECK = re.compile(r"\b(check|checkpoint)\(")
_MARKER = re.compile(r"^ *# (BEGIN|END) ANSWER.*\n?", re.M)


def toctree(pages: Sequence[str], caption: str = "") -> str:
    """Puts pages into the sidebar, and into the order of previous and next."""
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    return fenced("\n".join([*options, "", *(f"/{page}" for page in pages)]), "{toctree}")


def manual_from(name: str) -> str:
    return posixpath.relpath("/docs", "/" + posixpath.dirname(name))


def kind_of(notebook: Notebook, name: str) -> str:
    """The heading under which its chapter lists it. `course build` stamps each worksheet."""
    if name.startswith("solutions/"):
        return "Solutions"
    return "Worksheets" if "course" in notebook["metadata"] else "Lessons"


def title(notebook: Notebook, name: str) -> str:
    words = contents.title_of(notebook, name)
    return f"{words}, solved" if name.startswith("solutions/") else words


def _offer(name: str) -> str:
    return raw(
        f'<p class="offer"><a href="{quote(posixpath.basename(name))}" download>Download this notebook</a> '
        f'<a href="{manual_from(name)}/installing.html">How to run it</a></p>'
    )


def notebook_page(
    name: str, notebook: Notebook, results: list[list[Cell]], outputs: Outputs, links: Links
) -> str:
    """In a worksheet the checks show no output, since they could only say "not attempted"."""
    blocks = [f"# {title(notebook, name)}", _offer(name)]
    is_worksheet = kind_of(notebook, name) == "Worksheets"
    remaining = iter(results)
    for number, cell in enumerate(notebook["cells"]):
        text = source(cell).partition("\n")[2] if number == 0 else source(cell)
        if cell["cell_type"] == "markdown":
            blocks.append(links.mended(text, name))
        elif cell["cell_type"] == "code":
            shown = next(remaining)
            if text.strip():
                blocks.append(fenced(_MARKER.sub("", text).rstrip(), "python"))
            if not (is_worksheet and _CHECK.search(text)):
                blocks += outputs.markdown(shown)
    return "\n\n".join(blocks)


def chapter_page(chapter: Chapter, notebooks: Mapping[str, Notebook]) -> str:
    """Each lesson with its aims, and then the worksheets."""
    groups: dict[str, list[str]] = {"Lessons": [], "Worksheets": [], "Solutions": []}
    for name in chapter.notebooks:
        notebook = notebooks[name]
        entry = f"**[{title(notebook, name)}](/{quote(page_of(name))}.md)**"
        if aims := _AIMS.search(source(notebook["cells"][0])):
            entry += f". After it you can\n\n{Links(()).mended(aims[1], name)}"
        groups[kind_of(notebook, name)].append(entry)
    sections = ["\n\n".join([f"## {heading}", *entries]) for heading, entries in groups.items() if entries]
    return "\n\n".join([f"# {chapter.title}", *sections, toctree([*map(page_of, chapter.notebooks)])])


def front_notebook() -> Notebook:
    """The instrument of the front page is the one that start-here.ipynb plays."""
    code = f"from course import Membrane\n{contents.start_cell('first-live')}"
    return {"cells": [{"cell_type": "code", "source": code}], "metadata": {}}


def front_page(
    chapters: Sequence[Chapter], notebooks: Mapping[str, Notebook], instrument: str, links: Links
) -> str:
    rows = ["| Chapter | Lessons | Worksheets |", "| --- | --: | --: |"]
    for chapter in chapters:
        kinds = [kind_of(notebooks[name], name) for name in chapter.notebooks]
        link = f"[{chapter.title}](/{quote(chapter.folder)}/index.md)"
        rows.append(f"| {link} | {kinds.count('Lessons')} | {kinds.count('Worksheets')} |")
    trees = [toctree([f"{chapter.folder}/index" for chapter in chapters], "The course")]
    trees += [toctree([*map(page_of, names)], heading) for heading, names in contents.manual().items()]
    trees.append(toctree(["reference/index"], "The library"))
    parts = {"instrument": instrument, "chapters": "\n".join(rows), "toctrees": "\n\n".join(trees)}
    text = links.mended((THEME / "front.md").read_text(encoding="utf-8"), contents.START)
    return re.sub(r"^@(\w+)$", lambda place: parts[place[1]], text, flags=re.M)
