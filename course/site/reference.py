"""The library's reference, made from its docstrings and from the help of its commands."""

import argparse
import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module

import course
from course import presets, show
from course.show import explorers
from course.site import public
from course.site.docstrings import Docstrings
from course.site.outputs import fenced
from course.site.pages import UNLISTED, toctree
from course.site.public import Thing

_INTRODUCTION = """# Reference

These pages are made from the library's docstrings: in JupyterLab, Shift+Tab shows the same text.
If the library is new to you, read [the guide](/docs/library.md) first."""


def pages(commands: Mapping[str, argparse.ArgumentParser], titles: Mapping[str, str]) -> dict[str, str]:
    """The Markdown of each page. `titles` are those of the lessons that the docstrings may link to."""
    things = [
        thing
        for thing in public.public_things().values()
        if not thing.__module__.startswith(explorers.__name__)
    ]
    classes = [thing for thing in things if inspect.isclass(thing)]
    names = [cls.__name__ for cls in classes]
    text = Docstrings(
        titles, {cls.__name__: _address(cls) for cls in classes if names.count(cls.__name__) == 1}
    )

    packages: dict[str, dict[str, list[Thing]]] = defaultdict(lambda: defaultdict(list))
    for thing in sorted(
        things, key=lambda thing: (thing.__module__, not inspect.isclass(thing), thing.__name__)
    ):
        packages[".".join(thing.__module__.split(".")[:2])][thing.__module__].append(thing)

    made = {"presets": _presets(text), "explorers": _explorers(text), "commands": _commands(commands, text)}
    for package, modules in packages.items():
        if package in modules:
            made[package] = _module(package, modules[package], text)
            continue
        made[package] = _package(package, modules, text)
        # The sidebar lists only the packages: with every module in it, Sphinx would take twice as long.
        way_back = f"\n\nBack to [](/reference/{package}.md), or to the [reference](/reference/index.md)."
        for module, members in modules.items():
            made[module] = UNLISTED + _module(module, members, text) + way_back
    made["index"] = _index(list(packages), text)
    return {f"reference/{name}": page for name, page in made.items()}


def _address(thing: Thing) -> str:
    """The shortest name under which it can be imported."""
    for module in course, show:
        if thing.__name__ in module.__all__ and getattr(module, thing.__name__) is thing:
            return f"{module.__name__}.{thing.__name__}"
    return f"{thing.__module__}.{thing.__name__}"


def _link(thing: Thing) -> str:
    return f"{{py:obj}}`{thing.__name__} <{_address(thing)}>`"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(re.sub(r"(?<!\\)\|", r"\\|", cell) for cell in cells) + " |"

    return "\n".join(map(line, [headings, ["---"] * len(headings), *rows]))


class _Default(str):
    """Shows in a signature as it is written."""

    def __repr__(self) -> str:
        return str(self)


def _default(value: object) -> _Default:
    text = getattr(value, "__name__", None) or repr(value)
    return _Default("..." if "<" in text or len(text) > 60 else text)


def _signature(thing: Thing) -> str:
    """Without annotations, which the words below it put more plainly."""
    if inspect.isabstract(thing):
        return ""
    parameters = [
        item.replace(
            annotation=item.empty,
            default=item.empty if item.default is item.empty else _default(item.default),
        )
        for item in inspect.signature(thing).parameters.values()
        if item.name != "self"
    ]
    return str(inspect.Signature(parameters))


def _entry(thing: Thing, text: Docstrings) -> str:
    module = _address(thing).rpartition(".")[0]
    importing = f"`from {module} import {thing.__name__}`"
    blocks = [f":module: {module}", importing, text.markdown(thing.__doc__)]
    if inspect.isclass(thing):
        for name, member in public.public_members(thing):
            words = text.markdown(public.member_docstring(thing, name))
            head = (
                f"{{py:method}} {name}{_signature(member)}" if callable(member) else f"{{py:property}} {name}"
            )
            blocks.append(fenced(f"\n{words}", head))
    kind = "class" if inspect.isclass(thing) else "function"
    return fenced("\n\n".join(blocks), f"{{py:{kind}}} {thing.__name__}{_signature(thing)}")


