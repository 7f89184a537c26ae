"""Sums that follow the tree, chords, and the cases of a product; against enumeration."""

import itertools
import json
import random

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.selection.lazy_ir import LazyIR

EDGES = {
    "tree": lambda n: [(i, (i - 1) // 2) for i in range(1, n)],
    "cycle": lambda n: [(i, (i + 1) % n) for i in range(n)],
    "ladder": lambda n: [(i, i + step) for step in (1, 2) for i in range(0, n - step, 3 - step)],
}


def shuffled(kind, n, rows):
    """With the weights of its edges and its rows, in the order of the graph."""
    rng, names = random.Random(n), [f"x{i}" for i in range(n)]
    rng.shuffle(names)
    edges = {edge: rng.choice([-5, -3, -2, 1, 4]) for edge in EDGES[kind](n)}
    weights = [[rng.randint(1, 1 + k) for _ in names] for k in range(rows)]
    objective = " ".join(f"{c:+}*{names[a]}*{names[b]}" for (a, b), c in edges.items())
    sums = (" + ".join(map("{}*{}".format, row, names)) for row in weights)
    constraints = [f"{total} <= {n // 3}" for total in sums]
    return lr.Problem(objective, (0, 1), constraints=constraints, integers=names), edges, weights


def verify(problem, data):
    return lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))


@pytest.mark.parametrize("kind", EDGES)
@pytest.mark.parametrize("rows", [1, 2])
def test_each_row_widens_the_tree_by_little(kind, rows):
    assert lr.build_ir(shuffled(kind, 90, rows)[0]).width <= 2 + 3 * rows


@pytest.mark.parametrize(("kind", "n"), [("cycle", 19), ("ladder", 18)])
def test_the_optimum_is_that_of_enumeration(kind, n):
    problem, edges, weights = shuffled(kind, n, 1)
    assert LazyIR.of(problem).for_tables()[0].elimination
    x = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.int8)
    x = x[x @ weights[0] <= n // 3]
    result = lr.solve(problem)
    assert result.value == sum(c * x[:, a] * x[:, b] for (a, b), c in edges.items()).min()
    assert lr.verify(problem, result.certificate()).bound == result.value


def test_a_sum_that_lacks_a_term_is_rejected():
    problem = shuffled("tree", 90, 1)[0]
    data = json.loads(lr.solve(problem).certificate().to_json())
    assert verify(problem, data).exact == data["bound"]
    data["proof"]["definitions"][40]["polynomial"].pop()
    with pytest.raises(lr.CheckError, match="not such a constraint"):
        verify(problem, data)


def test_the_advice_names_a_row_that_widens_the_tree():
    names = [f"x{i}" for i in range(8)]
    row = " + ".join(f"{a}*{b}" for a, b in itertools.combinations(names, 2))
    objective = " + ".join(f"{a}*{b}" for a, b in itertools.pairwise(names))
    problem = lr.Problem(objective, (0, 1), "max", [f"{row} <= 2", "x0 + x1 <= 1.5"])
    advice = lr.solve(problem, order=1).advice
    assert "x0*x2" in advice
    assert advice.endswith("widens the tree from 1 to 7")


def test_the_first_bound_knows_that_a_binary_is_its_square():
    objective = "x^2 - x + y^2 - y + z"
    problem = lr.Problem(objective, (0, 1), integers=["x", "y"])
    result = lr.solve(problem)
    assert result.history[0].bound == lr.verify(problem, result.certificate()).bound == 0
    data = json.loads(result.certificate().to_json())
    data["proof"]["steps"] = [step for step in data["proof"]["steps"] if step["kind"] != "chords"]
    with pytest.raises(lr.CheckError, match="proves only"):
        verify(problem, data)


def test_the_cases_of_a_product_give_ranges():
    """y is the nearest number to t in [1, 3], and l and k are its multipliers."""
    box = {"t": (-5, 5), "l": (0, None), "k": (0, None)}
    rows = ["y - t == l - k", "1 <= y <= 3", "l*(y - 1) == 0", "k*(3 - y) == 0"]
    result = lr.solve(problem := lr.Problem("(t - 1)^2 - y - l - k", box, constraints=rows))
    t = np.linspace(-5, 5, 101)
    least = ((t - 1) ** 2 - np.clip(t, 1, 3) - abs(np.clip(t, 1, 3) - t)).min()
    assert result.value == pytest.approx(least)
    assert result.lower_bound <= lr.verify(problem, result.certificate()).bound <= least
