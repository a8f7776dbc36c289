"""start.py, for real, on a stand-in project that needs no downloads."""

import shutil
import subprocess
import sys

from support import ROOT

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

    def start(*arguments):
        command = [sys.executable, root / "start.py", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")

    (root / "offline").touch()
    broken = start()
    assert broken.returncode == 1 and broken.stderr.splitlines()[-1].startswith("The installation failed")
    (root / "offline").unlink()
    first = start()
    assert "Installing" in first.stderr and first.stdout.strip() == "['lab']"
    second = start("render", "drum", "-o", "a b.wav")
    assert (second.returncode, second.stderr) == (3, "")
    assert second.stdout.strip() == "['render', 'drum', '-o', 'a b.wav']"
