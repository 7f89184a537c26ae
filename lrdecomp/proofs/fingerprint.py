"""Values modulo a prime at a fixed point. They tell functions apart, and prove nothing."""

from __future__ import annotations

import hashlib
import json
import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from lrdecomp.arrays import Coefficient
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import over_one_denominator
from lrdecomp.exact.interpolation import Indices
from lrdecomp.exact.metering import TERM, charge, is_metered
from lrdecomp.exact.modular import PRIME, basis_at, inverse, lagrange_at
from lrdecomp.exact.notation import encode_domains, encode_number
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.proofs.reading import read
from lrdecomp.statement import Stated


def fingerprint(subject: Stated) -> str:
    """Identifies a problem by its functions, however they are written or lifted.

    >>> from lrdecomp.problem import Problem
    >>> fingerprint(Problem("(x - y)^2")) == fingerprint(Problem("x^2 - 2*x*y + y^2"))
    True
    """
    box = subject.hulls
    point = fixed_point(box)

    def shorten(numerator: Polynomial, denominator: Polynomial | None) -> Polynomial:
        below = 1 if denominator is None else inverse(value_at(denominator, point))
        return Polynomial.constant(value_at(numerator, point) * below % PRIME)

    def select(name: str, indices: Indices, cases: Sequence[Polynomial]) -> Polynomial:
        total: dict[Monomial, int] = defaultdict(int)
        for weight, case in zip(lagrange_at(indices, point[name]), cases, strict=True):
            scale = weight * inverse(case.denominator)
            for monomial, numerator in case.numerators.items():
                total[monomial] += scale * numerator
        return Polynomial(total)

    def expand(numbers: Sequence[Coefficient], basis: str, name: str, ends: Ends) -> Polynomial:
        numerators, denominator = over_one_denominator(numbers)
        values = basis_at(basis, len(numbers), point[name], ends)
        total = sum(map(operator.mul, numerators, values)) * inverse(denominator)
        return Polynomial.constant(total % PRIME)

    def apply(function: str, arguments: Sequence[Polynomial]) -> Polynomial:
        return Polynomial.constant(function_value(function, arguments, point))

    objective, equalities, inequalities, *_ = read(subject, shorten, apply, select, expand)
    values = [
        [value_at(p, point) for p in part] for part in ([objective], equalities, inequalities)
    ]
    domains = {v: subject.domains[v].within(box[v]) for v in box if v in subject.domains}
    discrete = [encode_domains(domains)] if domains else []
    ends = {v: [None if e is None else encode_number(e) for e in pair] for v, pair in box.items()}
    text = json.dumps([subject.sense, ends, values, *discrete])
    return hashlib.sha256(text.encode()).hexdigest()


def fixed_point(names: Iterable[str]) -> dict[str, int]:
    digests = {name: hashlib.sha256(str(i).encode()).digest() for i, name in enumerate(names)}
    return {name: int.from_bytes(digest, "big") % PRIME for name, digest in digests.items()}


def function_value(function: str, arguments: Iterable[Polynomial], point: Mapping[str, int]) -> int:
    text = json.dumps([function, *(value_at(argument, point) for argument in arguments)])
    return int.from_bytes(hashlib.sha256(text.encode()).digest(), "big") % PRIME


def value_at(polynomial: Polynomial, point: Mapping[str, int]) -> int:
    if is_metered():
        names = max(map(len, polynomial.numerators), default=0)
        bits = polynomial.bit_length + names * PRIME.bit_length()
        charge(len(polynomial.numerators) * (1 + names), bits, PRIME.bit_length(), TERM)
    total = 0
    for monomial, term in polynomial.numerators.items():
        for name, power in monomial:
            term *= point[name] if power == 1 else pow(point[name], power, PRIME)
        total += term
    return total * inverse(polynomial.denominator) % PRIME
