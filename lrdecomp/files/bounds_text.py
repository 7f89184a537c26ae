"""Bounds as people type them: ``x, y in [0, 1]``, ``x, y >= 0``, ``x in {1, 2}``, ``x integer``."""

from __future__ import annotations

import functools
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from lrdecomp.errors import InputError, at, brief
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.printing import show
from lrdecomp.expressions.constant_ends import outer_end
from lrdecomp.expressions.parser import parse_expression
from lrdecomp.expressions.tokens import NAME, RELATIONS, RESERVED, SPELLINGS
from lrdecomp.files.statements import Passage
from lrdecomp.polynomials.box import as_end, infinite_sign
from lrdecomp.polynomials.names import known_name, name_of

_SIDES = ("lower", "upper")

_SPELT = [*RELATIONS, *(word for word, symbol in SPELLINGS.items() if symbol in RELATIONS)]
_RELATION = re.compile(f"({'|'.join(sorted(_SPELT, key=len, reverse=True))})")
_INTERVAL = re.compile(r"(?:(.*\S)(?:\s(?i:in)|\s?∈)\s?)?([\[(])([^],[]+),([^],[]+)([])])")
_SET = re.compile(r"(.*\S)(?:\s(?i:in)|\s?∈)\s?\{(.*)\}")
_TYPE_AFTER = re.compile(
    r"(.*?\S)(?:,? (?i:is |are )?(?P<word>(?i:integers?|int|binary|bin|free))|(?: in|\s?∈) ?[Zℤ])"
)
_ELLIPSIS = re.compile(r",? ?(?:\.\.+|…) ?,?")
_DIGIT = re.compile(r"[0-9¼-¾⅐-⅞π]|\b(?i:pi)\b")
_BINARY = frozenset(map(Fraction, (0, 1)))


class WrittenBound(NamedTuple):
    """What one statement says of some variables."""

    line: int
    names: tuple[str, ...]
    """Empty for all the variables that have no bound of their own."""
    ends: dict[str, Fraction | None]
    """By side. None is an infinite end."""
    is_integer: bool = False
    values: frozenset[Fraction] | None = None
    """Those that are listed."""

    def typed(self, word: str) -> WrittenBound:
        """With ``integer``, ``binary`` or ``free`` said of its variables."""
        if not self.names:
            raise InputError(f"expected the variables that are {word}")
        if word == "free":
            return self._replace(ends=dict.fromkeys(_SIDES) | self.ends)
        if word.startswith("int"):
            return self._replace(is_integer=True)
        return self._replace(values=_BINARY if self.values is None else _BINARY & self.values)


def grouped(clauses: Sequence[Passage]) -> Iterator[Sequence[Passage]]:
    """A comma joins names, as in ``x, y >= 0``, or parts statements, as in ``x = 1, y = 2``."""
    start = 0
    for end in range(1, len(clauses) + 1):
        if end == len(clauses) or not _runs_on(clauses[start], clauses[end - 1], clauses[end]):
            yield clauses[start:end]
            start = end


def read_bound(group: Sequence[Passage], word: str = "") -> WrittenBound:
    """After ``word``, which is ``integer`` or ``binary``, a list of names is enough."""
    line, text = group[0].line, _text(group)
    words = [word] if word else []
    if typed := _TYPE_AFTER.fullmatch(text):
        text, words = typed[1], [*words, (typed["word"] or "integer").lower()]
    with at(f"line {line}"):
        bound = _listed(line, text) or _bound(line, text)
        if bound is None and words and _names(text):
            bound = WrittenBound(line, _names(text), {})
        if bound is None:
            raise InputError(
                f"expected {'names, ' * bool(word)}'[lo, hi]', 'x, y in [lo, hi]', 'lo <= x <= hi' "
                f"or 'x in {{a, b}}', got {brief(_text(group))}"
            )
        return functools.reduce(WrittenBound.typed, words, bound)


def bound_among_constraints(group: Sequence[Passage]) -> WrittenBound | None:
    """A statement under ``subject to``, if it is spelt as only a bound can be."""
    text = _text(group)
    parts = _RELATION.split(text)
    spelt = any(form.fullmatch(text) for form in (_INTERVAL, _SET, _TYPE_AFTER))
    is_open = any(map(infinite_sign, parts)) and _bound(group[0].line, text)
    if len(group) == 1 and not spelt and not is_open:
        return None
    bound = read_bound(group)
    with at(f"line {bound.line}"):
        if not bound.names:
            raise InputError("an interval for all variables belongs under the heading 'box'")
        if len(parts) == 5 and len(bound.names) > 1:
            raise InputError(
                f"{brief(text)} is ambiguous; write 'x, y in [lo, hi]' for the same bounds on "
                "each, or part the constraints with a semicolon"
            )
    return bound


def spelt_out(bound: WrittenBound) -> Iterator[str]:
    """Its ends, as constraints without lists of names or intervals."""
    lower, upper = (bound.ends.get(side) for side in _SIDES)
    for name in bound.names:
        if lower is not None and lower == upper:
            yield f"{name} == {lower}"
        elif lower is not None or upper is not None:
            yield " <= ".join(f"{term}" for term in (lower, name, upper) if term is not None)


def _text(group: Sequence[Passage]) -> str:
    return " ".join(",".join(clause.text for clause in group).split())


def domains_of(
    bounds: Iterable[WrittenBound], variables: Sequence[str]
) -> tuple[list[str], dict[str, frozenset[Fraction]]]:
    """The integer variables, and the values of those that list them."""
    integers, known = [], dict.fromkeys(variables)
    choices: dict[str, frozenset[Fraction]] = {}
    for bound in bounds:
        with at(f"line {bound.line}"):
            for name in bound.names:
                known_name(name, known)
                integers += [name] * bound.is_integer
                if bound.values is not None:
                    choices[name] = choices.get(name, bound.values) & bound.values
                    if not choices[name]:
                        raise InputError(f"the domain of {brief(name)} is empty")
    return integers, choices


