"""Where the variables of a problem lie: its box, with the domains of those that are discrete."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.errors import InputError, at, brief, check_limit
from lrdecomp.exact.domains import INTEGERS, Domain
from lrdecomp.exact.ends import OPEN, Ends
from lrdecomp.exact.printing import show
from lrdecomp.expressions.derived_box import DEFAULT_RANGE, beyond_default, derive_ends
from lrdecomp.expressions.form import add, constant, negate, variable
from lrdecomp.expressions.formula import Constraint, Formula
from lrdecomp.limits import MAX_CHOICES
from lrdecomp.notices import warn
from lrdecomp.polynomials.bases import ON_THE_BOX
from lrdecomp.polynomials.box import BoxLike, as_end, as_ends, is_one_pair
from lrdecomp.polynomials.indices import check_index
from lrdecomp.polynomials.names import by_name, known_name


def as_domains(
    integers: Any, choices: Any, names: Sequence[str], assumed: Iterable[str]
) -> dict[str, Domain]:
    """The domains that ``integers`` and ``choices`` state. ``assumed`` names more integers."""
    known = dict.fromkeys(names)
    with at("integers"):
        domains = {known_name(key, known): INTEGERS for key in (*_keys(integers), *assumed)}
    if not isinstance(choices, Mapping | None):
        raise InputError(f"choices: expected a mapping from name to values, got {brief(choices)}")
    with at("choices"):
        listed = by_name(choices or {}, names)
    for name, given in listed.items():
        place = f"choices[{name!r}]"
        values = _values(given, place)
        if name in domains and not (values := [v for v in values if v.denominator == 1]):
            raise InputError(f"{place}: {name} is an integer, and none of these is")
        domains[name] = Domain.of(values)
    return domains


def _keys(integers: Any) -> list[Any]:
    if isinstance(integers, Mapping | bool | bytes | float | int):
        raise InputError(f"expected a list of names, got {brief(integers)}")
    if isinstance(integers, Iterable) and not isinstance(integers, str):
        return list(integers)
    return [] if integers is None else [integers]


def _values(given: Any, place: str) -> list[Fraction]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, Collection) or isinstance(given, str | bytes | Mapping):
        raise InputError(f"{place}: expected a list of numbers, got {brief(given)}")
    if isinstance(given, range) and given[MAX_CHOICES:]:
        raise InputError(f"{place}: too many values to list; give 'integers' and a box")
    check_limit(f"{place}: the number of values", len(given), MAX_CHOICES)
    if not len(given):
        raise InputError(f"{place}: the domain is empty")
    return [as_end(value, f"{place}[{j}]") for j, value in enumerate(given)]


def stated_ends(
    names: Sequence[str],
    box: BoxLike | None,
    basis: str,
    domains: Mapping[str, Domain],
    constraints: Sequence[Constraint],
    fitted: Mapping[str, Ends],
) -> tuple[tuple[Ends, ...], str]:
    """The ends of each variable, and where they come from.

    Listed values supply their own, and so do the boxes on which models were ``fitted``.
    """
    hulls = {name: domain.tighten(OPEN) for name, domain in domains.items() if domain.values}
    listed = {} if basis in ON_THE_BOX else {**fitted, **hulls}
    if box is not None:
        ends, source = dict(zip(names, as_ends(box, names, basis), strict=True)), "given"
    elif len(listed) == len(names):
        ends, source = dict.fromkeys(names, OPEN), "given"
    else:
        ends, source = _without_box(names, basis, listed, constraints)
        ends |= dict.fromkeys(listed, OPEN)
    if source == "derived":
        ends |= {v: _with_an_integer(ends[v]) for v, d in domains.items() if d == INTEGERS}
    if box is None or is_one_pair(box):
        _warn_of_lost_values(ends, domains)
    ends |= {name: _filled(ends[name], hull) for name, hull in listed.items()}
    return tuple(ends.values()), source


def _filled(own: Ends, other: Ends) -> Ends:
    filled = Ends(*(b if a is None else a for a, b in zip(own, other, strict=True)))
    return own if filled.is_empty else filled


def _with_an_integer(ends: Ends) -> Ends:
    """Constraints that leave an integer no value are infeasible, which is for a solve to prove."""
    tight = INTEGERS.tighten(ends)
    return Ends(tight.upper, tight.lower) if tight.is_empty else ends


def _without_box(
    names: Sequence[str], basis: str, listed: Mapping[str, Ends], constraints: Sequence[Constraint]
) -> tuple[dict[str, Ends], str]:
    others = [c for c in constraints if not listed.keys() >= set(c.formula.variables)]
    if (outside := beyond_default(others)) is None:
        return dict.fromkeys(names, Ends.of(DEFAULT_RANGE)), "default"
    with at(f"a constraint on {outside} reaches outside the default box [-1, 1]"):
        if basis in ON_THE_BOX:
            raise InputError(f"give the box on which the {basis} basis is meant")
        known = [c for name, ends in listed.items() for c in as_constraints(name, ends)]
        return derive_ends(names, [*constraints, *known]), "derived"


def as_constraints(name: str, ends: Ends) -> list[Constraint]:
    """A constraint for each end that is not open."""
    x = variable(name)
    sides = [] if ends.lower is None else [add([x, constant(-ends.lower)])]
    sides += [] if ends.upper is None else [add([negate(x), constant(ends.upper)])]
    return [Constraint(Formula(side, (name,)), False) for side in sides]


def _warn_of_lost_values(ends: Mapping[str, Ends], domains: Mapping[str, Domain]) -> None:
    """An interval for all variables may have been meant only for those that list no values."""
    for name, domain in domains.items():
        kept = domain.within(ends[name]).values
        if kept and domain.values and kept != domain.values:
            lost = min({*domain.values} - {*kept})
            warn(
                f"the box {ends[name]} leaves out the value {show(lost)} of {name}; "
                "to keep it, give the box by name"
            )
            return


def index_ends(
    names: Sequence[str], sizes: Sequence[int], box: BoxLike | None, domains: Mapping[str, Domain]
) -> tuple[Ends, ...]:
    """The first and the last index of each mode. A box and listed values may leave some out."""
    given = (OPEN,) * len(names) if box is None else as_ends(box, names)
    longest = max(sizes) if box is not None and is_one_pair(box) else 0
    ends = []
    for name, size, own in zip(names, sizes, given, strict=True):
        for end in (end for end in own if end is not None):
            check_index(end, max(size, longest), f"box: {name}")
        domain = domains.get(name, INTEGERS)
        for value in domain.values or ():
            check_index(value, size, f"choices: {name}")
        ends.append(own & Ends(Fraction(0), Fraction(size - 1)))
        if not (tight := domain.tighten(ends[-1])).is_empty:
            ends[-1] = tight
    return tuple(ends)


def restricted(ends: Mapping[str, Ends], domains: Mapping[str, Domain]) -> dict[str, Domain]:
    """The domains in the variables' order, less the values outside the box. None may be empty."""
    for name, domain in domains.items():
        if domain.tighten(ends[name]).is_empty:
            what = "no integer" if domain == INTEGERS else f"none of {domain}"
            raise InputError(
                f"box: the domain of {brief(name)} is empty: {what} is in {ends[name]}"
            )
    return {name: domains[name].within(own) for name, own in ends.items() if name in domains}
