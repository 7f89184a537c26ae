"""A result names what ran, and its advice names what is at fault."""

import networkx
import pytest

import lrdecomp as lr

CHAIN = lr.Problem(lr.generate("gaussian", 2, 4), box=(-1, 1))
STEEP = lr.Problem(
    "2*a^4 + 2*a^2*c + 100*b*a^2 + a*c + a + b + c", {"a": (-100, 100), "b": (-1, 1), "c": (-2, 2)}
)


def by_bandwidth(graph):
    return networkx.utils.reverse_cuthill_mckee_ordering(graph)


def test_a_tree_is_named_for_what_made_it():
    merged = lr.merge_cliques(lr.build_ir(CHAIN, "column").tree, lambda a, b: len(a | b) <= 5)
    names = [
        lr.solve(CHAIN, relaxation="pushforward", order=1, ordering=ordering).ordering
        for ordering in (merged, by_bandwidth, lambda graph: by_bandwidth(graph))
    ]
    assert names == ["merged column", "by_bandwidth", "custom"]


def test_dense_shows_no_tree(command, tmp_path):
    lr.save(STEEP, path := tmp_path / "p.json")
    result = lr.solve(STEEP, relaxation="dense", order=2)
    assert (result.ordering, result.width) == ("none", 2)
    printed = command("inspect", path, "--relaxation", "dense")[1]
    assert "on no tree" in printed
    assert "min-fill" not in printed + str(result)


def test_the_seed_reaches_the_ordering():
    graph = lr.build_ir(CHAIN).tree.graph
    trees = [lr.solve(CHAIN, ordering="mcs", seed=s, time_limit=0).ir.tree for s in range(3)]
    assert [tree.bags for tree in trees] == [
        lr.decompose(graph, "mcs", seed=s).bags for s in range(3)
    ]
    assert len({tree.bags for tree in trees}) > 1
    with pytest.raises(lr.InputError, match="seed: the column ordering does not use it"):
        lr.solve(CHAIN, ordering="column", seed=1)


def test_auto_turns_to_clarabel_and_the_advice_blames_accuracy():
    result = lr.solve(STEEP, relaxation="dense", order=3, tol=1e-9)
    first, second = result.steps
    assert (first.backend, first.solver_status, second.backend) == ("native", "stalled", "clarabel")
    # Which of the two is nearer depends on the processor's BLAS.
    assert first.bound != second.bound
    assert result.lower_bound == max(first.bound, second.bound)
    assert result.advice.startswith("the solver's accuracy leaves the gap")


def test_a_loose_relaxation_is_not_put_down_to_accuracy():
    triangle = lr.Problem("x*y + y*z + x*z", (-1, 1), constraints=[f"{v}^2 == 1" for v in "xyz"])
    assert lr.solve(triangle, plain=True, order=1).advice.startswith("raise the order")


@pytest.mark.parametrize("relaxation", ["chordal", "cells"])
def test_the_traceback_of_a_users_backend_is_logged(relaxation, caplog):
    class Broken(lr.Backend):
        def solve(self, program, settings):
            return {}["grams"]

    result = lr.solve(CHAIN, backend=Broken(), relaxation=relaxation)
    assert result.steps[0].solver_status.startswith("failed: KeyError")
    assert 'return {}["grams"]' in caplog.text
