"""What the book holds, and in which order. That is read from start-here.ipynb and docs/README.md."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from course.content import ROOT
from course.grading.worksheets import Notebook, read, source

START = "start-here.ipynb"
MANUAL = "docs/README.md"


class Chapter(NamedTuple):
    """A chapter or a lab. Paths count from the top of the course."""

    folder: str
    title: str
    notebooks: list[str]

    @property
    def names(self) -> set[str]:
        """What `--chapter` may call it: 11, 11-wave-equation or chapters/11-wave-equation."""
        name = self.folder.partition("/")[2]
        number = name.partition("-")[0]
        return {self.folder, name, number, number.removeprefix("0")}


def start_cell(id: str) -> str:
    for cell in read(ROOT / START)["cells"]:
        if cell.get("id") == id:
            return source(cell)
    raise ValueError(f"The book needs the cell with the id {id!r} of {START}")


def title_of(notebook: Notebook, name: str) -> str:
    heading = re.match(r"# (.+)", source(notebook["cells"][0])) if notebook["cells"] else None
    if heading is None:
        raise ValueError(f"{name} must begin with a title, such as '# My lesson'")
    return heading[1].strip()


def _notebooks(pattern: str) -> list[str]:
    return sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob(f"{pattern}/[!.]*/[!.]*.ipynb"))


def chapters() -> list[Chapter]:
    """A notebook or a folder that start-here.ipynb does not list comes last."""
    titles, listed = {}, []
    for title, text in re.findall(r"<summary><b>(.+?)</b>(.+?)</details>", start_cell("contents"), re.S):
        for name in re.findall(r"\]\((.+?\.ipynb)\)", text):
            titles[name.rpartition("/")[0]] = title
            listed.append(name)
    existing = _notebooks("chapters") + _notebooks("labs")
    found: dict[str, Chapter] = {}
    for name in dict.fromkeys([*listed, *existing]):
        if name in existing:
            folder = name.rpartition("/")[0]
            title = titles.get(folder, folder.partition("/")[2])
            found.setdefault(folder, Chapter(folder, title, [])).notebooks.append(name)
    return list(found.values())


def chosen(wanted: Sequence[str], solutions: bool) -> list[Chapter]:
    """The chapters that are wanted, or all if none is named."""
    every = chapters()
    names = {name.lower().rstrip("/") for name in wanted}
    for name in sorted(names.difference(*(chapter.names for chapter in every))):
        known = ", ".join(chapter.folder.partition("/")[2] for chapter in every)
        raise ValueError(f"There is no chapter {name!r}. The chapters are: {known}")
    kept = [chapter for chapter in every if not names or names & chapter.names]
    if solutions:
        for chapter in kept:
            solved = [f"solutions/{name}" for name in chapter.notebooks]
            chapter.notebooks.extend(name for name in solved if (ROOT / name).is_file())
    return kept


def manual() -> dict[str, list[str]]:
    """The manual's pages, under the heading for each kind of reader."""
    groups = {}
    for section in (ROOT / MANUAL).read_text(encoding="utf-8").split("\n## ")[1:]:
        heading, _, text = section.partition("\n")
        if pages := re.findall(r"^\| \[.+?\]\(([\w-]+\.md)\)", text, re.M):
            groups[heading] = [f"docs/{page}" for page in pages]
    return groups
