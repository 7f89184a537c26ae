"""A lifted problem as JSON data, with every number exact."""

from __future__ import annotations

import numbers
import re
from collections.abc import Container, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

from lrdecomp.arrays import as_count, as_number
from lrdecomp.documents import fields, fold, items, peek, string
from lrdecomp.errors import InputError, brief
from lrdecomp.expressions.form import Factor, Sum, Term
from lrdecomp.lifting.lifted import DEFAULT_RULE, ByCases, Definition, LiftedProblem, LiftingRule
from lrdecomp.limits import MAX_DEGREE, MAX_EXPONENT, MAX_MODE_SIZE, MAX_NESTING, check_limit
from lrdecomp.polynomials.domains import INTEGERS, Domain
from lrdecomp.polynomials.ends import Ends
from lrdecomp.polynomials.interpolation import Indices
from lrdecomp.polynomials.interval import Interval, float_below, power_of_two
from lrdecomp.polynomials.metering import charge_fractions
from lrdecomp.polynomials.sparse import ONE, Polynomial

PART_KEYS = ("definitions", "objective", "equalities", "inequalities")
LIFTED_KEYS = ("sense", "variables", *PART_KEYS)

Polynomials = tuple[Polynomial, ...]

_RATIONAL = re.compile(r"(-?0x[0-9a-f]+)/(0x0*[1-9a-f][0-9a-f]*)p(-?[0-9]{1,12})")


def encode_number(number: Fraction) -> float | str:
    """A double as itself; any other rational as hexadecimal ``"a/bpe"``, meaning (a/b)·2^e.

    >>> encode_number(Fraction(1, 4)), encode_number(Fraction(-1, 12))
    (0.25, '-0x1/0x3p-2')
    """
    if (double := float_below(number)) == number:
        return double
    top, bottom = number.numerator, number.denominator
    up, down = (top & -top).bit_length() - 1, (bottom & -bottom).bit_length() - 1
    return f"{top >> up:#x}/{bottom >> down:#x}p{up - down}"


def decode_number(data: object, place: str) -> Fraction:
    """Nothing is rounded: a double, an integer and a ``Decimal`` each stand for their value.

    >>> decode_number(2**53 + 1, "n"), decode_number("-0x1/0x3p-2", "n")
    (Fraction(9007199254740993, 1), Fraction(-1, 12))
    """
    if isinstance(data, Decimal) and data.is_finite():
        _, digits, exponent = data.as_tuple()
        _check_bits(place, 4 * (len(digits) + abs(int(exponent))))
        return Fraction(data)
    if isinstance(data, numbers.Rational) and not isinstance(data, bool):
        return Fraction(int(data.numerator), int(data.denominator))
    if not isinstance(data, str):
        return Fraction(as_number(data, place))
    if not (match := _RATIONAL.fullmatch(data)):
        raise InputError(f"{place}: expected a number, got {brief(data)}")
    _check_bits(place, abs(int(match[3])) + 4 * len(data))
    return Fraction(int(match[1], 16), int(match[2], 16)) * power_of_two(int(match[3]))


def _check_bits(place: str, bits: int) -> None:
    check_limit(f"{place}: the bits", bits, MAX_EXPONENT)
    charge_fractions(1, bits)


def encode_ranges(ranges: Mapping[str, Interval]) -> dict[str, Any]:
    return {name: [encode_number(r.lower), encode_number(r.upper)] for name, r in ranges.items()}


def decode_ranges(data: object, place: str) -> dict[str, Interval]:
    if not isinstance(data, dict):
        raise InputError(f"{place}: expected an object from name to range, got {brief(data)}")
    ranges = {}
    for name, ends in data.items():
        here = f"{place}[{brief(name)}]"
        ranges[name] = Interval(*(decode_number(end, here) for end in items(ends, here, 2)))
    return ranges


def encode_ends(ends: Mapping[str, Ends]) -> dict[str, Any]:
    """Like ``encode_ranges``, with None for an open end."""
    return {v: [None if e is None else encode_number(e) for e in pair] for v, pair in ends.items()}


def encode_domains(domains: Mapping[str, Domain]) -> dict[str, Any]:
    """For each name, ``"integer"`` or the list of its values."""
    return {
        name: "integer" if d.values is None else [*map(encode_number, d.values)]
        for name, d in domains.items()
    }


def decode_domains(data: object) -> dict[str, Domain]:
    if not isinstance(data, dict):
        raise InputError(f"domains: expected an object from name to domain, got {brief(data)}")
    return {name: _decode_domain(d, f"domains[{brief(name)}]") for name, d in data.items()}


def _decode_domain(data: object, place: str) -> Domain:
    if data == "integer":
        return INTEGERS
    return Domain.of(decode_number(value, place) for value in items(data, place))


def encode_polynomial(polynomial: Polynomial) -> list[Any]:
    return [[encode_number(c), dict(monomial)] for monomial, c in polynomial.terms()]


def decode_polynomial(data: object, place: str) -> Polynomial:
    terms = []
    for j, term in enumerate(items(data, place)):
        here = f"{place}[{j}]"
        coefficient, powers = items(term, here, 2)
        if not isinstance(powers, dict):
            raise InputError(f"{here}: expected an object from name to power, got {brief(powers)}")
        for power in powers.values():
            check_limit(f"{here}: the power", as_count(power, here), MAX_DEGREE)
        terms.append((tuple(sorted(powers.items())), decode_number(coefficient, here)))
    return Polynomial.from_terms(terms)


