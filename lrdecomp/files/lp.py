"""CPLEX's LP format, and SCIP's PIP format, which extends it to monomials of any degree.

- A later bound replaces an earlier, and a negative upper bound needs a lower one. A variable with
  an open end, on which nothing depends, is fixed at its value nearest 0.
- Lazy constraints and user cuts are rows too.
- A name may hold brackets, as ``flow(a,b)`` does. One such as ``exp(x)`` or ``x/y`` is refused if x
  is a variable of the file, and otherwise draws a warning, unless a bound or a type declares it.
- A file without ``End`` draws a warning, since it may have been cut short.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.domains import INTEGERS
from lrdecomp.exact.ends import OPEN, Ends
from lrdecomp.exact.open_ranges import span_of
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.formula import Constraint, Formula, in_order
from lrdecomp.expressions.renaming import plain_names
from lrdecomp.expressions.rewriting import as_sum
from lrdecomp.expressions.slips import is_function
from lrdecomp.files.given_box import check_same_box, given_ends
from lrdecomp.files.lp_grammar import LpFile, Terms
from lrdecomp.notices import warn
from lrdecomp.polynomials.box import BoxLike, infinite_sign
from lrdecomp.problem import Problem

_DEFAULT_ENDS = Ends(Fraction(0), None)
_BINARY_ENDS = Ends(Fraction(0), Fraction(1))


def problem_from_lp(text: str, is_pip: bool, box: BoxLike | None = None) -> Problem:
    """A variable lies in [0, ∞) unless the file says otherwise. Decimals are exact.

    >>> problem_from_lp("max x y^2 \\n st \\n x + y <= 1 \\n bounds \\n y free \\n end", True).box
    ((0.0, inf), (-inf, inf))
    """
    file = LpFile(text, is_pip)
    integers, binaries = file.types["integers"], file.types["binaries"]
    whole, plain = integers | binaries, plain_names(file.lines)
    ends = {name: _stated_ends(file, name) for name in file.lines}
    if box is not None and not file.bounds:
        given = given_ends(box, in_order(plain.values()), {plain[name] for name in binaries})
        ends = {name: given[plain[name]] for name in ends}
    ends |= {name: ends[name] & _BINARY_ENDS for name in binaries}
    for name, line in whole.items():
        if INTEGERS.tighten(ends[name]).is_empty:
            raise InputError(f"line {line}: the domain of {brief(name)} is empty")
    polynomials = (file.objective, *(g for g, _ in file.rows))
    used = {name for g in polynomials for monomial, c in g.items() if c for name, _ in monomial}
    for name in ends.keys() - used:
        if ends[name].is_open:
            values = INTEGERS.tighten(ends[name]) if name in whole else ends[name]
            ends[name] = _nearest_zero(values)
    problem = Problem(
        _formula(file.objective, plain),
        {plain[name]: own for name, own in ends.items()},
        file.sense,
        [Constraint(_formula(g, plain), is_equality) for g, is_equality in file.rows],
        integers=[plain[name] for name in whole],
    )
    return check_same_box(problem, box) if file.bounds else problem


def _stated_ends(file: LpFile, name: str) -> Ends:
    if name not in file.bounds:
        if name in file.types["binaries"]:
            return OPEN
        if name not in file.types["integers"]:
            _check_undeclared(name, file.lines)
        return _DEFAULT_ENDS
    ends = Ends(**_DEFAULT_ENDS._asdict() | file.bounds[name])
    if ends.is_empty:
        hint = "; its lower bound is 0 unless one is given" * ("lower" not in file.bounds[name])
        raise InputError(f"line {file.lines[name]}: {brief(name)} has the range {ends}{hint}")
    return ends


def _nearest_zero(ends: Ends) -> Ends:
    """Any value suits a variable on which nothing depends, and no end could be proved for it."""
    lower, upper = span_of(ends)
    value = Fraction(min(max(Fraction(0), lower), upper))
    return Ends(value, value)


def _check_undeclared(name: str, lines: Mapping[str, int]) -> None:
    """A name may hold brackets and ``/``, so a formula such as ``exp(x)`` can pass for one."""
    head, bracket, inside = name.partition("(")
    is_call = bool(bracket) and (not head or is_function(head))
    parts = re.split("[(),/]", inside if is_call else name) if is_call or "/" in head else []
    place = f"line {lines[name]}: {brief(name)}"
    is_cut = name.count("(") != name.count(")")
    if is_cut or infinite_sign(name) or any(part in lines for part in parts):
        raise InputError(f"{place} is not polynomial; if it is a variable, give it a bound")
    if parts:
        warn(f"{place} is read as one variable; give it a bound if that is meant")


def _formula(terms: Terms, plain: Mapping[str, str]) -> Formula:
    renamed = [(tuple(sorted((plain[v], k) for v, k in m)), c) for m, c in terms.items()]
    total = as_sum(Polynomial.from_terms(renamed))
    return Formula(total, in_order(name for monomial, _ in renamed for name, _ in monomial))
