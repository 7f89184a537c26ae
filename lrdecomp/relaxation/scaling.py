"""The polynomials of each measure in its basis on [−1, 1]: exact, then rounded once.

The way back is ``from_unit`` for a variable, and ``DualBound.value`` for a bound. The check of an
identity scales again, from the ranges that the proof has shown.
"""

from __future__ import annotations

from typing import NamedTuple

from lrdecomp.exact.bases import AffineMap
from lrdecomp.polynomials.affine import Exponents, LocalPolynomial, change_variables
from lrdecomp.relaxation.monomials import Flags
from lrdecomp.relaxation.plan import Node, Plan

Rounded = dict[Exponents, float]

_MAX_CONSTANT_BITS = 200
"""How far the objective's constant may exceed its other coefficients before it sets the scale."""


class ScaledNode(NamedTuple):
    objective: Rounded
    equalities: list[Rounded]
    inequalities: list[Rounded]
    exponents: list[int]
    """Each equality, then each inequality, was divided by 2 to this power."""
    images: dict[str, Rounded]
    """Each substituted variable, scaled, as a polynomial in the measure's variables."""


def scale(plan: Plan, order: int) -> tuple[list[ScaledNode], int]:
    """Scale every measure. Also returns e, where sign·objective = 2^e · Σ scaled objectives."""
    lifted = plan.ir.lifted
    maps = {name: AffineMap.onto(interval) for name, interval in plan.spans.items()}
    scaled = [
        _scale_node(node, maps, lifted.sign, shape.chebyshev)
        for node, shape in zip(plan.nodes, plan.shapes(order), strict=True)
    ]
    exponent = max(
        (
            c.bit_length() - objective.denominator.bit_length() - _MAX_CONSTANT_BITS * (not any(e))
            for objective, _ in scaled
            for e, c in objective.numerators.items()
            if c
        ),
        default=0,
    )
    return [node._replace(objective=exact.floats(exponent)) for exact, node in scaled], exponent


def _scale_node(
    node: Node, maps: dict[str, AffineMap], sign: int, flags: Flags
) -> tuple[LocalPolynomial, ScaledNode]:
    expansions = node.expansions()
    objective, *constraints = (
        change_variables(p.substitute(expansions), node.variables, maps, flags)
        for p in (
            node.objective if sign == 1 else -node.objective,
            *node.equalities,
            *node.inequalities,
        )
    )
    exponents = [constraint.exponent for constraint in constraints]
    rounded = list(map(LocalPolynomial.floats, constraints, exponents))
    images = {
        name: change_variables(p, node.variables, maps, flags).unscaled_by(maps[name]).floats()
        for name, p in expansions.items()
    }
    count = len(node.equalities)
    return objective, ScaledNode({}, rounded[:count], rounded[count:], exponents, images)
