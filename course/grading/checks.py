"""What a learner calls: `check`, `checkpoint`, `hint` and `solved`. The grader gives the same verdicts."""

import os
import re
import sys
import time
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

from course.content import ROOT
from course.grading import forms, worksheets
from course.grading.exercises import GRADING, Exercise, find, is_ours
from course.grading.expect import Wrong
from course.grading.parts import assess, unmoved
from course.grading.verdicts import UNJUDGED, Assessment, CannotJudge, Part, Verdict
from course.ipython import in_notebook, running_shell

SECONDS = 60  # what the grader allows a cell or a check, unless the teacher says otherwise
LINES = 7  # of explanation, after which no further part is explained in full

_passed: set[str] = set()
_other_forms: dict[str, tuple[object, forms.Form]] = {}
_hints_given = Counter[str]()
_answers_required = False


def load(id: str) -> Exercise:
    with unmoved():  # a check's file may compute something as it is imported
        return find(id)


def judge(id: str, namespace: Mapping[str, object]) -> Verdict:
    """The verdict on the answers in `namespace`, which holds them under the names that the exercise sets."""
    assessment = assess(load(id), namespace)
    return Verdict(assessment.status, assessment.message)


def record(id: str, passed: bool) -> None:
    """Set what `solved` says."""
    (_passed.add if passed else _passed.discard)(id)


def _after_this_cell(action: Callable[[], object]) -> None:
    if not (shell := running_shell()):
        return

    def once() -> None:
        shell.events.unregister("post_execute", once)
        action()

    shell.events.register("post_execute", once)


def _try_out(exercise: Exercise, given: Mapping[str, object]) -> Assessment:
    """Assess, and in a notebook draw the first failure below the words that are about to be shown."""
    try:
        assessment = assess(exercise, given, pictures=in_notebook())
    except CannotJudge as error:
        return Assessment(UNJUDGED, str(error))
    for part in assessment.parts:
        if part.picture or part.players:
            from IPython.display import HTML, display

            from course.grading.evidence.markup import exhibit

            _after_this_cell(partial(display, HTML(exhibit(part))))
    return assessment


def _explanations(wrong: list[Part]) -> list[str]:
    """In full, as far as they fit a screen. Later parts of one function often share its first fault."""
    lines: list[str] = []
    subjects = set()
    for part in wrong:
        subject = re.match(r"\w+\(", part.message)
        is_again = subject is not None and subject[0] in subjects
        subjects.add(subject and subject[0])
        if not (is_again or len(lines) >= LINES):
            lines += f"({part.label}) {part.message}".splitlines()
        elif part.cause and not set(part.cause.splitlines()) & set(lines) and len(lines) < LINES + 3:
            lines.append(f"({part.label}) {part.cause.splitlines()[-1]}")
    return lines


def _report(name: str, assessment: Assessment) -> str:
    """The verdict, a line for the parts, and what was seen."""
    parts = [part for part in assessment.parts if part.label]
    status, lines = assessment.status, assessment.message.splitlines()
    mark = "○" if status == "not attempted" else "✗"
    if status == "not attempted" and any(part.status == "passed" for part in parts):
        status, lines = "is partly done", lines[-1:]
    elif status == "not attempted" or len(parts) < len(assessment.parts):
        return f"{mark} {name} {status}. " + "\n  ".join(lines)
    else:
        lines = _explanations([part for part in parts if part.is_wrong])
    return "\n  ".join([f"{mark} {name} {status}.", "   ".join(part.heading for part in parts), *lines])


def _offer_of_help(exercise: Exercise, notebook: Mapping[str, object]) -> str:
    if not exercise.hints:
        return ""
    needed = "" if notebook.get("hint") is hint else "from course import hint; "
    offer = f'\n  For a further step: {needed}hint("{exercise.id}")'
    if exercise.checkpoints:
        offer += f"\n  To narrow it down, the worksheet has checkpoints: {', '.join(exercise.checkpoints)}."
    return offer


def _by_name(exercise: Exercise, answers: tuple[object, ...], usage: str) -> dict[str, object]:
    if len(answers) != len(exercise.answers):
        raise ValueError(f"This check is called as {usage}, {', '.join(exercise.answers)})")
    return dict(zip(exercise.answers, answers, strict=True))


