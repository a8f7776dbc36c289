"""Every check passes its solution, rejects its wrong answers with the right hint, and knows a stub."""

import re
from collections import Counter
from functools import cache

import pytest
from support import ROOT, relative

from course.grading import checks, worksheets
from course.grading.exercises import all_ids, find

IDS = all_ids()


@cache
def homes():
    return {
        id: path for path in worksheets.solutions() for id in worksheets.exercises_in(worksheets.read(path))
    }


def code_up_to(id, path):
    """The code before the exercise's own section, and the code in it."""
    before, section = [], []
    for cell in worksheets.read(path)["cells"]:
        text = worksheets.source(cell)
        if cell["cell_type"] == "code" and "solution-only" not in cell["metadata"].get("tags", ()):
            checked = worksheets.CHECK_CALL.findall(text)
            if id in checked:
                return "\n".join(before), "\n".join(section)
            before, section = (before + section, []) if checked else (before, [*section, text])


def verdict(id, *code):
    namespace = {}
    exec("\n".join(code), namespace)
    return checks.judge(id, namespace)


@pytest.mark.parametrize("id", IDS)
def test_the_solution_passes_and_the_stub_is_not_attempted(id):
    assert verdict(id, *code_up_to(id, homes()[id])) == ("passed", "")
    worksheet = ROOT / homes()[id].relative_to(ROOT / "solutions")
    assert verdict(id, *code_up_to(id, worksheet)).status == "not attempted"


@pytest.mark.parametrize("id", IDS)
def test_wrong_answers_are_rejected_with_their_hint(id):
    before, section = code_up_to(id, homes()[id])
    assert len(find(id).wrong) >= 2
    for old, new, hint in find(id).wrong:
        assert section.count(old) == 1, f"{old!r} must occur once in the solution"
        status, message = verdict(id, before, section.replace(old, new))
        assert status in ("failed", "error"), f"{new!r} was accepted"
        assert hint and hint in message, f"{new!r} gave: {message}"


@pytest.mark.parametrize("id", IDS)
def test_the_worksheet_states_the_exercise_and_calls_its_check(id):
    cells = [worksheets.source(cell) for cell in worksheets.read(homes()[id])["cells"]]
    assert sum(text.startswith(f"## {id} ") for text in cells) == 1
    calls = [re.sub(r"\s|,(?=\s*\))", "", text) for text in cells]
    assert f'check("{id}",{",".join(find(id).answers)})' in calls
    if id.startswith("P"):
        assert any(text.startswith(f"**Argument for {id}.**") for text in cells)


def test_every_checked_id_has_a_check_and_answer_names_are_unique():
    assert sorted(homes()) == sorted(IDS)
    # The grader recognises a worksheet that has lost its headings and checks by these names.
    names = Counter(name for id in IDS for name in find(id).answers)
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("path", worksheets.solutions(), ids=relative)
def test_solutions_count_a_stub_as_a_failure(path):
    assert any("require_answers()" in worksheets.source(cell) for cell in worksheets.read(path)["cells"])


def test_no_worksheet_is_stale():
    assert list(worksheets.stale()) == [], "run `course build`"
