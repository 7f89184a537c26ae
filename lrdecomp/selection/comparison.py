"""Orderings side by side."""

from __future__ import annotations

import dataclasses
import html
import importlib
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lrdecomp.decomposition import CliqueTree, Ordering, as_graph, decompose, lower_bound
from lrdecomp.decomposition.graphs.conversion import GraphLike
from lrdecomp.decomposition.graphs.lifted_graph import lifted_shape
from lrdecomp.decomposition.orderings.registry import Request, takes_option, within_budget
from lrdecomp.display import html_table
from lrdecomp.errors import InputError, TooLargeError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.notices import warn
from lrdecomp.relaxation.cost import Cost, cost_of, cost_of_tree, show_bytes, show_count, show_rows
from lrdecomp.relaxation.plan import plan
from lrdecomp.selection.build import Liftable, as_lifted, build_irs
from lrdecomp.selection.table_trees import TABLES, has_tables, tables_of

_HEURISTICS = ("min-degree", "min-fill", "mcs", "best")

_MAX_ROW_COLUMNS = 50
"""The row ordering has width n. It is compared by default only while that is small."""


@dataclass(frozen=True)
class Candidate:
    """One row of a ``Comparison``.

    Attributes
    ----------
    name, tree
        Of the ordering.
    cost
        Of the relaxation on that tree.
    seconds
        The time that the tree took.
    """

    name: str
    tree: CliqueTree
    cost: Cost
    seconds: float

    @property
    def work(self) -> int:
        """The rows of its tables where it has them, and otherwise the work of the relaxation."""
        return self.cost.work if self.cost.tables is None else self.cost.tables.rows

    def to_dict(self) -> dict[str, Any]:
        """As JSON data."""
        return {
            "ordering": self.name,
            "width": self.tree.width,
            "fill": self.tree.fill_count,
            "bags": len(self.tree.bags),
            "largest_block": self.cost.largest_block,
            "cost": self.cost.to_dict(),
            "seconds": self.seconds,
        }


@dataclass(frozen=True, repr=False)
class Comparison:
    """What ``compare`` returns. Iterate over it, or index it by name.

    Attributes
    ----------
    candidates
        One for each ordering.
    lower_bound
        No ordering has a smaller width.
    """

    candidates: tuple[Candidate, ...]
    lower_bound: int

    def __iter__(self) -> Iterator[Candidate]:
        return iter(self.candidates)

    def __getitem__(self, name: str) -> Candidate:
        return {candidate.name: candidate for candidate in self}[name]

    @property
    def cheapest(self) -> Candidate:
        """The candidate with the least ``work``."""
        return min(self, key=lambda candidate: candidate.work)

    @property
    def caption(self) -> str:
        """What the table's columns mean."""
        cost = self.cheapest.cost
        measure = "rows of the" if cost.tables else "work of"
        return (
            f"Width at least {self.lower_bound}. Cost is the {measure} {self.method}, "
            "relative to the cheapest.\n"
            f"Memory is that of {cost.relaxation} on a general solver, like clarabel."
        )

    @property
    def method(self) -> str:
        """What is costed."""
        cost = self.cheapest.cost
        return TABLES if cost.tables else f"{cost.relaxation} at order {cost.order}"

    def table(self) -> list[tuple[str, ...]]:
        """The printed rows, the heading first."""
        least = self.cheapest.work
        heading = (
            "ordering",
            "width",
            "fill",
            "bags",
            "largest block",
            *(["largest table"] if self.cheapest.cost.tables else []),
            "cost",
            "memory",
            "seconds",
        )
        return [heading] + [
            (
                c.name,
                *map(show_count, (c.tree.width, c.tree.fill_count, len(c.tree.bags))),
                show_count(c.cost.largest_block),
                *([show_rows(c.cost.tables.largest)] if c.cost.tables else []),
                f"{c.work / least:.2f}" if c.work < 1000 * least else "> 1000",
                show_bytes(c.cost.memory),
                f"{c.seconds:.3f}",
            )
            for c in self
        ]

    def to_dict(self) -> dict[str, Any]:
        """As JSON data."""
        return {"lower_bound": self.lower_bound, "orderings": [c.to_dict() for c in self]}

    def _repr_html_(self) -> str:
        heading, *rows = self.table()
        return html_table(self.caption, [list(map(html.escape, row)) for row in rows], heading)

    def __repr__(self) -> str:
        rows = self.table()
        first, *rest = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], rest)]) for row in rows]
        return "\n".join([*lines, self.caption])


