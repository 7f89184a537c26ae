"""Clique merging: fewer and larger bags, by contracting edges of a finished tree."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from lrdecomp.decomposition.graphs.graph import Vertex
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.errors import InputError, brief, unknown_name

MergeRule: TypeAlias = Callable[[frozenset[Vertex], frozenset[Vertex]], bool]
"""Given a parent's bag and a child's, with all they have absorbed so far: merge them?"""


def merge_cliques(tree: CliqueTree, strategy: str | MergeRule = "cubic") -> CliqueTree:
    """The tree in which each bag that ``strategy`` accepts has joined its parent.

    Each edge is considered once, from the leaves up, in time linear in its two bags. Contracting an
    edge keeps a tree decomposition valid, whatever the rule. The bags that remain keep their order.

    Parameters
    ----------
    tree
        Any tree. It is left unchanged.
    strategy
        ``"cubic"`` merges when the sum of the cubed bag sizes does not grow, which models one dense
        factorisation for each bag. ``"width"`` merges when the width does not grow. ``"contained"``
        merges when one bag holds the other, which leaves the maximal bags. A function of the
        parent's bag and the child's decides for itself.

    Examples
    --------
    >>> edges = [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5)]
    >>> tree = CliqueTree.from_bags(edges, [{1, 2, 3}, {3, 4}, {4, 5}], [None, 0, 1])
    >>> print(merge_cliques(tree, "width"))
    Clique tree of width 2: 2 bags, merged custom ordering
    * 0 {1, 2, 3}
    * 1 {3, 4, 5}
    """
    if not isinstance(tree, CliqueTree):
        raise InputError(f"tree: expected a CliqueTree, got {brief(tree)}")
    rules: dict[str, MergeRule] = {
        "cubic": lambda a, b: len(a | b) ** 3 <= len(a) ** 3 + len(b) ** 3,
        "width": lambda a, b: len(a | b) <= tree.width + 1,
        "contained": lambda a, b: a <= b or b <= a,
    }
    accepts = rules.get(strategy) if isinstance(strategy, str) else strategy
    if not callable(accepts):
        raise unknown_name("merging strategy", strategy, rules)
    bags = dict(enumerate(tree.bags))
    for bag in tree.postorder:
        parent = tree.parents[bag]
        if parent is not None and accepts(bags[parent], bags[bag]):
            bags[parent] |= bags.pop(bag)
    if len(bags) == len(tree.bags):
        return tree

    new_index = {bag: number for number, bag in enumerate(bags)}
    parents: list[int | None] = [None] * len(bags)
    for bag in tree.preorder:
        if (parent := tree.parents[bag]) is None:
            continue
        if bag in bags:
            parents[new_index[bag]] = new_index[parent]
        else:
            new_index[bag] = new_index[parent]
    name = f"merged {tree.ordering.removeprefix('merged ')}"
    # The old elimination order need not be perfect for the larger bags, so it is not kept.
    return CliqueTree(tree.graph, tuple(bags.values()), tuple(parents), name)
