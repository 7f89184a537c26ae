"""A lifted problem as JSON data, with every number exact."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.arrays import as_count, as_number
from lrdecomp.documents import fields, fold, items, string
from lrdecomp.errors import InputError, brief
from lrdecomp.lifting.lifted import DEFAULT_RULE, Definition, LiftedProblem, Rule
from lrdecomp.limits import MAX_DEGREE, MAX_EXPONENT, check_limit
from lrdecomp.polynomials.interval import Interval, float_below, power_of_two
from lrdecomp.polynomials.sparse import Polynomial

LIFTED_KEYS = ("sense", "variables", "definitions", "objective", "equalities", "inequalities")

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
    if not isinstance(data, str):
        return Fraction(as_number(data, place))
    if not (match := _RATIONAL.fullmatch(data)):
        raise InputError(f"{place}: expected a number, got {brief(data)}")
    check_limit(f"{place}: the bits", abs(int(match[3])) + 4 * len(data), MAX_EXPONENT)
    return Fraction(int(match[1], 16), int(match[2], 16)) * power_of_two(int(match[3]))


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
        "definitions": [_encode_definition(definition) for definition in lifted.definitions],
        **{key: [encode_polynomial(p) for p in getattr(lifted, key)] for key in LIFTED_KEYS[3:]},
    }


def decode_lifted(content: Mapping[str, Any]) -> LiftedProblem:
    definitions = tuple(
        _decode_definition(definition, f"definitions[{i}]")
        for i, definition in enumerate(items(content["definitions"], "definitions"))
    )
    objective, equalities, inequalities = (
        tuple(decode_polynomial(p, f"{key}[{i}]") for i, p in enumerate(items(content[key], key)))
        for key in LIFTED_KEYS[3:]
    )
    ranges = decode_ranges(content["variables"], "variables")
    rule = decode_rule(content["lifting"]) if "lifting" in content else DEFAULT_RULE
    sense = fold(content["sense"])
    return LiftedProblem(ranges, definitions, objective, equalities, inequalities, sense, rule)


def decode_rule(data: object) -> Rule:
    content = fields(data, "lifting", Rule._fields)
    return Rule(*(as_count(content[key], f"lifting.{key}") for key in Rule._fields))


def _encode_definition(definition: Definition) -> dict[str, Any]:
    data = {
        "variable": definition.variable,
        "inputs": definition.inputs,
        "polynomial": encode_polynomial(definition.polynomial),
    }
    if definition.denominator is not None:
        data["denominator"] = encode_polynomial(definition.denominator)
    return data


def _decode_definition(data: object, place: str) -> Definition:
    content = fields(data, place, ("variable", "inputs", "polynomial"), ("denominator",))
    below = content.get("denominator")
    return Definition(
        string(content["variable"], f"{place}.variable"),
        tuple(string(name, f"{place}.inputs") for name in items(content["inputs"], place)),
        decode_polynomial(content["polynomial"], f"{place}.polynomial"),
        None if below is None else decode_polynomial(below, f"{place}.denominator"),
    )
