"""Call a learner's function on behalf of a check."""

import reprlib
import sys
import traceback
from collections.abc import Callable
from types import FrameType
from typing import Any

import numpy as np

from course.grading.exercises import Exercise
from course.grading.expect import Wrong

# Tools for running, hearing and measuring. The rest of the library is what exercises ask for.
TOOLS = ("engine", "take", "sound", "show", "parameters", "analysis.spectra")
# Watching slows Python down. A shortcut shows in the first calls, or in the first with some new option.
WATCHED_CALLS = 12
WATCHED_OPTIONS = 50


class Crashed(Exception):
    """The learner's function raised the error that is this one's cause."""


def is_stub_error(error: BaseException) -> bool:
    """A stub raises it bare. SciPy and `input()` raise it too, with a reason, and that is a fault."""
    return type(error) is NotImplementedError and not error.args


def _is_under(module: str, prefixes: tuple[str, ...]) -> bool:
    return any(f"{module}.".startswith(f"course.{prefix}.") for prefix in prefixes)


def _describe(value: Any) -> str:
    if getattr(value, "ndim", 0):
        return f"<array {'×'.join(map(str, value.shape))}>"
    if isinstance(value, float):
        return f"{value:.6g}"
    return "<function>" if callable(value) else reprlib.repr(value)


def guarded(name: str, answer: Callable[..., Any], exercise: Exercise) -> Callable[..., Any]:
    """`answer`, given copies of its arrays, and failed if it hands the exercise to the library."""
    calls = 0
    options: set[tuple[Any, ...]] = set()
    borrowed: list[str] = []

    def watch(frame: FrameType, event: str, arg: Any) -> None:
        module = str(frame.f_globals.get("__name__"))
        importing = frame.f_code.co_name in ("<module>", "__create_fn__")  # the latter makes a dataclass
        if module.startswith("course.") and not importing and frame.f_back:
            caller = str(frame.f_back.f_globals.get("__name__"))
            by_learner = caller == __name__ or not caller.startswith(
                ("course.", "course_checks.", "functools")
            )
            free = _is_under(module, (*TOOLS, *exercise.uses, "grading"))
            if by_learner and (not free or _is_under(module, exercise.bans)):
                routine = frame.f_code.co_qualname
                if routine.endswith("init__") and "self" in frame.f_locals:
                    routine = type(frame.f_locals["self"]).__name__
                borrowed.append(f"{module}.{routine}")

    def call(*args: Any, **keywords: Any) -> Any:
        nonlocal calls
        calls += 1
        copies = [item.copy() if isinstance(item, np.ndarray) else item for item in args]
        copied = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in keywords.items()}
        debugger = sys.gettrace()
        option = tuple(item for item in (*args, *keywords.values()) if isinstance(item, str | int))
        if calls <= WATCHED_CALLS or (option not in options and len(options) < WATCHED_OPTIONS):
            options.add(option)
            sys.settrace(watch)
        try:
            result = answer(*copies, **copied)
        except (Exception, SystemExit) as error:
            if isinstance(error, Wrong) or is_stub_error(error):
                raise
            shown = ", ".join([*map(_describe, args), *(f"{k}={_describe(v)}" for k, v in keywords.items())])
            place = traceback.extract_tb(error.__traceback__)[1:2]
            line = f", at `{place[0].line}`" if place and place[0].line else ""
            cause = f"{type(error).__name__}: {error}".removesuffix(": ")
            raise Crashed(f"{name}({shown}) raised {cause}{line}") from error
        finally:
            sys.settrace(debugger)
        if borrowed:
            raise Wrong(f"{name} calls {borrowed[0]}, which does the exercise for you. Write it yourself.")
        if result is ...:
            raise NotImplementedError
        return result

    return call
