"""The sum-of-squares identity of one measure, from the numbers of a dual bound.

The polynomials are rounded to decimals first, and the residual is then found exactly, from them. So
the identity holds as it is printed, whatever the solver did.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.certificates.bound import DualBound
from lrdecomp.exact.holders import MonomialHolders
from lrdecomp.exact.integers import exponent_of, power_of_two
from lrdecomp.exact.sparse import ZERO, Polynomial
from lrdecomp.relaxation.functional import Functional, LocalMeasure
from lrdecomp.relaxation.monomials import monomials
from lrdecomp.relaxation.scaling import scale
from lrdecomp.relaxation.shape import Localizer
from lrdecomp.workbench.units import Units
from lrdecomp.workbench.written import PRINTING_ERROR, multiplied

Weight = tuple[Polynomial, ...]


class LocalIdentity(NamedTuple):
    """objective + Σ received − sent = constant + Σ σ·g + Σ τ·h, to within the residual."""

    objective: Polynomial
    received: dict[int, Polynomial]
    sent: Polynomial
    sigmas: list[tuple[list[Polynomial], Weight]]
    """What is squared, and the factors of g."""
    taus: list[tuple[Polynomial, Polynomial]]
    constant: Fraction
    residual: Fraction


class _Spanning(NamedTuple):
    """The rows that span bags, times their multipliers. The root holds these products, and takes
    their monomials from the objectives of the measures in which they live."""

    sigmas: list[tuple[list[Polynomial], Weight]]
    taus: list[tuple[Polynomial, Polynomial]]
    total: Polynomial
    shares: dict[int, Polynomial]


class Identities:
    def __init__(self, functional: Functional, dual: DualBound, sign: int, digits: int) -> None:
        """``sign`` multiplies the objective. It is 0 in a proof of infeasibility."""
        self._functional, self._dual, self._sign = functional, dual, sign
        program, self._units = functional.program, Units(functional)
        self._unit, self._error = power_of_two(program.exponent), Fraction(1, 10**digits)
        self._scales = [node.exponents for node in scale(program.plan, program.cost.order)[0]]
        self._children = defaultdict[int | None, list[LocalMeasure]](list)
        for measure in functional.measures:
            self._children[measure.node.parent].append(measure)

    def at(self, measure: LocalMeasure) -> LocalIdentity:
        node, units = measure.node, self._units
        flagged = [*itertools.compress(node.variables, measure.family.chebyshev)]
        objective, sent = node.objective * Polynomial.constant(self._sign), self._message(measure)
        received = {m.node.bags[0]: self._message(m) for m in self._children[measure.number]}
        sigmas, taus = list(self._sigmas(measure)), list(self._taus(measure))
        objective -= self._spanning.shares.get(measure.number, ZERO)
        if node.parent is None:
            objective += self._spanning.total
            sigmas, taus = sigmas + self._spanning.sigmas, taus + self._spanning.taus
        products = [(Polynomial.sum(p * p for p in roots), g) for roots, g in sigmas]
        products += [(tau, (h,)) for tau, h in taus]
        rest = Polynomial.sum(
            [objective, *received.values(), -sent, *(-p * multiplied(g) for p, g in products)]
        )
        for tau, h in self._substituted(measure, rest):
            taus.append((tau, h))
            products.append((tau, (h,)))
            rest -= tau * h
        constant, residual = units.spread(rest, flagged)
        # The problem's own numbers may be printed rounded.
        printed = units.size(objective) + abs(constant)
        for multiplier, factors in products:
            largest = sum(map(abs, units.spread(multiplier, flagged)))
            printed += len(factors) * largest * math.prod(map(units.size, factors))
        residual += PRINTING_ERROR * printed
        return LocalIdentity(objective, received, sent, sigmas, taus, constant, residual)

    @cached_property
    def _spanning(self) -> _Spanning:
        program, taus, parts = self._functional.program, [], []
        sigmas: list[tuple[list[Polynomial], Weight]] = []
        plan, weights = program.plan, self._dual.multipliers[program.row_offsets[-1] :].tolist()
        for number, row in enumerate((*plan.equalities, *plan.inequalities)):
            factor = self._unit / power_of_two(program.spanning[number])
            if abs(weight := Fraction(weights[number])) <= self._error:
                continue
            if number < len(plan.equalities):
                tau = self._rounded(weight * factor)
                taus.append((tau, row))
                parts.append(tau * row)
            else:
                root = self._rounded(_square_root(weight * factor))
                sigmas.append(([root], (row,)))
                parts.append(root * root * row)
        total, homes = Polynomial.sum(parts), MonomialHolders(n.variables for n in plan.nodes)
        return _Spanning(sigmas, taus, total, homes.shares(total))

    def _rounded(self, number: Fraction) -> Polynomial:
        return self._units.rounded(Polynomial.constant(number), self._error * abs(number))

    def _multipliers(self, measure: LocalMeasure) -> Floats:
        start, stop = self._functional.program.row_offsets[measure.number : measure.number + 2]
        return self._dual.multipliers[start:stop]

    def _message(self, measure: LocalMeasure) -> Polynomial:
        program, names = self._functional.program, measure.node.separator
        basis = monomials([len(names)], (2 * program.cost.order,))[1:]
        row = self._multipliers(measure)[None, measure.shape.equality_count :]
        flags = program.link_chebyshev[measure.number]
        (message,) = self._units.unscaled(row, basis, names, flags, self._unit)
        return self._units.rounded(message, self._error * self._unit)

    def _taus(self, measure: LocalMeasure) -> Iterator[tuple[Polynomial, Polynomial]]:
        node, shape, left = measure.node, measure.shape, self._multipliers(measure)
        for number, degrees in enumerate(shape.multiplier_degrees):
            basis = monomials(shape.groups, degrees)
            row, left = left[None, : len(basis)], left[len(basis) :]
            factor = self._unit / power_of_two(self._scales[measure.number][number])
            (tau,) = self._units.unscaled(row, basis, node.variables, shape.chebyshev, factor)
            if tau := self._units.rounded(tau, self._error * factor):
                yield tau, node.equalities[number]

    def _sigmas(self, measure: LocalMeasure) -> Iterator[tuple[list[Polynomial], Weight]]:
        """The squares are those of the Gram matrix's eigenvectors, the largest first."""
        family, names = measure.family, measure.node.variables
        factors = self._dual.factors[self._functional.program.families.index(family)]
        for block, stack in zip(family.blocks, factors, strict=True):
            axes, sizes, _ = np.linalg.svd(stack[measure.member])
            rows = (axes * sizes).T[sizes**2 > float(self._error)]
            rows *= np.sign(rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)])[:, None]
            weight, scaled_by = self._weight(measure, block.localizer)
            root = _square_root(self._unit / scaled_by)
            error = self._error * root / Fraction(sizes.max(initial=1))
            exact = self._units.unscaled(rows, block.basis, names, family.chebyshev, root)
            if roots := [p for p in (self._units.rounded(p, error) for p in exact) if p]:
                yield roots, weight

    def _weight(self, measure: LocalMeasure, localizer: Localizer) -> tuple[Weight, Fraction]:
        """The factors of g, and the number by which the program has divided it."""
        node, factors, divisor = measure.node, [], Fraction(1)
        ends = [(j, side) for j in localizer.ranges for side in (1, -1)]
        for j, side in ends + [line for line in localizer.lines if line[1]]:
            x, span = (
                Polynomial.variable(node.variables[j]),
                self._functional.ranges[node.variables[j]],
            )
            lower, upper = map(Polynomial.constant, (span.lower, span.upper))
            factors.append(x - lower if side == 1 else upper - x)
            divisor *= span.width / 2
        for number in localizer.inequalities:
            factors.append(node.inequalities[number])
            divisor *= power_of_two(self._scales[measure.number][len(node.equalities) + number])
        return tuple(factors), divisor

    def _substituted(
        self, measure: LocalMeasure, rest: Polynomial
    ) -> Iterator[tuple[Polynomial, Polynomial]]:
        """A definition that the program substitutes has no multiplier there. Division gives one."""
        for name, value in reversed(measure.node.substitutions):
            h = Polynomial.variable(name) - value
            quotient, rest = _divided(rest, name, value)
            error = self._error * self._unit / self._units.size(h)
            if tau := self._units.rounded(quotient, error):
                yield tau, h


def _divided(polynomial: Polynomial, name: str, value: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder by name − value, by Horner's rule."""
    by_power = defaultdict[int, dict[tuple[tuple[str, int], ...], int]](dict)
    for monomial, numerator in polynomial.numerators.items():
        others = tuple(pair for pair in monomial if pair[0] != name)
        by_power[dict(monomial).get(name, 0)][others] = numerator
    quotient = remainder = Polynomial({})
    for power in range(max(by_power, default=0), -1, -1):
        quotient = quotient * Polynomial.variable(name) + remainder
        remainder = remainder * value + Polynomial(by_power[power], polynomial.denominator)
    return quotient, remainder


def _square_root(number: Fraction) -> Fraction:
    """To a double's digits, at any size."""
    half = power_of_two(exponent_of(number) // 2)
    return Fraction(math.sqrt(number / half**2)) * half
