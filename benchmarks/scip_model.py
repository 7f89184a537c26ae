"""SCIP on a problem as it was written: its own ends, its integers, and no power expanded."""

import math
from typing import NamedTuple

import numpy as np
import pyscipopt
from pyscipopt.scip import buildGenExprObj

import lrdecomp as lr
from benchmarks.model_peers import chebyshev_variables, train_in
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.exact.tensors import Call
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.form import Sum, Term, variable
from lrdecomp.expressions.slopes import with_slopes


class Answer(NamedTuple):
    bound: float
    value: float | None
    seconds: float
    """Of SCIP itself, without building its model."""


def scip_answer(problem: lr.Problem, seconds: float, gap: float) -> Answer:
    """It stops once the gap is ``gap``, relatively or absolutely."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": gap, "limits/absgap": gap})
    variables = {name: _variable(model, problem, name) for name in problem.variables}
    variables |= {name: _call(model, c, variables) for name, c in calls_of(problem).items()}
    for name, own in problem.quantities.items():
        if isinstance(own, Application):
            variables[name] = _function(own, variables)
    for constraint in problem.constraints:
        body = _sum(constraint.formula.form, variables)
        model.addCons(body == 0 if constraint.is_equality else body >= 0)
    objective = _sum(objective_of(problem), variables)
    if (
        not isinstance(objective, pyscipopt.Expr) or objective.degree() > 1
    ):  # SCIP's objective must be linear
        level = model.addVar(lb=None)
        model.addCons(objective <= level if problem.sense == "min" else objective >= level)
        objective = level
    model.setObjective(objective, "minimize" if problem.sense == "min" else "maximize")
    model.optimize()
    bound = model.getDualbound()
    return Answer(
        math.copysign(math.inf, bound) if model.isInfinity(abs(bound)) else bound,
        model.getPrimalbound() if model.getNSols() else None,
        model.getSolvingTime(),
    )


def calls_of(problem: lr.Problem) -> dict[str, Call]:
    """The models, and the objective if it is one. Each must be a train in the Chebyshev basis."""
    f, named = problem.objective, problem.quantities.items()
    calls = {name: own for name, own in named if not isinstance(own, Application)}
    if isinstance(f, lr.TensorTrain):
        calls["objective"] = Call(problem.variables, f.basis, f.exact, problem.ends)
    if any(getattr(call, "basis", None) != "chebyshev" for call in calls.values()):
        raise SystemExit("the peers take only models that are Chebyshev trains")
    return calls


def objective_of(problem: lr.Problem) -> Sum:
    f = problem.objective
    return variable("objective") if isinstance(f, lr.TensorTrain) else f.form


def _call(model: pyscipopt.Model, call: Call, variables: dict) -> pyscipopt.Variable:
    cores, value = [np.array(core, dtype=float) for core in call.exact], model.addVar(lb=None)
    bases = [chebyshev_variables(model, core.shape[1]) for core in cores]
    for name, (lower, upper), basis in zip(call.variables, call.ends, bases, strict=True):
        model.addCons(2 * variables[name] == float(lower + upper) + float(upper - lower) * basis[1])
    model.addCons(value == train_in(model, cores, bases)[0])
    return value


def _function(own: Application, variables: dict) -> object:
    """A constant is a number. Raises ``NotImplementedError`` for a function that SCIP lacks."""
    arguments = [_sum(total, variables) for total in own.arguments]
    numbers = [sum(a.terms.values()) for a in arguments if _is_constant(a)]
    if len(numbers) == len(arguments):
        return float(with_slopes(own.function, *numbers)[0])
    u = buildGenExprObj(arguments[0])
    if own.function == "pow" and _is_constant(arguments[1]):
        return u ** numbers[0]
    formulas = {
        **{name: getattr(pyscipopt, name) for name in ("sin", "cos", "exp", "log", "sqrt")},
        "abs": abs,
        "tan": lambda u: pyscipopt.sin(u) / pyscipopt.cos(u),
        "tanh": lambda u: 1 - 2 / (pyscipopt.exp(2 * u) + 1),
        "log10": lambda u: pyscipopt.log(u) / math.log(10),
        "xlogx": lambda u: u * pyscipopt.log(u),
        "pow": lambda u: pyscipopt.exp(arguments[-1] * pyscipopt.log(u)),
    }
    if own.function not in formulas:
        raise NotImplementedError(own.function)
    return formulas[own.function](u)


def _is_constant(expression: object) -> bool:
    return isinstance(expression, pyscipopt.Expr) and not expression.degree()


def _variable(model: pyscipopt.Model, problem: lr.Problem, name: str) -> pyscipopt.Variable:
    lower, upper = (None if end is None else float(end) for end in problem.hulls[name])
    domain = problem.domains.get(name)
    is_integer = domain is not None and domain.values is None
    own = model.addVar(name, "I" if is_integer else "C", lower, upper)
    if domain is not None and not is_integer:
        picks = [(float(value), model.addVar(vtype="B")) for value in domain.values]
        model.addCons(pyscipopt.quicksum(pick for _, pick in picks) == 1)
        model.addCons(pyscipopt.quicksum(value * pick for value, pick in picks) == own)
    return own


def _sum(total: Sum, variables: dict) -> pyscipopt.Expr:
    """Polynomial terms are added apart, so that SCIP sees a linear row as one."""
    terms = [_term(term, variables) for term in total.terms]
    plain = pyscipopt.quicksum(term for term in terms if isinstance(term, pyscipopt.Expr))
    return sum((term for term in terms if not isinstance(term, pyscipopt.Expr)), plain)


def _term(term: Term, variables: dict) -> pyscipopt.Expr:
    product = pyscipopt.Expr() + float(term.coefficient)
    for factor in term.factors:
        part = _polynomial(factor.numerator, variables)
        if factor.denominator is not None:
            below = _polynomial(factor.denominator, variables)
            part = part / (sum(below.terms.values()) if _is_constant(below) else below)
        elif len(term.factors) > 1 and len(factor.numerator.numerators) > 1:
            part = buildGenExprObj(part)
        product = product * part
    for inner, exponent in term.powers:
        base = buildGenExprObj(_sum(inner, variables))
        product = product * (base if exponent == 1 else base**exponent)
    return product


def _polynomial(polynomial: Polynomial, variables: dict) -> pyscipopt.Expr:
    terms = [
        float(coefficient) * math.prod(_raised(variables[v], power) for v, power in monomial)
        for monomial, coefficient in polynomial.terms()
    ]
    return sum(terms, pyscipopt.Expr())


def _raised(base: object, power: int) -> object:
    return base if power == 1 else base**power
