"""The grammar of CPLEX's LP format, and of SCIP's PIP format.

file    := sense [label] sum section* "End"
section := "Subject To" row* | "Bounds" bound* | ("General" | "Binary") name*
row     := [label] [constant relation] sum [relation constant]
bound   := [constant relation] name [relation constant | "free"]
sum     := (sign* [number] (product | "[" sum "]" ["/" "2"]))*
product := name ["^" number] ("*" product)*         In a PIP file the "*" may be left out.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from fractions import Fraction

from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.exact.sparse import Monomial
from lrdecomp.files import lp_headings as headings
from lrdecomp.files.lp_headings import Heading
from lrdecomp.files.lp_words import SIGNS, Words
from lrdecomp.limits import MAX_DEGREE
from lrdecomp.notices import warn
from lrdecomp.polynomials.box import infinite_sign

_INFINITY = 10**20
"""CPLEX and SCIP read a bound of this size as infinite, and writers rely on it."""

_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}

Terms = dict[Monomial, Fraction]
_Side = tuple[str, Fraction | float]
"""A relation, and the number on its right. That is a float only when infinite."""


class LpFile:
    """What a file says, under its own names."""

    def __init__(self, text: str, is_pip: bool) -> None:
        self.rows: list[tuple[Terms, bool]] = []
        """Pairs (g, whether g = 0 rather than g ≥ 0)."""
        self.bounds: dict[str, dict[str, Fraction | None]] = {}
        """By side. None is an infinite end."""
        self.types: dict[str, dict[str, int]] = {"integers": {}, "binaries": {}}
        """Each name with its line."""
        self.lines: dict[str, int] = {}
        """Of every variable: that of its last bound, or else the first that names it."""
        self._words, self._is_pip, self._in_objective = Words(text), is_pip, True
        self._may_end_in: Heading | None = None
        """The section, within a row such as ``1 <= x + 2`` that needs nothing more."""
        self.sense = self._sense()
        self.objective = self._sum()
        self._in_objective = False
        self._sections()

    def _sense(self) -> str:
        words = self._words
        if not words:
            raise InputError("the file holds no objective")
        heading = headings.spelt_heading(words)
        if heading is None or heading.kind not in ("min", "max"):
            raise InputError(f"line {words.peek().line}: expected 'Minimize' or 'Maximize'")
        words.advance(heading.length)
        # After an empty objective, ``st:`` is a heading if the sense has a colon too.
        following = headings.spelt_heading(words)
        if not (heading.has_colon and following and following.kind == "rows"):
            words.advance(words.label_length())
        return heading.kind

    def _sections(self) -> None:
        words = self._words
        if words and headings.spelt_heading(words) is None:
            raise words.expected("+, - or the next section")
        passed = []
        while section := headings.spelt_heading(words):
            words.advance(section.length)
            if section.kind in ("min", "max"):
                raise InputError(f"line {section.first.line}: a second objective")
            if section.kind == "end":
                if words:
                    raise InputError(f"line {words.peek().line}: text after 'End'")
                break
            self._section(section)
            passed += [section.first] * (section.length == 1)
        else:
            warn("the file has no 'End', so it may have been cut short")
        if twin := next((word for word in passed if word.text in self.lines), None):
            headings.warn_of_two_readings(twin, "a heading")

    def _section(self, section: Heading) -> None:
        words = self._words
        if section.kind == "rows":
            runs_on = False
            while words and not headings.heading_before_row(words, section):
                self._row(section, runs_on)
                runs_on = not words.starts_line()
        elif section.kind == "bounds":
            while words and not headings.heading_before_bound(words, self.lines):
                self._bound()
        elif section.kind in self.types:
            while words and not headings.heading_among_names(words, section, self.lines):
                name = self._variable("a variable")
                self.types[section.kind][name] = words.peek(-1).line
        elif words and (words.label_length() or not headings.spelt_heading(words)):
            title = brief(section.first.text)
            raise InputError(f"line {words.peek().line}: the section {title} is not polynomial")

    def _row(self, section: Heading, runs_on: bool) -> None:
        """``runs_on`` says that the row before has ended on this line."""
        words, start = self._words, self._words.peek()
        headings.warn_of_label(words, section)
        words.advance(label := words.label_length())
        line, sides = words.peek().line, self._side_before(section)
        self._may_end_in = section if sides else None
        terms = self._sum()
        if runs_on and not label:  # x >= 2 y is a row and the start of another
            place, found = f"line {start.line}", brief(start.text)
            if words.peek().kind != "relation" and not sides:
                raise InputError(
                    f"{place}: expected the line to end after the number on the right, got {found}"
                )
            if words.peek().line != start.line:
                warn(f"{place}: {found} starts a new row, since a row ends with one number")
        if not sides or words.peek().kind == "relation":
            sides.append((words.relation(), self._constant()))
        if words.peek().text == "->":
            raise InputError(f"line {line}: an indicator constraint is not polynomial")
        for relation, value in sides:
            if isinstance(value, float):
                _side_as_ends(relation, value, line)  # it says nothing, or is an error
                continue
            sign = -1 if relation == "<=" else 1
            moved = {**terms, (): terms.get((), Fraction(0)) - value}
            self.rows.append(({m: sign * c for m, c in moved.items()}, relation == "=="))

    def _side_before(self, section: Heading) -> list[_Side]:
        """The left part of ``1 <= x + y <= 2``. A row such as ``0 >= 1`` has none."""
        words = self._words
        if not words.is_side_next():
            return []
        right = words.constant_length() + 1
        after = right + words.constant_length(right)
        if after > right and (
            words.starts_line(after)
            or words.label_length(after)
            or headings.heading_before_row(words, section, after)
        ):
            return []
        value = self._constant()
        return [(_MIRRORED[words.relation()], value)]

    def _bound(self) -> None:
        """A later bound replaces an earlier one on the same side."""
        words = self._words
        sides: list[_Side] = []
        if words.constant_length():
            value = self._constant()
            sides.append((_MIRRORED[words.relation()], value))
        name = self._variable("a bound on one variable")
        self.lines[name] = line = words.peek(-1).line
        is_next_bound = sides and (words.starts_line() or words.peek(1).kind == "relation")
        if not is_next_bound and words.skip("free"):
            sides += [(">=", -math.inf), ("<=", math.inf)]
        elif words.peek().kind == "relation":
            sides.append((words.relation(), self._constant()))
        elif not sides:
            raise words.expected(f"<=, >=, = or 'free' after {brief(name)}")
        for side in sides:
            self.bounds.setdefault(name, {}).update(_side_as_ends(*side, line))

    def _sum(self, is_inner: bool = False) -> Terms:
        words = self._words
        terms: Terms = defaultdict(Fraction)
        if self._in_objective and not is_inner and headings.heading_in_objective(words, True):
            return terms
        while words and words.peek().kind != "relation" and words.peek().text != "]":
            is_unsigned = bool(terms) and words.peek().text not in SIGNS
            if is_unsigned and words.peek().text != "[":
                break
            coefficient, has_product = Fraction(words.sign()), True
            if words.peek().kind == "number":
                coefficient *= words.number()
                has_product = words.skip("*") or self._is_factor_next(is_inner)
            if not is_inner and words.skip("["):
                part = self._bracket(is_unsigned)
            else:
                part = {self._product(is_inner) if has_product else (): Fraction(1)}
            for monomial, c in part.items():
                terms[monomial] += coefficient * c
        return terms

    def _bracket(self, is_unsigned: bool) -> Terms:
        """The quadratic terms of an LP file. Those of the objective are written doubled."""
        words, line = self._words, self._words.peek(-1).line
        terms = self._sum(is_inner=True)
        if is_unsigned and (self._is_pip or any(sum(k for _, k in m) != 2 for m in terms)):
            raise InputError(f"line {line}: only a number can multiply '['; to add it, write +")
        if not words.skip("]"):
            raise words.expected("+, - or ]")
        if words.skip("/"):
            if words.number() != 2:
                raise InputError(f"line {words.peek(-1).line}: expected '/ 2' after the bracket")
            return {monomial: c / 2 for monomial, c in terms.items()}
        if self._in_objective:
            raise InputError(
                f"line {words.peek(-1).line}: expected '/ 2' after the objective's [ ... ]"
            )
        return terms

    def _product(self, is_inner: bool) -> Monomial:
        words, powers = self._words, Counter[str]()
        while True:
            name, line = self._variable("a number or a variable"), words.peek(-1).line
            powers[name] += self._power(name) if words.skip("^") else 1
            check_limit(f"line {line}: the power of {brief(name)}", powers[name], MAX_DEGREE)
            if words.peek().text == "/":
                raise InputError(f"line {line}: the quotient after {brief(name)} is not polynomial")
            if not words.skip("*") and not (self._is_pip and self._is_factor_next(is_inner)):
                return tuple(sorted((+powers).items()))

    def _is_factor_next(self, is_inner: bool) -> bool:
        words = self._words
        if words.peek().kind != "name" or words.peek(1).text == ":":
            return False
        if self._in_objective and not is_inner:
            return not headings.heading_in_objective(words, False)
        return not (self._may_end_in and headings.heading_before_row(words, self._may_end_in))

    def _variable(self, what: str) -> str:
        words = self._words
        if (heading := headings.spelt_heading(words)) and heading.length > 1:
            raise words.expected(what)
        word = words.take("name", what)
        if self._in_objective and word.text.endswith(";"):
            raise InputError(
                f"line {word.line}: ';' ends a statement in lp_solve's format, not CPLEX's"
            )
        self.lines.setdefault(word.text, word.line)
        return word.text

    def _power(self, name: str) -> int:
        words = self._words
        power = words.sign() * words.number()
        if power < 0 or power.denominator != 1:
            part = brief(f"{name}^{float(power):g}")
            raise InputError(f"line {words.peek(-1).line}: {part} is not polynomial")
        return int(power)

    def _constant(self) -> Fraction | float:
        words = self._words
        sign = words.sign()
        if infinite_sign(words.peek().text):
            words.advance(1)
            return sign * math.inf
        value = words.number()
        return sign * (math.inf if value >= _INFINITY else value)


def _side_as_ends(relation: str, value: Fraction | float, line: int) -> dict[str, Fraction | None]:
    sides = {"<=": ["upper"], ">=": ["lower"], "==": ["lower", "upper"]}[relation]
    if not isinstance(value, float):
        return dict.fromkeys(sides, value)
    if sides != ["upper" if value > 0 else "lower"]:
        raise InputError(f"line {line}: nothing is {relation} {value}")
    return dict.fromkeys(sides)
