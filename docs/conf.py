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
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/reference/*.rst"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]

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


def _contents(index: str) -> str:
    """Each list of the index, as a part of the site's contents under that list's heading."""
    lines = ["", "```{toctree}", ":hidden:", "Overview <../README>", "```"]
    for group in index.split("\n## ")[1:]:
        lines += ["```{toctree}", ":hidden:", f":caption: {group.splitlines()[0]}"]
        lines += [f"{title} <{page}>" for title, page in re.findall(r"\[(.*)\]\((.*)\.md\)", group)]
        lines.append("```")
    return "\n".join(lines)


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += _contents(source[0])
    elif page in _BELOW:
        heading = "\n## In full\n"
        source[0] += "\n".join([heading, "```{toctree}", ":maxdepth: 2", *_BELOW[page], "```"])


def _add_index(app: Sphinx, error: Exception | None) -> None:
    """The site opens on the README."""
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
