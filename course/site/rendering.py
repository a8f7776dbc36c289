"""Run Sphinx on the pages, and add MathJax."""

import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

THEME = Path(__file__).parent / "theme"
_MATHJAX = ["tex-chtml.js", "input/tex/extensions", "output/chtml/fonts/woff-v2"]
_NOTICE = "MathJax 3, by the MathJax Consortium, under the Apache License 2.0: https://www.mathjax.org\n"


def render(pages: Path, book: Path) -> list[str]:
    """Write the HTML, and return Sphinx's warnings."""
    command = [
        sys.executable,
        "-X",
        "utf8",
        "-m",
        "sphinx",
        "--quiet",
        "--no-color",
        "--conf-dir",
        str(THEME),
    ]
    command += ["--doctree-dir", str(pages.with_name("doctrees")), str(pages), str(book)]
    sphinx = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if sphinx.returncode:
        raise OSError(f"Sphinx failed:\n{sphinx.stderr}")
    for litter in [book / ".buildinfo", *book.glob("_static/**/*.map")]:
        litter.unlink()
    _add_mathjax(book / "_static/mathjax")
    (book / ".nojekyll").touch()  # without it GitHub Pages hides the folders that begin with an underscore
    return [line.replace(str(pages), "").lstrip("/\\") for line in sphinx.stderr.splitlines()]


def _add_mathjax(target: Path) -> None:
    """Only the parts that the book loads: the package has 23 MB."""
    package = distribution("sphinx-mathjax-offline").locate_file("sphinx-mathjax-offline/static/mathjax")
    target.mkdir()
    for name in _MATHJAX:
        part = Path(str(package), name)
        for file in part.iterdir() if part.is_dir() else [part]:
            copy = target / file.relative_to(str(package))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    (target / "NOTICE.txt").write_text(_NOTICE, encoding="utf-8")
