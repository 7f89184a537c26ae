"""A problem as it is written, read one operation at a time and never multiplied out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.arrays import Coefficient
from lrdecomp.expressions.form import Sum, Term
from lrdecomp.expressions.formula import Formula
from lrdecomp.lifting.lifted import ByCases, LiftedProblem
from lrdecomp.lifting.stages import Stages
from lrdecomp.polynomials.bases import exact_factor
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.ends import Ends
from lrdecomp.polynomials.interpolation import Indices, interpolant
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.sparse import ONE, Polynomial
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.problem import Problem

Subject = Problem | LiftedProblem

Shorten = Callable[[Polynomial, Polynomial | None], Polynomial]
"""From a numerator and a denominator, if there is one, to a short stand-in for their quotient."""

Select = Callable[[str, Indices, Sequence[Polynomial]], Polynomial]
"""From a variable, its indices and a case for each, to a stand-in for their interpolant."""

Expand = Callable[[Sequence[Coefficient], str, str, Fraction | None, Fraction | None], Polynomial]
"""From the arguments of ``exact_factor``, to a stand-in for that factor."""

_Factor = Callable[[Sequence[Coefficient], str], Polynomial]
"""From the numbers of a tensor's factor, and its variable, to the factor."""


class Statement(NamedTuple):
    objective: Polynomial
    equalities: list[Polynomial]
    inequalities: list[Polynomial]
    defined: dict[str, Polynomial]
    """The stand-ins of the variables that the subject itself defines."""


def ends_of(subject: Subject) -> dict[str, Ends]:
    """The least and the greatest value of each original variable, in order. Either may be open."""
    if isinstance(subject, Problem):
        return dict(subject.hulls)
    ends = {name: Ends.of(subject.ranges[name]) for name in subject.originals}
    return ends | {name: d.tighten(ends[name]) for name, d in subject.domains.items()}


def box_of(subject: Subject) -> dict[str, Interval]:
    """``ends_of``, where an open end is an error."""
    return {name: ends.finite(name) for name, ends in ends_of(subject).items()}


def read(
    subject: Subject, shorten: Shorten, select: Select = interpolant, expand: Expand = exact_factor
) -> Statement:
    """Each partial product and partial sum passes through ``shorten``, in the variables' order."""
    if isinstance(subject, LiftedProblem):
        return _read_lifted(subject, shorten, select)
    f, reader = subject.objective, FormReader(subject.variables, shorten)
    if isinstance(f, Formula):
        objective = reader.flat(f.form)
    elif isinstance(f, CPPolynomial):
        objective = _read_cp(f, _factors(subject, f.basis, select, expand), shorten)
    else:
        objective = _read_train(f, _factors(subject, f.basis, select, expand), shorten)
    equalities, inequalities = (
        [reader.nested(c.formula.form) for c in subject.constraints if c.is_equality == kind]
        for kind in (True, False)
    )
    return Statement(objective, equalities, inequalities, {})


class FormReader:
    """Reads expressions. The stage of a part is the position of its last variable."""

    def __init__(self, box: Iterable[str], shorten: Shorten) -> None:
        self._stages = Stages.of_originals(box)
        self._shorten = shorten

    def flat(self, total: Sum) -> Polynomial:
        return Polynomial.sum(self._term(term)[1] for term in total.terms)

    def nested(self, total: Sum) -> Polynomial:
        return self._sum(total)[1]

    def _sum(self, total: Sum) -> tuple[int, Polynomial]:
        parts = defaultdict(list)
        for stage, part in map(self._term, total.terms):
            parts[stage].append(part)
        constants, state = parts.pop(-1, []), Polynomial({})
        for stage in sorted(parts):
            state = self._shorten(Polynomial.sum([state, *parts[stage]]), None)
        return max(parts, default=-1), self._shorten(Polynomial.sum([state, *constants]), None)

    def _term(self, term: Term) -> tuple[int, Polynomial]:
        links = [(self._stages[f.variable], f.numerator, f.denominator) for f in term.factors]
        for inner, exponent in term.powers:
            stage, base = self._sum(inner)
            links.append((stage, base**exponent, None))
        links.sort(key=lambda link: link[0])
        state = ONE
        for _, numerator, denominator in links:
            state = self._shorten(state * numerator, denominator)
        return links[-1][0] if links else -1, Polynomial.constant(term.coefficient) * state


def _factors(problem: Problem, basis: str, select: Select, expand: Expand) -> _Factor:
    box, indices = dict(zip(problem.variables, problem.ends, strict=True)), problem.indices

    def factor(numbers: Sequence[Coefficient], name: str) -> Polynomial:
        if name in indices:
            cases = [Polynomial.constant(numbers[j]) for j in indices[name]]
            return select(name, indices[name], cases)
        return expand(numbers, basis, name, *box[name])

    return factor


def _read_cp(f: CPPolynomial, factor: _Factor, shorten: Shorten) -> Polynomial:
    terms, (factors, weights, denominators) = [], f.exact
    for row, weight in enumerate(weights):
        state = ONE
        for i, name in enumerate(f.variables):
            below = None if denominators is None else factor(denominators[row][i], name)
            state = shorten(state * factor(factors[row][i], name), below)
        terms.append(Polynomial.constant(weight) * state)
    return Polynomial.sum(terms)


def _read_train(f: TensorTrain, factor: _Factor, shorten: Shorten) -> Polynomial:
    state = [ONE]
    for core, name in zip(f.exact, f.variables, strict=True):
        products = [
            [entry * factor(numbers, name) for numbers in zip(*row, strict=True)]
            for entry, row in zip(state, core, strict=True)
        ]
        state = [shorten(Polynomial.sum(column), None) for column in zip(*products, strict=True)]
    return Polynomial.sum(state)


def _read_lifted(lifted: LiftedProblem, shorten: Shorten, select: Select) -> Statement:
    defined: dict[str, Polynomial] = {}
    for d in lifted.definitions:
        above = select(d.inputs[-1], d.indices, d.cases) if isinstance(d, ByCases) else d.polynomial
        below = None if d.denominator is None else d.denominator.substitute(defined)
        defined[d.variable] = shorten(above.substitute(defined), below)
    return Statement(
        Polynomial.sum(term.substitute(defined) for term in lifted.objective),
        [h.substitute(defined) for h in lifted.equalities],
        [g.substitute(defined) for g in lifted.inequalities],
        defined,
    )
