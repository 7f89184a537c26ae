"""Models under constraints, beside SCIP and multistart SLSQP; and a budget as n grows."""

import math
import time
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

import lrdecomp as lr
from benchmarks.measure import table
from benchmarks.models import rastrigin
from benchmarks.scip_model import calls_of, objective_of, scip_answer
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Sum

_QUICK_SECONDS = 0.2
_FEASIBLE = 1e-8


def budget(n: int) -> lr.Problem:
    """The budget moves about one variable in seven out of its best well."""
    fit, weights = rastrigin(n), np.random.default_rng(0).uniform(0.5, 1.5, n).round(2)
    row = lr.variables(n) @ weights >= round(0.15 * n + 0.37, 2)
    return lr.Problem(fit.objective, (-5.12, 5.12), constraints=[row])


def questions(
    quick: bool, folder: Path | None = None, pattern: str = "*", seconds: float = 20.0
) -> None:
    paths = [] if folder is None else sorted(folder.glob(pattern))
    named = [(path.stem, lr.load(path)) for path in paths if path.stem != "expected"]
    seconds = _QUICK_SECONDS if quick else seconds
    print(f"Our limit is {seconds} s. SCIP and SLSQP each have the time that we took.\n")
    table(
        "Question, Our gap, Our s, SCIP gap, SLSQP excess, Starts",
        ((name, *_beside_peers(p, seconds)) for name, p in named or [("budget", budget(2))]),
    )
    print("A budget on the Rastrigin function's fit.\n")
    table("n, Gap, s, ms per variable", map(_growth_row, [2] if quick else [25, 50, 100, 200]))


def _beside_peers(problem: lr.Problem, seconds: float) -> tuple[object, ...]:
    result = lr.solve(problem, time_limit=seconds)
    sign, best = (1 if problem.sense == "min" else -1), result.value or 0.0
    scip = scip_answer(problem, result.seconds, 1e-6)
    found, starts = _multistart(problem, sign, result.seconds)
    peers = (
        f"{d / max(abs(best), 1):.0e}" for d in (sign * (best - scip.bound), found - sign * best)
    )
    return f"{result.gap:.0e}", f"{result.seconds:.1f}", *peers, starts


def _growth_row(n: int) -> tuple[object, ...]:
    result = lr.solve(budget(n), time_limit=120)
    return n, f"{result.gap:.0e}", f"{result.seconds:.1f}", f"{1000 * result.seconds / n:.0f}"


def _multistart(problem: lr.Problem, sign: int, seconds: float) -> tuple[float, int]:
    """The least sign·objective at a feasible end, and the starts. Gradients are by differences."""
    lower, upper = np.array([problem.hulls[name] for name in problem.variables], dtype=float).T
    calls = calls_of(problem)
    cores = {name: [np.array(core, dtype=float) for core in c.exact] for name, c in calls.items()}
    ends = {name: np.array(call.ends, dtype=float) for name, call in calls.items()}

    class Point(dict):
        def __missing__(self, name: str) -> float:
            state = np.ones(1)
            for v, (a, b), core in zip(calls[name].variables, ends[name], cores[name], strict=True):
                angle = math.acos(min(max((2 * self[v] - a - b) / (b - a), -1), 1))
                state = state @ (np.cos(angle * np.arange(core.shape[1])) @ core)
            return self.setdefault(name, float(state[0]))

    def at(u: np.ndarray, form: Sum, factor: int = 1) -> float:
        x = lower + u * (upper - lower)
        return factor * _value(form, Point(zip(problem.variables, x.tolist(), strict=True)))

    rows = [
        {"type": "eq" if c.is_equality else "ineq", "fun": at, "args": (c.formula.form,)}
        for c in problem.constraints
    ]
    random, deadline = np.random.default_rng(0), time.perf_counter() + seconds
    best, starts, box = math.inf, 0, [(0, 1)] * len(lower)
    while time.perf_counter() < deadline:
        start, starts = random.random(len(lower)), starts + 1
        given = {"bounds": box, "constraints": rows, "tol": 1e-10}
        end = minimize(at, start, (objective_of(problem), sign), "SLSQP", **given)
        values = ((at(end.x, c.formula.form), c.is_equality) for c in problem.constraints)
        if all(max(-g, g * is_equality) <= _FEASIBLE for g, is_equality in values):
            best = min(best, end.fun)
    return best, starts


def _value(total: Sum, point: dict) -> float:
    def at(p: Polynomial) -> float:
        terms = p.numerators.items()
        return sum(c / p.denominator * math.prod(point[v] ** k for v, k in m) for m, c in terms)

    return sum(
        float(term.coefficient)
        * math.prod(at(f.numerator) / at(f.below) for f in term.factors)
        * math.prod(_value(inner, point) ** power for inner, power in term.powers)
        for term in total.terms
    )
