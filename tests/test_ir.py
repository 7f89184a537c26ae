import dataclasses
import json
from pathlib import Path

import networkx as nx
import pytest
from references import PAPER_FACTORS, random_problem

import lrdecomp as lr
from lrdecomp.exact.interval import Interval

PAPER = lr.Problem(lr.CPPolynomial(PAPER_FACTORS))


def test_the_sparsity_graph_is_the_lifted_graph_even_with_constant_factors():
    ir = lr.build_ir(lr.Problem(lr.CPPolynomial([[[7], [0], [1]], [[1], [0, 1], [2]]])))
    assert nx.utils.graphs_equal(ir.tree.graph.to_networkx(), lr.lifted_graph(2, 3))


@pytest.mark.parametrize("ordering", ["column", "row", "min-degree", "min-fill"])
def test_each_part_is_in_one_bag_that_holds_its_variables(ordering):
    ir = lr.build_ir(PAPER, ordering)
    assert sum(len(bag.definitions) for bag in ir.bags) == 10
    assert sum(len(bag.objective) for bag in ir.bags) == 2
    for bag in ir.bags:
        assert all(set(d.scope) <= set(bag.variables) for d in bag.definitions)
        assert all(set(term.variables) <= set(bag.variables) for term in bag.objective)


@pytest.mark.parametrize("seed", range(8))
def test_json_round_trip_is_exact(seed):
    ir = lr.build_ir(random_problem(seed))
    assert lr.CliqueTreeIR.from_json(ir.to_json()) == ir


def test_ranges_beyond_a_double_round_trip():
    ir = lr.build_ir(lr.Problem(lr.CPPolynomial([[[0, 1e200]] * 4 + [[0, 1e-300]] * 6])))
    assert lr.CliqueTreeIR.from_json(ir.to_json()) == ir


def test_a_corrupted_tree_is_rejected():
    data = json.loads(lr.build_ir(PAPER).to_json())
    data["bags"][3]["variables"].pop()
    with pytest.raises(lr.CheckError):
        lr.CliqueTreeIR.from_dict(data)


def test_a_range_that_is_narrowed_by_hand_is_a_constraint():
    lifted = lr.build_ir(lr.Problem(lr.CPPolynomial([[[0, 1], [1]]]))).lifted
    narrowed = dataclasses.replace(lifted, ranges={**lifted.ranges, "t1_1": Interval.of(-0.5, 1)})
    result = lr.solve(lr.build_ir(narrowed), relaxation="chordal", order=1)
    assert result.lower_bound == pytest.approx(-0.5)
    assert result.value >= -0.5 - 1e-8


@pytest.mark.parametrize("name", ["problem-v1.json", "ir-v1.json"])
def test_files_of_every_released_version_open(name):
    result = lr.solve(lr.load(Path(__file__).parent / "samples" / name))
    assert (result.status, result.value) == ("optimal", -180)
