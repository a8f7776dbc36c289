"""A pytest plugin that writes one JSON line for each cell that nbval runs.

pytest's own outcomes cannot be graded from: after a timeout nbval marks every later cell as an
expected failure, and pytest may exit 0.
"""

import json
import os
from collections.abc import Generator
from typing import Any

import pytest


def pytest_collection_modifyitems(items: list[Any]) -> None:
    for item in items:
        if hasattr(item, "cell"):
            item.options.clear()  # disarm NBVAL_SKIP and its like


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: Any, call: Any) -> Generator[None, Any, Any]:
    report = yield
    if hasattr(item, "cell") and call.when == "call":
        outputs = item.test_outputs or []
        error: Any = next((output for output in outputs if output.output_type == "error"), {})
        row = {
            "id": item.cell.id,
            "timed_out": item.parent.timed_out,
            "error": f"{error['ename']}: {error['evalue'][:500]}" if error else "",
            "printed": "".join(output.get("text", "") for output in outputs)[-4000:],
        }
        with open(os.environ["COURSE_CELL_REPORT"], "a", encoding="utf-8") as file:
            file.write(json.dumps(row) + "\n")
    return report
