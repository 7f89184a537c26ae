"""A clique tree as a few cards. Every bag is in exactly one of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal

from lrdecomp.decomposition import CliqueTree
from lrdecomp.decomposition.trees.traversal import preorder_from
from lrdecomp.pictures.outline.repeats import Repeat, stretches

_LARGE = 24
"""A tree of more bags than this is folded by default."""

_MAX_BRANCHES = 7
"""The leaves of a folded tree, which decide the width of its picture."""

_MAX_FORKS = 5
"""The forks on a way down a folded tree, which decide the height."""

_MAX_CHAIN = 9
"""The cards between two forks."""

_LEAST_FOLDED = 5
"""Fewer leaves, or a shorter path, are drawn in full."""


@dataclass(frozen=True)
class Card:
    """One bag, or several folded into one.

    A ``repeat`` is a periodic path, a ``path`` any other, ``leaves`` are siblings of one size,
    and ``rest`` is whole subtrees for which there is no room.
    """

    kind: Literal["bag", "repeat", "path", "leaves", "rest"]
    bags: tuple[int, ...]
    """Each after its parent."""
    parent: int | None = None
    """The position of the parent card, which comes earlier."""
    repeat: Repeat | None = None


def fold_tree(tree: CliqueTree, fold: bool | None = None) -> tuple[Card, ...]:
    """The cards that show ``tree``, the root first. By default only a large tree is folded.

    >>> from lrdecomp import decompose, lifted_graph
    >>> [len(card.bags) for card in fold_tree(decompose(lifted_graph(3, 1000), "column"))]
    [1, 2994, 1, 1, 1, 1]
    """
    if fold is None:
        fold = len(tree.bags) > _LARGE or tree.children.count(()) > _MAX_BRANCHES
    if fold:
        folder = _Folder(tree)
        folder.descend(tree.root, None, _MAX_BRANCHES, _MAX_FORKS)
        return tuple(folder.cards)
    position = {bag: number for number, bag in enumerate(tree.preorder)}
    return tuple(
        Card("bag", (bag,), None if (parent := tree.parents[bag]) is None else position[parent])
        for bag in tree.preorder
    )


class _Folder:
    """Goes down from the root, sharing the allowed branches among the subtrees by their size."""

    def __init__(self, tree: CliqueTree) -> None:
        self.tree = tree
        self.cards: list[Card] = []
        self.sizes = [1] * len(tree.bags)
        self.leaves = [int(not children) for children in tree.children]
        for bag in tree.postorder:
            if (parent := tree.parents[bag]) is not None:
                self.sizes[parent] += self.sizes[bag]
                self.leaves[parent] += self.leaves[bag]

    def descend(self, top: int, parent: int | None, branches: int, forks: int) -> None:
        chain = [top]
        while len(children := self.tree.children[chain[-1]]) == 1:
            chain.append(children[0])
        for card in _fold_chain(self.tree, chain):
            parent = self._add(card, parent)
        groups = self._group(children)
        room = branches if forks else 1
        hidden: list[int] = []
        if len(groups) > room:
            tops = [bag for group in groups[room - 1 :] for bag in group]
            hidden = [bag for first in tops for bag in preorder_from(first, self.tree.children)]
            groups = groups[: room - 1]
        shares = self._share(groups, room - bool(hidden))
        for group, share in zip(groups, shares, strict=True):
            if len(group) == 1:
                self.descend(group[0], parent, share, forks - 1)
            else:
                self._add(Card("leaves", group), parent)
        if hidden:
            self._add(Card("rest", tuple(hidden)), parent)

    def _add(self, card: Card, parent: int | None) -> int:
        self.cards.append(replace(card, parent=parent))
        return len(self.cards) - 1

    def _group(self, children: Sequence[int]) -> list[tuple[int, ...]]:
        """Each child alone, except that many like leaves go together. The most bags first."""
        groups: list[tuple[int, ...]] = []
        alike: dict[tuple[int, int], list[int]] = {}
        for child in children:
            if self.tree.children[child]:
                groups.append((child,))
            else:
                shape = len(self.tree.bags[child]), len(self.tree.separators[child])
                alike.setdefault(shape, []).append(child)
        for leaves in alike.values():
            groups += [tuple(leaves)] if len(leaves) >= _LEAST_FOLDED else zip(leaves)
        return sorted(groups, key=lambda group: -len(group) * self.sizes[group[0]])

    def _share(self, groups: Sequence[tuple[int, ...]], branches: int) -> list[int]:
        """One branch each, and the others by D'Hondt's rule to those that can use them."""
        tops, shares = [group[0] for group in groups], [1] * len(groups)
        for _ in range(branches - len(groups)):
            if wanting := [k for k, top in enumerate(tops) if shares[k] < self.leaves[top]]:
                shares[max(wanting, key=lambda k: self.sizes[tops[k]] / shares[k])] += 1
        return shares


def _fold_chain(tree: CliqueTree, chain: Sequence[int]) -> list[Card]:
    """Fold a path without forks. The last bag stays, so that its children hang from a bag."""
    parts = [*stretches(tree, chain[:-1]), ((chain[-1],), None)]
    whole = [Card("repeat" if repeat else "bag", bags, repeat=repeat) for bags, repeat in parts]
    cards: list[Card] = []
    for kind, group in groupby(whole, key=lambda card: card.kind):
        run = list(group)
        cards += _abridge(run, 1) if kind == "bag" and len(run) >= _LEAST_FOLDED else run
    return _abridge(cards, 2) if len(cards) > _MAX_CHAIN else cards


def _abridge(cards: list[Card], kept: int) -> list[Card]:
    """All but ``kept`` cards at each end become one."""
    middle = tuple(bag for card in cards[kept:-kept] for bag in card.bags)
    return [*cards[:kept], Card("path", middle), *cards[-kept:]]
