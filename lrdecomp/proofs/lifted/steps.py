"""A proof of kind ``lifted``: its definitions are matched to the problem, then its steps taken."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from lrdecomp.documents import fields, items, peek, string
from lrdecomp.errors import CheckError, InputError, at, brief, unknown_name
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import check_parts, list_facts
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import bits_of, charge, charge_fractions
from lrdecomp.exact.notation import PART_KEYS, decode_number, decode_parts, decode_ranges
from lrdecomp.exact.printing import show
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.lifted import (
    chords,
    discrete_steps,
    ellipsoids,
    function_steps,
    identity,
    interval_steps,
    level_steps,
    linear_steps,
    norm_steps,
    product_steps,
    spanning,
    sweep,
)
from lrdecomp.proofs.lifted.elimination import tables
from lrdecomp.proofs.lifted.equivalence import Equivalence
from lrdecomp.proofs.lifted.forms import decode_form
from lrdecomp.proofs.lifted.layout import read_layout
from lrdecomp.proofs.lifted.piece import Bound, Lifting, Piece
from lrdecomp.proofs.reading import FormReader, read
from lrdecomp.proofs.unlifting import stated_ranges
from lrdecomp.statement import LiftedStatement, Stated, Statement, unconstrained

_Piece = TypeVar("_Piece")
_IDENTITY_KEYS = ("layout", "exponent", "scales", "numbers")
WITNESS: ContextVar[Callable[..., None]] = ContextVar("witness", default=lambda *_: None)
"""Is shown the steps that are accepted, so that a search can go on from their pieces."""


def check_lifted(subject: Stated, proof: Mapping[str, Any]) -> Bound:
    """The lower bound on sign·objective that ``proof`` shows; infinite if nothing is feasible."""
    content = fields(proof, "proof", ("kind", *PART_KEYS, "layouts", "steps"), ["form"])
    leaves = walk(matched(subject, content), content["steps"], take_step)
    return min(min(piece.bound, piece.cutoff) for piece, _ in leaves)


def matched(subject: Stated, content: Mapping[str, Any], has_poles: bool = False) -> Piece:
    """The whole box, once the proof's own lifting is known to state the problem. Unless it
    ``has_poles``, its steps must show that no denominator is zero."""
    box = dict(subject.intervals)
    definitions, objective, equalities, inequalities = decode_parts(content)
    form = decode_form(content["form"], box) if "form" in content else None
    try:
        check_parts(box, definitions, [*objective, *equalities, *inequalities], subject.domains)
    except InputError as error:
        raise CheckError(str(error)) from None

    is_partial = has_poles or any(isinstance(d, Applied) for d in definitions)
    is_free = not (equalities or inequalities or is_partial)
    if is_free and isinstance(subject, Statement) and (subject.constraints or subject.quantities):
        subject = unconstrained(subject)  # the proof need not define what only constraints read
    known = Equivalence(box, definitions)
    statement, own = read(subject, known.shorten, known.apply), known.own(Polynomial.sum(objective))
    if is_partial and not known.is_within_domain:
        raise CheckError("definitions: a function or a denominator is not the problem's")
    if not known.equal(own, statement.objective):
        raise CheckError("objective: its terms do not add up to the problem's")
    if form is not None and not known.equal(own, FormReader(box, known.shorten).flat(form)):
        raise CheckError("form: it is not the problem's objective")
    _match(equalities, statement.equalities, known)
    _match(inequalities, statement.inequalities, known)
    values = {d.variable: known.own(Polynomial.variable(d.variable)) for d in definitions}
    if isinstance(subject, LiftedStatement):
        box |= {} if has_poles else stated_ranges(subject, statement.defined, values)
    else:
        parts = statement.parts
        proved = {parts[part]: span for part, span in subject.enclosed.items() if part in parts}
        box |= {name: proved[value] for name, value in values.items() if value in proved}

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


def _split(piece: Piece, step: dict[str, Any]) -> list[Piece]:
    name, cut = step["variable"], decode_number(step["at"], "at")
    if not (whole := piece.range(name)).lower <= cut <= whole.upper:
        raise CheckError(f"{show(cut)} is not in the range of {brief(name)}")
    return [
        dataclasses.replace(piece, ranges={**piece.ranges, name: half}, lemmas=dict(piece.lemmas))
        for half in (Interval(whole.lower, cut), Interval(cut, whole.upper))
    ]


RULES: dict[str, tuple[Callable[[Piece, dict[str, Any]], list[Piece] | None], tuple[str, ...]]] = {
    "cutoff": (interval_steps.cutoff, ("value",)),
    "level": (level_steps.level, ("variable", "value", "divisor")),
    "intervals": (interval_steps.intervals, ("moves", "ranges")),
    "preimage": (function_steps.preimage, ("variable", "argument", "within", "ranges")),
    "norms": (norm_steps.norms, ("states", "ranges")),
    "ellipsoids": (ellipsoids.ellipsoids, ("cuts", "directions", "ranges")),
    "product": (product_steps.product, ("variable", "power", "multipliers", "cells", "ranges")),
    "linear": (linear_steps.linear, ("products", "goals", "weights", "ranges")),
    "objective": (interval_steps.objective, ()),
    "identity": (identity.identity, _IDENTITY_KEYS),
    "empty": (interval_steps.empty, ("fact",)),
    "contradiction": (identity.contradiction, _IDENTITY_KEYS),
    "spanning-identity": (spanning.identity, (*_IDENTITY_KEYS, *spanning.KEYS)),
    "spanning-contradiction": (spanning.contradiction, (*_IDENTITY_KEYS, *spanning.KEYS)),
    "domains": (discrete_steps.domains, ("variables", "ranges")),
    "chords": (chords.chords, ()),
    "multiples": (discrete_steps.multiples, ()),
    "tables": (tables, ("groups",)),
    "sweep": (sweep.sweep, ("order", "logarithms")),
    "split": (_split, ("variable", "at")),
    "leaf": (lambda piece, step: [], ()),
}
"""With its keys. A rule adds to what is known of a piece; or returns pieces that cover it."""


def walk(
    whole: _Piece, steps: object, take: Callable[[_Piece, object], list[_Piece]]
) -> Iterator[tuple[_Piece, object]]:
    """Each piece that ends, with its last step. The steps list the tree of pieces depth first."""
    waiting = [whole]
    for number, step in enumerate(items(steps, "steps")):
        with at(f"steps[{number}]"):
            if not waiting:
                raise CheckError("no piece is left for it")
            piece = waiting.pop()
            following = take(piece, step)
        WITNESS.get()(steps, piece, step, following)
        if not following:
            yield piece, step
        waiting += reversed(following)
    if waiting:
        raise CheckError("steps: they end before every piece has its leaf")


def take_step(piece: Piece, data: object) -> list[Piece]:
    """The pieces that follow from one step."""
    if (kind := string(peek(data, "kind"), "kind")) not in RULES:
        raise unknown_name("kind", kind, RULES)
    rule, keys = RULES[kind]
    step = fields(data, kind, ("kind", *keys))
    charge(len(piece.ranges) + len(piece.facts))  # they may be copied
    charge_fractions(2, max(bits_of(piece.bound), bits_of(piece.cutoff)))
    before = dict(piece.ranges) if "ranges" in step else {}
    try:
        following = rule(piece, step)
    except ZeroDivisionError:
        raise CheckError("a denominator may be zero") from None
    if "ranges" in step:
        piece.ranges = before | _claimed(piece, step["ranges"])
    return [piece] if following is None else following


def _claimed(piece: Piece, data: object) -> dict[str, Interval]:
    """Later steps see only the ranges that are claimed, so a sharper rule leaves them valid."""
    claims = decode_ranges(data, "ranges")
    for name, claim in claims.items():
        proved = piece.range(name)
        if claim.is_empty or not (piece.bound == math.inf or claim & proved == proved):
            raise CheckError(f"ranges: {brief(name)} in {claim} is not proved; only {proved} is")
    return claims
