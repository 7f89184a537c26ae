"""A tensor on given arguments. Its modes are fixed and put in order, and nothing is rounded."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.errors import InputError
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import Exact, to_numerators
from lrdecomp.exact.tensors import INDEX, Call, ExactCore, ExactTerms
from lrdecomp.exact.unit_bases import onto_unit, to_monomials

Argument = str | Fraction
"""The name of a variable, or the number at which a mode is fixed."""

_Scaled = tuple[Exact, int]
"""Integers, and their denominator."""


def arranged(call: Call, arguments: Sequence[Argument], positions: Mapping[str, int]) -> Call:
    """On ``arguments``, in the order of their ``positions`` as far as the tensor allows.

    A CP polynomial takes any order, and a train its own or the reverse.
    """
    named = {i: name for i, name in enumerate(arguments) if isinstance(name, str)}
    modes = list(named)
    exact: ExactTerms | tuple[ExactCore, ...]
    if isinstance(call.exact, ExactTerms):
        modes.sort(key=lambda i: positions[named[i]])
        above, below = (
            part and tuple(tuple(term[i] for i in modes) for term in part)
            for part in (call.exact.factors, call.exact.denominators)
        )
        exact = ExactTerms(above or (), _weights(call, arguments), below)
    else:
        exact = _cores(call, arguments)
        steps = np.diff([positions[name] for name in named.values()])
        if np.sign(steps).sum() < 0:
            modes.reverse()
            exact = tuple(_nested(np.array(core, dtype=object).T) for core in reversed(exact))
    ends = tuple(call.ends[i] for i in modes)
    return Call(tuple(named[i] for i in modes), call.basis, exact, ends)


def exact_value(call: Call, point: Sequence[Fraction]) -> Fraction:
    """With a number for each mode."""
    if isinstance(call.exact, ExactTerms):
        return sum(map(Fraction, _weights(call, point)), Fraction(0))
    stages = zip(call.exact, point, call.ends, strict=True)
    top, bottom = _product([_at(core, call.basis, x, ends) for core, x, ends in stages])
    return Fraction(top.item(), bottom)


def _weights(call: Call, arguments: Sequence[Argument]) -> tuple[Any, ...]:
    """Those of a CP polynomial, times the factors that are fixed."""
    assert isinstance(call.exact, ExactTerms)
    factors, weights, denominators = call.exact
    if not (fixed := [(i, x) for i, x in enumerate(arguments) if not isinstance(x, str)]):
        return weights

    def product(term: Sequence[Any]) -> Fraction:
        top, bottom = _product(
            [_at([list(zip(term[i]))], call.basis, x, call.ends[i]) for i, x in fixed]
        )
        return Fraction(top.item(), bottom)

    below = [Fraction(1)] * len(weights) if denominators is None else [*map(product, denominators)]
    if not all(below):
        raise InputError("a denominator has a pole at those arguments")
    rows = zip(weights, factors, below, strict=True)
    return tuple(Fraction(weight) * product(term) / q for weight, term, q in rows)


def _cores(call: Call, arguments: Sequence[Argument]) -> tuple[ExactCore, ...]:
    """Each fixed core is multiplied into the next one that is not, or else into the last."""
    free = [i for i, argument in enumerate(arguments) if isinstance(argument, str)]
    stages: list[tuple[Any, Any, Ends]] = [*zip(call.exact, arguments, call.ends, strict=True)]
    cores = []
    for start, end in itertools.pairwise([0, *(i + 1 for i in free[:-1]), len(stages)]):
        if end == start + 1:
            cores.append(stages[start][0])
            continue
        top, bottom = _product(
            [
                to_numerators(np.array(core))
                if isinstance(x, str)
                else _at(core, call.basis, x, own)
                for core, x, own in stages[start:end]
            ]
        )
        cores.append(_nested(top * Fraction(1, bottom)))
    return tuple(cores)


def _at(core: Any, basis: str, x: Fraction, ends: Ends) -> _Scaled:
    """The matrix that a core is at x."""
    numerators, denominator = to_numerators(np.array(core))
    if basis == INDEX:
        return numerators[:, int(x)], denominator
    if basis != "monomial":
        shift, slope, bottom = onto_unit(ends)
        x = (shift + slope * x) / bottom
    degree, (top, bottom) = numerators.shape[1] - 1, x.as_integer_ratio()
    values = np.array([top**k * bottom ** (degree - k) for k in range(degree + 1)], dtype=object)
    if basis != "monomial":
        values = values @ np.array(to_monomials(basis, degree), dtype=object)
    return np.tensordot(numerators, values, (1, 0)), denominator * bottom**degree


def _product(parts: Sequence[_Scaled]) -> _Scaled:
    top = parts[0][0]
    for following, _ in parts[1:]:
        top = np.tensordot(top, following, 1)
    return top, math.prod(bottom for _, bottom in parts)


def _nested(core: Any) -> ExactCore:
    return tuple(tuple(map(tuple, rows)) for rows in core.tolist())
