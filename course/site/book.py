"""Build the book: run the notebooks, write the pages as Markdown, render them, and move the result."""

import argparse
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from platformdirs import user_cache_path

from course import parameters as require
from course.content import ROOT
from course.grading import worksheets
from course.grading.worksheets import Notebook
from course.site import contents, execution, folder, media, pages, reference, rendering
from course.site.contents import START, Chapter
from course.site.execution import Run
from course.site.links import Links, file_of, page_of
from course.site.outputs import Outputs


def build(
    output: Path,
    commands: Mapping[str, argparse.ArgumentParser],
    *,
    only: Sequence[str] = (),
    solutions: bool = False,
    jobs: int | None = None,
    cache: Path | None = None,
    say: Callable[[str], None] = print,
) -> list[str]:
    """Write the book into `output`, and return the warnings. `commands` are for the reference."""
    jobs = min(os.cpu_count() or 1, 4) if jobs is None else require.whole("--jobs", jobs, 1)
    cache = cache or user_cache_path("sound-synthesis-course", appauthor=False) / "book"
    folder.require_usable(output, cache)
    chapters = contents.chosen(only, solutions)
    notebooks = {name: _read(name) for chapter in chapters for name in chapter.notebooks}
    cache.mkdir(parents=True, exist_ok=True)
    runs = execution.run_all({START: pages.front_notebook(), **notebooks}, cache, jobs, say)

    say("Writing the pages.")
    with tempfile.TemporaryDirectory() as scratch:
        sources, book = Path(scratch, "pages").resolve(), Path(scratch, "book")
        manual = sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))
        links = Links([*notebooks, *manual, "reference/index.md"])
        texts = _course(chapters, notebooks, runs, links, book) | _manual(manual, links)
        texts |= reference.pages(commands, {name: pages.title(notebooks[name], name) for name in notebooks})
        for page, text in texts.items():
            (sources / page).parent.mkdir(parents=True, exist_ok=True)
            (sources / f"{page}.md").write_text(text + "\n", encoding="utf-8")
        for name in links.files:
            _copy(file_of(name), sources / name)
        warnings = links.broken + rendering.render(sources, book)
        folder.install(book, output)
    return warnings


def _read(name: str) -> Notebook:
    try:
        notebook = worksheets.read(ROOT / name)
        contents.title_of(notebook, name)
        is_worksheet = pages.kind_of(notebook, name) == "Worksheets"
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"Cannot use the notebook {name}: {error}") from error
    if is_worksheet and not worksheets.is_untouched(notebook):
        raise ValueError(
            f"The worksheet {name} has been edited, and may hold answers. "
            "Move it elsewhere, and run `course build` for a clean copy"
        )
    return notebook


def _copy(file: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, target)


def _course(
    chapters: Sequence[Chapter],
    notebooks: Mapping[str, Notebook],
    runs: Mapping[str, Run],
    links: Links,
    book: Path,
) -> dict[str, str]:
    """The pages. Each notebook, with its pictures and sounds, goes straight into `book`."""
    texts = {f"{chapter.folder}/index": pages.chapter_page(chapter, notebooks) for chapter in chapters}
    for name, run in runs.items():
        files = media.Media(run.folder)
        outputs = Outputs(files, pages.manual_from(name))
        if name == START:
            instrument = "\n\n".join(outputs.markdown(run.outputs()[0]))
            texts["index"] = pages.front_page(chapters, notebooks, instrument, links)
        else:
            texts[page_of(name)] = pages.notebook_page(name, notebooks[name], run.outputs(), outputs, links)
        _copy(ROOT / name, book / name)
        for file in files.files:
            _copy(file, (book / name).parent / media.FOLDER / file.name)
    return texts


def _manual(names: Sequence[str], links: Links) -> dict[str, str]:
    listed = {name for group in contents.manual().values() for name in group}
    texts = {}
    for name in names:
        text = links.mended((ROOT / name).read_text(encoding="utf-8"), name)
        texts[page_of(name)] = text if name in listed else pages.UNLISTED + text
    return texts
