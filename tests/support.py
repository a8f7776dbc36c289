"""What several test files need."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def tool(*names):
    """The path of an outside program. Without it the test skips, except under .ci/run, which installs it."""
    for name in names:
        if path := shutil.which(name):
            return path
    message = f"{names[0]} is not installed (on Debian: apt-get install {names[0]})"
    if os.environ.get("COURSE_REQUIRE_TOOLS"):
        pytest.fail(message)
    pytest.skip(message)


def course(*arguments, **options):
    """Run the real command."""
    command = [sys.executable, "-m", "course", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", **options)


def notebooks(*folders):
    found = (path for folder in folders for path in (ROOT / folder).rglob("*.ipynb"))
    return sorted(path for path in found if ".ipynb_checkpoints" not in path.parts)


def relative(path):
    return path.relative_to(ROOT).as_posix()
