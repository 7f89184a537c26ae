"""A problem as it is written: read one operation at a time, never multiplied out; and measured.

The work that a check may take grows with the size of both files. A step of a few bytes may rightly
take a pass over the whole problem, so the sizes are multiplied. They are taken from the content, so
that spaces, compression and the problem's format play no part.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lrdecomp.arrays import Coefficient
from lrdecomp.exact.bases import exact_factor
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interpolation import ByCases, Indices, interpolant
from lrdecomp.exact.metering import bits_of
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.exact.tensors import ExactCore, ExactTerms
from lrdecomp.expressions.form import Sum, Term
from lrdecomp.expressions.formula import Formula
from lrdecomp.limits import MAX_CHECK_WORK
from lrdecomp.statement import LiftedStatement, Stated, Statement

Shorten = Callable[[Polynomial, Polynomial | None], Polynomial]
"""From a numerator and a denominator, if there is one, to a short stand-in for their quotient."""

Select = Callable[[str, Indices, Sequence[Polynomial]], Polynomial]
"""From a variable, its indices and a case for each, to a stand-in for their interpolant."""

Expand = Callable[[Sequence[Coefficient], str, str, Ends], Polynomial]
"""From the arguments of ``exact_factor``, to a stand-in for that factor."""

_Factor = Callable[[Sequence[Coefficient], str], Polynomial]
"""From the numbers of a tensor's factor, and its variable, to the factor."""

_SPARE_NUMBERS, _SPARE_BYTES = 50, 1000
"""Added to the two sizes, for what even the smallest check takes."""

_BITS_PER_NUMBER = 512
"""A longer number counts as several."""
_CELL_BITS = 64
"""However short the ends of the box, those of its parts are about this long."""

_FactorSize = tuple[int, int, int]
"""Its coefficients, its degree, and their bits if they may be longer than doubles."""


class StandIns(NamedTuple):
    objective: Polynomial
    equalities: list[Polynomial]
    inequalities: list[Polynomial]
    defined: dict[str, Polynomial]
    """The stand-ins of the variables that the subject itself defines."""


def read(
    subject: Stated, shorten: Shorten, select: Select = interpolant, expand: Expand = exact_factor
) -> StandIns:
    """Each partial product and partial sum passes through ``shorten``, in the variables' order."""
    if isinstance(subject, LiftedStatement):
        return _read_lifted(subject, shorten, select)
    f, names = subject.objective, subject.variables
    reader = FormReader(names, shorten)
    if isinstance(f, Formula):
        objective = reader.flat(f.form)
    elif isinstance(f.exact, ExactTerms):
        objective = _read_cp(f.exact, names, _factors(subject, f.basis, select, expand), shorten)
    else:
        objective = _read_train(f.exact, names, _factors(subject, f.basis, select, expand), shorten)
    equalities, inequalities = (
        [reader.nested(c.formula.form) for c in subject.constraints if c.is_equality == kind]
        for kind in (True, False)
    )
    return StandIns(objective, equalities, inequalities, {})


def _read_lifted(lifted: LiftedStatement, shorten: Shorten, select: Select) -> StandIns:
    defined: dict[str, Polynomial] = {}
    for d in lifted.definitions:
        above = select(d.inputs[-1], d.indices, d.cases) if isinstance(d, ByCases) else d.polynomial
        below = None if d.denominator is None else d.denominator.substitute(defined)
        defined[d.variable] = shorten(above.substitute(defined), below)
    parts = lifted.objective, lifted.equalities, lifted.inequalities
    terms, equalities, inequalities = ([p.substitute(defined) for p in part] for part in parts)
    return StandIns(Polynomial.sum(terms), equalities, inequalities, defined)


class FormReader:
    """Reads expressions. The stage of a part is the position of its last variable."""

    def __init__(self, box: Iterable[str], shorten: Shorten) -> None:
        self._stages = {name: stage for stage, name in enumerate(box)}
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


def _factors(problem: Statement, basis: str, select: Select, expand: Expand) -> _Factor:
    box, indices = dict(zip(problem.variables, problem.ends, strict=True)), problem.indices

    def factor(numbers: Sequence[Coefficient], name: str) -> Polynomial:
        if name in indices:
            cases = [Polynomial.constant(numbers[j]) for j in indices[name]]
            return select(name, indices[name], cases)
        return expand(numbers, basis, name, box[name])

    return factor


def _read_cp(f: ExactTerms, names: Sequence[str], factor: _Factor, shorten: Shorten) -> Polynomial:
    terms, (factors, weights, denominators) = [], f
    for row, weight in enumerate(weights):
        state = ONE
        for i, name in enumerate(names):
            below = None if denominators is None else factor(denominators[row][i], name)
            state = shorten(state * factor(factors[row][i], name), below)
        terms.append(Polynomial.constant(weight) * state)
    return Polynomial.sum(terms)


def _read_train(
    cores: Sequence[ExactCore], names: Sequence[str], factor: _Factor, shorten: Shorten
) -> Polynomial:
    state = [ONE]
    for core, name in zip(cores, names, strict=True):
        products = [
            [entry * factor(numbers, name) for numbers in zip(*row, strict=True)]
            for entry, row in zip(state, core, strict=True)
        ]
        state = [shorten(Polynomial.sum(column), None) for column in zip(*products, strict=True)]
    return Polynomial.sum(state)


def work_budget(subject: Stated, content: Mapping[str, Any]) -> int:
    """In the units of ``metering``."""
    written = len(json.dumps(dict(content), default=str, separators=(",", ":")))
    return MAX_CHECK_WORK * (_numbers_in(subject) + _SPARE_NUMBERS) * (written + _SPARE_BYTES)


def _numbers_in(subject: Stated) -> int:
    """On the box, a coefficient grows by the length of an end with each degree of its factor."""
    ends = [bits_of(end) for pair in subject.hulls.values() for end in pair if end is not None]
    count = len(ends) + sum(len(domain.values or ()) for domain in subject.domains.values())
    growth = max([_CELL_BITS, *ends])
    return count + sum(
        coefficients * (1 + (bits + degree * growth) // _BITS_PER_NUMBER)
        for coefficients, degree, bits in _sizes(subject)
    )


def _sizes(subject: Stated) -> Iterator[_FactorSize]:
    if isinstance(subject, LiftedStatement):
        defining = (part for definition in subject.definitions for part in definition.parts)
        for p in (*defining, *subject.objective, *subject.equalities, *subject.inequalities):
            yield len(p.numerators) + p.degree, p.degree, p.bit_length
        return
    for constraint in subject.constraints:
        yield from _sizes_in_form(constraint.formula.form)
    if isinstance(f := subject.objective, Formula):
        yield from _sizes_in_form(f.form)
    elif isinstance(f.exact, ExactTerms):
        for term in (*f.exact.factors, *(f.exact.denominators or ())):
            yield from ((len(factor), len(factor) - 1, 0) for factor in term)
    else:
        for core in f.exact:
            yield len(core) * len(core[0]) * len(core[0][0]), len(core[0]) - 1, 0


def _sizes_in_form(total: Sum) -> Iterator[_FactorSize]:
    """A power of a sum counts as a factor of that degree, beside the sum's own."""
    for term in total.terms:
        for factor in term.factors:
            degree = sum(p.degree for p in (factor.numerator, factor.denominator) if p)
            yield degree + 1, degree, factor.numerator.bit_length + bits_of(term.coefficient)
        for inner, exponent in term.powers:
            yield exponent, exponent, 0
            yield from _sizes_in_form(inner)
