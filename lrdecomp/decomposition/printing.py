"""Clique trees and vertex sets as text. Only ASCII is drawn, which every terminal can encode."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from lrdecomp.decomposition.graph import Vertex

if TYPE_CHECKING:
    from lrdecomp.decomposition.clique_tree import CliqueTree

# What fits on a screen, and on a line.
MAX_ROWS = 24
MAX_LABELS = 12


def format_vertices(labels: Sequence[Vertex], *, abridge: bool = True) -> str:
    """A set of vertices in braces, in the order given.

    >>> format_vertices(range(100))
    '{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, ... 89 more, 99}'
    """
    if abridge and len(labels) > MAX_LABELS:
        head = labels[: MAX_LABELS - 2]
        labels = [*head, f"... {len(labels) - len(head) - 1:,} more", labels[-1]]
    return "{" + ", ".join(map(str, labels)) + "}"


def format_tree(tree: CliqueTree, *, abridge: bool = True) -> str:
    """A heading and one line for each bag; ``abridge`` cuts the middle of long trees and bags."""

    def line(prefix: str, bag: int) -> str:
        return f"{prefix}* {bag} {format_vertices(tree.sorted_bag(bag), abridge=abridge)}"

    rows = list(_layout(tree))
    count = f"{len(rows):,} bag{'' if len(rows) == 1 else 's'}"
    lines = [f"Clique tree of width {tree.width}: {count}, {tree.ordering} ordering"]
    if abridge and len(rows) > MAX_ROWS:
        head, tail = rows[: MAX_ROWS * 2 // 3 - 1], rows[-(MAX_ROWS // 3) :]
        lines += [line(*row) for row in head]
        lines.append(f": ... {len(rows) - len(head) - len(tail):,} more bags")
        lines += [line(*row) for row in tail]
    else:
        lines += [line(*row) for row in rows]
    return "\n".join(lines)


def _layout(tree: CliqueTree) -> Iterator[tuple[str, int]]:
    """The bags from top to bottom, each with the lines drawn to its left.

    The child with the most descendants continues in its parent's column, after the others have
    branched off. A branch is less than half its parent's subtree, so the indent stays below the
    binary logarithm of the number of bags, and a chain has none.
    """
    sizes = [1] * len(tree.bags)
    for bag in tree.postorder:
        sizes[bag] += sum(sizes[child] for child in tree.children[bag])
    stack = [(tree.root, 0, False)]
    while stack:
        bag, indent, branches = stack.pop()
        yield ("| " * (indent - 1) + "|-" if branches else "| " * indent), bag
        if children := tree.children[bag][::-1]:
            trunk = max(children, key=sizes.__getitem__)
            stack.append((trunk, indent, False))
            stack.extend((child, indent + 1, True) for child in children if child != trunk)
