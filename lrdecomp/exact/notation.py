"""How JSON holds exact numbers, polynomials and definitions, and arrays of doubles."""

from __future__ import annotations

import base64
import math
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.documents import as_count, as_number, entries, fields, items, peek, string
from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.integers import power_of_two
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval, float_below
from lrdecomp.exact.metering import charge_fractions
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.limits import MAX_DEGREE, MAX_EXPONENT

PART_KEYS = ("definitions", "objective", "equalities", "inequalities")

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


def decode_ranges(data: object, place: str) -> dict[str, Interval]:
    ranges = {}
    for name, ends in entries(data, place, "an object from name to range").items():
        here = f"{place}[{brief(name)}]"
        ranges[name] = Interval(*(decode_number(end, here) for end in items(ends, here, 2)))
    return ranges


def encode_domains(domains: Mapping[str, Domain]) -> dict[str, Any]:
    """For each name, ``"integer"`` or the list of its values."""
    return {
        name: "integer" if d.values is None else [*map(encode_number, d.values)]
        for name, d in domains.items()
    }


def decode_polynomial(data: object, place: str) -> Polynomial:
    terms = []
    for j, term in enumerate(items(data, place)):
        here = f"{place}[{j}]"
        coefficient, powers = items(term, here, 2)
        for power in entries(powers, here, "an object from name to power").values():
            check_limit(f"{here}: the power", as_count(power, here), MAX_DEGREE)
        terms.append((tuple(sorted(powers.items())), decode_number(coefficient, here)))
    return Polynomial.from_terms(terms)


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


def _decode_definition(data: object, place: str) -> Definition:
    kinds = (
        keys for keys in (["cases"], ["function", "arguments"]) if peek(data, keys[0]) is not None
    )
    own = next(kinds, ["polynomial"])
    content = fields(
        data, place, ("variable", "inputs", *own), ["denominator"] * (own[0] == "polynomial")
    )
    variable = string(content["variable"], f"{place}.variable")
    inputs = tuple(string(name, f"{place}.inputs") for name in items(content["inputs"], place))
    if "cases" in content:
        pairs = [items(pair, place, 2) for pair in items(content["cases"], f"{place}.cases")]
        indices = tuple(as_count(index, f"{place}.cases", least=0) for index, _ in pairs)
        cases = (decode_polynomial(p, f"{place}.cases[{j}]") for j, (_, p) in enumerate(pairs))
        return ByCases(variable, inputs, indices, cases)
    if "function" in content:
        arguments = (decode_polynomial(p, place) for p in items(content["arguments"], place))
        return Applied(variable, inputs, string(content["function"], place), arguments)
    above = decode_polynomial(content["polynomial"], f"{place}.polynomial")
    if (below := content.get("denominator")) is not None:
        below = decode_polynomial(below, f"{place}.denominator")
    return Definition(variable, inputs, above, below)


class Packed:
    """Reads what ``pack`` wrote, from the front. Every number is finite."""

    def __init__(self, data: object, place: str) -> None:
        text, self._place = string(data, place), place
        try:
            self._numbers = np.frombuffer(base64.b64decode(text, validate=True), "<f8")
        except ValueError:
            raise InputError(f"{place}: expected doubles in Base64") from None
        if not np.isfinite(self._numbers).all():
            raise InputError(f"{place}: a number is not finite")

    def take(self, count: int) -> Floats:
        if count > len(self._numbers):
            raise InputError(f"{self._place}: there are too few")
        taken, self._numbers = self._numbers[:count], self._numbers[count:]
        return taken

    def finish(self) -> None:
        if len(self._numbers):
            raise InputError(f"{self._place}: there are too many")


def decode_integers(data: object, place: str, least: int, most: int) -> Integers:
    numbers = items(data, place)
    if not all(type(k) is int and least <= k <= most for k in numbers):
        numbers = [as_count(k, place, least, most) for k in numbers]
    return np.array(numbers, dtype=np.int64)


def unpack(data: object, place: str, *shapes: tuple[int, ...]) -> list[Floats]:
    """Arrays of these shapes, which must be all that is packed."""
    numbers = Packed(data, place)
    arrays = [numbers.take(math.prod(shape)).reshape(shape) for shape in shapes]
    numbers.finish()
    return arrays