def box_of(
    bounds: Iterable[WrittenBound], variables: Sequence[str], listed: Container[str]
) -> dict[str, Ends]:
    """An end that a variable is not given comes from the interval without names, unless its
    values are ``listed``. Otherwise it is open."""
    ends: dict[tuple[str | None, str], Fraction | None] = {}
    lines: dict[str | None, int] = {}
    for bound in bounds:
        with at(f"line {bound.line}"):
            for name in bound.names or (None,):
                lines[name] = bound.line
                for side, end in bound.ends.items():
                    if (name, side) in ends:
                        raise InputError(f"a second {side} bound for {name or 'all variables'}")
                    ends[name, side] = end
    box = {}
    for name in variables:
        shared = [None if name in listed else ends.get((None, side)) for side in _SIDES]
        lower, upper = (ends.get((name, s), end) for s, end in zip(_SIDES, shared, strict=True))
        if lower is not None and upper is not None and lower > upper:
            raise InputError(
                f"line {lines.get(name) or lines[None]}: "
                f"{name}: lo = {show(lower, 17)} is above hi = {show(upper, 17)}"
            )
        box[name] = Ends(lower, upper)
    return box


def _runs_on(first: Passage, last: Passage, following: Passage) -> bool:
    """Whether a list of names is open after ``last``, and ``following`` continues it."""
    opening, (*before, name), (next_name, *after) = (
        _RELATION.split(clause.text) for clause in (first, last, following)
    )
    if not _names(name) or _TYPE_AFTER.fullmatch(_text([last])):
        return False
    if len(opening) == 1:
        return not before
    if len(opening) != 3 or _names(opening[0]) or not _DIGIT.search(opening[0]):
        return False
    alike = not after or (len(after) == 2 and _plain(after[0]) == _plain(opening[1]) != "==")
    is_new = _names(next_name) not in ((), _names(name))
    return is_new and alike and (last is first or not before)


def _plain(relation: str) -> str:
    return SPELLINGS.get(relation, relation)


def _names(text: str) -> tuple[str, ...]:
    """The names of a list; none if it holds anything else."""
    names = NAME.findall(text)
    if NAME.sub("", text).replace(",", "").strip() or any(n.lower() in RESERVED for n in names):
        return ()
    return tuple(map(name_of, names))


def _listed(line: int, text: str) -> WrittenBound | None:
    """As in ``x in {0.5, 1, 2}``, or ``x in {1, ..., 9}`` for a run of integers."""
    if not (match := _SET.fullmatch(text)) or not (names := _names(match[1])):
        return None
    runs = [
        [_number(item, "the value") for item in run.split(",")] if run.strip() else []
        for run in _ELLIPSIS.split(match[2])
    ]
    if len(runs) == 1:
        return WrittenBound(line, names, {}, values=frozenset(runs[0]))
    consecutive = all(b - a == 1 for run in runs for a, b in pairwise(run))
    if not (all(runs) and consecutive) or any(value % 1 for run in runs for value in run):
        raise InputError("'...' stands for consecutive integers; list any other values in full")
    return WrittenBound(line, names, {"lower": runs[0][0], "upper": runs[-1][-1]}, is_integer=True)


def _bound(line: int, text: str) -> WrittenBound | None:
    if interval := _INTERVAL.fullmatch(text):
        listed, opening, lower, upper, closing = interval.groups()
        if not (names := _names(listed or "")) and listed:
            return None
        ends = {"lower": _end(lower, "lower"), "upper": _end(upper, "upper")}
        for bracket, end in zip(opening + closing, ends.values(), strict=True):
            if bracket in "()" and end is not None:
                raise InputError("an open interval may have no optimum; write [lo, hi]")
        return WrittenBound(line, names, ends)
    parts = _RELATION.split(text)
    places = [k for k in range(0, len(parts), 2) if not _is_number(parts[k])]
    if len(parts) not in (3, 5) or len(places) != 1 or (len(parts), places[0]) in ((5, 0), (5, 4)):
        return None
    (k,) = places
    if not (names := _names(parts[k])) or len(names) > parts[k].count(",") + 1:  # x y is x·y
        return None
    ends = {}
    for step in (s for s in (-1, 1) if 0 <= k + s < len(parts)):
        relation = _plain(parts[k + step])
        for side in _SIDES if relation == "==" else [_SIDES[(relation == "<=") == (step > 0)]]:
            if side in ends:
                return None
            ends[side] = _end(parts[k + 2 * step], side)
    return WrittenBound(line, names, ends)


def _is_number(text: str) -> bool:
    try:
        return bool(infinite_sign(text)) or not parse_expression(text).variables
    except InputError:
        return False


def _end(text: str, side: str) -> Fraction | None:
    if not (sign := infinite_sign(text)):
        with at(f"the {side} bound {brief(text.strip())}"):
            end = outer_end(parse_expression(text), side == "upper")
        return as_end(end, f"the {side} bound")
    if (sign > 0) != (side == "upper"):
        raise InputError(f"{brief(text.strip())} cannot be the {side} bound")
    return None


def _number(text: str, what: str) -> Fraction:
    with at(f"{what} {brief(text.strip())}"):
        if (formula := parse_expression(text)).variables or formula.applied:
            raise InputError("expected a number" + ", with no function" * bool(formula.applied))
    return as_end(formula.form.constant, what)
