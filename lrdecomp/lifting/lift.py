"""From a problem to a lifted problem.

Certificates of version 1 are checked by ``lift``, so the definitions that it gives for a problem
and a rule must not change. Later versions carry their definitions, which any lifter may make.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lrdecomp.expressions.formula import Formula
from lrdecomp.lifting.facts import list_facts
from lrdecomp.lifting.formulas import FormulaLifter
from lrdecomp.lifting.lifted import DEFAULT_RULE, ByCases, LiftedProblem, Part, Rule
from lrdecomp.lifting.partials import Chains
from lrdecomp.lifting.ranges import carry_back
from lrdecomp.lifting.tensors import lift_cp, lift_table, lift_train
from lrdecomp.limits import check_memory
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.sparse import Polynomial
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.problem import Objective, Problem

_BYTES_PER_PIECE = 2000
"""What lifting takes for a variable, a factor of low degree, or a term of an expression."""

_BYTES_PER_ENTRY = 400
"""What it takes for an entry of a factor or a core, under the basis ``index``."""


def lift(problem: Problem, rule: Rule = DEFAULT_RULE) -> LiftedProblem:
    """Name the partial products and sums, and enclose the range of each.

    >>> lifted = lift(Problem(CPPolynomial([[[1, 2], [0, 1]]])))
    >>> print(*lifted.definitions, lifted.ranges["t1_2"], sep="; ")
    t1_1 = 1 + 2*x1; t1_2 = t1_1*x2; [-3, 3]
    """
    return _lift(problem, rule)[0]


def liftings(problem: Problem, rules: Iterable[Rule]) -> Iterator[LiftedProblem]:
    """Under each rule, except those that would only repeat an earlier one."""
    done: list[tuple[Rule, set[Part]]] = []
    for rule in rules:
        if all(any(rule.keeps(p) != other.keeps(p) for p in parts) for other, parts in done):
            lifted, parts = _lift(problem, rule)
            done.append((rule, parts))
            yield lifted


def _lift(problem: Problem, rule: Rule) -> tuple[LiftedProblem, set[Part]]:
    f = problem.objective
    check_memory("objective: lifting it", _BYTES_PER_PIECE * (len(problem.box) + _pieces(f)))
    chains = Chains({name: ends.finite(name) for name, ends in problem.hulls.items()})
    box = [(interval.lower, interval.upper) for interval in problem.ranges]
    if isinstance(f, Formula):
        objective = FormulaLifter(chains, rule, "objective").parts(f.form)
    elif problem.indices:
        check_memory("objective: lifting it", _BYTES_PER_ENTRY * _entries(f))
        objective = lift_table(f, problem.indices, chains)
    elif isinstance(f, CPPolynomial):
        objective = lift_cp(f, box, chains)
    else:
        objective = lift_train(f, box, chains)
    equalities: list[Polynomial] = []
    inequalities: list[Polynomial] = []
    for number, constraint in enumerate(problem.constraints):
        lifter = FormulaLifter(chains, rule, f"constraints[{number}]")
        kind = equalities if constraint.is_equality else inequalities
        kind.append(lifter.short(constraint.formula.form))
    ranges = dict(chains.ranges)
    if problem.constraints:
        plain = [d for d in chains.definitions if not isinstance(d, ByCases)]
        carry_back(list_facts(plain, equalities, inequalities), chains.ranges, ranges)
    lifted = LiftedProblem(
        ranges,
        tuple(chains.definitions),
        tuple(objective),
        tuple(equalities),
        tuple(inequalities),
        problem.sense,
        rule,
        problem.domains,
    )
    return lifted, chains.weighed


def _pieces(f: Objective) -> int:
    if isinstance(f, Formula):
        return len(f.form.terms)
    if isinstance(f, CPPolynomial):
        return f.rank * f.n
    return sum(len(core[0][0]) for core in f.cores)


def _entries(f: CPPolynomial | TensorTrain) -> int:
    if isinstance(f, CPPolynomial):
        return f.rank * sum(f.shape)
    return sum(len(core) * len(core[0]) * len(core[0][0]) for core in f.cores)


def interval_bound(problem: object, lifted: LiftedProblem) -> Interval:
    """Enclose the objective: by its lifted terms and, for an expression, by its form as written."""
    enclosure = lifted.enclose_objective(lifted.ranges)
    if isinstance(problem, Problem) and isinstance(problem.objective, Formula):
        return enclosure & problem.objective.form.enclose(lifted.ranges)
    return enclosure
