"""What SymPy assumes of a symbol, as the range and the domain of a variable."""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import Any, NamedTuple

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.ends import OPEN, Ends

_SIGNS = ("positive", "negative", "nonnegative", "nonpositive")
_TELLING = (
    *("commutative", "real", "prime", "composite", "even", "odd", "irrational", "transcendental"),
    *("rational", "algebraic", "integer", "nonzero"),
)
"""An assumption implies many others. An error names the first of these that is in the way."""


class Assumed(NamedTuple):
    """A symbol takes all the reals, or all the integers, between two ends."""

    is_integer: bool
    ends: Ends


def read_assumptions(symbol: Any, name: str) -> Assumed:
    """An error names whatever is assumed beyond that. Call this only once SymPy is loaded."""
    import sympy

    facts, ends = symbol.assumptions0, OPEN
    if isinstance(symbol, sympy.Idx):
        facts, ends = symbol.label.assumptions0 | {"integer": True}, _index_range(symbol, name)
    elif isinstance(symbol, sympy.Indexed):
        facts = symbol.base.assumptions0
    for fact in sympy.assumptions.global_assumptions:
        if fact.has(symbol):
            raise InputError(f"the global assumption {brief(fact)} is not read; use a constraint")
    found = _from_facts(frozenset(facts.items()))
    if isinstance(found, str):
        raise InputError(
            f"the symbol {brief(name)} is assumed to be {found}, and a variable takes all the "
            "reals or integers of its range; keep only 'integer' and an assumption on its sign"
        )
    return Assumed(found.is_integer, found.ends & ends)


@functools.cache
def _from_facts(stated: frozenset[tuple[str, bool]]) -> Assumed | str:
    """Or else a fact that a real symbol with the same sign and integrality does not have."""
    import sympy

    try:
        facts = sympy.Symbol("x", **{"real": True, **dict(stated)}).assumptions0
    except ValueError:  # the facts are inconsistent
        return "not real"
    is_integer = facts.get("integer", False)
    kept = {fact: True for fact in ("integer", *_SIGNS) if facts.get(fact)}
    plain = sympy.Symbol("x", real=True, **kept).assumptions0
    # A fact that SymPy does not know restricts nothing where it is false, as in binary=False.
    known = {
        f: v for f, v in facts.items() if v or (f != "polar" and hasattr(sympy.S.One, f"is_{f}"))
    }
    if others := sorted(fact for fact, holds in known.items() if plain.get(fact) != holds):
        telling = [fact for fact in _TELLING if fact in others]
        fact = next((fact for fact in telling if facts[fact]), (telling or others)[0])
        return fact if facts[fact] else f"not {fact}"
    least = Fraction(is_integer and facts.get("nonzero", False))
    ends = Ends(least if "nonnegative" in kept else None, -least if "nonpositive" in kept else None)
    return Assumed(is_integer and not facts.get("zero"), ends)


def _index_range(index: Any, name: str) -> Ends:
    ends = []
    for end, inwards in ((index.lower, math.ceil), (index.upper, math.floor)):
        if end is not None and not end.is_number:
            raise InputError(
                f"the range of the index {brief(name)} ends at {brief(end)}, which is not a "
                "number; use an integer symbol and a constraint"
            )
        ends.append(None if end is None or end.is_infinite else Fraction(int(inwards(end))))
    return Ends(*ends)
