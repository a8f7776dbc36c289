"""The manual agrees with the course."""

import ast
import re

import numpy as np
import pytest
from support import ROOT, notebooks, relative
from support import course as run_command

import course
from course import Membrane, read_sound
from course.analysis import spectra
from course.cli import main
from course.grading import worksheets
from course.grading.exercises import all_ids, find

# For each numbered section of a source, how many subsections it has.
SECTIONS = {
    "The book": "10.1:5 10.2:4 10.3 10.4 10.5 11.1:3 11.2:2 11.3:3 11.4 11.5 11.6 11.7:2 11.8 11.9 "
    "11.10 12.1:5 12.2 12.3:3 12.4 12.5 12.6:1 12.7 12.8 13.1 13.2:7 13.3:3 13.4 13.5",
    "The hexagonal paper": "1 2 3:4 4:1 5:1 6:2 7",
    "The collisions paper": "1 2:5 3:5 4:4 5:3 6:2 7:2 8:4 9",
}
COUNTS = {"P10.": 7, "E10.": 7, "P11.": 16, "E11.": 9, "P12.": 10, "E12.": 6, "P13.": 5, "E13.": 3}


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def code(path):
    cells = worksheets.read(path)["cells"]
    return "\n".join(worksheets.source(cell) for cell in cells if cell["cell_type"] == "code")


def links(text):
    return dict(re.findall(r"\[([A-Z][\d.]+)\]\(\.\./(.*?)\)", text.partition("## Exercises")[2]))


@pytest.mark.parametrize("source", SECTIONS)
def test_every_section_of_a_source_is_mapped_to_a_notebook(source):
    wanted = []
    for item in SECTIONS[source].split():
        number, _, parts = item.partition(":")
        wanted += [number, *(f"{number}.{i + 1}" for i in range(int(parts or 0)))]
    table = page("docs/sources.md").split(f"## {source}\n")[1].split("\n## ")[0]
    assert re.findall(r"^\| §([\d.]+) \|.*\.ipynb\)", table, re.M) == wanted


def test_every_problem_and_exercise_is_mapped_to_its_worksheet():
    mapped = links(page("docs/sources.md"))
    assert list(mapped) == all_ids()
    assert {f"{prefix}{i + 1}" for prefix, count in COUNTS.items() for i in range(count)} <= mapped.keys()
    for id, path in mapped.items():
        assert id in worksheets.exercises_in(worksheets.read(ROOT / path))


@pytest.mark.parametrize("name", ["start-here.ipynb", "docs/syllabus.md"])
def test_every_notebook_is_listed(name):
    assert [path for path in map(relative, notebooks("chapters", "labs")) if path not in page(name)] == []


@pytest.mark.parametrize("name", ["docs/validation.md", "docs/errata.md"])
def test_the_tests_that_are_cited_exist(name):
    cited = re.findall(r"(tests/[\w/]+\.py)::(\w+)", page(name))
    assert cited and [test for file, test in cited if f"def {test}(" not in page(file)] == []


def test_the_index_lists_every_page_once_under_its_reader():
    index = page("docs/README.md")
    assert re.findall(r"^## For (\w+)$", index, re.M) == ["learners", "teachers", "contributors"]
    listed = re.findall(r"^\| \[.*?\]\((.*?)\) \|", index, re.M)
    assert sorted([*listed, "README.md"]) == sorted(path.name for path in (ROOT / "docs").glob("*.md"))


def test_the_counts_in_the_readme_and_the_syllabus_are_right():
    lessons = [path for path in notebooks("chapters", "labs") if path.name[0].isdigit()]
    diagrams = [path for folder in ("chapters", "labs") for path in (ROOT / folder).glob("*/figures/*.svg")]
    exercises, sheets = len(all_ids()), len(notebooks("solutions"))
    assert f"{len(lessons)} lessons with {len(diagrams)} diagrams, and {exercises} exercises" in page(
        "README.md"
    )
    assert f"{len(lessons)} lessons, and {exercises} exercises in {sheets} worksheets" in page(
        "docs/syllabus.md"
    )


def test_the_table_of_commands_has_every_command():
    commands = re.findall(r"^    (\w+) ", run_command("--help").stdout, re.M)
    assert "lab" in commands
    assert [name for name in commands if f"| `course {name}" not in page("docs/installing.md")] == []


def test_the_guide_lists_what_the_package_exports():
    table = page("docs/library.md").split("## Find a name\n\n")[1].split("\n\n")[0]
    rows = [row.split("|") for row in table.splitlines()[2:]]
    exported, modules = (re.findall(r"`(\w+)`", " ".join(row[i] for row in rows)) for i in (2, 3))
    assert sorted(exported) == course.__all__
    assert set(modules) <= {path.stem for path in (ROOT / "course/models").iterdir()}


def test_the_examples_of_the_guide_do_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guide, made = page("docs/library.md"), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", guide, re.S)), made)
    assert read_sound("drum.wav").seconds == 1 and made["take"].energy.drift < 1e-10
    assert len(made["first"]) == len(made["second"]) == 512 and np.any(made["second"])

    lossless = Membrane(made["drum"].gamma, fs=made["drum"].fs).frequencies(3)
    assert made["scheme"].frequencies(3) == pytest.approx(lossless)
    assert spectra.peaks(made["mine"].audio, made["fs"], 1) == pytest.approx(lossless[:1], abs=0.5)

    (command,) = re.findall(r"```sh\ncourse (.*?)\n```", guide)
    assert main(command.split()) == 0
    assert (tmp_path / "low.wav").read_bytes() == made["low"].save("same.wav").read_bytes()


def test_released_exercises_keep_their_names_and_signatures():
    """Learners' saved worksheets depend on these."""
    homes, lines = links(page("docs/sources.md")), []
    for id in all_ids():
        functions = (
            node for node in ast.parse(code(ROOT / homes[id])).body if isinstance(node, ast.FunctionDef)
        )
        signatures = {node.name: f"{node.name}({ast.unparse(node.args)})" for node in functions}
        lines.append(f"{id}: {'; '.join(signatures.get(name, name) for name in find(id).answers)}")
    assert lines == page("tests/released_exercises.txt").splitlines()
