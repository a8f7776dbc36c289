"""The `course` command: parse, call, print. Each command imports only what it needs."""

import argparse
import ast
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from course import presets


def _setting(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), _value(value.strip())


def _value(text: str) -> object:
    try:
        return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        # Plain words need no quotes: edges=free, or edges=free,fixed,free,fixed.
        words = [word.strip() for word in text.strip("()[]").split(",")]
        return tuple(words) if len(words) > 1 else text


def _init(args: argparse.Namespace) -> None:
    from course.working_copy import top_up, updating

    added, different = top_up(args.folder, args.solutions)
    print(f"Working copy in {args.folder}: {len(added)} files added.")
    newer = [change.name for change in updating.changes(args.folder)]
    if args.command == "init" and different:
        print("These differ from the course's version, through your work or an upgrade, and were left alone:")
        print("\n".join(f"  {name}" for name in different))
    if newer:
        print(f"The course has newer versions of {len(newer)} files. To take them, and keep your work, run:")
        print(f'  course update "{args.folder}"      (in a checkout: python start.py update "{args.folder}")')


def _update(args: argparse.Namespace) -> None:
    from course.working_copy import updating

    folder = _working_copy(args.folder)
    done, faults, backups = updating.update(folder)
    headings = {
        "added": "Added",
        "replaced": "Replaced, since you had not edited them",
        "merged": "Given the new statements, with your answers and notes kept",
        "beside": "Put beside files that you have edited, which stay as they are",
        "removed": "Removed, since the course no longer has them",
    }
    for action, heading in headings.items():
        if names := [change.name for change in done if change.action == action]:
            print(f"{heading}:", *names, sep="\n  ")
    if backups.exists():
        print(f"The earlier files are in {backups}. If one is open in JupyterLab, reload it from disk.")
    if faults:
        raise OSError("\n".join(["Some files were left as they were:", *faults]))
    if not done:
        print(f"{folder} is up to date.")


def _working_copy(given: str | None) -> Path:
    return Path(given or ("my-course" if Path("my-course").is_dir() else "."))


def _lab(args: argparse.Namespace) -> int:
    from course import servers

    _init(args)
    return servers.lab(args.folder, args.extra)


def _demos(args: argparse.Namespace) -> int:
    from course import servers

    return servers.demos(args.ip, args.port, args.extra)


def _render(args: argparse.Namespace) -> None:
    from course.sound.output import container_for
    from course.take import SILENT

    changes = dict(args.set)
    changes |= {name: value for name in ("seconds", "input") if (value := getattr(args, name)) is not None}
    presets.settings(args.preset)  # name an unknown preset or a bad output before the long part
    container_for(args.output)
    if args.input and args.input.exists() and args.output.exists() and args.input.samefile(args.output):
        raise ValueError(f"{args.output} is the input file, which would be lost: choose another output")
    take = presets.render(args.preset, **changes)
    take.save(args.output)
    print(f"Wrote {args.output}: {take.seconds:.3g} s at {take.fs} Hz")
    if take.is_silent:
        print(f"course render: {SILENT}", file=sys.stderr)


def _build(args: argparse.Namespace) -> None:
    from course.content import ROOT
    from course.grading.worksheets import build

    written = build(Path.cwd() if Path("solutions").is_dir() else ROOT)
    print("\n".join(f"Wrote {path}" for path in written) or "Every worksheet is up to date.")


def _grade(args: argparse.Namespace) -> None:
    from course.grading.teacher.command import grade

    grade(args)


def _progress(args: argparse.Namespace) -> None:
    from course.grading.progress import progress

    print(progress(_working_copy(args.folder)))


