"""Run a learner's code cells, then pristine checks, under nbval."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from course.grading.checks import GRADING, Verdict

CELL_SECONDS = 60

_CHECK = """import json as _json, course.grading.checks as _checks
print({receipt!r} + _json.dumps(_checks.judge({id!r}, globals())))"""


def _compose(cells: dict[str, str]) -> str:
    """A notebook of sources alone: no outputs, tags or metadata of the learner's."""
    blank: dict[str, object] = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    listed = [blank | {"id": id, "source": text} for id, text in cells.items()]
    return json.dumps({"nbformat": 4, "nbformat_minor": 5, "metadata": {}, "cells": listed})


def run_checks(code: list[str], ids: list[str]) -> dict[str, Verdict]:
    receipt = secrets.token_hex(8)
    cells = {f"cell-{i}": text for i, text in enumerate(code)}
    cells |= {f"check-{i}": _CHECK.format(receipt=receipt, id=id) for i, id in enumerate(ids)}
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.jsonl")
        report.touch()
        Path(scratch, "answers.ipynb").write_text(_compose(cells), encoding="utf-8")
        command = [sys.executable, "-m", "pytest", "-p", "course.grading.nbval_plugin", "answers.ipynb"]
        command += ["--nbval-lax", "--nbval-current-env", f"--nbval-cell-timeout={CELL_SECONDS}"]
        environment = os.environ | {GRADING: "1", "COURSE_CELL_REPORT": str(report), "PYTEST_ADDOPTS": ""}
        quiet = subprocess.DEVNULL
        process = psutil.Popen(command, cwd=scratch, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
        try:
            with suppress(psutil.TimeoutExpired):
                process.wait(CELL_SECONDS * (len(ids) + 1))
        finally:
            with suppress(psutil.NoSuchProcess):  # the kernel has a process group of its own
                for member in [*process.children(recursive=True), process]:
                    member.kill()
        rows = {row["id"]: row for row in map(json.loads, report.read_text(encoding="utf-8").splitlines())}

    verdicts = {}
    for i, id in enumerate(ids):
        row = rows.get(f"check-{i}", {"printed": "", "timed_out": True})
        if receipt in row["printed"]:
            verdicts[id] = Verdict(*json.loads(row["printed"].split(receipt)[1].splitlines()[0]))
        elif row["timed_out"]:
            verdicts[id] = Verdict("timed out", f"No verdict within {CELL_SECONDS} s.")
        else:
            verdicts[id] = Verdict("error", row["error"])
    return verdicts
