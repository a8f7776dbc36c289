"""Put the book in its place. Only files that an earlier build wrote are ever replaced or deleted."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from course.files import write_whole

RECORD = ".course-book"  # a heading, and then the path of each file of the book
_HEADING = "Written by `course site`, which replaces these files:"


def _recorded(folder: Path) -> set[str] | None:
    """None if the folder is not a book."""
    if not (folder / RECORD).is_file():
        return None
    heading, _, names = (folder / RECORD).read_text(encoding="utf-8", errors="replace").partition("\n")
    if heading != _HEADING:
        return None
    return {name for name in names.splitlines() if folder.resolve() in (folder / name).resolve().parents}


def _record(folder: Path, names: set[str]) -> None:
    write_whole(folder / RECORD, "\n".join([_HEADING, *sorted(names), ""]).encode())


def require_usable(folder: Path, cache: Path) -> None:
    """Refuse now, and not after the notebooks have run."""
    if cache.resolve().is_relative_to(folder.resolve()):
        raise ValueError(f"The cache {cache} must lie outside the book {folder}: it may hold solutions")
    nearest = next(path for path in [folder.absolute(), *folder.absolute().parents] if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(f"Cannot write the book to {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise PermissionError(f"Cannot write the book to {folder}: permission denied")
    if folder.exists() and any(folder.iterdir()) and _recorded(folder) is None:
        raise FileExistsError(
            f"{folder} is not empty, and is not a book that `course site` wrote. Choose a new or empty folder"
        )


def install(book: Path, folder: Path) -> None:
    """Files that the user has added, such as .git or CNAME, stay."""
    old = _recorded(folder) or set()
    new = {path.relative_to(book).as_posix() for path in book.rglob("*") if path.is_file()}
    for name in sorted(new - old):
        if (folder / name).exists():
            raise FileExistsError(
                f"The book would replace {folder / name}, which it did not write. Move that"
            )
    folder.mkdir(parents=True, exist_ok=True)
    _record(folder, old | new)  # first, so that an interrupted copy is still known as ours
    for name in old - new:
        (folder / name).unlink(missing_ok=True)
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):  # it is not empty yet
                (folder / parent).rmdir()
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(book / name, folder / name)
    _record(folder, new)
