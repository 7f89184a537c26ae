"""The polynomial JSON of the POEMA database, https://github.com/PolynomialMomentOptimization/data.

The objective and each constraint are a ``set`` and a ``polynomial``, which holds ``terms``. A term
is ``[c]``; ``[c, powers]``, with a power for every variable; or ``[c, powers, variables]``, counted
from 1. The objective's set is ``inf`` or ``sup``, and a constraint's ``>=0``, ``<=0``, ``=0`` or
``[lo, hi]``. Inequalities that hold on the whole derived box are dropped.
"""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from lrdecomp.documents import as_count, as_number, fields, fold, items, peek, string
from lrdecomp.errors import InputError, at, brief, check_limit, unknown_name
from lrdecomp.exact.ceilings import termwise
from lrdecomp.exact.implied_box import implied_box
from lrdecomp.exact.open_ranges import NumberedMonomial, NumberedPolynomial, is_open
from lrdecomp.expressions import form
from lrdecomp.expressions.arithmetic import check_name
from lrdecomp.expressions.formula import Constraint, Formula, in_order
from lrdecomp.files.given_box import given_ends
from lrdecomp.limits import MAX_DEGREE, MAX_EXPRESSION_ITEMS
from lrdecomp.polynomials.box import BoxLike, numbered
from lrdecomp.problem import Problem, with_derived_box

_DESCRIPTIVE = ("name", "author", "doc", "uuid", "version", "url", "ref", "reference", "keywords")
_CONTINUOUS = re.compile(r"c|r|ℝ|cont(?:inuous)?|reals?|float[0-9]*")
_INTEGER = re.compile(r"i|z|ℤ|(?:big)?int[0-9]*|integers?")
_BINARY = re.compile(r"b|bin|binary|bool(?:ean)?")
_SENSES = {"inf": "min", "sup": "max", "min": "min", "max": "max"}
_SETS = {">=0": (0, None), "<=0": (None, 0), "=0": (0, 0), "==0": (0, 0)}


def is_poema(data: object) -> bool:
    marks = (peek(data, "nvar"), peek(peek(data, "objective"), "polynomial"))
    return any(mark is not None for mark in marks)


def problem_from_poema(data: object, given_box: BoxLike | None = None) -> Problem:
    """The problem, on the box that is given, or else on one that its constraints imply."""
    if fold(kind := peek(data, "type", "polynomial")) != "polynomial":
        raise InputError(f"type: only POEMA's 'polynomial' problems are read, got {brief(kind)}")
    optional = ["type", "variables", "nvar", "vartypes", "constraints", *_DESCRIPTIVE]
    content = fields(data, "problem", ["objective"], optional)
    inner_count = peek(peek(content["objective"], "polynomial"), "nvar")
    count = content.get("nvar", None if "variables" in content else inner_count)
    names = _names(content.get("variables"), count)
    discrete, binaries = _discrete(content.get("vartypes"), names)
    sense, objective = _statement(content["objective"], "objective", len(names))
    if not isinstance(sense, str) or fold(sense) not in _SENSES:
        raise InputError(f"objective: {unknown_name('set', sense, _SENSES)}")
    conditions = [
        condition
        for k, given in enumerate(items(content.get("constraints", []), "constraints"))
        for condition in _conditions(given, f"constraints[{k}]", len(names))
    ]
    whole, f = [names[i] for i in discrete], _formula(objective, names)
    if given_box is not None:
        choices = {names[i]: (0, 1) for i in binaries}
        ends = given_ends(given_box, in_order(names), choices)
        stated = [Constraint(_formula(g, names), is_equality) for g, is_equality in conditions]
        return Problem(f, ends, _SENSES[fold(sense)], stated, integers=whole, choices=choices)
    opposites = [_affine(g, -1) for g, is_equality in conditions if is_equality]
    units: list[NumberedPolynomial] = [{((i, 1),): Fraction(1)} for i in binaries]
    opposites += [*units, *(_affine(x, -1, 1) for x in units)]
    box = implied_box(len(names), [g for g, _ in conditions] + opposites)
    for i in discrete:  # outwards, so that a solve is what proves infeasibility
        lower, upper = box[i]
        box[i] = (
            lower if is_open(lower) else Fraction(math.floor(lower)),
            upper if is_open(upper) else Fraction(math.ceil(upper)),
        )
    constraints = [
        Constraint(_formula(g, names), is_equality)
        for g, is_equality in conditions
        if is_equality or (violation := termwise(_affine(g, -1), box)) is None or violation > 0
    ]
    pairs = {name: [*map(float, ends)] for name, ends in zip(names, box, strict=True)}
    problem = Problem(f, pairs, _SENSES[fold(sense)], constraints, integers=whole)
    return with_derived_box(problem)


def _names(listed: object, count: object) -> Sequence[str]:
    if listed is None:
        check_limit("nvar", n := _count(count, "nvar"), MAX_EXPRESSION_ITEMS)
        return numbered(n)
    given = [string(name, "variables").strip() for name in items(listed, "variables")]
    if count is not None and _count(count, "nvar") != len(given):
        raise InputError(f"nvar: {brief(count)}, but 'variables' lists {len(given)}")
    with at("variables"):
        # Julia writes the entries of an array of variables as x[1] or x[1,2].
        names = [check_name(re.sub(", ?", "_", re.sub(r"[][]", "", name))) for name in given]
        for name, times in Counter(names).items():
            if times > 1:
                raise InputError(f"{brief(name)} appears twice")
    return names