def compare(
    subject: Liftable | GraphLike,
    orderings: Sequence[Ordering] | Mapping[str, Ordering] | None = None,
    *,
    relaxation: str = "chordal",
    order: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
) -> Comparison:
    """Decompose a problem or a graph by several orderings, and size a relaxation on each tree.

    A problem whose variables are all discrete is ranked by the rows of its tables.

    Parameters
    ----------
    subject
        A problem, an IR, or anything that ``as_graph`` takes. A bare graph is costed as a chordal
        relaxation with no constraints but the ranges, at order 2 by default.
    orderings
        A list, or a mapping that names its entries. By default, the built-in ones that apply.
    relaxation, order
        As for ``cost``.
    seed, time_limit
        They go to the orderings that use them.

    Returns
    -------
    Comparison
        It prints as a table.

    Examples
    --------
    >>> from lrdecomp import lifted_graph
    >>> [c.tree.width for c in compare(lifted_graph(rank=2, n=5), ["column", "row"])]
    [3, 5]
    """
    lifted = as_lifted(subject) if isinstance(subject, Liftable) else None
    graph = as_graph(subject) if lifted is None else lifted.graph
    least = lower_bound(graph)  # First, since it imports igraph, which some orderings use.
    method = TABLES if has_tables(lifted) else relaxation
    is_default = orderings is None
    if orderings is None:
        shape = lifted_shape(graph)
        proven = [] if shape is None else ["column", "row"][: 1 + (shape.n <= _MAX_ROW_COLUMNS)]
        staged = ["stage"] if shape is None and lifted is not None and lifted.definitions else []
        weighted = ["weighted-min-fill"] if method == TABLES else []
        names = [*proven, *staged, *weighted, *_HEURISTICS]
        orderings = {name: within_budget(name) for name in names}

    def build(ordering: Ordering) -> CliqueTree:
        if lifted is None:
            return decompose(graph, ordering)
        return build_irs(lifted, ordering, [method], order)[method].tree

    candidates: list[Candidate] = []
    for name, ordering in _with_options(_named(orderings), seed=seed, time_limit=time_limit):
        try:
            tree, seconds = _timed(build, ordering)
        except TooLargeError as error:
            if not (is_default and candidates):
                raise
            warn(f"{name} is left out: {error}")
            continue
        if lifted is None:
            cost = cost_of_tree(tree, relaxation, order)
        else:
            ir = CliqueTreeIR(lifted, tree)
            cost = dataclasses.replace(cost_of(plan(ir, relaxation), order), tables=tables_of(ir))
        candidates.append(Candidate(name, tree, cost, seconds))
    return Comparison(tuple(candidates), least)


def _timed(build: Callable[[Ordering], CliqueTree], ordering: Ordering) -> tuple[CliqueTree, float]:
    """A tree and its time. A run that had to import something is not counted, but repeated."""
    if isinstance(ordering, Iterator):
        ordering = list(ordering)
    if callable(ordering):
        importlib.import_module("networkx")  # A function is given one of its graphs.
    for _ in range(2):
        modules, start = len(sys.modules), time.perf_counter()
        tree = build(ordering)
        seconds = time.perf_counter() - start
        if len(sys.modules) == modules:
            break
    return tree, seconds


def _with_options(named: list[tuple[str, Ordering]], **options: Any) -> list[tuple[str, Ordering]]:
    """Each ordering with those of the options that it uses. One that none uses is refused."""
    given = {option: value for option, value in options.items() if value is not None}
    unused, result = set(given), []
    for name, ordering in named:
        own = {option: value for option, value in given.items() if takes_option(ordering, option)}
        unused -= own.keys()
        result.append((name, Request(name, ordering, **own) if own else ordering))
    if unused:
        raise InputError(f"{min(unused)}: none of these orderings uses it")
    return result


def _named(orderings: Sequence[Ordering] | Mapping[str, Ordering]) -> list[tuple[str, Ordering]]:
    if isinstance(orderings, str) or not orderings:
        raise InputError("orderings: expected a non-empty list or mapping of orderings")
    if isinstance(orderings, Mapping):
        return [(str(name), ordering) for name, ordering in orderings.items()]
    return [
        (o if isinstance(o, str) else getattr(o, "__name__", f"custom {number}"), o)
        for number, o in enumerate(orderings, 1)
    ]
