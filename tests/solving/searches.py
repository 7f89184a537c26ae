"""A small problem for each kind of search, each of which takes many steps."""

import itertools
from pathlib import Path

import numpy as np

import lrdecomp as lr
from benchmarks import parallel

SAMPLES = Path(__file__).parents[1] / "samples"


def on_a_path():
    return lr.load(SAMPLES / "deep-v1.json")


def under_a_constraint():
    x, f, g = (
        lr.variables(4),
        *(lr.Model(parallel.random_train(4, 2, seed).objective, box=(-1, 1)) for seed in (2, 3)),
    )
    return lr.Problem(f(x), (-1, 1), constraints=[g(x) >= 1])


def frustrated(n=7, **more):
    return parallel.frustrated(n, **more)


def mixed():
    return frustrated(7, integers=["x1", "x2", "x3"], constraints=["x1 + x5 == 2*x6", "x7 <= x4"])


def on_tiles():
    x = lr.variables(5)
    return lr.Problem(sum(np.sin(3 * a * b) + a**2 / 9 for a, b in itertools.pairwise(x)), (-2, 2))


def by_linear_programs():
    """No relaxation but those is worth solving on so many products with functions."""
    x = lr.variables(13)
    pairs = enumerate(itertools.combinations(x, 2))
    products = sum((2 + k % 3) * a * b for k, (a, b) in pairs) / 80
    return lr.Problem(products + np.exp(x).sum() - 2 * x.sum(), (0, 1))


DIVISIBLE = [on_a_path, under_a_constraint, frustrated, mixed, by_linear_programs]
"""Those whose pieces workers can take."""


def steps_until(count):
    """A callback that stops a solve at so many changes of its bounds."""
    calls = itertools.count(1)
    return lambda progress: next(calls) >= count
