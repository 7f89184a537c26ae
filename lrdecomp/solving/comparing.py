"""The rows of a comparison: a tree by each ordering, and the size of a relaxation on it."""

from __future__ import annotations

import dataclasses
import functools
import importlib
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from lrdecomp.bounds.cells.by_cells import ByCells
from lrdecomp.decomposition import CliqueTree, Ordering, as_graph, decompose, lower_bound
from lrdecomp.decomposition.graphs.conversion import GraphLike
from lrdecomp.decomposition.graphs.lifted_graph import lifted_shape
from lrdecomp.decomposition.orderings.registry import Request, takes_option, within_budget
from lrdecomp.errors import InputError, TooLargeError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.notices import warn
from lrdecomp.relaxation.additions import Plain
from lrdecomp.relaxation.cells_cost import cost_of_stages
from lrdecomp.relaxation.cost import CELLS, cost_of, cost_of_tree
from lrdecomp.relaxation.plan import plan
from lrdecomp.search.wishes import Wishes, named_relaxation
from lrdecomp.selection.build import Liftable, as_lifted, build_irs, is_named
from lrdecomp.selection.comparison import Candidate, Comparison
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.selection.table_trees import TABLES, has_tables, tables_of
from lrdecomp.solving.first_cells import first_stages, ir_for_cells, lazy_ir
from lrdecomp.solving.quotients import with_ranges
from lrdecomp.solving.relaxations import against_moments

_HEURISTICS = ("min-degree", "min-fill", "mcs", "best")

_MAX_ROW_COLUMNS = 50
"""The row ordering has width n. It is compared by default only while that is small."""


def compare(
    subject: Liftable | GraphLike,
    orderings: Sequence[Ordering] | Mapping[str, Ordering] | None = None,
    relaxation: str = "chordal",
    orders: Sequence[int] = (),
    seed: int | None = None,
    time_limit: float | None = None,
    plain: Plain = False,
) -> Comparison:
    """A row for each ordering at each order, by default the lowest. ``sweeps.study`` solves them.

    An order that is too low gives rows that say so, unless it leaves no others.
    """
    _, without = named_relaxation(relaxation, plain)
    relaxation = "chordal" if without and relaxation == "auto" else relaxation
    lifted = as_lifted(with_ranges(subject)) if isinstance(subject, Liftable) else None
    graph = as_graph(subject) if lifted is None else lifted.graph
    least = lower_bound(graph)  # First, since it imports igraph, which some orderings use.
    if obstacle := lifted and against_moments(lifted):
        warn(f"{obstacle}, so each tree is costed as that of a bare graph")
        relaxation = "chordal"
    source = _source_for_cells(subject, relaxation, max(orders, default=None))
    if relaxation == "auto" or source is not None:
        relaxation, orders = "chordal", orders if source is None else ()
    on_cells = None if source is None else cost_of_stages(first_stages(source))
    method = TABLES if has_tables(lifted) else relaxation
    is_default = orderings is None
    if orderings is None:
        shape = lifted_shape(graph)
        proven = [] if shape is None else ["column", "row"][: 1 + (shape.n <= _MAX_ROW_COLUMNS)]
        staged = ["stage"] if shape is None and lifted is not None and lifted.definitions else []
        weighted = ["weighted-min-fill"] if method == TABLES else []
        names = [*proven, *staged, *weighted, *_HEURISTICS]
        orderings = {name: within_budget(name) for name in names}

    def build(order: int | None, ordering: Ordering) -> CliqueTree:
        if lifted is None:
            return decompose(graph, ordering)
        return build_irs(lifted, ordering, [method], order)[method].tree

    def sized(name: str, tree: CliqueTree, seconds: float, order: int | None) -> Candidate:
        if lifted is None or obstacle:
            cost = cost_of_tree(tree, relaxation, order, without)
            return Candidate(name, tree, cost, seconds, order=cost.order)
        ir = CliqueTreeIR(lifted, tree)
        has_cells = None if source is None else ByCells.applies(LazyIR.of(source, tree))
        if on_cells and has_cells:
            cost = on_cells
        else:
            planned = plan(ir, relaxation, without)
            try:
                cost = cost_of(planned, order)
            except InputError as error:
                return Candidate(name, tree, None, seconds, order=order, note=str(error))
        cost = dataclasses.replace(cost, tables=tables_of(ir))
        return Candidate(name, tree, cost, seconds, has_cells, cost.order)

    candidates: list[Candidate] = []
    for name, ordering in _with_options(_named(orderings), seed=seed, time_limit=time_limit):
        found = None
        for order in orders or (None,):
            try:
                if found is None or is_named(ordering, "auto") or takes_option(ordering, "cost"):
                    found = _timed(functools.partial(build, order), ordering)
            except TooLargeError as error:
                if not (is_default and candidates):
                    raise
                warn(f"{name} is left out: {error}")
                break
            candidates.append(sized(name, *found, order))
    if not any(candidate.cost for candidate in candidates):
        raise InputError(candidates[-1].note)
    return Comparison(tuple(candidates), least)


def _source_for_cells(subject: object, relaxation: str, order: int | None) -> LazyIR | None:
    """None unless cells are to be sized on the trees that they can take."""
    if relaxation not in ("auto", CELLS) or not isinstance(subject, Liftable):
        return None
    if relaxation == CELLS:
        return ir_for_cells(subject, "stage", order)
    wishes, ir = Wishes.of("auto", "auto", order), lazy_ir(subject, "stage")
    return ir if not wishes.takes_tables(ir) and wishes.takes_cells(ir) else None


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
