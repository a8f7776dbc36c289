"""Resolve the pins, wheels only, for each system and Python, and test `start.py`'s refusals.

python scripts/pins.py            print the table of docs/installing.md
python scripts/pins.py --write    first bring constraints.txt into line with pyproject.toml
                                  (empty that file beforehand to move every pin to the newest release)

It needs uv and a network, so it is no part of the tests.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from start import Machine, refusal  # noqa: E402

PYTHONS = [(3, minor) for minor in range(11, 16)]
SYSTEMS = {  # uv's name for each, then the system, processor and release as start.py sees them
    "Linux, x86-64": ("x86_64-manylinux_2_28", "Linux", "x86_64", (2, 28)),
    "Linux, ARM": ("aarch64-manylinux_2_28", "Linux", "aarch64", (2, 28)),
    "Windows, x64": ("x86_64-pc-windows-msvc", "Windows", "amd64", ()),
    "Windows, ARM": ("aarch64-pc-windows-msvc", "Windows", "arm64", ()),
    "macOS 14 or newer, Apple silicon": ("aarch64-apple-darwin", "Darwin", "arm64", (14, 0)),
    "macOS 12 and 13, Apple silicon": ("aarch64-apple-darwin", "Darwin", "arm64", (12, 0)),
    "macOS 11 or newer, Intel": ("x86_64-apple-darwin", "Darwin", "x86_64", (11, 0)),
    "macOS 11, Apple silicon": ("aarch64-apple-darwin", "Darwin", "arm64", (11, 0)),
    "macOS 10.15, Intel": ("x86_64-apple-darwin", "Darwin", "x86_64", (10, 15)),
}
OTHERS = "(sys_platform != 'darwin' or platform_machine != 'x86_64')"
# Without these, the old releases that some Macs need would be pinned for everyone.
FLOORS = f"""numpy>=2.4; python_version < '3.12' and {OTHERS}
numpy>=2.5; python_version >= '3.12' and {OTHERS}
av>=18; sys_platform != 'darwin' or platform_machine != 'arm64' or python_version >= '3.14'
"""
COMPILE = ["uv", "pip", "compile", "--quiet", "pyproject.toml", "--no-header", "--no-annotate"]


def write_pins() -> None:
    """Devito, the extra `benchmark`, is left out: it holds NumPy back."""
    extras = ["--extra=test", "--extra=lint", "--extra=cluster", "--extra=fpga", "--extra=site"]
    with tempfile.TemporaryDirectory() as folder:
        (floor := Path(folder, "floors.txt")).write_text(FLOORS, encoding="utf-8")
        options = ["--universal", "--python-version=3.11", "-c", str(floor), "-o", "constraints.txt"]
        subprocess.run([*COMPILE, *extras, *options], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


def resolves(target: str, machine: Machine) -> bool:
    python = ".".join(map(str, machine.python))
    options = [
        "-c",
        "constraints.txt",
        "--only-binary=:all:",
        f"--python-platform={target}",
        f"--python-version={python}",
    ]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": ".".join(map(str, machine.release or (14, 0)))}
    run = subprocess.run([*COMPILE, *options], cwd=ROOT, env=environment, capture_output=True, text=True)
    if run.returncode and "No solution found" not in run.stderr:
        sys.exit(run.stderr)
    return run.returncode == 0


def main() -> None:
    if not shutil.which("uv"):
        sys.exit("This needs uv: pip install uv")
    if "--write" in sys.argv:
        write_pins()
    print("| System |", " | ".join(f"3.{minor}" for _, minor in PYTHONS), "|")
    print("| --- " * (len(PYTHONS) + 1) + "|")
    disagreements = []
    for name, (target, *system) in SYSTEMS.items():
        machines = [Machine(*system, python) for python in PYTHONS]
        found = {machine: resolves(target, machine) for machine in machines}
        print(f"| {name} |", " | ".join("resolved" if works else "refused" for works in found.values()), "|")
        disagreements += [machine for machine, works in found.items() if works == bool(refusal(machine))]
    if disagreements:
        sys.exit(f"start.py is wrong about: {disagreements}")


if __name__ == "__main__":
    main()
