"""A tree made narrower region by region, each by a complete search of its torso."""

from __future__ import annotations

from random import Random

from lrdecomp.decomposition.orderings.search.blocks import BlockSearch
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.decomposition.orderings.search.refinement import Refinement
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import tree_of_labels

_GROWTH = 1.1  # of the region, after one that had no narrower tree; its inverse after one too hard
_REGION_SHARE = 0.3  # of a turn, for one region
_SHAKES = 3  # greedy steps before each search, so that it does not meet the same separators again


class RegionSearch(Refinement):
    """Removes the largest bags of a connected graph's tree, in regions as large as work allows."""

    def __init__(self, tree: CliqueTree) -> None:
        super().__init__(tree)
        self._size = 1.5 * (tree.width + 1)
        self._vertex_count = len(tree.graph.vertices)

    def narrow(self, random: Random, budget: Budget) -> bool:
        """Work until the width falls or the budget ends. Whether it fell."""
        width, units = self.width, budget.remaining * _REGION_SHARE
        while not budget.exhausted:
            for _ in range(_SHAKES):
                self.step(random, budget)
            if self.width < width:
                break
            region = self.region(random, budget, self._size)
            search, allowance = BlockSearch(region.torso, width - 1), budget.take(units)
            verdict = search.run(allowance)
            budget.take_back(allowance)
            if verdict:
                order = search.elimination_order()
                self.replace(region, tree_of_labels(region.torso, order, "exact"))
            elif verdict is False:
                self._size = min(self._size * _GROWTH, self._vertex_count)
            else:
                self._size = max(self._size / _GROWTH, width + 2)
        return self.width < width
