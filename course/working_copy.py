"""The learner's own copy of the notebooks. Nothing in it is ever overwritten."""

import json
from pathlib import Path
from typing import NamedTuple

from course.content import ROOT
from course.files import write_whole

START_PAGE = "start-here.ipynb"
FOLDERS = ("chapters", "labs", "docs")
_LITTER = {".ipynb_checkpoints", "__pycache__"}


class TopUp(NamedTuple):
    added: list[str]
    different: list[str]


def _files(solutions: bool) -> list[Path]:
    folders = (*FOLDERS, "solutions") if solutions else FOLDERS
    inside = (
        path.relative_to(ROOT) for folder in folders for path in (ROOT / folder).rglob("*") if path.is_file()
    )
    return [Path(START_PAGE), *sorted(path for path in inside if not _LITTER & set(path.parts))]


def _content(path: Path) -> object:
    """What a file says. Running a notebook adds outputs, which make no difference."""
    try:
        texts = ("".join(cell["source"]).strip() for cell in json.loads(path.read_bytes())["cells"])
        return [text for text in texts if text]
    except (ValueError, KeyError, TypeError):
        return path.read_bytes()


def top_up(folder: Path, solutions: bool = False) -> TopUp:
    """Copy the files that `folder` lacks, and list those that differ from the course's."""
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"Cannot make a working copy at {folder}: it is a file")
    if any(folder.resolve().is_relative_to(ROOT / name) for name in (*FOLDERS, "solutions", "demos")):
        raise ValueError(f"Cannot make a working copy at {folder}: it is inside the course's own material")
    result = TopUp([], [])
    for name in _files(solutions):
        target = folder / name
        if not (target.exists() or target.is_symlink()):
            target.parent.mkdir(parents=True, exist_ok=True)
            write_whole(target, (ROOT / name).read_bytes())  # not a copy: an installation may be read-only
            result.added.append(name.as_posix())
        elif not target.is_file() or _content(target) != _content(ROOT / name):
            result.different.append(name.as_posix())
    return result
