"""A proof of kind ``lifted``: its definitions are matched to the problem, then its steps taken."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from lrdecomp.certificates.checker.equivalence import Equivalence
from lrdecomp.certificates.checker.layout import read_layout
from lrdecomp.certificates.checker.piece import Bound, Lifting, Piece
from lrdecomp.certificates.checker.statement import FormReader, Subject, box_of, read
from lrdecomp.certificates.checker.steps import walk
from lrdecomp.documents import fields, items
from lrdecomp.errors import CheckError, InputError, at, brief
from lrdecomp.lifting.encoding import PART_KEYS, decode_form, decode_parts
from lrdecomp.lifting.facts import list_facts
from lrdecomp.lifting.lifted import Definition, LiftedProblem, check_parts
from lrdecomp.polynomials.enclosure import enclose
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.sparse import ONE, Polynomial


def check_lifted(subject: Subject, proof: Mapping[str, Any]) -> Bound:
    """The lower bound on sign·objective that ``proof`` shows; infinite if nothing is feasible."""
    content = fields(proof, "proof", ("kind", *PART_KEYS, "layouts", "steps"), ["form"])
    return walk(matched(subject, content), items(content["steps"], "steps"))


def matched(subject: Subject, content: Mapping[str, Any]) -> Piece:
    """The whole box, once the proof's own lifting is known to state the problem."""
    box = box_of(subject)
    definitions, objective, equalities, inequalities = decode_parts(content)
    form = decode_form(content["form"], box) if "form" in content else None
    try:
        check_parts(box, definitions, [*objective, *equalities, *inequalities], subject.domains)
    except InputError as error:
        raise CheckError(str(error)) from None

    known = Equivalence(box, definitions)
    statement, own = read(subject, known.shorten), known.own(Polynomial.sum(objective))
    if not known.equal(own, statement.objective):
        raise CheckError("objective: its terms do not add up to the problem's")
    if form is not None and not known.equal(own, FormReader(box, known.shorten).flat(form)):
        raise CheckError("form: it is not the problem's objective")
    _match(equalities, statement.equalities, known)
    _match(inequalities, statement.inequalities, known)
    if isinstance(subject, LiftedProblem):
        box |= _stated_ranges(subject, statement.defined, definitions, known)

    with at("layouts"):
        layouts = [read_layout(layout) for layout in items(content.get("layouts", []), "layouts")]
    sign = 1 if subject.sense == "min" else -1
    lifting = Lifting(sign, definitions, objective, form, layouts, subject.domains)
    return Piece(lifting, box, list_facts(definitions, equalities, inequalities))


def _match(used: Sequence[Polynomial], stated: Sequence[Polynomial], known: Equivalence) -> None:
    by_value = {known.value(constraint): constraint for constraint in stated}
    for constraint in used:
        twin = by_value.get(known.value(own := known.own(constraint)))
        if twin is None or not known.equal(own, twin):
            raise CheckError(f"{brief(str(constraint))} is not such a constraint of this problem")


def _stated_ranges(
    subject: LiftedProblem,
    stand_ins: Mapping[str, Polynomial],
    definitions: Sequence[Definition],
    known: Equivalence,
) -> dict[str, Interval]:
    """An IR states the range of each variable that it defines, and so of any that equals one."""
    stated: dict[Polynomial, Interval] = {}
    for definition in subject.definitions:
        name = definition.variable
        if definition.denominator is not None:
            try:
                enclose(ONE, subject.ranges, definition.denominator)
            except ZeroDivisionError:
                raise CheckError(f"the denominator of {brief(name)} may be zero") from None
        both = stated.get(stand_ins[name], subject.ranges[name]) & subject.ranges[name]
        stated[stand_ins[name]] = subject.ranges[name] if both.is_empty else both
    own = {d.variable: known.own(Polynomial.variable(d.variable)) for d in definitions}
    return {name: stated[value] for name, value in own.items() if value in stated}
