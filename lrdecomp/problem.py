"""The optimisation problem as the user states it."""

from __future__ import annotations

from dataclasses import dataclass

from lrdecomp.arrays import Floats
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.polynomials.box import BoxLike, PointLike, as_box
from lrdecomp.polynomials.cp import CPPolynomial

SENSES = ("min", "max")


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """Minimise or maximise ``objective`` on a finite box.

    ``box`` is one pair for all variables, a list of pairs, or a mapping from name to pair.

    >>> Problem(CPPolynomial([[[0, 1], [0, 1]]]), box=(0, 2), sense="max")
    <Problem: max <CPPolynomial: rank 1, n 2, degree 1, monomial>>
    """

    objective: CPPolynomial
    box: tuple[tuple[float, float], ...]
    sense: str

    def __init__(self, objective: CPPolynomial, box: BoxLike = (-1, 1), sense: str = "min") -> None:
        if not isinstance(objective, CPPolynomial):
            raise InputError(f"objective: expected a CPPolynomial, got {brief(objective)}")
        if sense not in SENSES:
            raise unknown_name("sense", sense, SENSES)
        bounds = as_box(box, objective.variables, objective.basis)
        vars(self).update(objective=objective, box=tuple(map(tuple, bounds.tolist())), sense=sense)

    @property
    def variables(self) -> tuple[str, ...]:
        return self.objective.variables

    def evaluate(self, x: PointLike) -> float:
        """The objective at x, a sequence or a mapping from name to number."""
        return self.objective.evaluate(x, self.box)

    def gradient(self, x: PointLike) -> Floats:
        """The gradient of the objective at x, shape (n,)."""
        return self.objective.gradient(x, self.box)

    def __repr__(self) -> str:
        return f"<Problem: {self.sense} {self.objective!r}>"
