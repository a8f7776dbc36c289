"""`check`: one verdict on one exercise, the same for the learner and for the grader."""

import os
import sys
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from course.grading.exercises import GRADING, find
from course.grading.expect import Wrong
from course.grading.guard import Crashed, guarded, is_stub_error

SECONDS = 60  # what the grader allows a cell or a check, unless the teacher says otherwise

_passed: set[str] = set()
_answers_required = False


class Verdict(NamedTuple):
    status: str  # passed, failed, not attempted, timed out or error
    message: str = ""


def _is_stub(answer: Any) -> bool:
    if isinstance(answer, dict | list | tuple):
        return any(map(_is_stub, answer.values() if isinstance(answer, dict) else answer))
    return answer is ...


def judge(id: str, namespace: Mapping[str, Any]) -> Verdict:
    """The verdict on the answers in `namespace`, which holds them under the names that the exercise sets."""
    exercise = find(id)
    missing = [name for name in exercise.answers if _is_stub(namespace.get(name, ...))]
    if missing:
        return Verdict("not attempted", f"Still to write: {', '.join(missing)}.")
    answers = {name: namespace[name] for name in exercise.answers}
    for name, answer in answers.items():
        if callable(answer) and not hasattr(answer, "free_symbols"):
            answers[name] = guarded(name, answer, exercise)
    try:
        exercise.test(**answers)
    except Wrong as hint:
        return Verdict("failed", str(hint))
    except Crashed as crash:
        return Verdict("error", str(crash))
    except Exception as error:
        if is_stub_error(error):
            return Verdict("not attempted", "A function still raises NotImplementedError.")
        cause = f"{type(error).__name__}: {error}"
        return Verdict("failed", f"The answer does not have the form that the exercise asks for ({cause}).")
    return Verdict("passed")


def record(id: str, passed: bool) -> None:
    """Set what `solved` says."""
    (_passed.add if passed else _passed.discard)(id)


def check(id: str, *answers: Any) -> None:
    """Test the answers to exercise `id`. A wrong one raises, with a hint; an untouched stub does not."""
    if GRADING in os.environ:  # only the grader's own check cells count
        return
    exercise = find(id)
    if len(answers) != len(exercise.answers):
        raise ValueError(f'This check is called as check("{id}", {", ".join(exercise.answers)})')
    record(id, False)
    given, start = dict(zip(exercise.answers, answers, strict=True)), time.process_time()
    status, message = judge(id, given)
    if status == "passed":
        record(id, True)
        print(f"✓ {id} passed: {exercise.title}")
        notebook = sys._getframe(1).f_globals
        if strays := [name for name, answer in given.items() if notebook.get(name) is not answer]:
            print(f"  But later cells go by names: for them it counts only as {', '.join(strays)}.")
        if (seconds := time.process_time() - start) > SECONDS / 2:
            print(f"  But it took {seconds:.0f} s, and the grader stops at {SECONDS} s: make it faster.")
    elif status == "not attempted" and not _answers_required:
        print(f"○ {id} not attempted. {message}")
    else:
        raise Wrong(f"✗ {id} {status}. {message}")


def solved(id: str) -> bool:
    """Whether the last `check` of `id` passed. Cells that play with an answer wait for this."""
    return id in _passed


def require_answers() -> None:
    """From now on a stub fails its check. Solutions begin with this, so that nbval catches a missing one."""
    global _answers_required
    _answers_required = True
