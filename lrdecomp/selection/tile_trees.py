"""The tree that tiles use: that of the original variables, with the lifted ones worked out."""

from __future__ import annotations

from typing import NamedTuple

from lrdecomp.decomposition import CliqueTree, Graph, decompose
from lrdecomp.lifting.lifted import LiftedProblem, LiftingRule
from lrdecomp.proofs.frozen.tiles.parts import parts_of

TILES = "tiles"

TILE_RULE = LiftingRule(degree=1, span=8)
"""Intervals are tightest on a formula as it was written, so no product is multiplied out."""


class TileTree(NamedTuple):
    lifted: LiftedProblem
    tree: CliqueTree

    @staticmethod
    def of(lifted: LiftedProblem, chosen: CliqueTree | None) -> TileTree:
        """The variables are eliminated in the order of a tree that has been ``chosen``."""
        numbers = {name: i for i, name in enumerate(lifted.originals)}
        scopes = dict.fromkeys(part.scope for part in parts_of(lifted))
        graph = Graph.from_cliques(numbers, (sorted(s, key=numbers.__getitem__) for s in scopes))
        if chosen is None:
            return TileTree(lifted, decompose(graph))
        return TileTree(lifted, decompose(graph, [v for v in chosen.order if v in numbers]))

    @property
    def listed(self) -> tuple[list[list[str]], list[int]]:
        """The bags from the root down, and the parent of each but the first."""
        tree = self.tree
        numbers = {bag: i for i, bag in enumerate(tree.preorder)}
        parents = [numbers[own] for bag in numbers if (own := tree.parents[bag]) is not None]
        return [[*map(str, tree.sorted_bag(bag))] for bag in numbers], parents