def _site(args: argparse.Namespace) -> None:
    from course.site import require_extra

    require_extra()
    from course.site.book import build

    warnings = build(
        args.output,
        args.commands,
        only=args.chapter,
        solutions=args.solutions,
        jobs=args.jobs,
        cache=args.cache,
        say=partial(print, flush=True),
    )
    for warning in warnings:
        print(f"course site: {warning}", file=sys.stderr)
    print(f"Wrote the book. Open {(args.output / 'index.html').resolve().as_uri()}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="course", description="Finite-difference sound synthesis: a course."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, run: Callable[..., object], summary: str, more: str = ""
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, epilog=more, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    passed_on = "Other options, written as --name or --name=value, go on to the server."
    lab = command("lab", _lab, "open JupyterLab on your working copy", passed_on)
    lab.add_argument(
        "folder", nargs="?", type=Path, default=Path("my-course"), metavar="DIR", help="default: my-course"
    )
    lab.add_argument("--port", type=int, help="the port to listen on")
    lab.add_argument("--ip", help="the address to listen on")
    init = command("init", _init, "make or top up a working copy; never overwrites a file")
    init.add_argument("folder", type=Path, metavar="DIR", help="the working copy")
    for sub in lab, init:
        sub.add_argument("--solutions", action="store_true", help="copy the solutions too")

    demos = command("demos", _demos, "serve the gallery of demos", passed_on)
    demos.add_argument("--ip", default="127.0.0.1", help="the address to listen on (default %(default)s)")
    demos.add_argument("--port", type=int, default=8866, help="the port (default %(default)s)")

    render = command("render", _render, "write the sound of a preset to a file")
    render.add_argument("preset", metavar="PRESET", help=", ".join(presets.names()))
    render.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT.wav", help="a WAV, FLAC or AIFF file"
    )
    render.add_argument("--seconds", type=float, metavar="S", help="the length of the sound")
    render.add_argument(
        "--set",
        type=_setting,
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=VALUE",
        help="change settings of the preset",
    )
    render.add_argument("--input", type=Path, metavar="IN.wav", help="a sound, for the reverberators")

    warning = "This runs the learners' code with your rights, and is no sandbox: see docs/teaching.md."
    grade = command("grade", _grade, "grade one learner's worksheets, or a whole class's", warning)
    option = grade.add_argument
    option("path", type=Path, metavar="PATH", help="a notebook, a folder or a zip")
    option(
        "--class", dest="is_class", action="store_true", help="PATH is a whole class, or an LMS's download"
    )
    option("--json", type=Path, metavar="FILE", help="write the grade file")
    option("--csv", type=Path, metavar="FILE", help="write the gradebook")
    option("--out", type=Path, metavar="DIR", help="write every report here (for a class: PATH-grades)")
    option("--config", type=Path, metavar="FILE", help="a TOML file of exercises, points and limits")
    option("--jobs", type=int, metavar="N", help="notebooks to run at once (default: one a core, up to 4)")
    option("--scheduler", metavar="ADDRESS", help="run them on this Dask cluster")
    option("--fresh", action="store_true", help="forget the results of earlier runs")
    layouts = ["canvas", "moodle", "blackboard", "gradescope", "plain"]
    option("--layout", choices=layouts, help="how the class is laid out (default: recognise it)")
    option("--gradebook", type=Path, metavar="FILE", help="fill in a copy of this export from the LMS")
    option("--assignment", metavar="TITLE", help="the assignment's title in the LMS")
    option(
        "--marks", type=Path, metavar="FILE", help="the sheet of written marks (default: marks.csv in --out)"
    )
    option("--zip-encoding", metavar="NAME", help="the code page of names in an old zip, such as cp932")
    option("--sheet-encoding", metavar="NAME", help="the code page of a CSV file that is not in Unicode")

    progress = command("progress", _progress, "show which exercises you have passed")
    update = command("update", _update, "take the course's newer notebooks, and keep your work")
    for sub in progress, update:
        sub.add_argument("folder", nargs="?", metavar="DIR", help="default: my-course, or else this folder")

    command("build", _build, "derive the worksheets from solutions/")

    site = command(
        "site", _site, "run the notebooks, and write the course as a web book", "See docs/book.md."
    )
    site.set_defaults(commands=commands.choices)
    option = site.add_argument
    option("-o", "--output", type=Path, required=True, metavar="DIR", help="a new folder, or an earlier book")
    only = "only these chapters or labs, such as 11, b or fpga-drum"
    option("--chapter", nargs="+", action="extend", default=[], metavar="NAME", help=only)
    option("--solutions", action="store_true", help="include the solutions")
    option("--jobs", type=int, metavar="N", help="notebooks to run at once (default: one a core, up to 4)")
    option("--cache", type=Path, metavar="DIR", help="keep the outputs here (default: in your user's cache)")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    args, extra = parser.parse_known_args(arguments)
    if extra and args.command not in ("lab", "demos"):
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    if args.command == "lab":
        extra += [
            f"--{name}={value}" for name in ("ip", "port") if (value := getattr(args, name)) is not None
        ]
    args.extra = extra
    try:
        return args.run(args) or 0
    except (ValueError, OSError, ArithmeticError, MemoryError) as error:
        print(f"course {args.command}: {error or type(error).__name__}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"course {args.command}: interrupted", file=sys.stderr)
        return 130
