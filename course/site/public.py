"""Which names are public. The book's reference shows these, and the tests hold their docstrings to a form."""

import inspect
from collections.abc import Callable
from functools import cached_property
from importlib import import_module

from course.engine.voice import Voice

Thing = Callable[..., object]  # a function or a class

# Every public function and class that these modules define is public, with its methods and properties.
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


def home(thing: Thing) -> str:
    return thing.__module__.removeprefix("course.")


def full_name(thing: Thing) -> str:
    return f"{home(thing)}.{thing.__qualname__}"


def public_things() -> dict[str, Thing]:
    """The functions and classes, by their full names."""
    things: list[Thing] = [Voice]
    for module in map(import_module, EXPORTERS):
        things += [getattr(module, name) for name in module.__all__]
    for name in MODULES:
        members = inspect.getmembers(import_module(f"course.{name}"), callable)
        defined = [thing for _, thing in members if getattr(thing, "__module__", None) == f"course.{name}"]
        things += [thing for thing in defined if not thing.__name__.startswith("_")]
    return {full_name(thing): thing for thing in things if full_name(thing) not in INTERNAL}


def public_members(cls: type) -> list[tuple[str, object]]:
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


def member_docstring(cls: type, name: str) -> str:
    """Its own, or else the one that it inherits."""
    docstrings = (inspect.getdoc(getattr(base, name)) for base in cls.__mro__ if name in vars(base))
    return next(filter(None, docstrings), "")
