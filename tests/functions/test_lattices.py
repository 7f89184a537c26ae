"""Min-sum over a lattice, against enumeration and samples."""

import copy
import itertools
from pathlib import Path

import numpy as np
import pytest
from functions.test_tiles import random_problem
from hypothesis import given, settings
from hypothesis import strategies as st

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.proofs.frozen.tiles.lattice import Lattice
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.frozen.tiles.min_sum import CornerTable, min_sum
from lrdecomp.proofs.frozen.tiles.tiling import DROP, KEEP
from lrdecomp.selection.tile_trees import TILE_RULE, TileTree

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SAMPLES = Path(__file__).parents[1] / "samples"


def laid_out(problem):
    planned = TileTree.of(lift(problem, TILE_RULE), None)
    return TileLayout(planned.lifted, *planned.listed)


@pytest.mark.parametrize("seed", range(5))
def test_min_sum_gives_what_enumeration_does(seed):
    layout, rng = (
        laid_out(lr.Problem("a*b*c + b*c*d + d*e + c*f + g", (0, 1))),
        np.random.default_rng(seed),
    )
    sizes, tables = rng.integers(1, 4, 7).tolist(), []
    total = np.zeros(sizes)
    for bag, variables in enumerate(layout.variables):
        for scope in [variables, *map(list, itertools.combinations(variables, 2))]:
            values = rng.choice([np.inf, *range(-9, 9)], [sizes[v] for v in scope])
            tables.append((bag, CornerTable(scope, values)))
            total += values.reshape([size if v in scope else 1 for v, size in enumerate(sizes)])
    least, marginals, best = min_sum(layout, tables, sizes)
    assert least == total.min() == total[tuple(best)]
    for v, own in enumerate(marginals):
        assert own.tolist() == np.moveaxis(total, v, 0).reshape(sizes[v], -1).min(axis=1).tolist()


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_no_marginal_is_above_a_point_of_its_cell_however_the_cells_are_halved(seed):
    (problem, evaluate), rng = random_problem(seed), np.random.default_rng(seed)
    lattice = Lattice.whole(layout := laid_out(problem))
    x = np.clip(rng.uniform(-2, 2, (4, 1)) + rng.normal(size=(4, 400)) ** 5 / 50, -2, 2)
    values = evaluate(x)
    for turn in range(5):  # around the first point, where the samples crowd
        cuts = lattice.cuts
        first, ends = x[cuts.variables, 0], cuts.ends
        is_near = np.abs(first - ends.lower) <= 1.5 * (ends.upper - ends.lower)
        far = rng.choice([KEEP, DROP if turn > 1 else KEEP], len(first))
        lattice = lattice.refined(np.where(is_near, rng.integers(2, size=len(first)), far))
    cuts = lattice.cuts
    holds = (cuts.ends.lower[:, None] <= x[cuts.variables]) & (
        x[cuts.variables] <= cuts.ends.upper[:, None]
    )
    bounds = np.where(holds, lattice.marginals[:, None], np.inf)
    for variable in range(len(layout.axes.numbers)):
        own = bounds[cuts.variables == variable].min(axis=0, initial=lattice.dropped)
        assert (own <= values + 1e-11 * (1 + np.abs(values))).all()
    assert lattice.bound <= values.min() + 1e-11


def test_rotors_on_a_strip_close_below_the_best_of_a_grid():
    """Three rows of four, so the tree has width 3. The grid is searched column by column."""
    rng, angles = np.random.default_rng(1), np.linspace(-3.2, 3.2, 9)
    pins, across, along = (rng.uniform(-3, 3, shape).round(2) for shape in [(4, 3), (4, 2), (3, 3)])
    x = np.reshape(lr.variables(12), (4, 3))
    inside = [
        np.cos(x[c] + pins[c]).sum() / 3 + np.cos(np.diff(x[c]) + across[c]).sum() for c in range(4)
    ]
    problem = lr.Problem(sum(inside) + np.cos(np.diff(x, axis=0) + along).sum(), (-3.2, 3.2))
    states = np.array([*itertools.product(angles, repeat=3)])
    costs = np.zeros(len(states))
    for c in range(4):
        if c:
            costs = (costs + np.cos(states[:, None] - states + along[c - 1]).sum(axis=2)).min(
                axis=1
            )
        costs += np.cos(states + pins[c]).sum(axis=1) / 3 + np.cos(np.diff(states) + across[c]).sum(
            axis=1
        )
    result = lr.solve(problem)
    assert (result.status, result.width) == ("optimal", 3)
    assert costs.min() - 2 < result.lower_bound <= result.value <= costs.min()
    assert sum(isinstance(step, str) for step in result.certificate().content["proof"]["steps"]) > 5
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (lambda moves: "/" * len(moves), "proves only"),
        (lambda moves: "." * len(moves), "proves only"),
        (lambda moves: moves + "/", "cells, where"),
        (lambda moves: "z" + moves[1:], "halved too often"),
        (lambda moves: ";" * len(moves), "past the limit"),
    ],
)
def test_a_corrupted_round_is_rejected(last, cause):
    problem = lr.load(SAMPLES / "rotors-v4.json")
    content = copy.deepcopy(
        dict(lr.Certificate.load(SAMPLES / "rotors-certificate-v2.json.gz").content)
    )
    assert lr.verify(problem, lr.Certificate(content)).bound >= content["bound"]
    content["proof"]["steps"][-1] = last(content["proof"]["steps"][-1])
    with pytest.raises(lr.LrdecompError, match=cause):
        lr.verify(problem, lr.Certificate(content))
