"""The choice of an elimination ordering, by name or by hand, and ``decompose``."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import entry_points
from random import Random
from typing import TYPE_CHECKING, TypeAlias

from lrdecomp.decomposition.graphs.conversion import GraphLike, as_graph
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.graphs.lifted_graph import (
    in_lifted_order,
    lifted_ordering,
    lifted_shape,
)
from lrdecomp.decomposition.orderings.custom import custom_tree
from lrdecomp.decomposition.orderings.greedy import (
    Heuristic,
    MinDegree,
    MinFill,
    WeightedMinFill,
    mcs_ordering,
)
from lrdecomp.decomposition.orderings.search.metered import MAX_GREEDY_SECONDS, metered_ordering
from lrdecomp.decomposition.orderings.search.portfolio import DEFAULT_SECONDS, TreeScore, best_tree
from lrdecomp.decomposition.orderings.tuning import Options
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import clique_tree
from lrdecomp.documents import naming
from lrdecomp.errors import InputError, MissingDependencyError, brief, unknown_name
from lrdecomp.memory import collector_paused

if TYPE_CHECKING:
    import networkx

ENTRY_POINT_GROUP = "lrdecomp.orderings"

# A vertex sequence, bags or a tree. Bags need no mention, since a Vertex is of any type.
_Given: TypeAlias = Iterable[Vertex] | CliqueTree
_Function: TypeAlias = Callable[["networkx.Graph"], _Given]


@dataclass(frozen=True)
class Request:
    """An ordering with its options and a name for its tree, to pass wherever an ordering goes."""

    name: str
    ordering: Ordering
    seed: int | None = None
    time_limit: float | None = None


Ordering: TypeAlias = str | _Given | _Function | os.PathLike[str] | Request


_GREEDY = ("min-degree", "min-fill", "weighted-min-fill")
_SEEDED = ("min-degree", "min-fill", "mcs", "weighted-min-fill", "exact", "best")
_BUILT_IN = ("auto", "column", "row", *_SEEDED)

# For each option, the orderings that act on it.
_TAKEN_BY = {
    "seed": _SEEDED,
    "time_limit": (*_GREEDY, "exact", "best"),
    "weights": ("weighted-min-fill",),
    "cost": ("best",),
}


def ordering_names() -> tuple[str, ...]:
    """The names that ``decompose`` accepts: those built in, then those registered.

    Examples
    --------
    >>> ordering_names()[:5]
    ('auto', 'column', 'row', 'min-degree', 'min-fill')
    """
    registered = entry_points(group=ENTRY_POINT_GROUP).names
    return (*_BUILT_IN, *sorted(registered.difference(_BUILT_IN)))


def decompose(
    graph: GraphLike,
    ordering: Ordering = "auto",
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    weights: Mapping[Vertex, float] | None = None,
    cost: TreeScore | None = None,
) -> CliqueTree:
    """The tree of maximal cliques of the chordal completion that ``ordering`` gives ``graph``.

    The result is always one tree, in the graph's own labels, and the same on every run. Once the
    ordering is known, the time is linear in the filled graph.

    Parameters
    ----------
    graph
        Anything that ``as_graph`` takes.
    ordering
        How to eliminate the vertices.

        - ``"auto"``: the narrower of the next two on a lifted graph G_{r,n}, and ``"min-fill"`` on
          any other, within a budget of work. It warns if that runs out.
        - ``"column"``, ``"row"``: the two proven orderings of G_{r,n}.
        - ``"min-degree"``, ``"min-fill"``, ``"weighted-min-fill"``, ``"mcs"``: greedy rules.
        - ``"best"``: those, and then a search within a budget.
        - ``"exact"``: the least width, if that can be proved in time.
        - Another of ``ordering_names()``.
        - The vertices, the first to be eliminated first; or bags, which are kept and joined into a
          tree; or a ``CliqueTree``.
        - A function that returns one of those three, given a networkx copy of the vertices and
          edges; or the ``Path`` of a file that holds one.
    seed
        Breaks ties at random, in the greedy orderings, ``"exact"`` and ``"best"``.
    time_limit
        The seconds of work for ``"best"`` (1 by default), ``"exact"`` (30) and the min-fill of
        ``"auto"`` (10). The three ``min-`` rules, when named, have no limit unless it is given.
    weights
        Positive vertex weights for ``"weighted-min-fill"``; 1 where none is given.
    cost
        A function of a tree, which ``"best"`` then minimises in place of the width.

    Raises
    ------
    InputError
        The ordering or an option is malformed, or the ordering ignores the option.
    CheckError
        The given bags or tree do not decompose ``graph``.

    Examples
    --------
    >>> import networkx
    >>> path = networkx.path_graph("abc")
    >>> decompose(path).width, decompose(path, ["b", "a", "c"]).width
    (1, 2)
    >>> decompose(path, sorted)
    CliqueTree(width=1, bags=2, ordering='custom')
    >>> decompose(path, [{"a", "b", "c"}])
    CliqueTree(width=2, bags=1, ordering='custom')
    """
    name = None
    while isinstance(ordering, Request):
        seed = ordering.seed if seed is None else seed
        time_limit = ordering.time_limit if time_limit is None else time_limit
        name, ordering = ordering.name, ordering.ordering
    options = Options(seed, time_limit, weights, cost)
    with collector_paused():
        graph = as_graph(graph)
    if isinstance(ordering, str):
        if ordering == "auto" and (shape := lifted_shape(graph)) is not None:
            ordering = shape.narrower_ordering()
        elif ordering == "auto":
            ordering = "min-fill"
            options = replace(options, time_limit=time_limit or MAX_GREEDY_SECONDS)
        return _named_tree(graph, ordering, options)
    _refuse_ignored(options, "custom")
    if isinstance(ordering, CliqueTree):
        return custom_tree(graph, ordering, ordering.ordering)
    if isinstance(ordering, os.PathLike):
        from lrdecomp.decomposition.formats.order_files import read_ordering

        with naming(ordering):
            return custom_tree(graph, read_ordering(ordering, graph), name or "custom")
    given = ordering(graph.to_networkx()) if callable(ordering) else ordering
    return custom_tree(graph, given, name or "custom")


def takes_option(ordering: Ordering, option: str) -> bool:
    """Whether ``ordering`` is one that acts on this keyword of ``decompose``."""
    while isinstance(ordering, Request):
        ordering = ordering.ordering
    return isinstance(ordering, str) and ordering in _TAKEN_BY[option]


def within_budget(name: str) -> Ordering:
    """The ordering of this name, for a caller that runs it unasked: if greedy, it gets a limit."""
    return Request(name, name, time_limit=MAX_GREEDY_SECONDS) if name in _GREEDY else name


def _named_tree(graph: Graph, name: str, options: Options) -> CliqueTree:
    function = None if name in _BUILT_IN else _registered(name)
    _refuse_ignored(options, name)
    if name in ("column", "row"):
        return clique_tree(graph, lifted_ordering(graph, name), name)
    random = options.random()
    seconds = None if options.time_limit is None else float(options.time_limit)
    if name == "exact":
        from lrdecomp.decomposition.orderings.exact.prover import MAX_EXACT_SECONDS, exact_tree

        return exact_tree(graph, random or Random(0), seconds or MAX_EXACT_SECONDS)
    if name == "best":
        return best_tree(graph, random or Random(0), seconds or DEFAULT_SECONDS, options.cost)
    # Ties go by vertex order. A lifted graph has an order of its own, wherever it came from.
    ordered = in_lifted_order(graph)
    if function is not None:
        return custom_tree(graph, function(ordered.to_networkx()), name)
    if name == "mcs":
        order = mcs_ordering(ordered, random)
    else:
        rule: Callable[[Graph], Heuristic] = MinDegree if name == "min-degree" else MinFill
        if name == "weighted-min-fill":
            rule = partial(WeightedMinFill, weights=options.integer_weights(ordered))
        order = metered_ordering(ordered, name, rule, random, seconds)
    if ordered is not graph:
        order = [graph.index[ordered.vertices[vertex]] for vertex in order]
    return clique_tree(graph, order, name)


def _refuse_ignored(options: Options, name: str) -> None:
    for option, takers in _TAKEN_BY.items():
        if getattr(options, option) is not None and name not in takers:
            raise InputError(
                f"{option}: the {name} ordering does not use it; it goes with {', '.join(takers)}"
            )


def _registered(name: str) -> _Function:
    """The function registered under ``name``. Only that one is imported."""
    for point in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            function = point.load()
        except ModuleNotFoundError as error:
            package = (error.name or name).partition(".")[0]
            raise MissingDependencyError(
                f"ordering {name!r} needs the package {package}: pip install {package}"
            ) from error
        if not callable(function):
            raise InputError(f"ordering {name!r}: {brief(point.value, 80)} is not a function")
        return function
    raise unknown_name("ordering", name, ordering_names())
