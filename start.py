"""Install the course into .venv, then start it.

python start.py              open JupyterLab on your working copy
python start.py test [...]   run the tests; further arguments go to pytest
python start.py COMMAND ...  run `course COMMAND ...`, for example `python start.py demos`
"""

from __future__ import annotations  # so that an old Python gets as far as the message about it

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "installed.txt"  # written last, so that an interrupted install starts afresh
OLDEST = (3, 11)


def recipe() -> str:
    """Changes whenever the environment has to: other dependencies, or a moved folder."""
    files = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    return hashlib.sha256(os.fsencode(ROOT) + files).hexdigest()


def installed() -> list[str]:
    if not (STAMP.is_file() and PYTHON.is_file()):
        return []
    return STAMP.read_text(encoding="utf-8", errors="replace").split()


def step(*command: str | Path) -> None:
    # Relative names, from the checkout: installers split some of their arguments at spaces.
    if subprocess.call([str(part) for part in command], cwd=ROOT):
        sys.exit("The installation failed: see the message above. Run this again to start it afresh.")


def install(extras: list[str]) -> None:
    have = installed()
    if have[:1] == [recipe()] and set(extras) <= set(have):
        return
    print(f"Installing into {VENV}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    uv = shutil.which("uv")
    STAMP.unlink(missing_ok=True)
    if have[:1] != [recipe()] or not (uv or "pip" in have):
        have = []
        step(sys.executable, "-m", "venv", "--clear", *(["--without-pip"] if uv else []), VENV)
    target = ["-c", "constraints.txt", "-e", f".[{','.join(extras)}]" if extras else "."]
    if uv:
        step(uv, "pip", "install", "--quiet", "--compile-bytecode", "--python", PYTHON, *target)
    else:
        step(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *target)
    STAMP.write_text(" ".join([recipe(), *have[1:], *extras, *([] if uv else ["pip"])]), encoding="utf-8")


def drop_stale_kernels() -> None:
    """numba notices a change to a kernel's own file, but not to the files of those that it calls."""
    package = ROOT / "course"
    newest = max(path.stat().st_mtime for path in package.rglob("*.py"))
    for cached in package.rglob("*.nb[ic]"):
        if cached.stat().st_mtime < newest:
            cached.unlink(missing_ok=True)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST:
        sys.exit(f"The course needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    install(["test", "lint"] if testing else [])
    drop_stale_kernels()
    if testing:
        os.chdir(ROOT)
        # loadfile keeps a notebook's cells in one kernel.
        command = ["pytest", "--nbval-lax", "--nbval-current-env", "-n", "auto", "--dist", "loadfile"]
        command += arguments[1:]
    elif not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help")):
        command = ["course", "lab", *arguments]
    else:
        command = ["course", *arguments]
    command = [str(PYTHON), "-m", *command]
    if os.name == "posix":  # become the command, so that every signal reaches it
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        sys.exit(f"Cannot start the course: {error}")
