"""A greedy ordering of a whole graph: within a budget of work, and with a progress bar."""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from random import Random

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.orderings.greedy import (
    Heuristic,
    MinDegree,
    first_count_work,
    greedy_steps,
)
from lrdecomp.decomposition.orderings.search.budget import UNITS_PER_SECOND
from lrdecomp.decomposition.orderings.search.reductions import labelled_graph
from lrdecomp.notices import warn

MAX_GREEDY_SECONDS = 10
"""The work allowed to a greedy ordering that the user did not ask for by name."""

# Allowed on top for each vertex and edge. At widths up to 20 or so min-fill takes less, so a graph
# is cut short for its width and never for its size.
_UNITS_PER_ITEM = 40
_FINISHING_SHARE = 0.5  # of the budget again, for min-degree on what is left
_QUIET_UNITS = UNITS_PER_SECOND  # before a bar appears
# No time to go is shown, since the last steps are by far the slowest.
_BAR = "{l_bar}{bar}| {n_fmt}/{total_fmt} vertices [{elapsed}{postfix}]"

_SHOWN: ContextVar[bool] = ContextVar("shown", default=False)


@contextlib.contextmanager
def progress_shown() -> Iterator[None]:
    """Inside, a long ordering draws a bar on standard error, if that is a terminal."""
    token = _SHOWN.set(sys.stderr is not None and sys.stderr.isatty())
    try:
        yield
    finally:
        _SHOWN.reset(token)


def metered_ordering(
    graph: Graph,
    name: str,
    rule: Callable[[Graph], Heuristic],
    random: Random | None,
    seconds: float | None,
) -> list[int]:
    """The ordering by ``rule``, as far as ``seconds`` of counted work reach; None sets no limit.

    Past that it warns. Min-degree, which is far cheaper at a large width, takes the vertices that
    are left, and if it runs out too the rest go by their degree. The clock plays no part.
    """
    units = math.inf
    if seconds is not None:
        size = len(graph.vertices) + graph.edge_count
        units = seconds * UNITS_PER_SECOND + _UNITS_PER_ITEM * size
    order, rest = _run(graph, name, rule, random, units)
    if not rest.vertices:
        return order
    warn(
        f"{name} was cut short after {seconds:g} s of work, with {len(rest.vertices):,} of "
        f"{len(graph.vertices):,} vertices left. The tree is valid, but may be wider than it need "
        "be; --ordering-time-limit (time_limit in decompose) allows more"
    )
    more, last = _run(rest, "min-degree", MinDegree, random, _FINISHING_SHARE * units)
    more += sorted(last.vertices, key=lambda vertex: len(last.adjacency[last.index[vertex]]))
    return order + [rest.vertices[position] for position in more]


def _run(
    graph: Graph, name: str, rule: Callable[[Graph], Heuristic], random: Random | None, units: float
) -> tuple[list[int], Graph]:
    """The positions eliminated within ``units``, and the filled graph on the other positions."""
    count = len(graph.vertices)
    if rule is not MinDegree and units < math.inf and first_count_work(graph) > units:
        return [], Graph(tuple(range(count)), graph.adjacency)
    heuristic = rule(graph)
    order: list[int] = []
    with contextlib.ExitStack() as stack:
        bar, is_shown = None, _SHOWN.get()
        for vertex in greedy_steps(heuristic, random, units):
            order.append(vertex)
            if is_shown and heuristic.work > _QUIET_UNITS:
                if bar is None:
                    from tqdm import tqdm

                    bar = tqdm(desc=name, total=count, leave=False, miniters=1, bar_format=_BAR)
                    stack.enter_context(bar)
                if units < math.inf:
                    bar.set_postfix_str(f"{heuristic.work / units:.0%} of the work allowed", False)
                bar.update(len(order) - bar.n)
    left = sorted(set(range(count)).difference(order))
    return order, labelled_graph({vertex: heuristic.neighbours[vertex] for vertex in left})
