"""Each measure's part of the proof, for as many measures as a page has room."""

from __future__ import annotations

from typing import Any

from lrdecomp.certificates.bound import DualBound
from lrdecomp.display import show_number
from lrdecomp.exact.interval import float_below
from lrdecomp.search.trace import Measure
from lrdecomp.solving.result import Result

_DIGITS = 4
_MOST_WORK = 15_000
"""In entries of Gram matrices, which take about a second to write out."""
_CUBIC_SIZE = 50
"""From about this size of a block, multiplying its squares out is most of the work."""
_MOST_CHARACTERS = 250_000


def proofs_content(result: Result) -> dict[str, Any] | None:
    """The parts by the number of their measure, as rows of a name and a polynomial.

    None unless all the moments of a bag were solved for, with no row that spans bags: nothing is
    solved for a page.
    """
    if (relaxed := result.workings.relaxed) is None:
        return None
    if relaxed.dual.program.spanning or relaxed.dual.program.plan.terms is not None:
        return None
    sos, parts, work, characters = result.sos(_DIGITS), {}, 0.0, 0
    for number, measure in enumerate(result.workings.trace.measures):
        if work + _work(measure) > _MOST_WORK:
            continue
        work += _work(measure)
        part = sos[int(measure.place[0])]
        if characters + len(text := str(part)) <= _MOST_CHARACTERS:
            characters += len(text)
            rows = [[cell.strip() for cell in row.split("=", 1)] for row in text.split("\n")[1:]]
            numbers = {"constant": part.constant, "residual": part.residual}
            parts[number] = rows + [[name, show_number(x)] for name, x in numbers.items()]
    return {"parts": parts, "digits": _DIGITS, "claim": _claim(result, relaxed.dual)}


def _work(measure: Measure) -> float:
    return sum(count * size**2 * (1 + size / _CUBIC_SIZE) for size, count in measure.blocks.items())


def _claim(result: Result, dual: DualBound) -> str:
    """What all the parts prove together, which is less than the result if the search went on."""
    label, sign = dual.program.cost.label, dual.program.sign
    if dual.proves_infeasibility():
        return f"Together the parts of {label} prove that no point is feasible."
    own = sign * float_below(dual.value)
    claim = f"Together the parts of {label} prove f {'≥' if sign == 1 else '≤'} {show_number(own)}."
    is_whole = own == (result.lower_bound if sign == 1 else result.upper_bound)
    return claim + " The result's bound rests on more, which its certificate holds." * (
        not is_whole
    )
