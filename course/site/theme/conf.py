"""Sphinx's settings for the book."""

from docutils import nodes
from sphinx.application import Sphinx

project = html_title = "Finite-difference sound synthesis"
language = "en"
extensions = ["myst_parser"]
source_suffix = {".md": "markdown"}

# As near to Jupyter's Markdown as MyST comes.
myst_enable_extensions = ["dollarmath", "amsmath", "strikethrough"]
myst_dmath_allow_labels = False
myst_dmath_double_inline = True
myst_heading_anchors = 6
smartquotes = False
suppress_warnings = ["misc.highlighting_failure"]

mathjax_path = "mathjax/tex-chtml.js"
mathjax3_config = {"options": {"enableMenu": False}}  # the menu loads scripts from outside

add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_theme_options: dict[str, object] = {"top_of_page_buttons": []}
templates_path = ["templates"]
html_static_path = ["static"]
html_favicon = "static/icon.svg"
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False
pygments_style = "a11y-high-contrast-light"
pygments_dark_style = "a11y-dark"


def _leave_formulas_as_written(app: Sphinx, page: nodes.document) -> None:
    r"""Sphinx would put a formula of several lines into `split`, where MathJax refuses a \tag."""
    for formula in page.findall(nodes.math_block):
        if not (formula.get("nowrap") or formula.get("no-wrap")):
            formula[:] = [nodes.Text(rf"\[{formula.astext()}\]")]
            formula["no-wrap"] = True


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _leave_formulas_as_written)
