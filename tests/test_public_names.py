"""Shift-Tab explains every public name, and an editor knows what it is.

A docstring begins with a summary that ends with its lesson ("Lesson 11.2.", "Lessons 10.3 and 10.4.",
"Lab 3c."). Then comes an `Args:` section, with one line for each parameter, and last any `Limits:`,
as a list. The library's reference is made from these docstrings. A preset's is that of its module.
"""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest
from support import ROOT

import course
from course import Take, presets, show
from course.models.base import Model
from course.site.public import home, member_docstring, public_members, public_things

# No lesson teaches these names, or the names of these modules.
NO_LESSON = {
    "analysis.spectra.mono",
    "analysis.spectra.spectrogram",
    "grading.checks",
    "presets",
    "show.crashes.strike",
    "show.explorer",
    "show.page.loudest",
    "show.surfaces.bare_tiles",
    "show.surfaces.frames_of",
    "show.surfaces.paint",
    "sound.input.resample",
}

SYLLABUS = (ROOT / "docs/syllabus.md").read_text(encoding="utf-8")
LESSONS = set(re.findall(r"^\| \[(Lab [\w.]+|\w+\.\w+) ", SYLLABUS, re.MULTILINE))
CITATION = re.compile(r"\b(Lesson|Lab)s? ([\w.]+(?:(?:, | and | to )[\w.]+)*)\.$")


def parameters(thing):
    if not callable(thing) or inspect.isabstract(thing):
        return []
    return [name for name in inspect.signature(thing).parameters if name != "self"]


def documented_parameters(docstring):
    section = docstring.partition("\nArgs:\n")[2].partition("\n\n")[0]
    return re.findall(r"^    \*{0,2}(\w+): \S", section, re.MULTILINE)


def cited_lessons(docstring):
    summary = " ".join(docstring.partition("\n\n")[0].split())
    citation = CITATION.search(summary)
    if citation is None:
        return set()
    prefix = "Lab " if citation[1] == "Lab" else ""
    return {prefix + number for number in re.split(", | and | to ", citation[2])}


THINGS = public_things()
CLASSES = [name for name, thing in THINGS.items() if inspect.isclass(thing)]


@pytest.mark.parametrize("name", THINGS)
def test_the_docstring_names_each_parameter(name):
    thing = THINGS[name]
    assert thing.__doc__
    assert documented_parameters(inspect.getdoc(thing)) == parameters(thing)


@pytest.mark.parametrize("name", THINGS)
def test_the_summary_ends_with_a_lesson_that_exists(name):
    thing = THINGS[name]
    cited = cited_lessons(inspect.getdoc(thing))
    assert cited <= LESSONS
    assert cited or name in NO_LESSON or home(thing) in NO_LESSON


@pytest.mark.parametrize("name", CLASSES)
def test_the_methods_and_properties_are_explained(name):
    cls = THINGS[name]
    for member_name, member in public_members(cls):
        docstring = member_docstring(cls, member_name)
        assert docstring, member_name
        assert documented_parameters(docstring) == parameters(member), member_name
        assert cited_lessons(docstring) <= LESSONS, member_name


@pytest.mark.parametrize("name", presets.names())
def test_a_preset_names_its_lesson_its_model_and_each_setting(name):
    module = import_module(f"course.presets.{name.replace('-', '_')}")
    docstring = inspect.getdoc(module)
    assert documented_parameters(docstring) == list(presets.settings(name))
    assert cited_lessons(docstring) and cited_lessons(docstring) <= LESSONS
    named = [vars(module).get(word) for word in re.findall(r"`(\w+)`", docstring)]
    assert any(inspect.isclass(thing) and issubclass(thing, Model) for thing in named)


def test_limits_are_a_list_at_the_end_of_a_docstring():
    sections = {}
    for path in (ROOT / "course").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                _, heading, section = (ast.get_docstring(node) or "").partition("\nLimits:")
                if heading:
                    sections[path.name, getattr(node, "name", "")] = section
    assert ("plate.py", "Plate") in sections
    a_list = re.compile(r"(\n    - \S.*(\n      \S.*)*)+")
    assert [place for place, section in sections.items() if not a_list.fullmatch(section)] == []


@pytest.mark.parametrize("name", ["waveform", "spectrum", "spectrogram", "animation"])
def test_a_take_offers_the_options_of_each_plot(name):
    def options(function):
        _take, *others = inspect.signature(function).parameters.values()
        return [(option.name, option.kind, option.default) for option in others]

    assert options(getattr(Take, name)) == options(getattr(show, name))


def test_the_stub_and_the_package_have_the_same_names():
    stub = ast.parse((ROOT / "course/__init__.pyi").read_text(encoding="utf-8"))
    names = []
    for line in stub.body:
        for alias in line.names:
            assert alias.asname == alias.name  # a stub exports a name only in the form `import X as X`
            assert getattr(course, alias.name).__module__ == f"course.{line.module}"
            names.append(alias.name)
    assert sorted(names) == course.__all__ == dir(course)


def test_an_editor_finds_the_real_class():
    jedi = pytest.importorskip("jedi")  # what JupyterLab completes with; it reads the code and runs none
    script = jedi.Script(
        "from course import Plate\nPlate",
        project=jedi.Project(ROOT),
        environment=jedi.InterpreterEnvironment(),
    )
    (found,) = script.infer()
    assert found.type == "class"
    assert found.full_name == f"{course.Plate.__module__}.Plate"


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, course; print(*{'numpy', 'scipy', 'numba', 'matplotlib'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
