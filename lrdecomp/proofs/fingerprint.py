"""Values modulo a prime at a fixed point. They tell functions apart, and prove nothing."""

from __future__ import annotations

import functools
import hashlib
import itertools
import json
import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from lrdecomp.arrays import Coefficient
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import over_one_denominator
from lrdecomp.exact.interpolation import Indices
from lrdecomp.exact.metering import TERM, charge, is_metered
from lrdecomp.exact.notation import encode_domains, encode_number
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.exact.unit_bases import onto_unit, to_monomials
from lrdecomp.proofs.reading import read
from lrdecomp.statement import Stated

_PRIME = 2**127 - 1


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
        return Polynomial.constant(value_at(numerator, point) * below % _PRIME)

    def select(name: str, indices: Indices, cases: Sequence[Polynomial]) -> Polynomial:
        total: dict[Monomial, int] = defaultdict(int)
        for weight, case in zip(_lagrange_at(indices, point[name]), cases, strict=True):
            scale = weight * inverse(case.denominator)
            for monomial, numerator in case.numerators.items():
                total[monomial] += scale * numerator
        return Polynomial(total)

    def expand(numbers: Sequence[Coefficient], basis: str, name: str, ends: Ends) -> Polynomial:
        numerators, denominator = over_one_denominator(numbers)
        values = _basis_at(basis, len(numbers), point[name], ends)
        total = sum(map(operator.mul, numerators, values)) * inverse(denominator)
        return Polynomial.constant(total % _PRIME)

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


@functools.lru_cache(maxsize=1024)
def _basis_at(basis: str, length: int, x: int, ends: Ends) -> list[int]:
    """The value of each function of a basis. All the entries of a core share them."""
    if basis != "monomial":
        shift, slope, bottom = onto_unit(ends)
        x = (shift + slope * x) * inverse(bottom) % _PRIME
    powers = [*itertools.accumulate([x] * (length - 1), lambda a, b: a * b % _PRIME, initial=1)]
    if basis == "monomial":
        return powers
    columns = zip(*to_monomials(basis, length - 1), strict=True)
    return [sum(map(operator.mul, column, powers)) % _PRIME for column in columns]


@functools.lru_cache(maxsize=1024)
def _lagrange_at(indices: Indices, x: int) -> list[int]:
    """The value of each Lagrange polynomial, by the barycentric formula."""
    whole = _product(x - index for index in indices)
    pairs = zip(indices, _barycentric_weights(indices), strict=True)
    return [whole * weight * inverse(x - index) % _PRIME for index, weight in pairs]


@functools.lru_cache(maxsize=64)
def _barycentric_weights(indices: Indices) -> list[int]:
    return [inverse(_product(a - b for b in indices if b != a)) for a in indices]


def _product(factors: Iterable[int]) -> int:
    return functools.reduce(lambda a, b: a * b % _PRIME, factors, 1)


def fixed_point(names: Iterable[str]) -> dict[str, int]:
    digests = {name: hashlib.sha256(str(i).encode()).digest() for i, name in enumerate(names)}
    return {name: int.from_bytes(digest, "big") % _PRIME for name, digest in digests.items()}


def function_value(function: str, arguments: Iterable[Polynomial], point: Mapping[str, int]) -> int:
    text = json.dumps([function, *(value_at(argument, point) for argument in arguments)])
    return int.from_bytes(hashlib.sha256(text.encode()).digest(), "big") % _PRIME


def value_at(polynomial: Polynomial, point: Mapping[str, int]) -> int:
    if is_metered():
        names = max(map(len, polynomial.numerators), default=0)
        bits = polynomial.bit_length + names * _PRIME.bit_length()
        charge(len(polynomial.numerators) * (1 + names), bits, _PRIME.bit_length(), TERM)
    total = 0
    for monomial, term in polynomial.numerators.items():
        for name, power in monomial:
            term *= point[name] if power == 1 else pow(point[name], power, _PRIME)
        total += term
    return total * inverse(polynomial.denominator) % _PRIME


@functools.lru_cache(maxsize=1024)
def inverse(value: int) -> int:
    return pow(value, -1, _PRIME) if value % _PRIME else 0
