"""The site, which ``make docs`` builds from the root of the repository.

The pages are plain Markdown, with nothing in them for Sphinx. What only a site needs is added here.
"""

import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import lrdecomp

project, release = "lrdecomp", lrdecomp.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinxcontrib.programoutput",
]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/reference/*.rst"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True

html_theme, html_title = "furo", f"lrdecomp {release}"
html_show_copyright = False

_BELOW = {
    "docs/api": ["reference/library", "reference/plugins"],
    "docs/command": ["reference/flags"],
}
"""The pages that are drawn from the code, under the pages that introduce them."""


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """The README's table of pages is the site's too."""
    if page == root_doc:
        listed = re.findall(r"^\| \[.*?\]\((.*?)\.md\)", source[0], re.MULTILINE)
        source[0] += "\n".join(["\n```{toctree}", ":hidden:", *listed, "```"])
    elif page in _BELOW:
        heading = "\n## In full\n"
        source[0] += "\n".join([heading, "```{toctree}", ":maxdepth: 2", *_BELOW[page], "```"])


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        Path(app.outdir, "index.html").write_bytes(Path(app.outdir, "README.html").read_bytes())


def _join_names(app: Sphinx, *arguments: Any) -> None:
    """Attributes that share a description: Sphinx would take all but the last for its type."""
    lines = arguments[-1]
    names = re.compile(r"^:ivar ([^:]+):")
    lines[:] = [names.sub(lambda m: f":ivar {m[1].replace(' ', '')}:", line) for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _join_names, priority=600)  # after napoleon
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_index)