def _discrete(types: object, names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The discrete variables, and the binary ones. ``types`` is a word for each, or for all."""
    if types is None:
        return [], []
    given = [types] * len(names) if isinstance(types, str) else items(types, "vartypes", len(names))
    words = [fold(string(word, "vartypes")) for word in given]
    for name, word in zip(names, words, strict=True):
        if not any(kind.fullmatch(word) for kind in (_CONTINUOUS, _INTEGER, _BINARY)):
            raise InputError(
                f"vartypes: {brief(name)} is {brief(word)}; expected real, integer or binary"
            )
    discrete = [i for i, word in enumerate(words) if not _CONTINUOUS.fullmatch(word)]
    return discrete, [i for i in discrete if _BINARY.fullmatch(words[i])]


def _statement(data: object, place: str, n: int) -> tuple[object, NumberedPolynomial]:
    content = fields(data, place, ["set", "polynomial"])
    place += ".polynomial"
    polynomial = fields(content["polynomial"], place, ["terms"], ["coeftype", "nvar", "nterm"])
    listed = items(polynomial["terms"], f"{place}.terms")
    if _count(polynomial.get("nterm", len(listed)), f"{place}.nterm", least=0) != len(listed):
        raise InputError(f"{place}.nterm: {brief(polynomial['nterm'])}, but it has {len(listed)}")
    if _count(polynomial.get("nvar", n), f"{place}.nvar", least=0) > n:
        raise InputError(f"{place}.nvar: {brief(polynomial['nvar'])}, but the problem has {n}")
    kind = string(polynomial.get("coeftype", "Float64"), f"{place}.coeftype")
    if not re.match("(big|u)?(int|float|rational)", fold(kind)):
        raise InputError(f"{place}.coeftype: expected a type of real numbers, got {brief(kind)}")
    terms: dict[NumberedMonomial, Fraction] = defaultdict(Fraction)
    for j, term in enumerate(listed):
        here = f"{place}.terms[{j}]"
        if not 1 <= len(items(term, here)) <= 3:
            raise InputError(f"{here}: expected [c], [c, powers] or [c, powers, variables]")
        terms[_monomial(term[1:], here, n)] += _number(term[0], here)
    return content["set"], {monomial: c for monomial, c in terms.items() if c}


def _monomial(lists: list[object], place: str, n: int) -> NumberedMonomial:
    if not lists:
        return ()
    indices = items(lists[1], place) if len(lists) == 2 else range(1, n + 1)
    powers = Counter[int]()
    for index, power in zip(indices, items(lists[0], place, len(indices)), strict=True):
        if (i := _count(index, f"{place}: a variable")) > n:
            raise InputError(f"{place}: variable {brief(index)} of only {n}")
        powers[i - 1] += _count(power, f"{place}: a power", least=0)
        check_limit(f"{place}: the power", powers[i - 1], MAX_DEGREE)
    return tuple(sorted((+powers).items()))


def _count(data: object, place: str, least: int = 1) -> int:
    """A writer that holds a term in one array of doubles gives 2.0 for 2."""
    whole = int(data) if isinstance(data, float) and data.is_integer() else data
    return as_count(whole, place, least)


def _number(data: object, place: str) -> Fraction:
    """An integer exactly; a double as its shortest decimal, as in an expression."""
    double = as_number(data, place)
    return Fraction(data if isinstance(data, int) else repr(double))


def _conditions(data: object, place: str, n: int) -> Iterator[tuple[NumberedPolynomial, bool]]:
    """Pairs (g, whether g = 0 rather than g ≥ 0)."""
    given, g = _statement(data, place, n)
    lower: Fraction | int | None
    upper: Fraction | int | None
    if isinstance(given, str):
        spelling = "".join(given.split()).replace("≥", ">=").replace("≤", "<=")
        if spelling not in _SETS:
            raise InputError(f"{place}: {unknown_name('set', given, [*_SETS, '[lo, hi]'])}")
        lower, upper = _SETS[spelling]
    else:
        lower, upper = (_number(end, f"{place}.set") for end in items(given, f"{place}.set", 2))
        if lower > upper:
            raise InputError(f"{place}.set: the ends of {brief(given)} are in the wrong order")
    if lower is not None:
        yield _affine(g, 1, -lower), lower == upper
    if upper is not None and lower != upper:
        yield _affine(g, -1, upper), False


def _affine(g: NumberedPolynomial, sign: int, shift: Fraction | int = 0) -> NumberedPolynomial:
    terms = {monomial: sign * c for monomial, c in g.items()}
    terms[()] = terms.get((), Fraction(0)) + shift
    return {monomial: c for monomial, c in terms.items() if c}


def _formula(g: NumberedPolynomial, names: Sequence[str]) -> Formula:
    def product(monomial: NumberedMonomial, c: Fraction) -> form.Sum:
        powers = (form.power(form.variable(names[i]), Fraction(k)) for i, k in monomial)
        return form.multiply([form.constant(c), *powers])

    used = in_order(names[i] for monomial in g for i, _ in monomial)
    return Formula(form.add(product(*term) for term in g.items()), used)
