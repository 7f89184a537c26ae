"""The optimisation problem as the user states it."""

from __future__ import annotations

import copy
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.errors import InputError, at, brief, unknown_name
from lrdecomp.exact.domains import INTEGERS
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.tensors import INDEX
from lrdecomp.expressions.arithmetic import Expression, check_name
from lrdecomp.expressions.binding import Binding
from lrdecomp.expressions.constant_ends import with_outer_ends
from lrdecomp.expressions.derived_box import DEFAULT_RANGE
from lrdecomp.expressions.euler import with_euler
from lrdecomp.expressions.extent import (
    as_constraints,
    as_domains,
    index_ends,
    restricted,
    stated_ends,
)
from lrdecomp.expressions.form import variable
from lrdecomp.expressions.formula import Constraint, Formula, Unequal, in_order
from lrdecomp.expressions.lost_poles import without_distant_poles
from lrdecomp.expressions.model import Model, Use
from lrdecomp.expressions.parser import parse_constraints, parse_expression
from lrdecomp.expressions.pyomo_expressions import is_pyomo
from lrdecomp.expressions.pyomo_model import read_pyomo
from lrdecomp.expressions.slips import check_function_names, warn_of_joined_names
from lrdecomp.expressions.symbolic import SympyReader, is_sympy
from lrdecomp.expressions.tokens import without_label
from lrdecomp.expressions.unequal import as_inequality
from lrdecomp.expressions.vectors import Constraints, Vector
from lrdecomp.notices import warn
from lrdecomp.polynomials.barycentric import is_barycentric
from lrdecomp.polynomials.box import BoxLike, End, PointLike, as_point, numbered, pair_count
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.models import Meaning, from_model, is_model
from lrdecomp.polynomials.names import by_name, known_name
from lrdecomp.polynomials.nodes import NodesLike
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.statement import SENSES, Quantity, Statement

Objective = CPPolynomial | TensorTrain | Formula


