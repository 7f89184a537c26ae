"""The parts of a lifted problem, each with the original variables on which it depends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lrdecomp.exact.applied import Applied
from lrdecomp.exact.metering import charge
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.statement import LiftedStatement

TERM, EQUALITY, INEQUALITY, DEFINED = "term", "equality", "inequality", "defined"


class ScopedPart(NamedTuple):
    role: str
    """A term is one of sign·objective. What is ``DEFINED`` only needs to have a value."""
    polynomial: Polynomial
    scope: frozenset[str]
    defined: frozenset[str]
    """The lifted variables on the way from those."""


def parts_of(lifted: LiftedStatement) -> list[ScopedPart]:
    inputs = {d.variable: [v for p in d.parts for v in p.variables] for d in lifted.definitions}
    unread = set(inputs)

    def part(role: str, polynomial: Polynomial) -> ScopedPart:
        reached = _reached_from(polynomial.variables, inputs)
        unread.difference_update(reached)
        defined = frozenset(name for name in reached if name in inputs)
        return ScopedPart(role, polynomial, frozenset(reached - defined), defined)

    parts = [part(TERM, p if lifted.sign == 1 else -p) for p in lifted.objective]
    parts += [part(EQUALITY, h) for h in lifted.equalities]
    parts += [part(INEQUALITY, g) for g in lifted.inequalities]
    for d in reversed(lifted.definitions):
        if d.variable in unread and (isinstance(d, Applied) or d.denominator is not None):
            parts.append(part(DEFINED, Polynomial.variable(d.variable)))
    return parts


def _reached_from(names: Sequence[str], inputs: dict[str, list[str]]) -> set[str]:
    """With all that their definitions read, at any depth."""
    reached, waiting = set(names), list(names)
    while waiting:
        charge(10)
        new = set(inputs.get(waiting.pop(), ())) - reached
        reached |= new
        waiting += new
    return reached
