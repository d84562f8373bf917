"""Sphinx's settings. A page must work from file:// with no connection."""

from importlib.resources import files
from typing import Any

project = html_title = "grnlib"
extensions = ["myst_nb", "sphinx.ext.autosummary", "numpydoc"]

nb_execution_mode = "off"
nb_code_prompt_show = nb_code_prompt_hide = "Code"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 6
# Or quoted values and --flags would change.
smartquotes = False


# autosummary looks for this folder among the sources.
templates_path = ["templates"]
autosummary_ignore_module_all = False
default_role = "code"
# Each method is documented in full below its class, so it needs no table.
numpydoc_show_class_members = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
add_module_names = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

# This one file holds all of MathJax's TeX extensions and its glyphs. Its menu would fetch more.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "footer_content_items": [],
    # Otherwise the parent theme adds a header, whose hidden button takes the clicks that open the sidebar on a phone.
    "navbar_persistent": [],
}
html_static_path = ["book.css", str(files("mathjax") / "static" / "mathjax" / "es5" / mathjax_path)]
html_css_files = ["book.css"]
# The figures have white backgrounds.
html_context = {"default_mode": "light"}
html_copy_source = False
# Excerpts would have to be fetched, which browsers forbid under file://.
html_show_search_summary = False


def _mend_signature(*event: Any) -> tuple | None:
    """Sphinx cannot parse a dataclass's `<factory>`, and would print the whole signature raw."""
    *_, signature, returns = event
    return (signature.replace("<factory>", "..."), returns) if signature else None


def setup(app: Any) -> None:
    app.connect("autodoc-process-signature", _mend_signature)
