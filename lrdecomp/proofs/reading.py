"""A problem as it is written: read one operation at a time, never multiplied out; and measured.

The work that a check may take grows with the size of both files. A step of a few bytes may rightly
take a pass over the whole problem, so the sizes are multiplied. They are taken from the content, so
that spaces, compression and the problem's format play no part.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from lrdecomp.arrays import Coefficient
from lrdecomp.exact.bases import exact_factor
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interpolation import interpolant
from lrdecomp.exact.metering import bits_of
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.exact.tensors import INDEX, Call, ExactCore, ExactTerms, Tensor
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.form import Sum, Term, variable
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import factors_of
from lrdecomp.limits import MAX_CHECK_WORK
from lrdecomp.proofs.stand_ins import Apply, Select, Shorten, StandIns, read_lifted
from lrdecomp.statement import LiftedStatement, Stated, Statement

Expand = Callable[[Sequence[Coefficient], str, str, Ends], Polynomial]
"""From the arguments of ``exact_factor``, to a stand-in for that factor."""

_Factor = Callable[[Sequence[Coefficient], int], Polynomial]
"""From the numbers of a tensor's factor, and its mode, to the factor."""

_SPARE_NUMBERS, _SPARE_BYTES = 50, 1000
"""Added to the two sizes, for what even the smallest check takes."""

_BITS_PER_NUMBER = 512
"""A longer number counts as several."""
_CELL_BITS = 64
"""However short the ends of the box, those of its parts are about this long."""

_FactorSize = tuple[int, int, int]
"""Its coefficients, its degree, and their bits if they may be longer than doubles."""


def read(
    subject: Stated,
    shorten: Shorten,
    apply: Apply,
    select: Select = interpolant,
    expand: Expand = exact_factor,
) -> StandIns:
    """Each partial product and partial sum passes through ``shorten``, in the variables' order."""
    if isinstance(subject, LiftedStatement):
        return read_lifted(subject, shorten, apply, select)
    f, names = subject.objective, subject.variables
    reader = FormReader(names, shorten)

    def tensor(call: Call) -> Polynomial:
        factor = _factors(subject, call, select, expand)
        if isinstance(call.exact, ExactTerms):
            return _read_cp(call.exact, factor, shorten)
        return _read_train(call.exact, factor, shorten)

    for name, own in subject.quantities.items():
        if isinstance(own, Sum):
            reader.define(name, [f.variable for f in factors_of(own)], reader.flat(own))
        elif isinstance(own, Call):
            reader.define(name, own.variables, tensor(own))
        else:
            arguments = [*map(reader.nested, own.arguments)]
            reader.define(name, own.variables, apply(own.function, arguments))
    if isinstance(f, Formula):
        objective = reader.flat(f.form)
    else:
        objective = tensor(Call(names, f.basis, f.exact, subject.ends))
    equalities, inequalities = (
        [reader.nested(c.formula.form) for c in subject.constraints if c.is_equality == kind]
        for kind in (True, False)
    )
    return StandIns(objective, equalities, inequalities, {}, reader.parts)


class FormReader:
    """Reads expressions. The stage of a part is the position of its last variable."""

    def __init__(self, box: Iterable[str], shorten: Shorten) -> None:
        self._stages = {name: stage for stage, name in enumerate(box)}
        self._shorten = shorten
        self._quantities: dict[str, Polynomial] = {}
        self.parts: dict[Sum, Polynomial] = {}

    def define(self, name: str, reads: Iterable[str], value: Polynomial) -> None:
        self._stages[name] = max(map(self._stages.__getitem__, reads), default=0)
        self._quantities[name] = self.parts[variable(name)] = self._shorten(value, None)

    def flat(self, total: Sum) -> Polynomial:
        return Polynomial.sum(self._term(term)[1] for term in total.terms)

    def nested(self, total: Sum) -> Polynomial:
        return self._sum(total)[1]

    def _sum(self, total: Sum) -> tuple[int, Polynomial]:
        parts = defaultdict(list)
        for stage, part in map(self._term, total.terms):
            parts[stage].append(part)
        constants, state, stages = parts.pop(-1, []), Polynomial({}), iter(sorted(parts))
        for stage in stages:  # a long state has left the proof's order: only the whole can match
            rest = [p for k in stages for p in parts[k]] if len(state.numerators) > 49 else []
            state = self._shorten(Polynomial.sum([state, *parts[stage], *rest]), None)
        return max(parts, default=-1), self._shorten(Polynomial.sum([state, *constants]), None)

    def _term(self, term: Term) -> tuple[int, Polynomial]:
        """It is divided last by each quantity and each sum."""
        links, below = [], []
        for f in term.factors:
            stage, named = self._stages[f.variable], self._quantities
            if f.variable not in named:
                links.append((stage, f.numerator, f.denominator))
                continue
            links.append((stage, f.numerator.substitute(named), None))
            below += [(stage, ONE, f.denominator.substitute(named))] if f.denominator else []
        for inner, exponent in term.powers:
            stage, base = self._sum(inner)
            if exponent < 0:
                self.parts[inner] = base
                below.append((stage, ONE, base**-exponent))
            else:
                links.append((stage, base**exponent, None))
        links.sort(key=lambda link: link[0])
        state, last = ONE, -1
        for stage, numerator, denominator in (*links, *below):
            state, last = self._shorten(state * numerator, denominator), max(last, stage)
        return last, Polynomial.constant(term.coefficient) * state


def _factors(problem: Statement, call: Call, select: Select, expand: Expand) -> _Factor:
    def factor(numbers: Sequence[Coefficient], mode: int) -> Polynomial:
        name = call.variables[mode]
        if call.basis == INDEX:
            indices = problem.indices[name]
            return select(name, indices, [Polynomial.constant(numbers[j]) for j in indices])
        return expand(numbers, call.basis, name, call.ends[mode])

    return factor


def _read_cp(f: ExactTerms, factor: _Factor, shorten: Shorten) -> Polynomial:
    terms, (factors, weights, denominators) = [], f
    for row, weight in enumerate(weights):
        state = ONE
        for i, numbers in enumerate(factors[row]):
            below = None if denominators is None else factor(denominators[row][i], i)
            state = shorten(state * factor(numbers, i), below)
        terms.append(Polynomial.constant(weight) * state)
    return Polynomial.sum(terms)


def _read_train(cores: Sequence[ExactCore], factor: _Factor, shorten: Shorten) -> Polynomial:
    state = [ONE]
    for i, core in enumerate(cores):
        products = [
            [entry * factor(numbers, i) for numbers in zip(*row, strict=True)]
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
    for total in subject.forms:
        yield from _sizes_in_form(total)
    for f in (subject.objective, *subject.quantities.values()):
        if not isinstance(f, Formula | Sum | Application):
            yield from _sizes_in_tensor(f)


def _sizes_in_tensor(f: Tensor) -> Iterator[_FactorSize]:
    if isinstance(f.exact, ExactTerms):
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
            yield abs(exponent), abs(exponent), 0
            yield from _sizes_in_form(inner)
