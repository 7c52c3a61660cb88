"""Sphinx's settings for the manual, which `make docs` builds into build/docs."""

import varsmooth

project = "varsmooth"
release = varsmooth.__version__
html_theme = "furo"
html_title = f"varsmooth {release}"
html_show_copyright = False
html_show_sourcelink = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
default_role = "code"
smartquotes = False
highlight_language = "none"

autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
toc_object_entries_show_parents = "hide"
napoleon_google_docstring = False
napoleon_use_ivar = True


def setup(app):
    from pygments.lexers import PythonLexer, TextLexer

    # GitHub knows these two languages, and Pygments does not.
    app.add_lexer("snakemake", PythonLexer)
    app.add_lexer("tsv", TextLexer)
    app.connect("autodoc-process-signature", hide_constructor)


def hide_constructor(app, kind, name, target, options, signature, returns):
    """Users get results from the functions, and never construct them."""
    return ("", None) if kind == "class" else None
