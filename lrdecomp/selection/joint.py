"""Whether a lifted problem is one chain with its constraints, and which variables that frees."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import operator
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.errors import CheckError, TooLargeError
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import propagate
from lrdecomp.proofs.frozen.chain.homes import CONSTANT, WIDE, Homes
from lrdecomp.proofs.frozen.chain.joint_chain import JointChain, joint_chain, ratio_of

_MOST_FREED = 8
"""Each adds up to three entries to the last states, and a stage that may need splits."""


class JointForm(NamedTuple):
    chain: JointChain
    """For a ratio, at level 0."""
    freed: list[str]
    is_ratio: bool
    lifted: LiftedProblem
    """That from which it was read. It may have more variables, for the arguments of functions."""


def joint_of(lifted: LiftedProblem) -> JointForm | None:
    """None unless a product runs through the variables, and the states stay few."""
    if lifted.has_functions:
        return _with_functions(lifted) if lifted.is_bounded else None
    if _depth(lifted) < max(len(lifted.originals) // 2, 1):
        return None
    nonlinear, ratio = _nonlinear(lifted), ratio_of(lifted)
    for level in [Fraction(0)] * (ratio is not None) + [None]:
        freed = [v for v in nonlinear if level is None or ratio is None or v != ratio.variable]
        with contextlib.suppress(CheckError, TooLargeError):
            if len(freed) <= _MOST_FREED:
                return JointForm(
                    joint_chain(lifted, freed, level), freed, level is not None, lifted
                )
    return None


def is_coupled(lifted: LiftedProblem) -> bool:
    """Whether a constraint, a function or a product reads half the variables or more."""
    reads = {name: 1 << i for i, name in enumerate(lifted.originals)}
    for d in lifted.definitions:
        reads[d.variable] = functools.reduce(operator.or_, map(reads.__getitem__, d.inputs), 0)
    ties = [p.variables for p in (*lifted.equalities, *lifted.inequalities)]
    ties += [d.inputs for d in lifted.definitions if isinstance(d, Applied) or d.denominator]
    for p in (*(p for d in lifted.definitions for p in d.parts), *lifted.objective):
        terms = ([pair for pair in term if reads[pair[0]]] for term in p.numerators)
        ties += [tuple(dict(term)) for term in terms if sum(dict(term).values()) > 1]
    masks = (functools.reduce(operator.or_, map(reads.__getitem__, tie), 0) for tie in ties)
    return any(2 * mask.bit_count() >= len(lifted.originals) for mask in masks)


def _with_functions(lifted: LiftedProblem) -> JointForm | None:
    """Variables are freed one by one, since each may give others a home."""
    freed: list[str] = []
    with contextlib.suppress(CheckError, TooLargeError, ZeroDivisionError):
        while len(freed) <= _MOST_FREED:
            ratio = ratio_of(lifted)
            homes, obstacle = _first_obstacle(lifted, freed, ratio)
            if obstacle is None:
                is_ratio = ratio is not None and ratio.variable not in homes.stages
                chain = joint_chain(lifted, freed, Fraction(0) if is_ratio else None)
                return JointForm(chain, freed, is_ratio, lifted)
            if isinstance(obstacle, Applied):
                lifted, obstacle = _with_argument(lifted, obstacle, homes)
            freed.append(obstacle)
    return None


def _first_obstacle(
    lifted: LiftedProblem, freed: list[str], ratio: Definition | None
) -> tuple[Homes, Applied | str | None]:
    """A function of several stages, or a variable to free. An exponential stays a product,
    unless it multiplies a sum or a function of one: the ranges of such states do not narrow one
    another."""
    homes, exponentials = Homes([*lifted.originals, *freed], lifted.ranges), dict[str, Applied]()

    def nonlinear(polynomials: Iterable[Polynomial]) -> Applied | str | None:
        for term in (term for p in polynomials for term in p.numerators):
            wide = [pair for pair in term if homes.stages.get(pair[0]) == WIDE]
            powers = sorted((k, v) for v, k in wide if v not in exponentials)
            if sum(k for k, _ in powers) > 1:
                return powers[-1][1]
            is_outer = any(homes.stages.get(v, 0) >= len(lifted.originals) for v, _ in term)
            if (powers or is_outer) and len(powers) < len(wide):
                return next(exponentials[v] for v, _ in wide if v in exponentials)
        return None

    for d in lifted.definitions:
        if homes.lacks(d):
            return homes, None if ratio is None else ratio.variable
        if not isinstance(d, Applied) and (name := nonlinear(d.parts)):
            return homes, name
        if d.variable not in freed and not homes.take(d) and d is not ratio:
            return homes, d if isinstance(d, Applied) else d.variable
        if isinstance(d, Applied):
            exponentials[d.variable] = d
    constraints = (*lifted.equalities, *lifted.inequalities)
    if (
        ratio
        and ratio.variable not in homes.stages
        and any(ratio.variable in p.variables for p in constraints)
    ):
        return homes, ratio.variable
    return homes, nonlinear((*lifted.objective, *constraints))


def _with_argument(lifted: LiftedProblem, d: Applied, homes: Homes) -> tuple[LiftedProblem, str]:
    """With one variable on which the arguments of a function rest, and its name."""
    functions = {other.variable for other in lifted.definitions if isinstance(other, Applied)}
    own = [name for name in d.inputs if homes.stages[name] != CONSTANT]
    if len(own) == 1 and own[0] not in functions:
        return lifted, own[0]
    varying = [p for p in d.arguments if homes.of(p.variables) != CONSTANT]
    if len(varying) > 1 or (name := f"{d.variable} argument") in lifted.ranges:
        raise CheckError("a power's base and exponent both vary")
    (body,) = varying
    definitions = [*lifted.definitions]
    place, variable = definitions.index(d), Polynomial.variable(name)
    definitions.insert(place, Definition(name, d.inputs, body))
    for k, other in enumerate(definitions):
        if k > place and isinstance(other, Applied) and body in other.arguments:
            arguments = [variable if p == body else p for p in other.arguments]
            inputs = tuple({v: None for p in arguments for v in p.variables})
            definitions[k] = Applied(other.variable, inputs, other.function, arguments)
    ranges = propagate(lifted.intervals, definitions)  # those that a proof can retrace
    return dataclasses.replace(lifted, ranges=ranges, definitions=tuple(definitions)), name


def _depth(lifted: LiftedProblem) -> int:
    """The most stages in a row that multiply a state by their own variable."""
    depths = dict.fromkeys(lifted.originals, 0)
    originals = frozenset(depths)
    for d in lifted.definitions:
        terms = (monomial for part in d.parts for monomial in part.numerators)
        multiplies = len(d.parts) > 1 or any(
            0 < sum(name in originals for name, _ in term) < len(term) for term in terms
        )
        depths[d.variable] = max(map(depths.__getitem__, d.inputs), default=0) + multiplies
    return max(depths.values())


def _nonlinear(lifted: LiftedProblem) -> list[str]:
    """The quotients; and in each term, all lifted variables but one that it is linear in."""
    defined = [d.variable for d in lifted.definitions]
    is_lifted, freed = frozenset(defined), {d.variable for d in lifted.definitions if d.denominator}
    parts = (part for d in lifted.definitions for part in d.parts)
    for p in (*parts, *lifted.objective, *lifted.equalities, *lifted.inequalities):
        for term in p.numerators:
            powers = sorted((k, v) for v, k in term if v in is_lifted and v not in freed)
            freed.update(name for i, (power, name) in enumerate(powers) if i or power > 1)
    return [name for name in defined if name in freed]
