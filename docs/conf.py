"""Sphinx's settings. ``make docs`` builds docs/, the READMEs and the notebooks as one site.

A warning fails the build: a broken link or anchor, a page in no table of contents, a public name
without a docstring, a formula with an unknown command, or a page that needs the network.
"""

import logging
import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util.logging import getLogger

import qafd

project, release = "qafd", qafd.__version__
root_doc = "docs/index"
include_patterns = ["README.md", "*/README.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors, myst_enable_extensions = 3, ["dollarmath"]
# The notebooks show their stored outputs; the tests run them.
nb_execution_mode, nb_merge_streams = "off", True
html_math_renderer = "mathml"
html_static_path, html_css_files = ["static"], ["manual.css"]
html_theme, html_title, html_show_copyright = "furo", "qafd", False
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_use_ivar = True

REMOTE = re.compile(r"""(?:\bsrc=|<link [^>]*href=|url\(|@import )["']?((?:https?:)?//[^"')\s]+)""")
# Browsers would space these as operators: a bar, a slash, and a sign that follows a bar or "(".
TIGHT = re.compile(
    r"<mo[^>]*>(?=&#x0007C;|&#x0002F;)"
    r"|(?:(?<=&#x0007C;</mo>)|(?<=&#x00028;</mo>))<mo>(?=&#x0002B;|&#x02212;)"
)

# The theme turns on all logging, and Qiskit would then report each of its passes.
logging.getLogger("qiskit").setLevel(logging.WARNING)


def list_public_names(app, page, source):
    """The API reference has an entry for each name in ``qafd.__all__``."""
    if page == "docs/api":
        for name in sorted(qafd.__all__, key=lambda name: (name[0].isupper(), name)):
            kind = "autoclass" if isinstance(getattr(qafd, name), type) else "autofunction"
            source[0] += f"\n## {name}\n\n```{{eval-rst}}\n.. {kind}:: qafd.{name}\n```\n"


def list_notebooks(app, page, source):
    """Their README is also read without Sphinx, so it holds no directive of its own."""
    if page == "notebooks/README":
        source[0] += "\n```{toctree}\n:glob:\n:hidden:\n\n*\n```\n"


def skip_plain_fields(app, kind, name, member, skip, options):
    """A field is described in its class's docstring, and gets no entry of its own."""
    is_code = callable(member) or hasattr(member, "fget") or hasattr(member, "func")
    return skip or not is_code


def require_docstring(app, kind, name, member, options, lines):
    if not any(lines):
        getLogger(__name__).warning(f"{name} has no docstring")


def keep_first_line(app, kind, name, member, options, lines):
    """Napoleon reads "a: b" at the start of a property as a type, so an empty comment leads."""
    if kind in ("property", "attribute") and any(lines):
        lines[:0] = ["..", ""]


def write_formula(writer, node):
    """Browsers typeset MathML themselves, so a formula needs no script and no network."""
    inline = isinstance(node, nodes.math)
    # The converter needs braces here, where GitHub would read "}_" as the start of emphasis.
    latex = re.sub(r"\\mathbb (\w)", r"\\mathbb{\1}", node.astext())
    mathml = convert(latex, display="inline" if inline else "block")
    if "\\" in mathml:
        getLogger(__name__).warning(f"unknown command in {node.astext()}", location=node)
    mathml = TIGHT.sub('<mo stretchy="false" lspace="0" rspace="0">', mathml)
    writer.body.append(mathml if inline else f'<div class="formula">{mathml}</div>')
    raise nodes.SkipNode


def require_local_files(app, error):
    for pattern in ("*.html", "*.css"):
        for path in Path(app.outdir).rglob(pattern):
            for address in REMOTE.findall(path.read_text(encoding="utf-8")):
                getLogger(__name__).warning(f"{path} loads {address} from the network")


def setup(app):
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("build-finished", require_local_files)
    app.connect("source-read", list_public_names)
    app.connect("source-read", list_notebooks)
    app.connect("autodoc-skip-member", skip_plain_fields)
    app.connect("autodoc-process-docstring", require_docstring)
    app.connect("autodoc-process-docstring", keep_first_line, priority=400)