@dataclass(frozen=True, init=False, repr=False)
class Problem(Statement):
    """Minimise or maximise a polynomial or a formula on a box, subject to constraints.

    Parameters
    ----------
    objective
        A ``CPPolynomial``, a ``TensorTrain``, a fitted model, or an expression: a string, a SymPy
        expression, or arithmetic on ``variables(n)`` and calls of a ``Model``. An expression may
        hold any power or quotient, pi, and sin, cos, tan, atan, tanh, exp, log, log10, sqrt and
        abs; on variables, use NumPy's. A point at which anything is undefined is infeasible.
        A fitted model is a list of cores, a pair (weights, factor matrices), a Tucker pair (core,
        factor matrices), or a TensorLy tensor. A Pyomo ``ConcreteModel`` is a whole problem, and
        takes no other argument.
    box
        One pair for all variables, a list of pairs, or a mapping from name to pair. The variables
        of an expression are ordered by name, x9 before x10. An end is exact: an integer, a
        ``Fraction``, a string such as ``"0.3"``, or a float, which is the double that it is. One
        such as ``"2*pi"`` is rounded outwards to 100 bits. An end is open if it is None or
        infinite, or if a mapping leaves the variable out. With no box each variable lies in
        [−1, 1], unless a constraint on one variable reaches outside that; then all ranges are
        derived from the constraints.
    sense
        ``"min"`` or ``"max"``.
    constraints
        Strings with ``<=``, ``>=`` or ``==``, SymPy relations, or comparisons of expressions or of
        vectors; in a list, or in a mapping from their names. ``!=`` needs discrete variables.
    basis
        That in which a model's entries are coefficients: ``"monomial"``, ``"chebyshev"``,
        ``"legendre"`` or ``"bernstein"``. With neither this nor ``nodes``, they are read as
        *coefficients of monomials*. Under ``"index"`` the model is a table of entries, and each
        variable an index from 0. That needs no box; one that is given restricts the indices.
    nodes
        Those at which a model's entries are values: ``"chebyshev1"``, ``"chebyshev2"`` or
        ``"uniform"``, perhaps with ``-descending``; ``"teneva"``; or numbers in the box.
    integers
        The variables that take whole numbers. SymPy's ``integer=True`` counts too.
    choices
        A mapping from a variable to the few values that it takes, such as ``{"z": [0, 1]}``. Listed
        values need no box; one that is given leaves out those beyond it.
    models
        A mapping from names that strings may use, to a ``Model`` on x1 … xn or a call of one.

    Attributes
    ----------
    variables
        Their names, in the order of a point.
    ends
        The box as it was stated, exactly, in the order of ``variables``. An end may be open.
    domains
        The discrete variables. Each takes the values of its domain that lie between its ends.
    ranges, hulls
        ``ends`` as finite intervals; and by name, moved in to the domains.
    models
        Each model with its arguments, by name.
    quantities, enclosed
        What the names of models and functions stand for; and the ranges that a solve has proved.
    box_source
        ``"given"``, ``"default"``, or ``"derived"`` from the constraints.

    Examples
    --------
    >>> Problem("x*y", box=(0, 2), sense="max", constraints=["x + y <= 1"]).variables
    ('x', 'y')
    """

    objective: Objective
    box_source: str = field(compare=False)
    models: Mapping[str, Use] = field(compare=False)

    def __init__(
        self,
        objective: Any,
        box: BoxLike | None = None,
        sense: str = "min",
        constraints: Any = (),
        *,
        basis: str | None = None,
        nodes: NodesLike | None = None,
        integers: Iterable[Any] | None = None,
        choices: Mapping[Any, Collection[End] | Floats] | None = None,
        models: Mapping[str, Any] | None = None,
    ) -> None:
        if is_pyomo(objective):
            has_extent = any(part is not None for part in (box, integers, choices))
            if has_extent or constraints or sense != "min":
                raise InputError("a Pyomo model states its own box, sense, constraints and domains")
            objective, box, sense, constraints, integers, choices, _ = read_pyomo(objective)
        if sense not in SENSES:
            raise unknown_name("sense", sense, SENSES)
        sympy, box = SympyReader(), with_outer_ends(box)
        named_in_box = box if isinstance(box, Mapping) else ()
        for place, keys in (("box", named_in_box), ("choices", choices), ("integers", integers)):
            with at(place):
                for symbol in filter(is_sympy, keys if isinstance(keys, Collection) else ()):
                    sympy.name(symbol)
        if isinstance(box, Mapping):
            with at("box"):
                box = by_name(box)
        if isinstance(objective, Vector):
            raise InputError("objective: expected one expression, got a vector; take its sum()")
        if is_model(objective):
            with at("objective"):
                meaning = Meaning(basis, nodes, DEFAULT_RANGE if box is None else box)
                objective = from_model(objective, meaning)
        elif basis is not None or nodes is not None:
            raise InputError("'basis' and 'nodes' describe a model's arrays, and this is not one")
        binding = Binding(models)
        integers = list(integers) if isinstance(integers, Iterator) else integers
        discrete = [[own] if isinstance(own, str) else own for own in (integers, choices)]
        declared = {str(v) for own in discrete if isinstance(own, Iterable) for v in own}
        f, conditions = _as_formulas(objective, constraints, box, declared, binding, sympy)
        assumed = [*sympy.integers(), *binding.indices]
        domains = as_domains(integers, choices, f.variables, assumed)
        signs = list(sympy.signs())
        if not isinstance(f, Formula) and f.basis == INDEX:
            ends, source = index_ends(f.variables, f.shape, box, domains), "given"
            domains = dict.fromkeys(f.variables, INTEGERS) | domains
        else:
            implied = [c for c in conditions if not (isinstance(c, Unequal) or c.formula.calls)]
            implied += [c for sign in signs for c in as_constraints(*sign)]
            written_in = getattr(f, "basis", "monomial")
            ends, source = stated_ends(
                f.variables, box, written_in, domains, implied, binding.box()
            )
        named = dict(zip(f.variables, ends, strict=True))
        for name, side in signs:
            if named[name] & side != named[name]:
                conditions += tuple(as_constraints(name, side))
        domains = restricted(named, domains)
        binding.settle(named, domains)
        conditions = tuple(
            type(c)(without_distant_poles(c.formula, named), c.is_equality) for c in conditions
        )
        f = without_distant_poles(f, named) if isinstance(f, Formula) else f
        formulas = [c.formula for c in conditions] + ([f] if isinstance(f, Formula) else [])
        called = {v for own in formulas for v in own.calls}
        quantities: dict[str, Quantity] = {**binding.quantities(called, f.variables)}
        quantities.update(pair for own in formulas for pair in own.applied.items())
        functions = {a.function for own in formulas for a in own.applied.values()}
        check_function_names([*f.variables, *binding.uses], functions)
        if not conditions and (tensor := _bare_tensor(f, binding.uses, ends)):
            f, quantities = tensor, {}
        vars(self).update(
            objective=f,
            quantities=quantities,
            enclosed={},
            models=binding.uses,
            ends=ends,
            sense=sense,
            constraints=tuple(
                as_inequality(c, domains) if isinstance(c, Unequal) else c for c in conditions
            ),
            domains=domains,
            variables=f.variables,
            box_source=source,
        )

    @cached_property
    def box(self) -> tuple[tuple[float, float], ...]:
        """``ends``, each rounded to the nearest double. An open one is infinite."""
        return tuple(ends.floats for ends in self.ends)

    def evaluate(self, x: PointLike) -> float:
        """The objective at x, a sequence or a mapping from name to number."""
        if isinstance(self.objective, Formula):
            return self.objective.linearise(self._by_name(x))[0]
        return self.objective.evaluate(x, self.box)

    def gradient(self, x: PointLike) -> Floats:
        """The gradient of the objective at x, shape (n,)."""
        if isinstance(self.objective, Formula):
            slopes = self.objective.linearise(point := self._by_name(x))[1]
            for name in self.objective.calls:
                for argument, slope in self.models[name].slopes(point):
                    slopes[argument] = slopes.get(argument, 0.0) + slopes.get(name, 0.0) * slope
            return np.array([slopes.get(name, 0.0) for name in self.variables])
        return self.objective.gradient(x, self.box)

    def _by_name(self, x: PointLike) -> dict[str, float]:
        """With the value of each model that the objective calls."""
        point = dict(zip(self.variables, as_point(x, self.variables).tolist(), strict=True))
        for name in getattr(self.objective, "calls", ()):
            with at(f"model {name!r}"):
                point[name] = self.models[name].value(point)
        return point

    def __repr__(self) -> str:
        subject_to = f", {len(self.constraints)} constraints" if self.constraints else ""
        discrete = f", {len(self.domains)} discrete variables" if self.domains else ""
        return f"<Problem: {self.sense} {self.objective!r}{subject_to}{discrete}>"


