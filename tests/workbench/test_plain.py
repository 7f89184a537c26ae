"""The plain hierarchy, against the paper's moment program written out in cvxpy."""

import itertools
import json
import math
import warnings
from collections import Counter

import cvxpy as cp
import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.relaxation.additions import ADDITIONS
from lrdecomp.sweeps.descriptions import describe_options
from lrdecomp.sweeps.shared_options import checked_options


def gaussian(r, d, n):
    return lr.Problem(lr.generate("gaussian", r, n, d, seed=0), box=(-1, 1))


def monomials(names, degree):
    """Each as the sorted tuple of its factors."""
    choose = itertools.combinations_with_replacement
    return [m for d in range(degree + 1) for m in choose(sorted(names), d)]


def published(f, tree, k):
    """From the factors and the bags alone, unscaled: the block sizes, and the program."""
    bags = [tree.bags[number] for number in tree.preorder]
    place = {m: i for i, m in enumerate({m for bag in bags for m in monomials(bag, 2 * k)})}
    y = cp.Variable(len(place))  # one unknown for a monomial, so that separators agree

    def holder(names):
        return next(bag for bag in bags if bag >= set(names))

    def at(*parts):
        return place[tuple(sorted(sum(parts, ())))]

    def block(bag, degree, weight):
        basis = monomials(bag, degree)
        reads = {m: np.array([[at(a, b, m) for a in basis] for b in basis]) for m in weight}
        return sum(c * y[reads[m]] for m, c in weight.items())

    blocks = [block(bag, k, {(): 1}) for bag in bags]
    blocks += [block(holder([x]), k - 1, {(): 1, (x, x): -1}) for x in f.variables]
    rows = [y[at(())] == 1]
    for term, factors in enumerate(f.factors, 1):
        for i, factor in enumerate(factors, 1):
            before, own, x = (f"t{term}_{i - 1}",) * (i > 1), (f"t{term}_{i}",), (f"x{i}",)
            h = {own: 1} | {before + x * j: -c for j, c in enumerate(factor)}
            for q in monomials(holder(before + own + x), 2 * k - max(map(len, h))):
                rows.append(sum(c * y[at(q, m)] for m, c in h.items()) == 0)
    objective = sum(w * y[at((f"t{term}_{f.n}",))] for term, w in enumerate(f.weights, 1))
    sizes = Counter(matrix.shape[0] for matrix in blocks)
    return sizes, cp.Problem(cp.Minimize(objective), rows + [matrix >> 0 for matrix in blocks])


@pytest.mark.parametrize(
    ("r", "d", "n", "k"),
    [(1, 3, 2, 2), (1, 3, 2, 3), (1, 3, 4, 3), (1, 2, 4, 2), (2, 2, 2, 2), (2, 1, 4, 2)],
)
def test_it_is_the_published_program(r, d, n, k):
    problem = gaussian(r, d, n)
    result = lr.solve(problem, plain=True, order=k)
    sizes, program = published(problem.objective, result.ir.tree, k)
    assert lr.cost(problem, plain=True, order=k).blocks == sizes
    built = lr.relax(problem, plain=True, order=k).families
    assert Counter(b.size for f in built for b in f.blocks for _ in f.nodes) == sizes
    with warnings.catch_warnings():  # it has no interior, which Clarabel remarks on
        warnings.simplefilter("ignore")
        optimum = program.solve(solver="CLARABEL")
    assert np.abs(program.variables()[0].value).max() < 1e3, "it has no optimum"
    assert result.relaxation_bound == pytest.approx(optimum, abs=1e-5)
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


@pytest.mark.parametrize(("backend", "most"), [("auto", -1), ("native", -0.4)])
def test_order_2_is_loose_where_order_3_and_our_order_2_are_tight(backend, most):
    problem = gaussian(1, 3, 4)
    loose, tight = (lr.solve(problem, plain=True, order=k, backend=backend) for k in (2, 3))
    # Intervals alone are exact here, and must not be credited to the relaxation.
    assert loose.lower_bound == loose.relaxation_bound < most
    assert lr.verify(problem, loose.certificate()).bound >= loose.lower_bound
    assert (loose.status, tight.status) == ("bounded", "optimal")
    assert tight.lower_bound == pytest.approx(-0.276917, abs=1e-6)
    ours = lr.solve(problem, relaxation="chordal", order=2)
    assert ours.relaxation_bound == pytest.approx(-0.276917, abs=1e-6)


def test_it_is_the_lifted_ranges_that_make_order_2_tight():
    others = [name for name in ADDITIONS if name != "lifted-ranges"]
    assert lr.solve(gaussian(1, 3, 4), plain=others, order=2).gap < 1e-6
    assert lr.solve(gaussian(1, 3, 4), plain="lifted-ranges", order=2).relaxation_bound < -1


MIXED = lr.Problem(
    "x*y*z*w*k + x*y + y*z",
    box=(0, 3),
    constraints=["x + y <= 4", "a*b >= 1", "a + b <= 3", "b*c <= 2"],
    integers=["k"],
)


@pytest.mark.parametrize("relaxation", ["chordal", "pushforward"])
@pytest.mark.parametrize("name", ADDITIONS[:4])
def test_each_switch_takes_blocks_away_and_leaves_a_proof(name, relaxation):
    problem = MIXED if name != "lifted-ranges" else gaussian(2, 2, 3)
    whole, less = (lr.cost(problem, relaxation, plain=plain) for plain in (False, name))
    assert sum(less.blocks.values()) < sum(whole.blocks.values())
    result = lr.solve(problem, relaxation=relaxation, order=less.order, plain=name)
    built = result.relaxed.dual.program.families
    assert Counter(b.size for f in built for b in f.blocks for _ in f.nodes) == less.blocks
    assert lr.verify(problem, result.certificate()).bound >= result.relaxation_bound


def test_the_commands_take_it_and_say_so(command, tmp_path):
    lr.save(gaussian(2, 2, 3), path := tmp_path / "p.json")
    assert "plain chordal order 2" in command("solve", path, "--plain", "--order", 2)[1]
    report = json.loads(command("inspect", path, "--plain", "--order", 3, "--json")[1])
    assert report["cost"]["largest_block"] == math.comb(4 + 3, 3)
    assert report["cost"]["without"] == sorted(ADDITIONS)
    assert "chordal without products at" in command("compare", path, "--without", "products")[1]
    command("export", path, "--plain", "-o", tmp_path / "p.dat-s")
    assert (tmp_path / "p.dat-s").read_text().startswith("* plain chordal")
    assert "did you mean 'products'" in command("solve", path, "--without", "product")[2]
    assert "has no plain form" in command("solve", path, "--plain", "--relaxation", "cells")[2]


def test_a_sweep_tells_plain_from_strengthened_and_keeps_its_earlier_digests():
    usual, plain = (describe_options(checked_options(o)).text for o in ({}, {"plain": True}))
    assert "plain" in plain
    assert "plain" not in usual
    assert "seed" not in usual


@pytest.mark.parametrize(("n", "backend"), [(5, "clarabel"), (1000, "native")])
def test_auto_takes_clarabel_only_while_it_is_quick(n, backend):
    problem = lr.Problem(lr.generate("bernstein", rank=3, n=n), (-1, 1))
    assert lr.forecast(problem, order=2, plain=True).backend == backend