def encode_lifted(lifted: LiftedProblem) -> dict[str, Any]:
    return {
        "sense": lifted.sense,
        "lifting": lifted.rule._asdict(),
        "variables": encode_ranges(lifted.ranges),
        **({"domains": encode_domains(lifted.domains)} if lifted.domains else {}),
        **encode_parts(lifted),
    }


def encode_parts(lifted: LiftedProblem) -> dict[str, Any]:
    return {
        "definitions": [_encode_definition(definition) for definition in lifted.definitions],
        **{key: [encode_polynomial(p) for p in getattr(lifted, key)] for key in PART_KEYS[1:]},
    }


def decode_parts(
    content: Mapping[str, Any],
) -> tuple[tuple[Definition, ...], Polynomials, Polynomials, Polynomials]:
    definitions = tuple(
        _decode_definition(definition, f"definitions[{i}]")
        for i, definition in enumerate(items(content["definitions"], "definitions"))
    )
    objective, equalities, inequalities = (
        tuple(decode_polynomial(p, f"{key}[{i}]") for i, p in enumerate(items(content[key], key)))
        for key in PART_KEYS[1:]
    )
    return definitions, objective, equalities, inequalities


def decode_lifted(content: Mapping[str, Any]) -> LiftedProblem:
    definitions, objective, equalities, inequalities = decode_parts(content)
    ranges = decode_ranges(content["variables"], "variables")
    rule = decode_rule(content["lifting"]) if "lifting" in content else DEFAULT_RULE
    sense = fold(content["sense"])
    domains = decode_domains(content.get("domains", {}))
    lifted = LiftedProblem(
        ranges, definitions, objective, equalities, inequalities, sense, rule, domains
    )
    for name in (v for v, domain in domains.items() if not domain.count(ranges[v])):
        raise InputError(f"domains[{brief(name)}]: none of its values is in {ranges[name]}")
    return lifted


def decode_rule(data: object) -> LiftingRule:
    content = fields(data, "lifting", LiftingRule._fields)
    return LiftingRule(*(as_count(content[key], f"lifting.{key}") for key in LiftingRule._fields))


def _encode_definition(definition: Definition) -> dict[str, Any]:
    data: dict[str, Any] = {"variable": definition.variable, "inputs": list(definition.inputs)}
    if isinstance(definition, ByCases):
        pairs = zip(definition.indices, definition.cases, strict=True)
        return data | {"cases": [[index, encode_polynomial(case)] for index, case in pairs]}
    data["polynomial"] = encode_polynomial(definition.polynomial)
    if definition.denominator is not None:
        data["denominator"] = encode_polynomial(definition.denominator)
    return data


def _decode_definition(data: object, place: str) -> Definition:
    if peek(data, "cases") is None:
        content = fields(data, place, ("variable", "inputs", "polynomial"), ("denominator",))
    else:
        content = fields(data, place, ("variable", "inputs", "cases"))
    variable = string(content["variable"], f"{place}.variable")
    inputs = tuple(string(name, f"{place}.inputs") for name in items(content["inputs"], place))
    if "cases" in content:
        return ByCases(variable, inputs, *_decode_cases(content["cases"], f"{place}.cases"))
    below = content.get("denominator")
    return Definition(
        variable,
        inputs,
        decode_polynomial(content["polynomial"], f"{place}.polynomial"),
        None if below is None else decode_polynomial(below, f"{place}.denominator"),
    )


def _decode_cases(data: object, place: str) -> tuple[Indices, list[Polynomial]]:
    pairs = [items(pair, place, 2) for pair in items(data, place)]
    indices = tuple(as_count(index, place, least=0) for index, _ in pairs)
    if not indices or any(a >= b for a, b in pairwise(indices)):
        raise InputError(f"{place}: expected indices in increasing order, got {brief(indices)}")
    check_limit(f"{place}: the size of the mode", indices[-1] + 1, MAX_MODE_SIZE)
    return indices, [decode_polynomial(case, f"{place}[{j}]") for j, (_, case) in enumerate(pairs)]


def encode_form(total: Sum) -> list[Any]:
    """Each term as [coefficient, factors, powers]. Unlike text, it reads back as the same form."""
    return [
        [
            encode_number(term.coefficient),
            [[f.variable, *map(encode_polynomial, (f.numerator, f.below))] for f in term.factors],
            [[encode_form(inner), exponent] for inner, exponent in term.powers],
        ]
        for term in total.terms
    ]


def decode_form(data: object, variables: Container[str], depth: int = 0) -> Sum:
    check_limit("form: its depth", depth, 2 * MAX_NESTING)
    terms = []
    for coefficient, factors, powers in (items(term, "form", 3) for term in items(data, "form")):
        raised = []
        for inner, exponent in (items(power, "form", 2) for power in items(powers, "form")):
            check_limit("form: a power", as_count(exponent, "form"), MAX_DEGREE)
            raised.append((decode_form(inner, variables, depth + 1), exponent))
        univariate = tuple(_decode_factor(factor, variables) for factor in items(factors, "form"))
        terms.append(Term(decode_number(coefficient, "form"), univariate, tuple(raised)))
    return Sum(tuple(terms))


def _decode_factor(data: object, variables: Container[str]) -> Factor:
    name, *parts = items(data, "form", 3)
    above, below = (decode_polynomial(part, "form") for part in parts)
    if string(name, "form") not in variables or {*above.variables, *below.variables} - {name}:
        raise InputError(f"form: the factor of {brief(name)} is not in one original variable")
    return Factor(name, above, None if below == ONE else below)