def with_derived_box(problem: Problem) -> Problem:
    """For a reader that has derived the box itself, and dropped the constraints that it states."""
    marked = copy.copy(problem)
    vars(marked).update(box_source="derived")
    return marked


def _warn_of_slips(used: list[str], box: Mapping[str, Any]) -> None:
    left_out = [name for name in used if name not in box]
    warn_of_joined_names(left_out, used)
    if left_out and (unused := in_order(box.keys() - used)):
        warn(f"the box names {brief(unused[0])}, which is not used, and not {brief(left_out[0])}")


def _as_formulas(
    objective: Any,
    constraints: Any,
    box: BoxLike | None,
    discrete: set[str],
    binding: Binding,
    sympy: SympyReader,
) -> tuple[Objective, tuple[Constraint, ...]]:
    """The objective, which lists all the variables, and the constraints; with their calls named."""
    f = _as_objective(objective, binding, sympy)
    own = [f] if isinstance(f, Formula) else []
    known = None if own else dict.fromkeys([*f.variables, *binding.uses])
    conditions, built = _as_constraints(constraints, known, binding, sympy)
    named_in_box = box if isinstance(box, Mapping) else {}
    if isinstance(objective, str):
        declared = {*named_in_box, *discrete, *built, *binding.uses, *binding.variables}
        f, conditions = with_euler(own[0], conditions, declared)
        own = [f]
    binding.adopt([*own, *(c.formula for c in conditions)], named_in_box if own else f.variables)
    conditions = tuple(map(binding.bound_constraint, conditions))
    if not isinstance(f, Formula):
        for name, use in binding.uses.items():
            with at(f"model {name!r}"):
                by_name(dict.fromkeys(use.variables), f.variables)
        return f, conditions
    f = binding.bound(f)
    used = [*f.variables, *(v for c in conditions for v in c.formula.variables), *binding.variables]
    used = [name for name in used if name not in binding.uses]
    if isinstance(objective, str):
        _warn_of_slips(used, named_in_box)
    return replace(f, variables=binding.ordered(_all_variables(used, box))), conditions


