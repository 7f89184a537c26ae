"""Independent references: plain evaluation and brute force, sharing no code with the package."""

import itertools
import math

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial
from scipy.optimize import minimize

import lrdecomp as lr

# The example of Balada Gaggioli, Henrion and Korda (arXiv 2512.08394). Its minimum is -180.
PAPER_FACTORS = [
    [[1, 2], [-2, 1], [0, -1], [3, 1], [2, -3]],
    [[-1, 1], [0, 2], [1, 3], [0, -1], [1, -1]],
]
BASES = ["monomial", "bernstein", "chebyshev", "legendre"]


def factor_value(coefficients, basis, x, lower, upper):
    if basis == "monomial":
        return polynomial.polyval(x, coefficients)
    s, d = (x - lower) / (upper - lower), len(coefficients) - 1
    if basis == "bernstein":
        return sum(
            c * math.comb(d, j) * s**j * (1 - s) ** (d - j) for j, c in enumerate(coefficients)
        )
    return (chebyshev.chebval if basis == "chebyshev" else legendre.legval)(2 * s - 1, coefficients)


def cp_value(problem, x):
    """x is (n,) or (n, points)."""
    f = problem.objective
    return sum(
        weight
        * math.prod(
            factor_value(c, f.basis, xi, *ends)
            for c, xi, ends in zip(term, x, problem.box, strict=True)
        )
        for weight, term in zip(f.weights, f.factors, strict=True)
    )


def brute_force(problem, value=cp_value, points=13):
    """The objective at the best point of a grid, polished. A valid bound never crosses it."""
    sign = 1 if problem.sense == "min" else -1
    grid = np.array(list(itertools.product(*(np.linspace(*e, points) for e in problem.box))))
    best = np.argsort(sign * value(problem, grid.T))[:5]
    return sign * min(
        minimize(lambda x: sign * value(problem, x), grid[i], bounds=problem.box, tol=1e-14).fun
        for i in best
    )


def random_problem(seed, max_n=4, max_rank=3, max_degree=3):
    """Ragged degrees, weights, any basis, any box and either sense."""
    random = np.random.default_rng(seed)
    rank, n = random.integers(1, max_rank + 1), random.integers(1, max_n + 1)
    factors = [
        [random.normal(size=random.integers(1, max_degree + 2)) for _ in range(n)]
        for _ in range(rank)
    ]
    lower = random.uniform(-2, 1, n)
    box = np.column_stack([lower, lower + random.uniform(0.1, 3, n)])
    f = lr.CPPolynomial(factors, random.normal(size=rank), BASES[seed % 4])
    return lr.Problem(f, box, "max" if seed % 3 == 0 else "min")


def assert_valid(result, optimum):
    """The certified bounds are on the right side of a value that is attained."""
    sign = 1 if result.sense == "min" else -1
    bounds = [result.lower_bound if sign == 1 else result.upper_bound]
    bounds += [step.bound for step in result.steps if step.bound is not None]
    rounding = 1e-13 * max(1, abs(optimum))  # of the reference, which is computed in floats
    assert all(sign * bound <= sign * optimum + rounding for bound in bounds)