def check(id: str, *answers: object) -> None:
    """Test the answers to an exercise. A wrong one raises, and shows why; an untouched stub does not.

    Otherwise it prints that the exercise has passed, or is "not attempted".

    Args:
        id: The exercise, such as "E11.1".
        answers: Your functions and values, in the order that the worksheet gives.
    """
    if GRADING in os.environ:  # only the grader's own check cells count
        return
    exercise, notebook = load(id), sys._getframe(1).f_globals
    given = _by_name(exercise, answers, f'check("{id}"')
    record(id, False)
    start = time.process_time()
    assessment = _try_out(exercise, given)
    for name in given:
        _other_forms.pop(name, None)
    if assessment.status == "passed":
        record(id, True)
        _other_forms.update({name: (given[name], exercise.returns[name]) for name in assessment.other_forms})
        print(f"✓ {id} passed: {exercise.title}")
        if strays := [name for name, answer in given.items() if notebook.get(name) is not answer]:
            print(f"  But the grader and later cells look for these names: {', '.join(strays)}.")
        if (seconds := time.process_time() - start) > SECONDS / 2:
            print(f"  But it took {seconds:.0f} s, and the grader stops at {SECONDS} s: make it faster.")
    elif assessment.status == UNJUDGED:
        print(f"○ {id} could not be checked. {assessment.message}")
    elif assessment.status == "not attempted" and not _answers_required:
        print(_report(id, assessment))
    else:
        raise Wrong(_report(id, assessment) + _offer_of_help(exercise, notebook))


def checkpoint(id: str, name: str, *answers: object) -> None:
    """Test one step on the way to an exercise. It earns no points, and never stops Run All.

    Args:
        id: The exercise, such as "E11.1".
        name: The name of the step.
        answers: Your functions and values, in the order that the worksheet gives.
    """
    if GRADING in os.environ:
        return
    steps = load(id).checkpoints
    if name not in steps:
        raise ValueError(f"{id} has no checkpoint {name!r}. It has: {', '.join(steps) or 'none'}")
    assessment = _try_out(steps[name], _by_name(steps[name], answers, f'checkpoint("{id}", "{name}"'))
    if assessment.status == "passed":
        print(f"✓ {id}, checkpoint passed: {steps[name].title}")
    elif assessment.status == UNJUDGED:
        print(f"○ {id}, checkpoint could not be checked. {assessment.message}")
    elif _answers_required:
        raise Wrong(_report(f"{id}, checkpoint", assessment))
    else:
        print(_report(f"{id}, checkpoint", assessment))


def _way_to_solution(id: str) -> str:
    if not is_ours(id):
        return "There are no more hints. Your teacher has the solution."
    home = next(
        path for path in worksheets.solutions() if id in worksheets.exercises_in(worksheets.read(path))
    )
    return (
        f"There are no more hints. The solution is in {home.relative_to(ROOT).as_posix()}.\n"
        "To add the solutions to your working copy, run `course init my-course --solutions` with its folder\n"
        "(in a checkout, `python start.py init my-course --solutions`). It overwrites nothing."
    )


def hint(id: str) -> None:
    """Print the next hint: the idea, then the method, and at last where the solution is.

    Args:
        id: The exercise, such as "E11.1".
    """
    hints = load(id).hints
    steps = [f"{id}, hint {number} of {len(hints)}: {text}" for number, text in enumerate(hints, 1)]
    given = _hints_given[id]
    _hints_given[id] += 1
    if given < len(steps):
        print(steps[given])
    else:  # running the cell again has wiped the earlier steps from the page
        print(*steps, _way_to_solution(id), sep="\n\n")


def solved(id: str) -> bool:
    """Whether the last `check` of an exercise passed. Cells that play with an answer wait for this.

    For the rest of the cell, an answer that passed as a list, say, is converted to the array that it expects.

    Args:
        id: The exercise, such as "E11.1".
    """
    if id in _passed and _other_forms:
        _after_this_cell(forms.lend(_other_forms, sys._getframe(1)))
    return id in _passed


def require_answers() -> None:
    """From now on a stub fails its check. Solutions begin with this, so that nbval catches a missing one."""
    global _answers_required
    _answers_required = True
