"""Draw a clique tree or its graph, or write the interactive explorer.

examples:
  lrdecomp plot --rank 2 --n 5 -o tree.svg
  lrdecomp plot graph.gr --ordering best --figure pattern -o pattern.pdf
  lrdecomp plot graph.gr graph.td -o tree.svg
  lrdecomp plot graph.gr --ordering min-fill --beside mcs --colour cost -o two.png
  lrdecomp plot problem.json -o tree.html
  lrdecomp plot problem.json --figure graph -o graph.tex
  lrdecomp plot problem.json --figure terms --relaxation terms:2 -o terms.svg
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

from lrdecomp import pictures
from lrdecomp.cli.ordering_flags import add_ordering, named_ordering, read_ordering
from lrdecomp.cli.subject import add_subject, decomposed, read_subject, tree_of
from lrdecomp.errors import InputError, unknown_name
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.pictures.figures.canvas import math_label, pyplot
from lrdecomp.problem import Problem
from lrdecomp.relaxation.term_choice import TERMS
from lrdecomp.saving import write_file
from lrdecomp.solving.relaxations import relax
from lrdecomp.solving.result import Result

IMAGES = (".svg", ".png", ".pdf")
_FORMATS = (*IMAGES, ".html", ".dot", ".tex")
_FIGURES = ("tree", "graph", "overview", "elimination", "pattern", TERMS)
_OF_BAGS = ("tree", "overview")


def configure(parser: argparse.ArgumentParser) -> None:
    add_subject(parser)
    add_ordering(parser)
    parser.add_argument(
        "--figure",
        choices=_FIGURES,
        default="tree",
        help="the bags; the graph with its fill; each bag as a dot; the steps of the ordering; "
        "the adjacency matrix; or the graph of monomials in the widest bag (default: tree)",
    )
    parser.add_argument("--relaxation", help="for the figure terms: a step of it, such as terms:2")
    parser.add_argument("--order", type=int, metavar="K", help="and the order of that relaxation")
    parser.add_argument("--beside", metavar="ORDERING", help="a second ordering, in an overview")
    parser.add_argument(
        "--colour", "--color", choices=("size", "cost"), help="of an overview (default: size)"
    )
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help=", ".join(_FORMATS))


def run(options: argparse.Namespace) -> int:
    suffix = Path(options.output).suffix.lower()
    if suffix not in _FORMATS:
        raise unknown_name("picture format", suffix, _FORMATS)
    figure = _figure(options, suffix)
    if figure == TERMS:
        if not isinstance(source := read_subject(options), Problem | CliqueTreeIR):
            raise InputError(f"--figure: {TERMS!r} needs a problem, since a graph has no monomials")
        program = relax(source, options.relaxation or TERMS, options.order, read_ordering(options))
        draw(lambda: pictures.plot_terms(program), options.output)
        return 0
    only_bags = figure in _OF_BAGS and suffix != ".html" and options.ordering == "auto"
    source = read_subject(options, only_bags and options.beside is None)
    subject = decomposed(source, read_ordering(options))
    tree = tree_of(subject)
    beside = None if options.beside is None else named_ordering(options.beside)
    if suffix == ".html":
        # A problem is not solved as its IR is, and the page says how it would be.
        is_plain = isinstance(source, Problem) and options.ordering == "auto"
        write_file(options.output, pictures.to_html(source if is_plain else subject, beside=beside))
    elif suffix == ".dot":
        write_file(
            options.output, pictures.to_dot(tree if options.figure == "tree" else tree.graph)
        )
    elif suffix == ".tex":
        write_file(options.output, pictures.to_tikz(tree, figure))
    elif figure == "overview":
        second = None if beside is None else decomposed(subject, beside)
        colour = options.colour or "size"
        draw(lambda: pictures.plot_overview(tree, None, colour, second), options.output)
    else:
        draw(lambda: getattr(pictures, f"plot_{figure}")(tree), options.output)
    return 0


def check_report(path: str) -> None:
    """Raise now whatever would keep ``write_report`` from writing after a long solve."""
    if (suffix := Path(path).suffix.lower()) not in (formats := (*IMAGES, ".html")):
        raise unknown_name("report format", suffix, formats)
    if suffix != ".html":
        pyplot()


def write_report(result: Result, path: str, source: str) -> None:
    """``source`` is the problem's file."""
    name = Path(source).name
    if Path(path).suffix.lower() == ".html":
        write_file(path, pictures.to_html(result, name=name))
    else:
        draw(lambda: pictures.plot_tree(result).figure.suptitle(math_label(name)), path)


def _figure(options: argparse.Namespace, suffix: str) -> str:
    """``--beside`` and ``--colour`` ask for an overview."""
    figure = options.figure
    if figure != TERMS and (options.relaxation, options.order) != (None, None):
        raise InputError(f"--figure: only {TERMS!r} takes --relaxation and --order")
    if options.beside is not None or options.colour is not None:
        if figure not in _OF_BAGS:
            raise InputError(f"--figure: {figure!r} takes neither --beside nor --colour")
        if suffix == ".html" and options.colour is not None:
            raise InputError("--colour: a page has its own menu for that")
        figure = "overview"
    able = {".html": _OF_BAGS, ".dot": _FIGURES[:2], ".tex": _FIGURES[:2]}.get(suffix, _FIGURES)
    if figure not in able:
        raise InputError(
            f"--figure: {figure!r} cannot be written as {suffix}; only {' and '.join(able)} can"
        )
    return figure


def draw(plot: Callable[[], object], path: str) -> None:
    pyplot().switch_backend("agg")  # no window
    plot()
    pictures.save_figure(pyplot().gcf(), path)
    pyplot().close()
