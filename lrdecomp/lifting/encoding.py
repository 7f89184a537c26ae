"""A lifted problem as JSON data, with every number exact. ``exact.notation`` reads its parts."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.documents import as_count, entries, fields, fold, items
from lrdecomp.errors import InputError, brief
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.domains import INTEGERS, Domain
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import (
    PART_KEYS,
    decode_number,
    decode_parts,
    decode_ranges,
    encode_domains,
    encode_number,
)
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Sum
from lrdecomp.lifting.lifted import DEFAULT_RULE, UNBOUNDED, LiftedProblem, LiftingRule

LIFTED_KEYS = ("sense", "variables", *PART_KEYS)


def encode_ranges(ranges: Mapping[str, Interval]) -> dict[str, Any]:
    return {name: [encode_number(r.lower), encode_number(r.upper)] for name, r in ranges.items()}


def _decode_domain(data: object, place: str) -> Domain:
    if data == "integer":
        return INTEGERS
    return Domain.of(decode_number(value, place) for value in items(data, place))


def encode_polynomial(polynomial: Polynomial) -> list[Any]:
    return [[encode_number(c), dict(monomial)] for monomial, c in polynomial.terms()]


def encode_lifted(lifted: LiftedProblem) -> dict[str, Any]:
    return {
        "sense": lifted.sense,
        "lifting": lifted.rule._asdict(),
        "variables": {**dict.fromkeys(lifted.ranges), **encode_ranges(lifted.finite_ranges)},
        **({"domains": encode_domains(lifted.domains)} if lifted.domains else {}),
        **({"rows_span": True} if lifted.rows_span else {}),
        **encode_parts(lifted),
    }


def encode_parts(lifted: LiftedProblem) -> dict[str, Any]:
    return {
        "definitions": [_encode_definition(definition) for definition in lifted.definitions],
        **{key: [encode_polynomial(p) for p in getattr(lifted, key)] for key in PART_KEYS[1:]},
    }


def decode_lifted(content: Mapping[str, Any]) -> LiftedProblem:
    definitions, objective, equalities, inequalities = decode_parts(content)
    stated = entries(content["variables"], "variables", "an object from name to range")
    unbounded = {d.variable for d in definitions if stated.get(d.variable, ()) is None}
    finite = decode_ranges({v: r for v, r in stated.items() if v not in unbounded}, "variables")
    ranges = {name: finite.get(name, UNBOUNDED) for name in stated}
    rule = decode_rule(content["lifting"]) if "lifting" in content else DEFAULT_RULE
    sense = fold(content["sense"])
    given = entries(content.get("domains", {}), "domains", "an object from name to domain")
    domains = {name: _decode_domain(d, f"domains[{brief(name)}]") for name, d in given.items()}
    if not isinstance(spans := content.get("rows_span", False), bool):
        raise InputError(f"rows_span: expected true or false, got {brief(spans)}")
    parts = definitions, objective, equalities, inequalities
    lifted = LiftedProblem(ranges, *parts, sense, domains, rule, rows_span=spans)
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
    if isinstance(definition, Applied):
        arguments = [*map(encode_polynomial, definition.arguments)]
        return data | {"function": definition.function, "arguments": arguments}
    data["polynomial"] = encode_polynomial(definition.polynomial)
    if definition.denominator is not None:
        data["denominator"] = encode_polynomial(definition.denominator)
    return data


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


def pack(arrays: Iterable[Floats]) -> str:
    """The entries of all the arrays in a row: eight little-endian bytes each, in Base64.

    >>> pack([np.array([1.0]), np.eye(1)])
    'AAAAAAAA8D8AAAAAAADwPw=='
    """
    return base64.b64encode(b"".join(np.asarray(a, "<f8").tobytes() for a in arrays)).decode()
