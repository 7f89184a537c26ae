"""Check that a PACE .td file is a tree decomposition of a PACE .gr graph.

example:
  lrdecomp validate graph.gr graph.td
"""

from __future__ import annotations

import argparse

from lrdecomp.decomposition import read_graph, read_td


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", help="a PACE .gr file")
    parser.add_argument("tree", nargs="?", help="a PACE .td file; without it, the graph is checked")


def run(options: argparse.Namespace) -> int:
    graph = read_graph(options.graph)
    if options.tree is None:
        print(f"valid: a graph with {len(graph.vertices)} vertices and {graph.edge_count} edges")
    else:
        tree = read_td(options.tree, graph)
        print(f"valid: width {tree.width}, {len(tree.bags)} bags")
    return 0
