"""Checking the certificates of a range, an inequality and a list of optima.

Each is made of plain certificates, about the problem in both senses or on parts of its box.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, cast

from lrdecomp.documents import as_count, fields, items, peek
from lrdecomp.errors import CheckError, InputError, at, brief, unknown_name
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import float_above
from lrdecomp.exact.metering import FRACTION, charge
from lrdecomp.exact.notation import decode_number
from lrdecomp.proofs.answers import InequalityProof, OptimaProof, RangeProof
from lrdecomp.proofs.cover import BoxPart, halves, lies_in, meets, on_region
from lrdecomp.proofs.fingerprint import fingerprint
from lrdecomp.proofs.point import check_point
from lrdecomp.proofs.proved import CheckedPoint, Proof
from lrdecomp.proofs.verify import HEAD_KEYS, check
from lrdecomp.statement import Stated, Statement, changed

LISTED, OPEN_LEAF = "listed", "open"
"""The leaves of a cover that have no certificate: within a listed box, or left out."""

_VERDICTS = ("proved", "refuted", "open")


def check_range(problem: Statement, content: Mapping[str, Any]) -> RangeProof:
    proof = fields(content["proof"], "proof", ("min", "max"))
    return RangeProof(*(_plain(changed(problem, sense=s), proof[s], s) for s in ("min", "max")))


def check_inequality(problem: Statement, content: Mapping[str, Any]) -> InequalityProof:
    """That the objective is above 0, or at least 0. A problem may say itself which is asked."""
    proof = fields(content["proof"], "proof", ("verdict", "strict"), ("least", "point"))
    if (verdict := proof["verdict"]) not in _VERDICTS:
        raise unknown_name("verdict", verdict, _VERDICTS)
    strict = getattr(problem, "strict", _flag(proof["strict"], "strict"))
    if problem.sense != "min":
        raise CheckError("certificate: it was made for another problem")
    if verdict == "refuted":
        if not refutes(point := check_point(problem, proof.get("point")), strict):
            raise CheckError("point: it is not proved to be feasible and to fail the inequality")
        return InequalityProof(verdict, strict, None, point)
    least = _plain(problem, proof.get("least"), "least")
    holds = least.exact is None or least.exact > 0 or (least.exact == 0 and not strict)
    if verdict == "proved" and not holds:
        raise CheckError(f"certificate: it proves only the margin {least.bound!r}")
    return InequalityProof("proved" if holds else "open", strict, least)


def refutes(point: CheckedPoint, strict: bool) -> bool:
    return not point.violation and (point.value.upper < 0 or (strict and point.value.upper == 0))


def check_optima(problem: Statement, content: Mapping[str, Any]) -> OptimaProof:
    """Outside the boxes, every feasible point is worse than the best of those listed."""
    proof = fields(content["proof"], "proof", ("least", "optima", "within", "complete", "cover"))
    least, sign = _plain(problem, proof["least"], "least"), 1 if problem.sense == "min" else -1
    optima = []
    for number, data in enumerate(items(proof["optima"], "optima")):
        with at(f"optima[{number}]"):
            optima.append(_optimum(problem, data))
    is_complete = _flag(proof["complete"], "complete")
    if least.exact is None or not optima:
        if is_complete and least.exact is not None:
            raise CheckError("optima: none is listed, and the problem is not proved infeasible")
        return OptimaProof(least.sense, least.exact, least.checked, complete=is_complete)
    values = [point.value.upper if sign == 1 else -point.value.lower for point, _ in optima]
    if (distance := max(values) - sign * least.exact) > decode_number(proof["within"], "within"):
        raise CheckError("optima: a value is not within the stated distance of the bound")
    boxes = [box for _, box in optima]
    has_gaps = _check_cover(problem, proof["cover"], boxes, min(values))
    charge(len(boxes) ** 2 * len(problem.variables), overhead=FRACTION)
    if is_complete and (
        has_gaps or any(itertools.starmap(meets, itertools.combinations(boxes, 2)))
    ):
        raise CheckError("complete: a part of the box is left open, or two boxes meet")
    found = optima, float_above(max(distance * Fraction(11, 10), Fraction(0))), is_complete
    return OptimaProof(least.sense, least.exact, least.checked, *found)


def _optimum(problem: Statement, data: object) -> tuple[CheckedPoint, BoxPart]:
    listed = fields(data, "optimum", ("point", "box"))
    point, pairs = (
        check_point(problem, listed["point"]),
        items(listed["box"], "box", len(problem.ends)),
    )
    box = tuple(Ends(*(decode_number(end, "box") for end in items(own, "box", 2))) for own in pairs)
    if not lies_in([Ends(x, x) for x in point.x.values()], box):
        raise CheckError("its point is outside its box")
    return point, box


def _check_cover(problem: Statement, data: object, boxes: list[BoxPart], level: Fraction) -> bool:
    """Its steps are in preorder, lower half first. True if a leaf is left open."""
    waiting, has_gaps = [tuple(problem.hulls.values())], False
    sign = 1 if problem.sense == "min" else -1
    for number, step in enumerate(items(data, "cover")):
        charge((len(boxes) + 1) * len(problem.ends), overhead=FRACTION)
        with at(f"cover[{number}]"):
            if not waiting:
                raise CheckError("the box is covered already")
            region = waiting.pop()
            if step == OPEN_LEAF:
                has_gaps = True
            elif step == LISTED:
                if not any(lies_in(region, box) for box in boxes):
                    raise CheckError("this part lies in no listed box, and is not ruled out")
            elif peek(step, "cut") is not None:
                cut = fields(step, "step", ("cut", "at"))
                which = as_count(cut["cut"], "cut", 0, len(region) - 1)
                parts = halves(problem, region, which, decode_number(cut["at"], "at"))
                if any(part[which].is_empty for part in parts):
                    raise CheckError("the cut leaves a part empty")
                waiting += reversed(parts)
            elif (
                own := _plain(on_region(problem, region), step, "part").exact
            ) is not None and sign * own <= level:
                raise CheckError("this part is not proved to be worse than the best listed point")
    if waiting:
        raise CheckError("cover: it ends before the box is covered")
    return has_gaps


def _plain(problem: Statement, data: object, place: str) -> Proof:
    with at(place):
        content = fields(data, "certificate", (*HEAD_KEYS, "proof"), ("point",))
        return cast(Proof, check(problem, content))


def _flag(data: object, place: str) -> bool:
    if not isinstance(data, bool):
        raise InputError(f"{place}: expected true or false, got {brief(data)}")
    return data


_QUESTIONS = {"range": check_range, "inequality": check_inequality, "optima": check_optima}


def check_question(subject: Stated, content: Mapping[str, Any]) -> Any:
    if not isinstance(subject, Statement):
        raise InputError("problem: an IR holds one sense and one box; give the problem itself")
    with at("certificate"):
        if content["problem"] != fingerprint(changed(subject, sense="min")):
            raise CheckError("it was made for another problem")
        if content["bound"] is not None or "point" in content:
            raise InputError(f"the claim {content['claim']} has no bound and no point of its own")
    return _QUESTIONS[content["claim"]](subject, content)
