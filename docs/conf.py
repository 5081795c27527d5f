"""Sphinx's settings. ``make docs`` builds docs/ and the READMEs as one site.

A warning fails the build: a broken link or anchor, a page in no table of contents, or a public
name without a docstring.
"""

from sphinx.util.logging import getLogger

import qafd

project, release = "qafd", qafd.__version__
root_doc = "docs/index"
include_patterns = ["README.md", "*/README.md", "docs/*.md"]
exclude_patterns = [".*", "build"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
html_theme, html_title, html_show_copyright = "furo", "qafd", False
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_use_ivar = True


def list_public_names(app, page, source):
    """The API reference has an entry for each name in ``qafd.__all__``."""
    if page == "docs/api":
        for name in sorted(qafd.__all__, key=lambda name: (name[0].isupper(), name)):
            kind = "autoclass" if isinstance(getattr(qafd, name), type) else "autofunction"
            source[0] += f"\n## {name}\n\n```{{eval-rst}}\n.. {kind}:: qafd.{name}\n```\n"


def skip_plain_fields(app, kind, name, member, skip, options):
    """A field is described in its class's docstring, and gets no entry of its own."""
    is_code = callable(member) or hasattr(member, "fget") or hasattr(member, "func")
    return skip or not is_code


def require_docstring(app, kind, name, member, options, lines):
    if not any(lines):
        getLogger(__name__).warning(f"{name} has no docstring")


def setup(app):
    app.connect("source-read", list_public_names)
    app.connect("autodoc-skip-member", skip_plain_fields)
    app.connect("autodoc-process-docstring", require_docstring)
