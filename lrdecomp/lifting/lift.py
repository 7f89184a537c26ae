"""From a problem to a lifted problem."""

from __future__ import annotations

from lrdecomp.lifting.lifted import Definition, LiftedProblem
from lrdecomp.lifting.ranges import propagate
from lrdecomp.polynomials.bases import exact_factor
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.sparse import Polynomial
from lrdecomp.problem import Problem


def lift(problem: Problem) -> LiftedProblem:
    """Name the partial products: t_{l,i} = t_{l,i−1} · f_{l,i}(x_i).

    >>> from lrdecomp import CPPolynomial
    >>> lifted = lift(Problem(CPPolynomial([[[1, 2], [0, 1]]])))
    >>> print(*lifted.definitions, lifted.ranges["t1_2"], sep="; ")
    t1_1 = 1 + 2*x1; t1_2 = t1_1*x2; [-3, 3]
    """
    f = problem.objective
    definitions = []
    for i, (name, (lower, upper)) in enumerate(zip(problem.variables, problem.box, strict=True)):
        for row, term in enumerate(f.factors, 1):
            factor = exact_factor(term[i], f.basis, name, lower, upper)
            inputs = (f"t{row}_{i}", name) if i else (name,)
            product = Polynomial.variable(inputs[0]) * factor if i else factor
            definitions.append(Definition(f"t{row}_{i + 1}", inputs, product))
    objective = tuple(
        Polynomial.constant(weight) * Polynomial.variable(f"t{row}_{f.n}")
        for row, weight in enumerate(f.weights, 1)
    )
    box = {x: Interval.of(*ends) for x, ends in zip(problem.variables, problem.box, strict=True)}
    ranges = propagate(box, definitions)
    return LiftedProblem(ranges, tuple(definitions), objective, sense=problem.sense)
