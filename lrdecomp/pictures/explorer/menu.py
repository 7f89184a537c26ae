"""Which trees the explorer offers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from lrdecomp.decomposition import CliqueTree, Graph, Ordering, decompose
from lrdecomp.decomposition.graphs.conversion import GraphLike
from lrdecomp.decomposition.graphs.lifted_graph import lifted_shape
from lrdecomp.errors import InputError, check_limit
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.selection.build import Liftable, is_named
from lrdecomp.solving.comparing import compare
from lrdecomp.solving.quotients import build_ir
from lrdecomp.solving.result import Result

Explorable: TypeAlias = "Liftable | Result | CliqueTree | GraphLike"
Orderings = Sequence[Ordering] | Mapping[str, Ordering]

_HEURISTICS = ("min-degree", "min-fill", "mcs")

_MAX_ENTRIES = 2_000_000
"""The vertex numbers in one tree that a browser still loads in a few seconds."""

_SPARE_ENTRIES = 250_000
"""What the trees that nobody asked for may hold together: about 1.3 MB of the page."""


def choose_trees(
    subject: Explorable, ordering: Ordering, orderings: Orderings | None, beside: Ordering | None
) -> tuple[LiftedProblem | None, dict[str, CliqueTree]]:
    """The lifted problem, if there is one, and the trees by name. The page opens on the first,
    and the last is that of ``beside``, if there is one."""
    lifted, first = _opening(subject, ordering)
    check_limit(
        f"ordering {first.ordering}: the size of the bags and fill", _entries(first), _MAX_ENTRIES
    )
    trees = {first.ordering: first}
    if orderings is None:
        spare = _SPARE_ENTRIES
        for name in () if isinstance(subject, Result) else _quick_orderings(first.graph, lifted):
            if name not in trees:
                tree = build_ir(lifted, name).tree if lifted else decompose(first.graph, name)
                if _entries(tree) <= spare:
                    trees[name] = tree
                    spare -= _entries(tree)
    else:
        for other in compare(lifted or first.graph, orderings):
            taken = trees.get(other.name, other.tree) != other.tree
            trees.setdefault(f"{other.name} (2)" if taken else other.name, other.tree)
    if beside is not None:
        (other,) = compare(lifted or first.graph, [beside])
        is_taken = other.name == first.ordering or trees.get(other.name, other.tree) != other.tree
        name = f"{other.name} (beside)" if is_taken else other.name
        trees[name] = trees.pop(name, other.tree)
    for name, tree in trees.items():
        check_limit(f"ordering {name}: the size of the bags and fill", _entries(tree), _MAX_ENTRIES)
    return lifted, trees


def _opening(subject: Explorable, ordering: Ordering) -> tuple[LiftedProblem | None, CliqueTree]:
    if isinstance(subject, Result):
        if not is_named(ordering, "auto"):
            raise InputError("ordering: a result is shown on its own tree; use orderings or beside")
        workings = subject.workings  # The search on a chain lifts nothing, and neither does this.
        return None if workings.on_chain else workings.ir.lifted, workings.tree
    if isinstance(subject, Liftable):
        ir = build_ir(subject, ordering)
        return ir.lifted, ir.tree
    if isinstance(subject, CliqueTree):
        return None, subject if is_named(ordering, "auto") else decompose(subject.graph, ordering)
    return None, decompose(subject, ordering)


def _quick_orderings(graph: Graph, lifted: LiftedProblem | None) -> Iterator[str]:
    if (shape := lifted_shape(graph)) is not None:
        yield "column"
        # The row tree has a bag of n vertices for nearly every vertex; do not build it in vain.
        if shape.n * len(graph.vertices) <= _SPARE_ENTRIES // 4:
            yield "row"
    elif lifted is not None and lifted.definitions:
        yield "stage"
    yield from _HEURISTICS


def _entries(tree: CliqueTree) -> int:
    """About how many numbers the page holds for a tree."""
    return sum(len(bag) + 3 for bag in tree.bags) + 2 * tree.fill_count + len(tree.graph.vertices)
