"""What presolve knows to hold at every feasible point."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from lrdecomp.exact.open_ranges import NumberedPolynomial, inequalities
from lrdecomp.exact.sparse import ZERO, Polynomial
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.rewriting import multiplied_out


class StatedFact:
    """``body`` = 0, or ≥ 0."""

    def __init__(
        self, body: Sum | Polynomial, is_equality: bool, numbers: Mapping[str, int]
    ) -> None:
        self.body, self.is_equality, self._numbers = body, is_equality, numbers

    @cached_property
    def polynomial(self) -> Polynomial:
        """Zero, which says nothing, if it cannot be multiplied out."""
        return (multiplied_out(self.body) or ZERO) if isinstance(self.body, Sum) else self.body

    @property
    def sides(self) -> list[NumberedPolynomial]:
        return self._sides

    @cached_property
    def _sides(self) -> list[NumberedPolynomial]:
        """Inequalities g ≥ 0 that are equivalent to ``polynomial``'s, in numbered variables."""
        return inequalities(self.polynomial, self.is_equality, self._numbers)
