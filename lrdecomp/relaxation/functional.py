"""A program's moments as a functional L on polynomials in the problem's own names and units."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.exact.bases import AffineMap
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.parser import parse_expression
from lrdecomp.lifting.ranges import constants_of
from lrdecomp.polynomials.affine import change_variables
from lrdecomp.relaxation.cost import CELLS
from lrdecomp.relaxation.monomials import MonomialIndex, Stack, monomials
from lrdecomp.relaxation.multiplication import localize
from lrdecomp.relaxation.program import ConicProgram, Family
from lrdecomp.relaxation.shape import Shape


class LocalMeasure:
    """One node of a program. Its own moments are y[columns]."""

    def __init__(self, functional: Functional, family: Family, member: int) -> None:
        program, self._functional = functional.program, functional
        self.family, self.member, self.number = family, member, int(family.nodes[member])
        self.node, self.columns = program.plan.nodes[self.number], family.columns[member]
        self.shape = Shape.of(self.node.profile, program.cost.order)

    @cached_property
    def basis(self) -> Integers:
        """Of the whole moment matrix, with the rows that its block leaves out."""
        return monomials(self.shape.groups, self.shape.degrees)

    @cached_property
    def rows(self) -> list[Polynomial]:
        """That basis, as monomials in the problem's units."""
        return [Polynomial({m: 1}) for m in named_monomials(self.node.variables, self.basis)]

    @cached_property
    def _index(self) -> MonomialIndex:
        return MonomialIndex(self.family.monomials)

    @cached_property
    def _replaced(self) -> dict[str, Polynomial]:
        return self._functional.constants | self.node.expansions()

    def reads(self, names: Sequence[str]) -> bool:
        return all(name in self.node.variables or name in self._replaced for name in names)

    def entries(self, basis: Integers, times: int | None = None) -> tuple[Floats, Integers]:
        """L(basis·basisᵀ) = Σ weights[t]·moments[positions[t]]; or that ``times`` a variable."""
        exponents = np.zeros((1, basis.shape[1]), dtype=np.int64)
        exponents[0, [] if times is None else [times]] = 1
        weight = Stack(exponents, np.ones((1, 1)))
        weight, positions = localize(weight, basis, self._index, self.family.chebyshev)
        return weight.coefficients[0], positions

    def coordinates(self, polynomials: Sequence[Polynomial], functions: Integers) -> Floats:
        """Each polynomial as a row, on these of the node's scaled functions.

        Raises ``KeyError`` if one lies outside their span.
        """
        index, rows = MonomialIndex(functions), np.zeros((len(polynomials), len(functions)))
        names, maps, flags = self.node.variables, self._functional.maps, self.family.chebyshev
        for row, polynomial in zip(rows, polynomials, strict=True):
            local = change_variables(polynomial.substitute(self._replaced), names, maps, flags)
            try:
                terms = Stack.of([local.floats()])
            except OverflowError:
                raise InputError(f"{brief(str(polynomial))} passes the range of a double") from None
            row[index(terms.exponents)] = terms.coefficients[0]
        return rows


class Functional:
    def __init__(self, program: ConicProgram) -> None:
        if program.cost.relaxation == CELLS:
            raise InputError(f"{CELLS} has no moments of the variables; name another relaxation")
        if program.plan.terms is not None:
            raise InputError("terms has only some moments of each bag; name chordal or dense")
        self.program, self.ranges = program, program.plan.ir.lifted.ranges
        self.constants = constants_of(self.ranges)
        self.maps = {name: AffineMap.onto(span) for name, span in self.ranges.items()}
        measures = (LocalMeasure(self, f, i) for f in program.families for i in range(len(f.nodes)))
        self.measures = sorted(measures, key=lambda measure: measure.number)
        self._of_bag = {bag: measure for measure in self.measures for bag in measure.node.bags}

    def at(self, bag: int) -> LocalMeasure:
        if not isinstance(bag, int | np.integer) or bag not in self._of_bag:
            raise InputError(f"no bag {brief(bag)}; there are {len(self._of_bag)}, from 0")
        return self._of_bag[bag]

    def row(self, text: str, first: LocalMeasure | None = None) -> Floats:
        """L(text) = row·y. Each term is read at a measure that holds it, if possible ``first``."""
        if not isinstance(text, str):
            raise InputError(f"expected a polynomial as text, such as 'x1*x2', got {brief(text)}")
        formula = parse_expression(text)
        for name in formula.applied:
            raise InputError(f"{brief(name)} is not polynomial, and has no moment")
        for name in (name for name in formula.variables if name not in self.ranges):
            raise unknown_name("variable", name, self.ranges)
        row = np.zeros(len(self.program.objective))
        for monomial, coefficient in _expanded(formula.form).terms():
            term = Polynomial.from_terms([(monomial, coefficient)])
            columns, values = self._read(monomial, term, [first] if first else [])
            row[columns] += values
        return row

    def _read(
        self, monomial: Monomial, term: Polynomial, first: list[LocalMeasure]
    ) -> tuple[Integers, Floats]:
        holders = [m for m in (*first, *self.measures) if m.reads(term.variables)]
        for measure in holders:
            try:
                if term.degree <= 2 * sum(measure.shape.degrees):
                    return measure.columns, measure.coordinates([term], measure.family.monomials)[0]
            except KeyError:
                continue
        cause = (
            f"its degree is too high for order {self.program.cost.order}"
            if holders
            else "no bag holds all its variables; name a tree in which one does, or dense"
        )
        raise InputError(f"no moment of {brief(str(Polynomial({monomial: 1})))}: {cause}")


def named_monomials(names: Sequence[str], exponents: Integers) -> list[Monomial]:
    pairs = (zip(names, row, strict=True) for row in exponents.tolist())
    return [tuple(sorted(pair for pair in row if pair[1])) for row in pairs]


def _expanded(total: Sum) -> Polynomial:
    parts = []
    for term in total.terms:
        if any(f.denominator for f in term.factors) or any(k < 0 for _, k in term.powers):
            raise InputError("a quotient has no moment; name the variable that lifts it")
        product = Polynomial.constant(term.coefficient)
        for factor in term.factors:
            product *= factor.numerator
        for inner, power in term.powers:
            product *= _expanded(inner) ** power
        parts.append(product)
    return Polynomial.sum(parts)
