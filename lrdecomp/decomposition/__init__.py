"""Tree decompositions of graphs. Nothing here knows of polynomials or solvers.

A graph and an elimination ordering give a chordal completion, whose maximal cliques are the bags
of a ``CliqueTree``.

>>> tree = decompose(lifted_graph(rank=2, n=5))
>>> tree.ordering, tree.width, len(tree.bags), len(tree.fill_edges)
('column', 3, 10, 7)
"""

import importlib
from typing import TYPE_CHECKING, Any

from lrdecomp.decomposition.graphs.conversion import as_graph
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.graphs.lifted_graph import lifted_graph
from lrdecomp.decomposition.lower_bounds import degeneracy, lower_bound, minor_min_width
from lrdecomp.decomposition.merging import merge_cliques
from lrdecomp.decomposition.orderings.registry import Ordering, decompose, ordering_names
from lrdecomp.decomposition.trees.clique_tree import CliqueTree

if TYPE_CHECKING:
    from lrdecomp.decomposition.formats.graph_files import read_graph
    from lrdecomp.decomposition.formats.pace import read_td
    from lrdecomp.decomposition.treewidth.bounds import TreewidthBounds, treewidth_bounds
    from lrdecomp.decomposition.treewidth.minors import check_clique_minor
    from lrdecomp.decomposition.treewidth.witnesses import TreewidthProof, check_treewidth
else:
    # No solve needs these, so they are imported when they are first used.
    _HOMES = {
        "read_graph": "formats.graph_files",
        "read_td": "formats.pace",
        "TreewidthBounds": "treewidth.bounds",
        "treewidth_bounds": "treewidth.bounds",
        "check_clique_minor": "treewidth.minors",
        "TreewidthProof": "treewidth.witnesses",
        "check_treewidth": "treewidth.witnesses",
    }

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})


__all__ = [
    "CliqueTree",
    "Graph",
    "Ordering",
    "TreewidthBounds",
    "TreewidthProof",
    "Vertex",
    "as_graph",
    "check_clique_minor",
    "check_treewidth",
    "decompose",
    "degeneracy",
    "lifted_graph",
    "lower_bound",
    "merge_cliques",
    "minor_min_width",
    "ordering_names",
    "read_graph",
    "read_td",
    "treewidth_bounds",
]
