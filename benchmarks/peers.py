"""SCIP on the lifted model, and local search from random starts."""

import time
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import pyscipopt
from scipy.optimize import minimize

import lrdecomp as lr
from benchmarks.measure import measure, problem, table

_PROBLEMS = [("opposed", 2, 20), ("opposed", 2, 200), ("opposed", 3, 200), ("gaussian", 2, 20),
             ("gaussian", 3, 50), ("gaussian", 2, 200)]  # fmt: skip


def scip(subject: lr.Problem, seconds: float) -> tuple[float, float]:
    """SCIP's bound and its time. It gets our ranges, and every variable is scaled to size 1."""
    lifted, model = lr.build_ir(subject).lifted, pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-6})
    sizes = {name: interval.magnitude for name, interval in lifted.ranges.items()}
    variables = {
        name: model.addVar(name, lb=float(r.lower / sizes[name]), ub=float(r.upper / sizes[name]))
        for name, r in lifted.ranges.items()
    }

    def scaled(polynomials: list, unit: Fraction) -> pyscipopt.Expr:
        return pyscipopt.quicksum(
            float(c * np.prod([sizes[v] ** k for v, k in monomial], initial=Fraction(1)) / unit)
            * pyscipopt.quickprod(variables[v] ** k for v, k in monomial)
            for polynomial in polynomials
            for monomial, c in polynomial.terms()
        )

    for d in lifted.definitions:
        model.addCons(variables[d.variable] == scaled([d.polynomial], sizes[d.variable]))
    unit = lifted.enclose_objective(lifted.ranges).magnitude
    model.setObjective(scaled(list(lifted.objective), unit))
    model.optimize()
    return model.getDualbound() * float(unit), model.getSolvingTime()


def multistart(subject: lr.Problem, seconds: float) -> tuple[float, int]:
    """The best value of L-BFGS-B from random starts, each scaled to size 1, and their number."""
    random, values, end = np.random.default_rng(0), [], time.perf_counter() + seconds

    def scaled(x: np.ndarray, size: float) -> tuple[float, np.ndarray]:
        return subject.objective(x) / size, subject.objective.gradient(x) / size

    while not values or time.perf_counter() < end:
        start = random.uniform(-1, 1, len(subject.box))
        size = abs(subject.evaluate(start))
        found = minimize(scaled, start, (size,), jac=True, bounds=subject.box, tol=1e-12)
        values.append(subject.evaluate(found.x))
    return min(values), len(values)


def against_peers(quick: bool) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for family, rank, n in [("opposed", 2, 5)] if quick else _PROBLEMS:
            subject = problem(family, rank, n)
            ours = measure(subject, quick)
            bound, seconds = scip(subject, 10 * ours.seconds)
            value, starts = multistart(subject, ours.seconds)
            yield (
                f"{family} r={rank}, n={n}",
                f"{ours.seconds:.1f}",
                f"{ours.gap:.0e}",
                f"{seconds:.1f}",
                f"{(ours.value - bound) / abs(ours.value):.0e}",
                f"{max(value - ours.value, 0) / abs(ours.value):.0e}",
                starts,
            )

    table("Problem, Our s, Our gap, SCIP s, SCIP gap, Multistart excess, Starts", rows())
