"""Install the course into .venv, then start it.

python start.py              open JupyterLab on your working copy
python start.py test [...]   run the tests; further arguments go to pytest
python start.py COMMAND ...  run `course COMMAND ...`, for example `python start.py demos`
"""

from __future__ import annotations  # so that an old Python gets as far as the message about it

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "installed.txt"  # written last, so that an interrupted install starts afresh
OLDEST, NEWEST = (3, 11), (3, 15)
LONGEST_ROOT = 95  # characters: Windows allows a path 260, and the longest in .venv takes 163
EXTRAS = {"test": ["test", "lint"], "site": ["site"]}  # what a command needs besides the course
ONLINE = "You can also run the course in a browser, on Binder: see docs/installing.md."


class Machine(NamedTuple):
    system: str
    processor: str  # that this Python was built for
    release: tuple[int, ...]  # of macOS, or of Linux's glibc
    python: tuple[int, int]
    is_usual: bool = True  # CPython, 64-bit, and not free-threaded


def this_machine() -> Machine:
    system, processor = platform.system(), platform.machine().lower()
    release = platform.libc_ver()[1] if system == "Linux" else platform.mac_ver()[0]
    if os.name == "nt":  # an x64 Python on an ARM machine takes x64 wheels
        processor = sysconfig.get_platform().partition("-")[2]
    if release == "10.16":  # what every newer macOS tells a Python that was built for an older one
        environment = dict(os.environ, SYSTEM_VERSION_COMPAT="0")
        release = subprocess.check_output(["/usr/bin/sw_vers", "-productVersion"], env=environment).decode()
    is_usual = sys.implementation.name == "cpython" and sys.maxsize > 2**32
    is_usual = is_usual and not sysconfig.get_config_var("Py_GIL_DISABLED")
    numbers = tuple(int(number) for number in re.findall(r"\d+", release))
    return Machine(system, processor, numbers, sys.version_info[:2], is_usual)


def refusal(machine: Machine) -> str:
    """Why the pinned packages have no wheels for this machine, and what to do. scripts/pins.py tests it."""
    system, processor, release, python, is_usual = machine
    if system == "Windows" and processor == "arm64":
        return "Python for ARM Windows has none. Install the x64 build of Python, which Windows runs too."
    if not is_usual:
        return "A 32-bit, free-threaded or PyPy Python has none. Install the usual 64-bit Python."
    if system not in ("Linux", "Darwin", "Windows") or processor not in (
        "x86_64",
        "amd64",
        "aarch64",
        "arm64",
    ):
        return f"{system} on {processor} has none."
    if system == "Darwin" and release < ((11,) if processor == "x86_64" else (12,)):
        return "This macOS is too old for them. Upgrade to macOS 12 or newer."
    if system == "Linux" and release < (2, 28):
        return "They need a Linux with glibc 2.28 or newer, such as Debian 10 or Ubuntu 20.04."
    is_older_mac = system == "Darwin" and (processor == "x86_64" or release < (14,))
    newest = (3, 13) if is_older_mac else NEWEST
    if python > newest:
        return (
            f"On this system Python 3.{python[1]} has none. Install Python 3.{newest[1]} from python.org, "
            "beside this one, and run start.py with it."
        )
    return ""


def allows_long_paths() -> bool:
    if sys.platform != "win32":
        return True
    import winreg

    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            return winreg.QueryValueEx(key, "LongPathsEnabled")[0] == 1
    except OSError:
        return False


def pins() -> str:
    return (ROOT / "constraints.txt").read_text(encoding="utf-8").strip()


def require_installable() -> None:
    """Stop before anything is downloaded or deleted, if the installation cannot succeed."""
    if pins() and (reason := refusal(this_machine())):  # without pins, newer wheels may do
        sys.exit(f"The course needs ready-built packages (wheels). {reason} {ONLINE}")
    if len(str(ROOT)) > LONGEST_ROOT and not allows_long_paths():
        sys.exit(
            f"This folder's path has {len(str(ROOT))} characters, and Windows allows it {LONGEST_ROOT}. "
            r"Move the folder to a shorter path, such as C:\course, and run start.py there."
        )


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
    require_installable()
    print(f"Installing into {VENV}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    uv = shutil.which("uv")
    STAMP.unlink(missing_ok=True)
    if have[:1] != [recipe()] or not (uv or "pip" in have):
        have = []
        step(sys.executable, "-m", "venv", "--clear", *(["--without-pip"] if uv else []), VENV)
    # Wheels only: compiling a package would take an hour, and then fail.
    target = [
        "--only-binary=:all:",
        "-c",
        "constraints.txt",
        "-e",
        f".[{','.join(extras)}]" if extras else ".",
    ]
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
    install(EXTRAS.get(arguments[0], []) if arguments else [])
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
