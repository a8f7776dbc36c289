"""Grade one learner: a notebook or a folder."""

from pathlib import Path
from typing import Any

from course.grading import worksheets
from course.grading.runner import run_checks


def grade(path: Path) -> dict[str, Any]:
    """One entry of the grade file's "submissions"."""
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    exercises = {}
    for file in sorted(path.rglob("*.ipynb")) if path.is_dir() else [path]:
        notebook = worksheets.read(file)
        if ids := worksheets.exercises_in(notebook):
            code = [worksheets.source(cell) for cell in notebook["cells"] if cell["cell_type"] == "code"]
            for id, (status, message) in run_checks(code, ids).items():
                exercises[id] = {"status": status, "points": int(status == "passed"), "message": message}
    if not exercises:
        raise ValueError(f"{path} holds no worksheet of this course")
    score = sum(result["status"] == "passed" for result in exercises.values())
    return {"name": path.stem, "score": score, "out_of": len(exercises), "exercises": exercises}
