"""Start JupyterLab or Voila, with the settings that the course needs."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from course.content import ROOT
from course.working_copy import START_PAGE

# An upload past this limit vanishes without a word, so it lies far above the one that explorers enforce.
_LARGE_MESSAGES = f'{{"websocket_max_message_size": {2**30}}}'


def _serve(module: str, arguments: Sequence[str], folder: Path) -> int:
    # A kernel called python3 elsewhere on the machine would not have the library.
    environment = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
    command = [sys.executable, "-m", module, *arguments]
    os.chdir(folder)
    sys.stdout.flush()
    if os.name == "posix":  # become the server, so that every signal reaches it
        os.execve(sys.executable, command, environment)
    return subprocess.call(command, env=environment)


def lab(folder: Path, extra: Sequence[str] = ()) -> int:
    settings = [
        f"--LabApp.default_url=/lab/tree/{START_PAGE}",
        f"--ServerApp.tornado_settings={_LARGE_MESSAGES}",
    ]
    return _serve("jupyterlab", [*settings, "--ServerApp.allow_root=True", *extra], folder)


def demos(ip: str, port: int, extra: Sequence[str] = ()) -> int:
    settings = [f"--Voila.ip={ip}", f"--port={port}", f"--Voila.tornado_settings={_LARGE_MESSAGES}"]
    return _serve("voila", [str(ROOT / "demos"), *settings, *extra], ROOT / "demos")
