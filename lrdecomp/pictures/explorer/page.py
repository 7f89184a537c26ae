"""The page, put together from its template, style, scripts and data."""

from __future__ import annotations

import base64
import hashlib
import json
from importlib import resources
from string import Template

from lrdecomp.decomposition import Ordering
from lrdecomp.pictures import palette
from lrdecomp.pictures.explorer.content import page_content
from lrdecomp.pictures.explorer.menu import Orderings, Subject, choose_trees

_SCRIPTS = ("elements", "model", "viewport", "graph", "tree", "details", "controls")
"""They share one scope, and each uses only those before it."""


def to_html(
    subject: Subject, ordering: Ordering = "auto", orderings: Orderings | None = None
) -> str:
    """An interactive page for a problem, an IR, a clique tree or a graph. It needs no network.

    The page opens on ``ordering``; a tree or an IR keeps its own tree unless one is named. Its
    menu also holds ``orderings``, a list or a mapping as for ``compare``: by default the quick
    built-in ones that apply, except those whose trees would bloat the page.

    >>> to_html([("a", "b"), ("b", "c")]).startswith("<!doctype html>")
    True

    Raises:
        TooLargeError: A tree that was asked for is too large for a browser.
    """
    content = page_content(*choose_trees(subject, ordering, orderings))
    script = "\n".join(['"use strict";', *(_read(f"{name}.js") for name in _SCRIPTS)])
    style = _colours() + _read("page.css")
    return Template(_read("page.html")).substitute(
        # Without a "<", no label can end the element that holds the data.
        content=json.dumps(content, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=_policy_hash(script),
        style=style,
        style_hash=_policy_hash(style),
    )


def _read(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _colours() -> str:
    """The palette of the figures, as CSS variables."""
    roles = {"chosen": palette.ORANGE, "accent": palette.BLUE, "fill": palette.VERMILION}
    colours = {
        **roles,
        **{f"{role}-tint": palette.tint(colour) for role, colour in roles.items()},
        "ink": palette.INK,
        "grey": palette.GREY,
    }
    return ":root{" + "".join(f"--{name}:{colour};" for name, colour in colours.items()) + "}\n"


def _policy_hash(source: str) -> str:
    """How a Content-Security-Policy names the one inline script or style that it allows."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
