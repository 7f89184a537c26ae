"""A proof of kind ``train``: the objective is within a remainder of a train, which is then bounded.

The remainder is a sum over the basis functions, of the difference of the two coefficients times the
function's largest magnitude. The train is never multiplied out. Its state is followed along the
prefixes of the polynomial's terms, and a prefix that no term has is bounded with all that follows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.documents import fields, items
from lrdecomp.errors import CheckError, at, brief, check_limit
from lrdecomp.exact.chebyshev import in_chebyshev
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import Exact, to_numerators, zeros
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import TERM, charge, longest
from lrdecomp.exact.notation import decode_number
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.exact.tensors import ExactCore
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import multiplied_out
from lrdecomp.limits import MAX_DEGREE
from lrdecomp.proofs.lifted.piece import Bound, distinct_names
from lrdecomp.proofs.unlifting import unlifted
from lrdecomp.statement import Stated, Statement, changed

MAX_ENTRIES = 10**6
"""Of a polynomial, in the basis that measures its remainder."""


class StatedTrain(NamedTuple):
    variables: tuple[str, ...]
    basis: str
    exact: tuple[ExactCore, ...]


class Entries(NamedTuple):
    """A polynomial as a sparse tensor: by the degree in each variable, over one denominator."""

    numerators: dict[tuple[int, ...], int]
    denominator: int

    @staticmethod
    def of(polynomial: Polynomial, box: Mapping[str, Interval], basis: str) -> Entries:
        """The modes are in the order of ``box``."""
        charge(len(polynomial.numerators) * len(box), overhead=TERM)
        terms = ((dict(monomial), c) for monomial, c in polynomial.numerators.items())
        found = {tuple([powers.get(name, 0) for name in box]): c for powers, c in terms}
        denominator = polynomial.denominator
        for i, span in enumerate(box.values() if basis == "chebyshev" else ()):
            length = 1 + max((key[i] for key in found), default=0)
            charge(length**2, length * span.bit_length, span.bit_length)
            matrix, unit = in_chebyshev(span, length)
            charge(len(found) * length, longest(found.values()), longest(matrix.flat), TERM)
            columns = [[((j,), c) for j, c in enumerate(column) if c] for column in matrix.T]
            turned: dict[tuple[int, ...], int] = defaultdict(int)
            for key, numerator in found.items():
                for degree, weight in columns[key[i]]:
                    turned[key[:i] + degree + key[i + 1 :]] += weight * numerator
                check_limit("the entries of the polynomial", len(turned), MAX_ENTRIES)
            found, denominator = turned, denominator * unit
        return Entries(found, denominator)


def remainder(
    polynomial: Polynomial, cores: Sequence[ExactCore], box: Mapping[str, Interval], basis: str
) -> Fraction:
    """At least |polynomial − train| on the box. The cores are in monomials, in the order of
    ``box``, and their difference is measured in ``basis``."""
    entries, stages, unit, weight_unit = Entries.of(polynomial, box, basis), [], 1, 1
    for i, (given, span) in enumerate(zip(cores, box.values(), strict=True)):
        core, denominator = to_numerators(np.array(given, dtype=object))
        degree, (top, bottom) = len(given[0]) - 1, span.magnitude.as_integer_ratio()
        if any(key[i] > degree for key in entries.numerators):
            raise CheckError(f"cores[{i}]: its degree is below that of the objective")
        charge((degree + 1) * core.size, degree * span.bit_length, longest(core.flat))
        if basis == "chebyshev":
            matrix, scale = in_chebyshev(span, degree + 1)
            core, denominator, top, bottom = matrix @ core, denominator * scale, 1, 1
        weights = np.array([top**j * bottom ** (degree - j) for j in range(degree + 1)], object)
        stages.append((core, weights))
        unit, weight_unit = unit * denominator, weight_unit * bottom**degree
    tails = [zeros(1) + 1]  # for each entry of a state, at least all that it is multiplied by
    for core, weights in reversed(stages):
        charge(2 * core.size, longest(tails[0]) + longest(weights), longest(core.flat))
        tails.insert(0, abs(core) @ tails[0] @ weights)
    states, sizes, beyond = zeros(1, 1) + 1, zeros(1) + 1, 0
    prefixes = np.zeros(len(entries.numerators), int)
    degrees = np.array([*entries.numerators], int).reshape(len(prefixes), len(cores))
    for (core, weights), tail, own in zip(stages, tails[1:], degrees.T, strict=True):
        bits = longest(states.flat) + longest(sizes), longest(core.flat) + longest(tail)
        charge(2 * len(states) * core.size, *bits)
        states = (states @ core.reshape(len(core), -1)).reshape(-1, len(tail))
        sizes = np.outer(sizes, weights).ravel()
        kept, prefixes = np.unique(prefixes * len(weights) + own, return_inverse=True)
        beyond += (abs(np.delete(states, kept, 0)) @ tail * np.delete(sizes, kept)).sum()
        states, sizes = states[kept], sizes[kept]
    written: Exact = np.array([*entries.numerators.values()], object)
    charge(3 * len(written), unit.bit_length() + longest(written), longest(sizes))
    errors = abs(written * unit - states[prefixes, 0] * entries.denominator) * sizes[prefixes]
    total = errors.sum() + beyond * entries.denominator
    return Fraction(int(total), entries.denominator * unit * weight_unit)


def polynomial_of(problem: Statement) -> Polynomial | None:
    """The objective, multiplied out, if it is a polynomial in the variables."""
    f = problem.objective
    if not isinstance(f, Formula) or (polynomial := multiplied_out(f.form)) is None:
        return None
    return polynomial if {*polynomial.variables} <= {*problem.variables} else None


def check_train(
    subject: Stated, proof: Mapping[str, Any], prove: Callable[[Stated, Mapping[str, Any]], Bound]
) -> Bound:
    """``prove`` checks a proof of any kind, which is about the train under the same constraints."""
    content = fields(proof, "proof", ("kind", "variables", "basis", "cores", "remainder", "proof"))
    problem = subject if isinstance(subject, Statement) else unlifted(subject, [])
    names, basis = tuple(distinct_names(content["variables"], "variables")), content["basis"]
    if {*names} != {*problem.variables}:
        raise CheckError("variables: they are not those of the problem")
    box = {name: problem.intervals[name] for name in names}
    if basis not in ("monomial", "chebyshev"):
        raise CheckError(f"basis: expected monomial or chebyshev, got {brief(basis)}")
    if (polynomial := polynomial_of(problem)) is None:
        raise CheckError("the objective is not an expanded polynomial")
    cores = _read_cores(content["cores"], len(names))
    claimed = decode_number(content["remainder"], "remainder")
    if remainder(polynomial, cores, box, basis) > claimed:
        raise CheckError("remainder: the objective is not proved to be that near the train")
    train, ends = StatedTrain(names, "monomial", cores), tuple(map(Ends.of, box.values()))
    with at("train"):
        inner = changed(problem, objective=train, variables=names, ends=ends)
        least = prove(inner, content["proof"])
    return least if isinstance(least, float) else least - claimed


def _read_cores(data: object, count: int) -> tuple[ExactCore, ...]:
    cores, rank = [], 1
    for i, core in enumerate(items(data, "cores", count)):
        place = f"cores[{i}]"
        rows = [items(row, place) for row in items(core, place, rank)]
        check_limit(f"{place}: the degree", len(rows[0]) - 1, MAX_DEGREE)
        rank = len(items(rows[0][0], place)) if i + 1 < count else 1
        cores.append(
            tuple(
                tuple(
                    tuple(decode_number(c, place) for c in items(entry, place, rank))
                    for entry in items(row, place, len(rows[0]))
                )
                for row in rows
            )
        )
    return tuple(cores)
