import io
import sys

import networkx as nx
import pytest

from lrdecomp import as_graph, decompose
from lrdecomp.decomposition.orderings import registry
from lrdecomp.decomposition.orderings.greedy import MinDegree, greedy_steps
from lrdecomp.decomposition.orderings.search import metered
from lrdecomp.waiting import abandoned_on

WIDE = as_graph(nx.gnm_random_graph(400, 1200, seed=0))


def test_only_an_unnamed_ordering_has_a_limit_by_default(monkeypatch, recwarn):
    monkeypatch.setattr(registry, "MAX_GREEDY_SECONDS", 0.001)
    whole = decompose(WIDE, "min-fill")
    assert decompose(WIDE, time_limit=10) == whole
    assert not recwarn
    with pytest.warns(UserWarning, match="min-fill was cut short .* --ordering-time-limit"):
        first, second = decompose(WIDE), decompose(WIDE)
    first.validate(WIDE)
    assert first.order == second.order != whole.order
    assert first.order[:200] == whole.order[:200]
    assert first.width < 1.1 * whole.width


@pytest.mark.parametrize("name", ["min-degree", "min-fill", "weighted-min-fill"])
def test_a_tree_is_valid_wherever_the_work_runs_out(monkeypatch, name):
    monkeypatch.setattr(metered, "_UNITS_PER_ITEM", 0)
    for seconds in (1e-9, 1e-3, 5e-3):
        with pytest.warns(UserWarning, match="cut short"):
            tree = decompose(WIDE, name, time_limit=seconds)
        tree.validate(WIDE)
        assert sorted(tree.order) == sorted(WIDE.vertices)


@pytest.mark.filterwarnings("error")
def test_size_alone_cuts_nothing_short():
    assert decompose(nx.ladder_graph(2000), time_limit=1e-9).width == 2


def test_min_degree_fills_as_the_definition_does():
    graph = nx.gnm_random_graph(60, 200, seed=1)
    for vertex in greedy_steps(MinDegree(as_graph(graph))):
        assert graph.degree[vertex] == min(degree for _, degree in graph.degree)
        if graph.degree[vertex] == len(graph) - 1:
            break
        graph.add_edges_from(nx.complete_graph(graph[vertex]).edges)
        graph.remove_node(vertex)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_bar_is_drawn_on_a_terminal_only(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(metered, "_QUIET_UNITS", 0)
    decompose(WIDE, "min-degree")
    assert not screen.getvalue()
    with metered.progress_shown():
        decompose(WIDE, "min-degree")
    assert ("min-degree" in screen.getvalue()) == is_terminal


@pytest.mark.parametrize(
    "ordering", ["auto", "mcs", "best", "exact", WIDE.vertices, [set(WIDE.vertices)]]
)
def test_a_solve_can_abandon_any_ordering(ordering):
    with abandoned_on(lambda: True), pytest.raises(TimeoutError):
        decompose(WIDE, ordering)
