"""Prove the treewidth of the lifted graph, by checking an ordering and a clique minor.

example:
  lrdecomp treewidth --rank 3 --n 1000
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_json, add_rank_and_n, print_json
from lrdecomp.decomposition import check_treewidth


def configure(parser: argparse.ArgumentParser) -> None:
    add_rank_and_n(parser, required=True)
    add_json(parser)


def run(options: argparse.Namespace) -> int:
    proof = check_treewidth(options.rank, options.n)
    if options.json:
        keys = ("rank", "n", "width", "lower_bound", "upper_bound")
        minor = [sorted(branch, key=proof.tree.graph.index.__getitem__) for branch in proof.minor]
        witnesses = {"ordering": proof.tree.ordering, "minor": minor}
        print_json({key: getattr(proof, key) for key in keys} | witnesses)
    else:
        print(proof)
    return 0
