import sys
import time

import pytest

import lrdecomp as lr

PROBLEM = lr.Problem(lr.generate("gaussian", rank=2, n=4, degree=1))


def test_each_row_is_the_cost_of_what_would_be_assembled():
    comparison = lr.compare(PROBLEM, order=2)
    assert [c.name for c in comparison][:2] == ["column", "row"]
    for candidate in comparison:
        program = lr.relax(PROBLEM, "chordal", 2, candidate.tree)
        assert program.equalities.shape == (candidate.cost.equalities, candidate.cost.moments)
        assert comparison.lower_bound <= candidate.tree.width
        assert candidate.name in str(comparison)


@pytest.mark.parametrize(("rank", "n"), [(2, 4), (3, 4), (4, 3), (3, 12)])
def test_best_is_the_cheapest_for_a_problem(rank, n):
    comparison = lr.compare(lr.Problem(lr.generate("opposed", rank, n)))
    assert comparison["best"].cost.work == comparison.cheapest.cost.work


def test_own_orderings_are_named_and_work_in_solve():
    tree = lr.decompose(lr.lifted_graph(2, 4), "min-degree")
    own = {"function": sorted, "sequence": tree.order, "bags": list(tree.bags), "tree": tree}
    comparison = lr.compare(PROBLEM, own)
    for name, ordering in own.items():
        result = lr.solve(PROBLEM, ordering=ordering, relaxation="chordal", order=1)
        assert result.width == comparison[name].tree.width
        assert result.relaxation_bound <= result.value


def test_a_cost_far_beyond_memory_is_still_reported():
    report = lr.cost(lr.Problem(lr.generate("opposed", 2, 60)), "chordal", 10, "row")
    assert report.memory > 10**30
    assert "GB" in str(report)


def test_compare_does_not_charge_an_import_to_an_ordering(monkeypatch):
    clock = [0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])

    def lazy(graph):
        if "slow_to_import" not in sys.modules:
            monkeypatch.setitem(sys.modules, "slow_to_import", sys)
            clock[0] += 100
        clock[0] += 1
        return list(graph)

    assert lr.compare([(1, 2)], [lazy])["lazy"].seconds == 1
