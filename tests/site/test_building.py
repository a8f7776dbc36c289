"""The cache, the output folder and the refusals; and a very small course, built from a wheel."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import PackageNotFoundError

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from proofreading import broken_links
from support import ROOT, course

from course import site
from course.cli import main
from course.grading import worksheets
from course.site import contents, execution, folder

FORMULA = r"\begin{cases} a \\ b \end{cases} \tag{1}"


def notebook(code, prose="# A lesson"):
    return new_notebook(cells=[new_markdown_cell(prose), new_code_cell(code)])


def run(cache, **notebooks):
    """The runs, and the first line of the report."""
    said = []
    runs = execution.run_all({f"{name}.ipynb": it for name, it in notebooks.items()}, cache, 2, said.append)
    return runs, said[0]


def test_only_changed_code_is_run_again_and_a_failure_is_named_and_not_kept(tmp_path):
    bad_repr = "class Odd:\n    def _repr_html_(self): raise KeyError('shown')\nOdd()"
    with pytest.raises(ValueError) as failure:
        run(tmp_path, good=notebook("print(6 * 7)"), bad=notebook("1 / 0"), odd=notebook(bad_repr))
    assert "bad.ipynb: code cell 1 (1 / 0) raised ZeroDivisionError" in str(failure.value)
    assert "odd.ipynb: code cell 1" in str(failure.value) and "good" not in str(failure.value)
    assert [path.name for path in (tmp_path / "notebooks").iterdir()] == ["good.ipynb"]

    runs, said = run(tmp_path, good=notebook("print(6 * 7)", prose="# Other words"))
    assert "0 to run" in said and runs["good.ipynb"].outputs()[0][0]["text"] == "42\n"
    runs, said = run(tmp_path, good=notebook("print(6 * 8)"))
    assert "1 to run" in said and runs["good.ipynb"].outputs()[0][0]["text"] == "48\n"
    assert len(list(tmp_path.rglob("outputs.json"))) == 1


def test_the_librarys_code_counts_and_its_docstrings_do_not(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/kernel.py").touch()
    monkeypatch.setattr(execution, "PACKAGE", tmp_path)
    monkeypatch.setattr(execution, "_library", execution._library.__wrapped__)

    def place(text):
        (tmp_path / "model.py").write_text(text)
        return execution.place("a.ipynb", notebook("1"), tmp_path)

    first = place('def f():\n    "One."\n    return 1')
    assert place('"A module."\ndef f():\n    "Two."\n    return 1  # why') == first
    assert place('def f():\n    "One."\n    return 2') != first


def write(top, *names):
    for name in names:
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_text(top.name)
    return top


def test_a_second_book_replaces_the_first_and_nothing_else(tmp_path):
    out = tmp_path / "out"
    folder.install(write(tmp_path / "first", "index.html", "solutions/a/b.html"), out)
    write(out, "CNAME", ".git/HEAD", "mine.html")
    write(tmp_path, "outside.txt")
    with (out / folder.RECORD).open("a") as record:
        record.write("../outside.txt\n")
    folder.require_usable(out, tmp_path / "cache")
    folder.install(write(tmp_path / "second", "index.html"), out)
    assert {path.name for path in out.iterdir()} == {
        "index.html",
        "CNAME",
        ".git",
        "mine.html",
        folder.RECORD,
    }
    assert (out / "index.html").read_text() == "second" and (tmp_path / "outside.txt").exists()
    with pytest.raises(FileExistsError, match="mine.html"):
        folder.install(write(tmp_path / "third", "index.html", "mine.html"), out)
    assert (out / "mine.html").read_text() == "out"


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["-o", "mine"], "is not a book that `course site` wrote"),
        (["-o", "mine/index.html/book"], "is not a folder"),
        (["-o", "new", "--cache", "new/cache"], "must lie outside the book"),
        (["-o", "new", "--chapter", "14"], "There is no chapter '14'. The chapters are: 00-primer"),
        (["-o", "new", "--jobs", "0"], "--jobs"),
    ],
)
def test_it_refuses_before_it_runs_or_writes_anything(arguments, words, tmp_path, monkeypatch, capsys):
    write(tmp_path, "mine/index.html")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(execution, "run_all", lambda *_: pytest.fail("it began to run notebooks"))
    assert main(["site", *arguments]) == 1
    assert words in capsys.readouterr().err
    assert {path.name for path in tmp_path.rglob("*")} == {"mine", "index.html"}


def test_without_the_extra_it_says_what_to_install(monkeypatch, capsys, tmp_path):
    def missing(name):
        raise PackageNotFoundError(name)

    monkeypatch.setattr(site, "version", missing)
    assert main(["site", "-o", str(tmp_path)]) == 1
    assert "sound-synthesis-course[site]" in capsys.readouterr().err


def test_the_chapters_are_in_the_order_of_the_course():
    chosen = contents.chosen(["real-instruments", "B", "0", "labs/fpga-drum/"], solutions=False)
    assert [chapter.folder for chapter in chosen] == [
        "chapters/00-primer",
        "chapters/b-collisions",
        "labs/fpga-drum",
        "labs/real-instruments",
    ]


@pytest.fixture
def small_course(tmp_path):
    """An unpacked wheel whose primer is one lesson and one worksheet."""
    packages = tmp_path / "site packages"
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", packages]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(packages.glob("*.whl"))) as wheel:
        wheel.extractall(packages)
    material = packages / "course/material"
    for name in "chapters/00-primer", "solutions/chapters/00-primer":
        shutil.rmtree(material / name)
        (material / name).mkdir()
    for page in material.glob("docs/*.md"):
        page.write_text("# A short page\n")
    code = "import course\nprint(course.__file__)\nopen('litter.txt', 'w').close()"
    lesson = notebook(code, f"# A lesson\n\n$${FORMULA}$$")
    nbformat.write(lesson, material / "chapters/00-primer/01-small.ipynb")
    solution = notebook("# BEGIN ANSWER: x\nx = 'xylophone'\n# END ANSWER\nprint(x)", "# A worksheet")
    nbformat.write(solution, material / "solutions/chapters/00-primer/sheet.ipynb")
    worksheets.build(material)
    start = nbformat.read(material / "start-here.ipynb", 4)
    next(
        cell for cell in start.cells if cell.id == "first-live"
    ).source = "1"  # a drum would take long to compile
    nbformat.write(start, material / "start-here.ipynb")
    return packages


def test_from_a_wheel_and_with_solutions_only_when_asked(small_course, tmp_path):
    book = tmp_path / "book"

    def build(*more):
        environment = os.environ | {"PYTHONPATH": str(small_course)}
        return course(
            "site", "-o", book, "--chapter=0", "--cache=cache", *more, cwd=tmp_path, env=environment
        )

    def files(top):
        return {path for path in top.rglob("*") if path.is_file() and "__pycache__" not in path.parts}

    def with_the_answer():
        return {path.name for path in files(book) if b"xylophon" in path.read_bytes()}

    before = files(small_course)
    assert "4 to run" in build("--solutions").stdout
    assert with_the_answer() == {"sheet.html", "sheet.ipynb", "searchindex.js"}
    lesson = (book / "chapters/00-primer/01-small.html").read_text(encoding="utf-8")
    assert "site packages" in lesson and rf"\[{FORMULA}\]" in lesson

    second = build()
    assert second.returncode == 0 and "0 to run" in second.stdout
    assert "the link to chapters/00-primer/01-the-oscillator.ipynb leads nowhere" in second.stderr
    assert with_the_answer() == set() and not (book / "solutions").exists()
    assert broken_links(book) == []
    assert files(small_course) == before

    sheet = small_course / "course/material/chapters/00-primer/sheet.ipynb"
    sheet.write_text(sheet.read_text(encoding="utf-8").replace("x = ...", "x = 1"), encoding="utf-8")
    assert "chapters/00-primer/sheet.ipynb has been edited" in build().stderr
