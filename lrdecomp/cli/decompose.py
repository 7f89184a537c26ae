"""Write a tree decomposition of a graph or a problem, as a PACE .td file or as JSON.

examples:
  lrdecomp decompose graph.gr
  lrdecomp decompose graph.gr --ordering best --time-limit 2 -o graph.td
  lrdecomp decompose network.csv --moralise -o tree.json
  lrdecomp decompose problem.json --ordering mine.py:by_degree -o tree.json

A .td file numbers the vertices from 1. JSON keeps their names.
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import emit
from lrdecomp.cli.ordering_flags import add_ordering, read_ordering
from lrdecomp.cli.subject import add_subject, decomposed, read_subject, tree_of


def configure(parser: argparse.ArgumentParser) -> None:
    add_subject(parser)
    add_ordering(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=".td or .json (default: .td on standard output)"
    )


def run(options: argparse.Namespace) -> int:
    tree = tree_of(decomposed(read_subject(options), read_ordering(options)))
    as_json = (options.output or "").lower().endswith(".json")
    emit(tree.to_json() if as_json else tree.to_td(), options.output)
    return 0
