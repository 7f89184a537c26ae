"""A problem as plain text: an expression, alone or under headings with its box and constraints."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from lrdecomp.errors import InputError, brief
from lrdecomp.expressions.euler import with_euler
from lrdecomp.expressions.formula import Constraint, in_order
from lrdecomp.expressions.parser import parse_constraints, parse_expression, parse_inequality
from lrdecomp.expressions.slips import warn_of_joined_names
from lrdecomp.expressions.tokens import NAME
from lrdecomp.files.bounds_text import (
    WrittenBound,
    bound_among_constraints,
    box_of,
    domains_of,
    grouped,
    read_bound,
    spelt_out,
)
from lrdecomp.files.given_box import check_same_box, given_ends
from lrdecomp.files.statements import Passage, joined, sections, statements
from lrdecomp.inequality import EVERYWHERE, Inequality
from lrdecomp.polynomials.box import BoxLike
from lrdecomp.problem import Problem

CLAIM = re.compile(r"(?:[^\S\n]*(?:#.*)?\n)*[^\S\n]*(prove)(?![\w[])(?!\s*[*/^=])", re.IGNORECASE)
"""The heading of an inequality, which comes first."""
_LABEL = re.compile(rf"\s*({NAME.pattern})\s*(?:\([^()=]*\)\s*)?:?=(?![=<>])")
"""As in ``f(x, y) =``."""


def problem_from_text(text: str, box: BoxLike | None = None) -> Problem:
    """Read a text file. An error carries the file's own line and column.

    >>> problem = problem_from_text("max f(x, y) = x y s.t. x + y <= 1 \\n bounds: 0 <= x, y <= 2")
    >>> problem.sense, problem.box
    ('max', ((0.0, 2.0), (0.0, 2.0)))
    """
    if claim := CLAIM.match(text):  # as long as the heading, so that each column stays
        text = f"{text[: claim.start(1)]}min  {text[claim.end(1) :]}"
    sense, found = sections(text)
    if not found["objective"]:
        raise InputError("the file holds no objective")
    passage = joined(found["objective"]).unlabelled()
    label = None if claim else _LABEL.match(passage.text)
    body = passage.part(label.end() if label else 0, len(passage.text.rstrip(",;")))
    objective, strict = (
        body.parse(parse_inequality) if claim else (body.parse(parse_expression), False)
    )
    constraints, among = _constraints(found["constraints"])
    boxed = [read_bound(group) for group in _groups(found["box"])]
    bounds = [*boxed, *_declarations(found)]
    named = {name for bound in (*bounds, *among) for name in bound.names}
    objective, constraints = with_euler(objective, constraints, named)
    used = in_order([*objective.variables, *(v for c in constraints for v in c.formula.variables)])
    if label and label[1] in used:
        raise InputError(
            f"line {passage.line}: {brief(label[1])} names both the objective and a variable"
        )
    integers, choices = domains_of([*bounds, *among], used)
    declared = {name for bound in bounds for name in bound.names}
    warn_of_joined_names((name for name in used if name not in declared), used)
    # An end that is written as infinite rules out the default box, wherever it stands.
    has_box = boxed or any(b.ends for b in bounds) or any(None in b.ends.values() for b in among)
    ends = box_of(bounds, used, choices) if has_box else None
    # A box that is given stands for the heading, so ``integer k in [0, 9]`` keeps its own ends.
    unbounded = set(used).difference(*(b.names for b in bounds if b.ends))
    takes_box = not any(b.ends for b in boxed) and bool(unbounded)
    if box is not None and takes_box:
        given = given_ends(box, used, choices)
        ends = (ends or {}) | {name: given[name] for name in unbounded}
    extent = EVERYWHERE if claim and ends is None else ends
    problem = Problem(objective, extent, sense, constraints, integers=integers, choices=choices)
    problem = problem if takes_box else check_same_box(problem, box)
    return Inequality.of(problem, strict) if claim else problem


def _groups(lines: list[Passage]) -> Iterator[Sequence[Passage]]:
    for clauses in statements(lines):
        yield from grouped([clause.unlabelled() for clause in clauses])


def _constraints(lines: list[Passage]) -> tuple[Sequence[Constraint], list[WrittenBound]]:
    """A bound here is a constraint like any other; it only has more spellings."""
    constraints, bounds = [], []
    for group in _groups(lines):
        if (bound := bound_among_constraints(group)) is None:
            constraints += group[0].parse(parse_constraints)
            continue
        bounds.append(bound)
        for text in spelt_out(bound):
            constraints += group[0]._replace(text=text).parse(parse_constraints)
    return constraints, bounds


def _declarations(found: Mapping[str, list[Passage]]) -> Iterator[WrittenBound]:
    for word in ("integer", "binary"):
        yield from (read_bound(group, word) for group in _groups(found[word]))
    for passage in found["declarations"]:
        word, _, text = passage.text.partition(" ")
        yield read_bound([passage._replace(text=text.rstrip(", "))], word)
