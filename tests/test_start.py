"""start.py, for real, on a stand-in project that needs no downloads."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT

import start
from start import Machine

BACKEND = """import os, zipfile

def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    assert not os.path.exists("offline"), "no network"
    name = "standin-1-py3-none-any.whl"
    info = "standin-1.dist-info"
    with zipfile.ZipFile(os.path.join(wheel_directory, name), "w") as wheel:
        wheel.writestr("standin.pth", os.getcwd())
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\\nName: standin\\nVersion: 1\\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr(f"{info}/RECORD", "")
    return name
"""


def test_it_installs_once_mends_a_broken_install_and_passes_arguments_on(tmp_path):
    root = tmp_path / "my course é"
    (root / "course").mkdir(parents=True)
    shutil.copy(ROOT / "start.py", root)
    (root / "course/__main__.py").write_text("import sys; print(sys.argv[1:]); sys.exit(3)")
    (root / "backend.py").write_text(BACKEND)
    (root / "pyproject.toml").write_text(
        '[build-system]\nrequires=[]\nbuild-backend="backend"\nbackend-path=["."]'
    )
    (root / "constraints.txt").touch()

    def run(*arguments):
        command = [sys.executable, root / "start.py", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")

    (root / "offline").touch()
    broken = run()
    assert broken.returncode == 1 and broken.stderr.splitlines()[-1].startswith("The installation failed")
    (root / "offline").unlink()
    first = run()
    assert "Installing" in first.stderr and first.stdout.strip() == "['lab']"
    second = run("render", "drum", "-o", "a b.wav")
    assert (second.returncode, second.stderr) == (3, "")
    assert second.stdout.strip() == "['render', 'drum', '-o', 'a b.wav']"


@pytest.mark.parametrize("arguments, extras", [([], []), (["demos"], []), (["site", "-o", "book"], ["site"])])
def test_an_extra_is_installed_only_for_the_command_that_needs_it(arguments, extras, monkeypatch):
    monkeypatch.setattr(start, "install", lambda wanted: sys.exit(repr(wanted)))
    with pytest.raises(SystemExit) as stopped:
        start.main(arguments)
    assert stopped.value.code == repr(extras)


@pytest.mark.parametrize(
    "machine, advice",
    [
        (Machine("Windows", "arm64", (), (3, 13)), "x64 build"),
        (Machine("Windows", "", (), (3, 12), is_usual=False), "64-bit"),
        (Machine("Darwin", "arm64", (11, 7), (3, 12)), "macOS 12"),
        (Machine("Darwin", "arm64", (13, 6), (3, 14)), "Install Python 3.13"),
        (Machine("Darwin", "x86_64", (15, 1), (3, 14)), "Install Python 3.13"),
        (Machine("Linux", "x86_64", (2, 39), (3, 16)), "Install Python 3.15"),
        (Machine("Linux", "x86_64", (), (3, 12)), "glibc"),
        (Machine("Linux", "riscv64", (2, 39), (3, 12)), "Binder"),
    ],
)
def test_a_machine_without_wheels_is_told_before_anything_is_touched(machine, advice, tmp_path, monkeypatch):
    monkeypatch.setattr(start, "this_machine", lambda: machine)
    monkeypatch.setattr(start, "pins", lambda: "numba==1")
    monkeypatch.setattr(start, "installed", list)
    monkeypatch.setattr(start, "STAMP", tmp_path / "installed.txt")
    monkeypatch.setattr(start, "step", lambda *command: pytest.fail("it began to install"))
    with pytest.raises(SystemExit, match=advice):
        start.install([])


def test_a_long_path_is_refused_only_where_it_would_fail(monkeypatch):
    monkeypatch.setattr(start, "pins", str)
    monkeypatch.setattr(start, "ROOT", ROOT / ("x" * 100))
    monkeypatch.setattr(start, "allows_long_paths", lambda: True)
    start.require_installable()
    monkeypatch.setattr(start, "allows_long_paths", lambda: False)
    with pytest.raises(SystemExit, match="shorter path"):
        start.require_installable()