def _heading(module: str) -> str:
    return "# " + module.removeprefix("course.").replace("_", r"\_")


def _module(name: str, members: Sequence[Thing], text: Docstrings) -> str:
    entries = [_entry(thing, text) for thing in members]
    return "\n\n".join([_heading(name), text.markdown(import_module(name).__doc__), *entries])


def _package(name: str, modules: Mapping[str, Sequence[Thing]], text: Docstrings) -> str:
    rows = [
        [f"[](/reference/{module}.md)", text.summary(import_module(module)), ", ".join(map(_link, members))]
        for module, members in modules.items()
    ]
    table = _table(["Module", "What it holds", "Names"], rows)
    return "\n\n".join([_heading(name), text.summary(import_module(name)), table])


def _presets(text: Docstrings) -> str:
    blocks = ["# Presets", text.markdown(presets.__doc__)]
    for name in presets.names():
        module = import_module(f"course.presets.{name.replace('-', '_')}")
        settings = [f"{key}={_default(value)}" for key, value in presets.settings(name).items()]
        call = textwrap.fill(
            f"presets.render({name!r}, {', '.join(settings)})",
            90,
            subsequent_indent="    ",
            break_on_hyphens=False,
        )
        blocks += [f"## {name}", fenced(call, "python"), text.markdown(module.__doc__)]
    return "\n\n".join(blocks)


def _explorers(text: Docstrings) -> str:
    blocks = [
        "# Explorers",
        "An explorer has controls, a picture and a sound. As a cell's last line, it shows itself.",
    ]
    blocks.append(fenced("from course.show import explorers\n\nexplorers.membrane()", "python"))
    for name in explorers.__all__:
        explorer = getattr(explorers, name)
        body = f":module: {explorers.__name__}\n\n{text.markdown(explorer.__doc__)}"
        blocks.append(fenced(body, f"{{py:function}} {name}{_signature(explorer)}"))
    return "\n\n".join(blocks)


def _sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:].rstrip('.')}." if words else ""


def _commands(commands: Mapping[str, argparse.ArgumentParser], text: Docstrings) -> str:
    blocks = ["# Commands", "In a checkout, write `python start.py` in place of `course`."]
    for name, parser in commands.items():
        formatter = argparse.HelpFormatter(f"course {name}", width=90)
        formatter.add_usage(None, parser._actions, [], prefix="")
        usage = re.sub(r"\x1b\[[\d;]*m", "", formatter.format_help()).strip()
        blocks += [
            f"## course {name}",
            text.markdown(_sentence(parser.description or "")),
            fenced(usage, "text"),
        ]
        rows = [
            [
                f"`{' '.join([', '.join(action.option_strings), str(action.metavar or '')]).strip()}`",
                text.markdown(action.help % vars(action)),
            ]
            for action in parser._actions
            if action.help and action.dest != "help"
        ]
        blocks += [_table(["Argument", "Meaning"], rows) if rows else "", text.markdown(parser.epilog)]
    return "\n\n".join(blocks)


def _index(packages: Sequence[str], text: Docstrings) -> str:
    front_door = [getattr(course, name) for name in dir(course)]
    lists = [
        "- [Presets](/reference/presets.md): named instruments, with their settings.",
        "- [Explorers](/reference/explorers.md): the widgets of the lessons and demos.",
        "- [Commands](/reference/commands.md): `course` and its options.",
    ]
    rows = [[f"[](/reference/{package}.md)", text.summary(import_module(package))] for package in packages]
    return "\n\n".join(
        [
            _INTRODUCTION,
            "\n".join(lists),
            "## The main names\n\nEach can be imported from `course` itself: `from course import Membrane`.",
            _table(["Name", "What it is"], [[_link(thing), text.summary(thing)] for thing in front_door]),
            "## All the modules",
            _table(["In `course`", "What it holds"], rows),
            toctree([f"reference/{name}" for name in ["presets", "explorers", "commands", *packages]]),
        ]
    )
