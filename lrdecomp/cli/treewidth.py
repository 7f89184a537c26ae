"""Prove bounds on the treewidth of a graph: a tree from above, and a minor from below.

examples:
  lrdecomp treewidth graph.gr --time-limit 30 -o graph.td
  lrdecomp treewidth problem.json --json
  lrdecomp treewidth --rank 3 --n 1000
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_json, print_json
from lrdecomp.cli.subject import add_subject, graph_of, listed, read_subject
from lrdecomp.decomposition import (
    TreewidthBounds,
    TreewidthProof,
    check_treewidth,
    treewidth_bounds,
)
from lrdecomp.decomposition.treewidth.bounds import DEFAULT_SECONDS
from lrdecomp.saving import write_file


def configure(parser: argparse.ArgumentParser) -> None:
    add_subject(parser, with_tree=False)
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_SECONDS,
        metavar="SECONDS",
        help=f"when to stop if the bounds have not met (default: {DEFAULT_SECONDS})",
    )
    parser.add_argument("--seed", type=int, help="for the random choices (default: 0)")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the tree: .td or .json")
    add_json(parser)


def run(options: argparse.Namespace) -> int:
    proof: TreewidthProof | TreewidthBounds
    if options.file is None and None not in (options.rank, options.n) and not options.moralise:
        proof = check_treewidth(options.rank, options.n)
        shape, argument = {"rank": proof.rank, "n": proof.n}, "degree"
    else:
        graph = graph_of(read_subject(options))
        proof = treewidth_bounds(graph, time_limit=options.time_limit, seed=options.seed)
        shape, argument = {}, proof.argument
    tree = proof.tree
    if options.output is not None:
        as_json = options.output.lower().endswith(".json")
        write_file(options.output, tree.to_json() if as_json else tree.to_td())
    if options.json:
        bounds = {key: getattr(proof, key) for key in ("width", "lower_bound", "upper_bound")}
        minor = listed(tree.graph, proof.minor)
        witnesses = {"ordering": tree.ordering, "minor": minor, "argument": argument}
        print_json(shape | bounds | witnesses)
    else:
        print(proof)
    return 0
