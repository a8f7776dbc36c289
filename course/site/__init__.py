"""`course site`: the course as a static web book. docs/book.md is the manual.

book        the steps, in order                 contents   the chapters and the manual, in order
execution   running notebooks, and the cache    kernel     widgets and figures, saved inside the kernel
outputs     a cell's outputs as HTML            media      compressed pictures, sounds and films
pages       each page as Markdown               links      where a link leads in the book
reference   the library's docstrings as pages   public     which names are public
docstrings  a docstring as Markdown             rendering  Sphinx, with the files of theme/
folder      putting the book in its place
"""

from importlib.metadata import PackageNotFoundError, version


def require_extra() -> None:
    for package in "sphinx", "myst-parser", "furo", "sphinx-mathjax-offline":
        try:
            version(package)
        except PackageNotFoundError:
            raise OSError(
                f"The book needs the extra `site`, and {package} is missing. In a checkout, run "
                '`python start.py site -o DIR`. Otherwise install the course again, with "[site]" after its '
                'name, as in: pip install "sound-synthesis-course[site]"'
            ) from None