def _bare_tensor(
    f: Objective, models: Mapping[str, Use], ends: tuple[Ends, ...]
) -> CPPolynomial | TensorTrain | None:
    """The tensor that f is, if it only calls one as it stands. A search need not lift that."""
    if not isinstance(f, Formula) or len(models) != 1 or f.applied:
        return None
    ((name, use),) = models.items()
    is_bare = f.form == variable(name) and use.arguments == f.variables == numbered(len(ends))
    is_same = use.rational is None and (use.ends == ends or not use.needs_box)
    return use.tensors[0] if is_bare and is_same else None


def _as_objective(objective: Any, binding: Binding, sympy: SympyReader) -> Objective:
    if isinstance(objective, Objective):
        return objective
    with at("objective"):
        if is_barycentric(objective):
            objective = Model(objective)
        if isinstance(objective, Model):
            objective = Expression("call", Use.of(objective))
        if isinstance(objective, str):
            binding.check_text(objective)
            return parse_expression(without_label(objective))
        if isinstance(objective, Expression):
            return objective.formula()
        if is_sympy(objective):
            return sympy.formula(objective)
        raise InputError(f"expected a polynomial or an expression, got {brief(objective)}")


def _as_constraints(
    constraints: Any, known: Collection[str] | None, binding: Binding, sympy: SympyReader
) -> tuple[Sequence[Constraint], set[str]]:
    """With the variables of those that are not text."""
    if isinstance(constraints, str | Constraint | Constraints) or is_sympy(constraints):
        constraints = [constraints]
    if not isinstance(constraints, Iterable):
        raise InputError(f"constraints: expected a list, got {brief(constraints)}")
    if isinstance(constraints, set | frozenset):  # whose order changes with the hash seed
        constraints = sorted(constraints, key=str)
    checked, built = [], set[str]()
    named = constraints.items() if isinstance(constraints, Mapping) else enumerate(constraints)
    for key, given in named:
        with at(f"constraints[{brief(key)}]"):
            if isinstance(given, str):
                binding.check_text(given)
                checked += parse_constraints(given, known)
                continue
            several = given if isinstance(given, Constraints) else [given]
            for constraint in sympy.constraints(given) if is_sympy(given) else several:
                if not isinstance(constraint, Constraint):
                    hint = "; in SymPy, write Eq(a, b)" * isinstance(given, bool)
                    raise InputError(
                        f"expected a comparison with <=, >= or ==, got {brief(given)}{hint}"
                    )
                for name in constraint.formula.variables:
                    if name not in constraint.formula.calls:
                        known_name(name, known)
                checked.append(constraint)
                built.update(constraint.formula.variables)
    return checked, built


def _all_variables(used: list[str], box: BoxLike | None) -> tuple[str, ...]:
    """A box can name variables that no expression uses, and so can a list for x1 … xn."""
    if isinstance(box, Mapping):
        with at("box"):
            used = [*used, *map(check_name, box)]
    elif box is not None and all(re.fullmatch("x[0-9]+", name) for name in used):
        listed = numbered(pair_count(box))
        used = list(listed) if set(listed).issuperset(used) else used
    if not used:
        raise InputError("objective: it has no variables")
    return in_order(used)
