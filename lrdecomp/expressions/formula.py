"""Formulas and constraints: a normal form together with the variables that were named in it."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lrdecomp.errors import InputError, brief
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.as_text import constraint_text, expression_text
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.slopes import Point, linearise


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """The order of variables: by name, with numbers by value.

    >>> in_order(["y", "x10", "x9"])
    ('x9', 'x10', 'y')
    """
    return tuple(sorted(set(names), key=_position))


@functools.lru_cache(maxsize=2**16)
def _position(name: str) -> tuple[list[tuple[int, str]], str]:
    parts = re.split("0*([0-9]+)", name)
    return [(len(part) * (i % 2), part) for i, part in enumerate(parts)], name


@dataclass(frozen=True, repr=False)
class Formula:
    """An expression in normal form. Its text reads back as the same form, exactly."""

    form: Sum
    variables: tuple[str, ...]
    calls: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The names in the form that stand for a model on its arguments."""
    applied: Mapping[str, Application] = field(default_factory=dict, compare=False)
    """Those that stand for a function, each after the ones within it. None is in ``variables``."""

    def linearise(self, point: Point) -> tuple[float, dict[str, float]]:
        """The value and the partial derivatives."""
        return linearise(self.form, self.applied, point)

    @property
    def names(self) -> list[str]:
        """All that its text must show. A call that still goes by its text, as f(x1), is none."""
        plain = (name for name in dict.fromkeys([*self.variables, *self.calls]) if "(" not in name)
        return [*plain, *self.applied]

    def __str__(self) -> str:
        arguments = {name for use in self.calls.values() for name in use.variables}
        return expression_text(self.form, self.names, arguments)

    def __repr__(self) -> str:
        return f"<Formula {brief(str(self), 60)}>"


@dataclass(frozen=True, repr=False)
class Constraint:
    """``formula == 0`` or ``formula >= 0``."""

    formula: Formula
    is_equality: bool

    def __bool__(self) -> bool:
        raise InputError("a constraint is neither true nor false; write a <= b <= c as two")

    def __str__(self) -> str:
        relation = "!=" if isinstance(self, Unequal) else "==" if self.is_equality else ">="
        return constraint_text(self.formula.form, self.formula.names, relation)

    def __repr__(self) -> str:
        return f"<Constraint {brief(str(self), 60)}>"


class Unequal(Constraint):
    """``formula != 0``. A ``Problem``, which knows the domains, makes an inequality of it."""


def related_to_zero(formula: Formula, relation: str) -> Constraint:
    """Any inequality is ``formula >= 0``."""
    return (Unequal if relation == "!=" else Constraint)(formula, relation == "==")
