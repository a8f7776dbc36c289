"""The pages of the course and its manual, as Markdown for Sphinx."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from urllib.parse import quote

from course.grading.worksheets import Notebook, source
from course.site import contents
from course.site.contents import Chapter
from course.site.links import Links, page_of
from course.site.outputs import Outputs, fenced, raw

_CHECK = re.compile(r"^(check|checkpoint)\(", re.M)
_MARKER = re.compile(r"^ *# (BEGIN|END) ANSWER.*\n?", re.M)


def toctree(pages: Sequence[str], caption: str = "") -> str:
    """Puts pages into the sidebar, and into the order of previous and next."""
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    return fenced("\n".join([*options, "", *(f"/{page}" for page in pages)]), "{toctree}")


def manual_from(name: str) -> str:
    return posixpath.relpath("/docs", "/" + posixpath.dirname(name))


def is_worksheet(notebook: Notebook, name: str) -> bool:
    return "course" in notebook["metadata"] and not name.startswith("solutions/")


def title(notebook: Notebook, name: str) -> str:
    words = contents.title_of(notebook, name)
    return f"{words}, solved" if name.startswith("solutions/") else words


def _offer(name: str) -> str:
    return raw(
        f'<p class="offer"><a href="{quote(posixpath.basename(name))}" download>Download this notebook</a> '
        f'<a href="{manual_from(name)}/installing.html">How to run it</a></p>'
    )


def notebook_page(name: str, notebook: Notebook, results: list[list], outputs: Outputs, links: Links) -> str:
    blocks = [f"# {title(notebook, name)}", _offer(name)]
    remaining = iter(results)
    for number, cell in enumerate(notebook["cells"]):
        text = source(cell).partition("\n")[2] if number == 0 else source(cell)
        if cell["cell_type"] == "markdown":
            blocks.append(links.mended(text, name))
        elif cell["cell_type"] == "code":
            shown = next(remaining)
            if text.strip():
                blocks.append(fenced(_MARKER.sub("", text).rstrip(), "python"))
            if not (
                is_worksheet(notebook, name) and _CHECK.search(text)
            ):  # it would only say "not attempted"
                blocks += outputs.markdown(shown)
    return "\n\n".join(blocks)


def chapter_page(chapter: Chapter, notebooks: Mapping[str, Notebook]) -> str:
    """Each lesson with its aims, and then the worksheets."""
    groups: dict[str, list[str]] = {"Lessons": [], "Worksheets": [], "Solutions": []}
    for name in chapter.notebooks:
        notebook = notebooks[name]
        link = f"[{title(notebook, name)}](/{quote(page_of(name))}.md)"
        if name.startswith("solutions/"):
            groups["Solutions"].append(f"- {link}")
        elif is_worksheet(notebook, name):
            groups["Worksheets"].append(f"- {link}")
        else:
            aims = re.search(
                r"\*\*After this lesson you can\*\*\n\n((?:- .*\n?)+)", source(notebook["cells"][0])
            )
            text = Links(()).mended(aims[1], name) if aims else ""
            groups["Lessons"].append(f"**{link}**" + (f". After it you can\n\n{text}" if text else "\n"))
    sections = [f"## {heading}\n\n" + "\n".join(lines) for heading, lines in groups.items() if lines]
    return "\n\n".join([f"# {chapter.title}", *sections, toctree([*map(page_of, chapter.notebooks)])])


def front_notebook() -> Notebook:
    """The instrument of the front page is the one that start-here.ipynb plays."""
    code = f"from course import Membrane\n{contents.start_cell('first-live')}"
    return {"cells": [{"cell_type": "code", "source": code}], "metadata": {}}


def front_page(chapters: Sequence[Chapter], instrument: str, links: Links) -> str:
    rows = [f"- [{chapter.title}](/{quote(chapter.folder)}/index.md)" for chapter in chapters]
    trees = [toctree([f"{chapter.folder}/index" for chapter in chapters], "The course")]
    trees += [toctree([*map(page_of, names)], heading) for heading, names in contents.manual().items()]
    trees.append(toctree(["reference/index"], "The library"))
    template = Template((Path(__file__).parent / "theme/front.md").read_text(encoding="utf-8"))
    return template.substitute(
        instrument=instrument,
        begin=links.mended(contents.start_cell("begin"), contents.START),
        worksheets=links.mended(contents.start_cell("worksheets"), contents.START),
        chapters="\n".join(rows),
        toctrees="\n\n".join(trees),
    )
