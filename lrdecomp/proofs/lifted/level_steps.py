"""The step that puts a polynomial in the place of an objective that is a ratio.

Let f = a·N/D + b, and D/d ≥ 1. At a level t, g = t + (f − t)·D/d has no quotient, and g ≤ f
wherever f ≤ t. So with t as the cutoff, a bound on g is a bound on f, and a point that a later
cutoff on g sets aside is above that in f too.
"""

from __future__ import annotations

import dataclasses
import math
from fractions import Fraction
from typing import Any

from lrdecomp.errors import CheckError, brief
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.notation import decode_number
from lrdecomp.exact.printing import show
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.lifted.interval_steps import cutoff
from lrdecomp.proofs.lifted.piece import Piece


def level(piece: Piece, step: dict[str, Any]) -> None:
    """From here on the objective is g. What was known of f says nothing of g, and is forgotten."""
    lifting, ratio = piece.lifting, piece.definition(step["variable"])
    value, divisor = (decode_number(step[key], key) for key in ("value", "divisor"))
    f = Polynomial.sum(lifting.objective)
    if ratio.denominator is None or f.variables != (ratio.variable,) or f.degree != 1:
        raise CheckError(f"the objective is not linear in a quotient {brief(ratio.variable)} alone")
    below = enclose(ratio.denominator, {v: piece.range(v) for v in ratio.denominator.variables})
    if not (0 < divisor <= below.lower or below.upper <= divisor < 0):
        raise CheckError(f"divisor: {show(divisor)} is not between 0 and {below}")
    a, b = Fraction(f.numerators[((ratio.variable, 1),)], f.denominator), f.constant_term
    t, number = lifting.sign * value, Polynomial.constant  # f and g are not negated for a maximum
    g = number(t) + number(a / divisor) * ratio.polynomial
    g += number((b - t) / divisor) * ratio.denominator
    piece.lifting = dataclasses.replace(lifting, objective=(g,), form=None)
    piece.bound, piece.lemmas = -math.inf, {}
    cutoff(piece, step)
