"""Show the clique tree of a problem or of a lifted graph.

examples:
  lrdecomp inspect problem.json
  lrdecomp inspect --rank 2 --n 5 --ordering min-fill --json
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_json, add_ordering, add_rank_and_n, print_json
from lrdecomp.decomposition import decompose, lifted_graph
from lrdecomp.errors import InputError
from lrdecomp.files.dispatch import load
from lrdecomp.ir import build_ir


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", help="a problem or a saved IR")
    add_rank_and_n(parser, required=False)
    add_ordering(parser)
    add_json(parser)


def run(options: argparse.Namespace) -> int:
    given = [value is not None for value in (options.file, options.rank, options.n)]
    if given not in ([True, False, False], [False, True, True]):
        raise InputError("give either a file, or both --rank and --n")
    if options.file is None:
        tree = decompose(lifted_graph(options.rank, options.n), options.ordering)
    else:
        tree = build_ir(load(options.file), options.ordering).tree
    if options.json:
        print_json(
            {
                "width": tree.width,
                "ordering": tree.ordering,
                "vertices": len(tree.graph.vertices),
                "edges": tree.graph.edge_count,
                "fill": len(tree.fill_edges),
                "bags": [tree.sorted_bag(bag) for bag in range(len(tree.bags))],
                "parents": tree.parents,
            }
        )
    else:
        print(tree)
    return 0
