"""The objective and the constraints at a certificate's point, in exact intervals."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from lrdecomp.documents import items
from lrdecomp.errors import CheckError
from lrdecomp.exact.elementary import enclose_function, is_defined
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import decode_number
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.proved import CheckedPoint
from lrdecomp.proofs.reading import read
from lrdecomp.statement import LiftedStatement, Stated

_TOLERANCE, _TINY = Fraction(1, 10**7), Fraction(1, 2**100)
"""Of a violation, beside 1 plus the largest number on the way; and a value that is as good as 0."""


def check_point(subject: Stated, data: object, bits: int = 128) -> CheckedPoint:
    """Precision is added, up to 8192 bits, while the value is blurred."""
    listed = zip(subject.hulls, items(data, "point", len(subject.hulls)), strict=True)
    x = {name: decode_number(number, "point") for name, number in listed}
    if any(x[name] not in domain for name, domain in subject.domains.items()):
        raise CheckError("point: a discrete variable has none of its values")
    spans, misses = {name: Interval(own, own) for name, own in x.items()}, [Fraction(0)]

    def named(above: Polynomial | Interval, below: Polynomial | None = None) -> Polynomial:
        span = above if isinstance(above, Interval) else enclose(above, spans, below)
        spans[name := f" {len(spans)}"] = span.rounded(bits)
        return Polynomial.variable(name)

    def apply(function: str, arguments: Sequence[Polynomial]) -> Polynomial:
        if not is_defined(function, values := [enclose(p, spans) for p in arguments]):
            misses.append(max(-values[0].lower, _TINY))
            values[0] = Interval.of(0, max(values[0].upper, Fraction(0)))
        return named(enclose_function(function, values))

    try:
        found = read(subject, named, apply, lambda v, at, cases: cases[at.index(int(x[v]))])
    except ZeroDivisionError:
        raise CheckError("point: it is at a pole") from None
    value = enclose(found.objective, spans)
    if value.width * 2**60 > value.magnitude > _TINY and bits < 8192:
        return check_point(subject, data, 8 * bits)
    misses += [-enclose(g, spans).lower for g in found.inequalities]
    misses += [enclose(h, spans).magnitude for h in found.equalities]
    for name, own in (
        subject.ranges if isinstance(subject, LiftedStatement) else subject.hulls
    ).items():
        span = spans.get(name) or enclose(found.defined[name], spans)
        misses += [] if own.lower is None or own.lower <= span.lower else [own.lower - span.lower]
        misses += [] if own.upper is None or own.upper >= span.upper else [span.upper - own.upper]
    size = max(span.magnitude for span in spans.values()) if (worst := max(misses)) else 0
    if worst > _TOLERANCE * (1 + size):
        raise CheckError("point: it is not feasible")
    return CheckedPoint(x, value, worst)
