"""An objective that is a product of factors of known signs, as the sum of their logarithms."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from lrdecomp.exact.applied import Applied
from lrdecomp.exact.elementary import enclose_function
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.roots import in_one_power
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.lifted.piece import Piece


@dataclass(frozen=True)
class Logarithm:
    """side·log(factor), where the factor is not negative."""

    side: int
    factor: Definition


@dataclass(frozen=True)
class SignedProduct:
    """sign·objective = constant + scale·Π factors. Their ``side`` is the sign of the scale."""

    constant: Fraction
    scale: Fraction
    factors: list[Logarithm]

    def bound(self, least: Fraction) -> Fraction:
        """On sign·objective, from one on the sum of the logarithms."""
        product = enclose_function("exp", [Interval.of(least if self.scale > 0 else -least)])
        return self.constant + (Interval.of(self.scale) * product).rounded().lower


def product_of(piece: Piece) -> SignedProduct | None:
    """Follow a chain t = t′·p/q back to its start. None if the objective is no such chain."""
    lifting = piece.lifting
    total = Polynomial.constant(lifting.sign) * Polynomial.sum(lifting.objective)
    links = {d.variable: d for d in lifting.definitions if not isinstance(d, Applied)}
    if total.degree != 1 or len(total.variables) != 1 or total.variables[0] not in links:
        return None
    name: str | None = total.variables[0]
    scale, factors = dict(total.terms())[((total.variables[0], 1),)], []
    while name is not None:
        link, name = links[name], None
        above = link.polynomial
        for earlier in filter(links.__contains__, above.variables):
            if (solved := in_one_power(above, earlier)) and solved[1] == 1 and not solved[2]:
                name, above = earlier, solved[0]
                break
        below = link.denominator
        inputs = tuple(dict.fromkeys([*above.variables, *(below.variables if below else ())]))
        ranges = {v: piece.range(v) for v in inputs}
        values = Definition(link.variable, inputs, above, below).enclose(ranges)
        if values.lower < 0 < values.upper:
            return None
        if values.lower < 0:
            above, scale = -above, -scale
        factors.append(Definition(link.variable, inputs, above, below))
    side = 1 if scale > 0 else -1
    return SignedProduct(
        total.constant_term, scale, [Logarithm(side, factor) for factor in factors]
    )
