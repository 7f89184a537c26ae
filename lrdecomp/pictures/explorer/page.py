"""The page, put together from its template, style, scripts and data."""

from __future__ import annotations

import base64
import hashlib
import json
from importlib import resources
from string import Template

from lrdecomp.decomposition import CliqueTree, Ordering
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.pictures import palette
from lrdecomp.pictures.explorer.content import measures_content, page_content, subject_content
from lrdecomp.pictures.explorer.menu import Explorable, Orderings, choose_trees
from lrdecomp.pictures.explorer.proofs import proofs_content
from lrdecomp.pictures.explorer.solved import solved_content
from lrdecomp.pictures.outline.iterate import ranks
from lrdecomp.pictures.outline.solution import as_written
from lrdecomp.problem import Problem
from lrdecomp.search.trace import Measure, measures_of
from lrdecomp.selection.build import is_named
from lrdecomp.solving.first_cells import first_stages
from lrdecomp.solving.forecast import Forecast, forecast
from lrdecomp.solving.result import Result

_SCRIPTS = (
    *("elements", "model", "labels", "state", "words", "solved", "details", "search"),
    *("gestures", "viewport", "clique", "graph", "bags", "tree", "overview", "panes"),
    *("player", "table", "charts", "point", "optima", "report", "controls"),
)
"""They share one scope, and they are loaded in this order."""
_STYLES = ("page", "drawings", "phone")


def to_html(
    subject: Explorable,
    ordering: Ordering = "auto",
    orderings: Orderings | None = None,
    beside: Ordering | None = None,
    *,
    name: str | None = None,
) -> str:
    """The explorer: one interactive page, which needs no network.

    Parameters
    ----------
    subject
        A problem, a result, an IR, a tree or a graph.
    ordering
        That on which the page opens. A tree or an IR keeps its own tree unless one is named.
    orderings
        The others in its menu, as for ``compare``. By default the quick built-in ones that apply,
        except those whose trees would bloat the page.
    beside
        An ordering whose tree is shown in place of the graph.
    name
        What the page calls its subject, such as the name of its file.

    Raises
    ------
    TooLargeError
        A tree that was asked for is too large for a browser.

    Examples
    --------
    >>> to_html([("a", "b"), ("b", "c")]).startswith("<!doctype html>")
    True
    """
    lifted, trees = choose_trees(subject, ordering, orderings, beside)
    content = {**page_content(lifted, trees), "opensBeside": beside is not None}
    content["name"] = None if name is None else str(name)
    tree = next(iter(trees.values()))
    if lifted is not None and not isinstance(subject, Result):
        content |= subject_content(subject if isinstance(subject, Problem) else lifted, tree.graph)
    if isinstance(subject, Result):
        found, measures = ranks(subject), subject.workings.trace.measures
        content |= subject_content(as_written(subject), tree.graph)
        content["solved"] = solved_content(subject, found)
        content["solved"] |= {"ranks": found, "proof": proofs_content(subject)}
        content["trees"][0]["measures"] = measures_content(tree, measures, "Blocks that ran")
    elif isinstance(subject, Problem | CliqueTreeIR):
        first = forecast(subject, ordering=ordering if is_named(ordering, "auto") else tree)
        content["forecast"] = str(first)
        for entry, tree in zip(content["trees"], trees.values(), strict=True):
            if measures := _coming(first, tree):
                entry["measures"] = measures_content(tree, measures, "Blocks that solve would run")
    script = "\n".join(['"use strict";', *(_read(f"{name}.js") for name in _SCRIPTS)])
    style = _colours() + "".join(_read(f"{sheet}.css") for sheet in _STYLES)
    return Template(_read("page.html")).substitute(
        # Without a "<", no label can end the element that holds the data.
        content=json.dumps(content, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=_policy_hash(script),
        style=style,
        style_hash=_policy_hash(style),
    )


def _coming(first: Forecast, tree: CliqueTree) -> tuple[Measure, ...]:
    """The measures of the first relaxation, if it runs on this tree."""
    if first.rung is not None and first.rung.plan.ir.tree == tree:
        return measures_of(first.rung.plan, first.rung.cost.order)
    if first.ir is not None and first.ir.tree == tree:
        blocks = (stage.block_counts for stage in first_stages(first.ir))
        return tuple(map(Measure, first.ir.variables, blocks))
    return ()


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
        "sky": palette.SKY,
        "ramp": ",".join(palette.RAMP),
    }
    return ":root{" + "".join(f"--{name}:{colour};" for name, colour in colours.items()) + "}\n"


def _policy_hash(source: str) -> str:
    """How a Content-Security-Policy names the one inline script or style that it allows."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
