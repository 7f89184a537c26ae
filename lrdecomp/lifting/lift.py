"""From a problem to a lifted problem.

Certificates of version 1 are checked by ``lift``, so the definitions that it gives for a problem
and a rule must not change. Later versions carry their definitions, which any lifter may make.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lrdecomp.exact.facts import list_facts
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.exact.tensors import INDEX, Call, ExactTerms
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.form import Sum, variable
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import denominators_of, factors_of
from lrdecomp.lifting.formulas import FormulaLifter
from lrdecomp.lifting.lifted import DEFAULT_RULE, UNBOUNDED, LiftedProblem, LiftingRule, Part
from lrdecomp.lifting.partials import Partials
from lrdecomp.lifting.ranges import carry_back
from lrdecomp.lifting.tensors import lift_call
from lrdecomp.lifting.tree_sums import SumGuide
from lrdecomp.memory import check_memory
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.problem import Objective, Problem
from lrdecomp.statement import Quantity

Subject = Problem | LiftedProblem

_BYTES_PER_ITEM = 2000
"""What lifting takes for a variable, a factor of low degree, or a term of an expression."""

_BYTES_PER_ENTRY = 400
"""What it takes for an entry of a factor or a core, under the basis ``index``."""


def lift(
    problem: Problem, rule: LiftingRule = DEFAULT_RULE, guide: SumGuide | None = None
) -> LiftedProblem:
    """Name the partial products and sums, and enclose the range of each.

    >>> lifted = lift(Problem(CPPolynomial([[[1, 2], [0, 1]]])))
    >>> print(*lifted.definitions, lifted.ranges["t1_2"], sep="; ")
    t1_1 = 1 + 2*x1; t1_2 = t1_1*x2; [-3, 3]
    """
    return _lift(problem, rule, guide)[0]


def liftings(problem: Problem, rules: Iterable[LiftingRule]) -> Iterator[LiftedProblem]:
    """Under each rule, except those that would only repeat an earlier one."""
    done: list[tuple[LiftingRule, set[Part]]] = []
    for rule in rules:
        if all(any(rule.keeps(p) != other.keeps(p) for p in parts) for other, parts in done):
            lifted, parts = _lift(problem, rule)
            done.append((rule, parts))
            yield lifted


def _lift(
    problem: Problem, rule: LiftingRule, guide: SumGuide | None = None
) -> tuple[LiftedProblem, set[Part]]:
    f = problem.objective
    check_memory("objective: lifting it", _BYTES_PER_ITEM * (len(problem.box) + _item_count(f)))
    partials = Partials(problem.intervals, problem.enclosed, guide)
    if not isinstance(f, Formula):
        if f.basis == INDEX:
            check_memory("objective: lifting it", _BYTES_PER_ENTRY * _entries(f))
        call = Call(f.variables, f.basis, f.exact, problem.ends)
        objective = lift_call(call, problem.indices, partials)
    lift_quantities(problem, partials, rule)
    if isinstance(f, Formula):
        objective = FormulaLifter(partials, rule).parts(f.form)
    equalities: list[Polynomial] = []
    inequalities: list[Polynomial] = []
    for constraint in problem.constraints:
        kind = equalities if constraint.is_equality else inequalities
        kind.append(FormulaLifter(partials, rule).short(constraint.formula.form))
    ranges = dict(partials.ranges)
    if problem.constraints and UNBOUNDED not in ranges.values():
        plain = [d for d in partials.definitions if not isinstance(d, ByCases)]
        carry_back(list_facts(plain, equalities, inequalities), partials.ranges, ranges)
    lifted = LiftedProblem(
        ranges,
        tuple(partials.definitions),
        tuple(objective),
        tuple(equalities),
        tuple(inequalities),
        problem.sense,
        problem.domains,
        rule,
        {v: problem.enclosed[p] for p, v in partials.variables.items() if p in problem.enclosed},
        partials.elimination,
    )
    return lifted, partials.weighed


def lift_quantities(problem: Problem, partials: Partials, rule: LiftingRule = DEFAULT_RULE) -> None:
    """Trains come first, each on its own, so that ``premises`` can retrace their norms."""

    def has_norms(own: Quantity) -> bool:
        if not isinstance(own, Call) or isinstance(own.exact, ExactTerms):
            return False
        return max(map(len, own.exact)) > 1

    for name, own in sorted(problem.quantities.items(), key=lambda pair: not has_norms(pair[1])):
        lifter = FormulaLifter(partials, DEFAULT_RULE)
        if isinstance(own, Application):
            arguments = [*map(FormulaLifter(partials, rule).short, own.arguments)]
            partials.quantities[name] = partials.function(own.function, arguments)
        elif isinstance(own, Sum):
            partials.quantities[name] = lifter.short(own)
        else:
            terms = lift_call(own, problem.indices, partials, has_norms(own))
            partials.quantities[name] = Polynomial.sum(terms)
        if variable(name) in partials.enclosed:
            lifter.variable(variable(name))


def _item_count(f: Objective) -> int:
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
    form = plain_form(problem)
    return enclosure if form is None else enclosure & form.enclose(lifted.ranges)


def has_functions(subject: Subject) -> bool:
    if isinstance(subject, LiftedProblem):
        return subject.has_functions
    return any(isinstance(own, Application) for own in subject.quantities.values())


def divides(problem: Problem) -> bool:
    """Whether one of its forms has a denominator."""
    below = (factor.denominator for total in problem.forms for factor in factors_of(total))
    return any(below) or any(any(denominators_of(total)) for total in problem.forms)


def plain_form(problem: object) -> Sum | None:
    """The objective as written, if it is an expression and nothing holds a model or divides by a
    sum. Intervals on the original variables can then enclose every form."""
    if not isinstance(problem, Problem) or not isinstance(problem.objective, Formula):
        return None
    is_plain = not (problem.quantities or any(any(denominators_of(f)) for f in problem.forms))
    return problem.objective.form if is_plain else None
