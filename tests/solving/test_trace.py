"""The summary that pictures are drawn from, on each path of a solve."""

import pickle
from collections import Counter

import pytest

import lrdecomp as lr


def total_blocks(trace):
    return sum((Counter(measure.blocks) for measure in trace.measures), Counter())


def test_a_lifted_solve_shows_its_blocks_and_where_its_measure_is_spread():
    # The minima are (±1, 0), and an interior-point solver mixes the two evenly.
    problem = lr.Problem("y^2 - x^2", box=(-1, 1))
    result = lr.solve(problem, relaxation="chordal", order=1, time_limit=20)
    trace = pickle.loads(pickle.dumps(result)).workings.trace
    assert total_blocks(trace) == lr.cost(problem, "chordal", 1).blocks
    assert trace.spreads == pytest.approx({"x": 1, "y": 0}, abs=0.02)
    assert trace.ranges == {"x": (-1, 1), "y": (-1, 1)}


def test_a_chain_counts_each_split_once_and_lifts_nothing():
    # (x1·x2 − 1/4)² + 1 is least on whole curves, which no one relaxation covers.
    factors = [[[0, 0, 1]] * 2, [[0, -0.5], [0, 1]], [[17 / 16], [1]]]
    problem = lr.Problem(lr.CPPolynomial(factors))
    result = lr.solve(problem, tol=1e-3, time_limit=20)
    trace = pickle.loads(pickle.dumps(result)).workings.trace
    counted = sum(trace.splits.values()) + sum(trace.state_splits.values())
    assert counted == result.evidence.split_count > 0
    assert [measure.place for measure in trace.measures] == list(problem.variables)
    assert set(total_blocks(trace)) == {result.largest_block}
    assert "lifted" not in vars(result.ir)
