"""The step of presolve that splits on a product: if p·q = 0, then p = 0 or q = 0."""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING, Any

from lrdecomp.documents import entries, items, peek
from lrdecomp.errors import CheckError, at, brief
from lrdecomp.exact.metering import charge
from lrdecomp.exact.notation import decode_number, decode_polynomial
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.lifted.piece import pick

if TYPE_CHECKING:
    from collections.abc import Callable

    from lrdecomp.proofs.presolve_steps import PresolveState

_WITHIN = ("intervals", "combination", "cases")
"""The steps that a case may take. They only narrow its box and add to its facts."""


def in_case(state: PresolveState, factor: Polynomial, is_equality: bool) -> PresolveState:
    """A copy with one more fact: that the factor is 0, or at most 0."""
    for name in factor.variables:
        state.number(name)
    charge(len(state.box) + len(state.facts))
    case = copy.copy(state)
    case.box, case.facts = [*state.box], [*state.facts]
    case.add(-factor, is_equality)
    return case


def cases(
    state: PresolveState, step: dict[str, Any], take: Callable[[PresolveState, object], None]
) -> None:
    """The fact is −p·q = 0, or ≥ 0. Each claimed range holds where p is 0, or at most 0; and so
    for q."""
    fact = pick(state.facts, step["fact"], "fact")
    p, q = (decode_polynomial(data, "factors") for data in items(step["factors"], "factors", 2))
    if -p * q != fact.polynomial:
        raise CheckError(f"factors: their product is not minus fact {step['fact']}")
    boxes = []
    for k, (factor, steps) in enumerate(zip((p, q), items(step["steps"], "steps", 2), strict=True)):
        case = in_case(state, factor, fact.is_equality)
        for number, inner in enumerate(items(steps, "steps")):
            with at(f"steps[{k}][{number}]"):
                if peek(inner, "kind") not in _WITHIN:
                    raise CheckError(f"a case takes only the steps {', '.join(_WITHIN)}")
                take(case, inner)
        boxes.append(case.box)
    for name, data in entries(step["ranges"], "ranges").items():
        lower, upper = (
            far if end is None else decode_number(end, "ranges")
            for end, far in zip(items(data, "ranges", 2), (-math.inf, math.inf), strict=True)
        )
        i = state.number(name)
        if not all(lower <= box[i][0] and box[i][1] <= upper for box in boxes):
            raise CheckError(f"ranges: that of {brief(name)} is not proved")
        state.box[i] = max(lower, state.box[i][0]), min(upper, state.box[i][1])
