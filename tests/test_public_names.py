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
from functools import cached_property
from importlib import import_module

import pytest
from support import ROOT

import course
from course import Take, presets, show
from course.engine.voice import Voice
from course.models.base import Model

# Every public function and class that these modules define is tested, with its methods and properties.
MODULES = [
    "analysis.bands",
    "analysis.dispersion",
    "analysis.lattice_waves",
    "analysis.likeness",
    "analysis.modes",
    "analysis.partials",
    "analysis.plate_fit",
    "analysis.plate_modes",
    "analysis.plate_waves",
    "analysis.recordings",
    "analysis.spectra",
    "analysis.tracks",
    "engine.contact",
    "excitations.beater",
    "excitations.gestures",
    "excitations.source",
    "fpga.board",
    "fpga.circuit",
    "fpga.drum",
    "fpga.hardware",
    "fpga.routing",
    "fpga.stages",
    "fpga.waveforms",
    "grids.base",
    "grids.bending",
    "grids.bracket",
    "grids.cartesian",
    "grids.lattice",
    "grids.outlines",
    "grids.polar",
    "grids.tiling",
    "models.box",
    "models.cap",
    "models.compact",
    "models.drumhead",
    "models.mesh",
    "models.microphone",
    "models.modal",
    "models.network",
    "models.orthotropic",
    "models.plate_reverb",
    "models.room",
    "presets",
    "show.collisions",
    "show.crashes",
    "show.explorer",
    "show.live.instrument",
    "show.motion",
    "show.page",
    "show.plates",
    "show.sounds",
    "show.stencils",
    "show.style",
    "show.surfaces",
    "show.tilings",
    "show.waves",
    "sound.dry",
    "sound.input",
    "take",
]
# So is every name in the `__all__` of these, and `Voice`.
EXPORTERS = [
    "course",
    "course.engine.polar",
    "course.fpga",
    "course.models.collisions",
    "course.models.soundboard",
    "course.models.von_karman",
    "course.show.explorers",
]
# Only other modules of the library use these. A method that overrides one of theirs is internal too.
INTERNAL = {
    "engine.matrices.Matrices",
    "engine.polar.PolarScheme.transformed",
    "engine.scheme.Scheme.passing_through",
    "engine.scheme.Scheme.released",
    "engine.scheme.Scheme.stepper",
    "engine.solvers.contact.NoConvergence",
    "engine.voice.Voice.advance",
    "engine.voice.Voice.translate",
    "excitations.base.Excitation",
    "excitations.forces.Recording.samples",
    "excitations.gestures.Breath.samples",
    "excitations.players.Bow.force_limit",
    "excitations.players.Bow.require_below",
    "excitations.shapes._Bump",
    "fpga.waveforms.as_text",
    "grids.base.HasLine",
    "grids.base.HasOutline",
    "grids.base.HasSurface",
    "grids.bracket.cartesian",
    "models.collisions.bodies._Stretched",
    "models.microphone.Hearing",
    "models.microphone.Microphone.hearing",
    "models.microphone.Microphone.weights",
    "models.microphone.listen_in_air",
    "models.microphone.microphones",
    "models.strings.String.discretise",
}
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


def home(thing):
    return thing.__module__.removeprefix("course.")


def full_name(thing):
    return f"{home(thing)}.{thing.__qualname__}"


def public_things():
    """The functions and classes to test, by their full names."""
    things = [Voice]
    for module in map(import_module, EXPORTERS):
        things += [getattr(module, name) for name in module.__all__]
    for name in MODULES:
        module = import_module(f"course.{name}")
        defined = [thing for _, thing in inspect.getmembers(module, callable) if home_is(thing, module)]
        things += [thing for thing in defined if not thing.__name__.startswith("_")]
    return {full_name(thing): thing for thing in things if full_name(thing) not in INTERNAL}


def home_is(thing, module):
    return getattr(thing, "__module__", None) == module.__name__


def public_members(cls):
    """The methods and properties of a class, with those that it inherits from the library."""
    bases = [base for base in cls.__mro__ if base.__module__.startswith("course.")]
    members = [(base, name, member) for base in bases for name, member in vars(base).items()]
    names, hidden = set(), set(getattr(cls, "_fields", ()))
    for base, name, member in members:
        if name.startswith("_") or {full_name(base), f"{full_name(base)}.{name}"} & INTERNAL:
            hidden.add(name)
        elif inspect.isroutine(member) or isinstance(member, property | cached_property):
            names.add(name)
    return [(name, getattr(cls, name)) for name in sorted(names - hidden)]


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


def member_docstring(cls, name):
    """Its own, or else the one that it inherits."""
    docstrings = (inspect.getdoc(getattr(base, name)) for base in cls.__mro__ if name in vars(base))
    return next(filter(None, docstrings), "")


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
