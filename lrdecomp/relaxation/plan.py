"""Where the measures of a relaxation live, and on which variables. This holds for every order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

from lrdecomp.deadline import checkpoint
from lrdecomp.errors import InputError, unknown_name
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.ir import Bag, CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import constants_of
from lrdecomp.polynomials.affine import Exponents
from lrdecomp.relaxation import additions
from lrdecomp.relaxation.discrete_measures import domain_facts
from lrdecomp.relaxation.lines import NO_LINES, choose_lines
from lrdecomp.relaxation.monomials import Degrees, count_monomials
from lrdecomp.relaxation.shape import LONGEST_REDUCED_BASIS, Profile, Shape
from lrdecomp.relaxation.term_choice import TERMS, TermChoice
from lrdecomp.relaxation.term_steps import TermStep, TermSteps

RELAXATIONS = ("chordal", "pushforward", "dense", TERMS)
MULTIDEGREE = "multidegree"
"""One more, which only the search chooses."""

_MAX_SPANNING_PRODUCTS = 200
"""With more products in rows that span, those of lines would take most of the time to assemble."""


@dataclass(frozen=True, slots=True)
class Node:
    """One measure: a bag of the IR, or several merged. Polynomials are in the user's units."""

    bags: tuple[int, ...]
    parent: int | None
    separator: tuple[str, ...]
    """The variables whose moments agree with the parent's."""
    variables: tuple[str, ...]
    """The variables that the measure lives on."""
    substitutions: tuple[tuple[str, Polynomial], ...]
    """Defined variables that are replaced by their definitions, in order."""
    objective: Polynomial
    equalities: tuple[Polynomial, ...]
    inequalities: tuple[Polynomial, ...]
    profile: Profile

    def expansions(self) -> dict[str, Polynomial]:
        """Each substituted variable as a polynomial in ``variables``."""
        expanded: dict[str, Polynomial] = {}
        for name, polynomial in self.substitutions:
            expanded[name] = polynomial.substitute(expanded)
        return expanded


@dataclass(frozen=True, repr=False)
class Plan:
    """A tree of measures. Parents come before their children."""

    ir: CliqueTreeIR
    relaxation: str
    nodes: tuple[Node, ...]
    without: frozenset[str] = frozenset()
    """The additions that it leaves out."""
    equalities: tuple[Polynomial, ...] = ()
    inequalities: tuple[Polynomial, ...] = ()
    """The rows that span bags. Each is one row in the moments, at every order."""
    terms: TermSteps | None = None
    """With term sparsity, the monomials of each measure."""

    @property
    def spans(self) -> Mapping[str, Interval]:
        """What is mapped onto [−1, 1] of each variable: its range, or more."""
        return self.ir.lifted.ranges if self.terms is None else self.terms.spans

    @property
    def is_off_centre(self) -> bool:
        """Whether some span is more than its range."""
        return self.terms is not None and bool(self.terms.off_centre)

    def term_step(self, order: int) -> TermStep:
        choice = TermChoice.of(self.relaxation) or TermChoice()
        assert self.terms is not None
        return self.terms.at(order, choice.step or 0)

    def shapes(self, order: int) -> Sequence[Shape]:
        """Of each measure."""
        if self.terms is not None:
            return self.term_step(order).shapes
        return [Shape.of(node.profile, order) for node in self.nodes]

    def link_counts(self, order: int) -> list[int]:
        """The rows that tie each measure to its parent."""
        if self.terms is not None:
            return [*map(len, self.term_step(order).messages)]
        return [count_monomials([len(node.separator)], (2 * order,)) - 1 for node in self.nodes]

    @property
    def is_bounded(self) -> bool:
        """Whether every measure holds the ranges of all its variables."""
        return self.without.isdisjoint(additions.RANGES)

    @property
    def least_order(self) -> int:
        """Two stretch their bases to fit any degree; the others need 2k ≥ degree."""
        if self.relaxation in ("pushforward", MULTIDEGREE):
            return 1
        return max(node.profile.least[0] for node in self.nodes)

    def __repr__(self) -> str:
        return f"<Plan: {self.relaxation}, {len(self.nodes)} measures>"


def plan(ir: CliqueTreeIR, relaxation: str, without: frozenset[str] = frozenset()) -> Plan:
    """Lay a relaxation out on the tree of ``ir``.

    ``chordal`` puts one measure on each bag. ``pushforward`` merges neighbouring bags that hold
    the same original variables, which on a chain are those of one stage, and substitutes their
    definitions away. ``dense`` merges all bags and substitutes every polynomial definition, which
    undoes the lifting. ``multidegree`` does the same, but bounds the degree of each variable in
    place of the total, and leaves out a quotient that nothing reads. A variable whose range is a
    point is a constant in all. ``terms`` has the measures of ``chordal``, with fewer monomials.
    """
    if (choice := TermChoice.of(relaxation)) is not None:
        return with_terms(plan(ir, "chordal", without), choice)
    if relaxation not in (*RELAXATIONS, MULTIDEGREE):
        raise unknown_name("relaxation", relaxation, RELAXATIONS)
    planner = _Planner(ir, relaxation, without)
    node_of: dict[int, int] = {}
    members: list[list[int]] = []
    for bag in ir.tree.preorder:
        parent = ir.tree.parents[bag]
        if parent is not None and planner.merges(bag, parent):
            node_of[bag] = node_of[parent]
            members[node_of[bag]].append(bag)
        else:
            node_of[bag] = len(members)
            members.append([bag])
    parents = [ir.tree.parents[bags[0]] for bags in members]
    nodes = (
        planner.node(bags, None if parent is None else node_of[parent])
        for bags, parent in zip(members, parents, strict=True)
    )
    equalities, inequalities = planner.spanning
    return Plan(ir, relaxation, tuple(nodes), without, equalities, inequalities)


def with_terms(chordal: Plan, choice: TermChoice, shifted: frozenset[str] | None = None) -> Plan:
    """``shifted`` names the variables whose ranges are centred: by default, those far from 0."""
    if chordal.equalities or chordal.inequalities:
        raise InputError(
            f"relaxation: {TERMS} takes no tree whose rows span bags; name no ordering"
        )
    steps = TermSteps(chordal.nodes, chordal.ir.lifted.ranges, choice.by_blocks, shifted)
    return replace(chordal, relaxation=str(choice), terms=steps)


def is_relaxation(name: object) -> bool:
    return name in RELAXATIONS or TermChoice.of(name) is not None


def link_flags(plan: Plan, flags: Sequence[tuple[bool, ...]]) -> list[tuple[bool, ...]]:
    """From flags on each node's variables, those of its separator that its parent flags too."""
    flagged = [set(compress(node.variables, f)) for node, f in zip(plan.nodes, flags, strict=True)]
    return [
        tuple(
            node.parent is not None and name in own and name in flagged[node.parent]
            for name in node.separator
        )
        for node, own in zip(plan.nodes, flagged, strict=True)
    ]


class _Planner:
    def __init__(self, ir: CliqueTreeIR, relaxation: str, without: frozenset[str]) -> None:
        self.ir, self.relaxation, self.without = ir, relaxation, without
        self.originals = frozenset(ir.lifted.originals)
        self.constants = constants_of(ir.lifted.ranges)
        self.discrete = domain_facts(ir.lifted)
        names = (*ir.lifted.originals, *(d.variable for d in ir.lifted.definitions))
        self.position = {name: i for i, name in enumerate(names)}
        self.is_dense = relaxation in ("dense", MULTIDEGREE)
        self.unread = _unread_quotients(ir.lifted) if relaxation == MULTIDEGREE else set()
        self.spanning = [tuple(self._fixed(rows)) for rows in ir.spanning]
        products = {m: 1 for rows in self.spanning for p in rows for m in p.numerators if m[1:]}
        self.has_products = additions.PRODUCTS not in without and relaxation != MULTIDEGREE
        self.has_products &= len(products) <= _MAX_SPANNING_PRODUCTS
        self.read: dict[int, list[Polynomial]] = {}
        """For each bag, the products that rows which span read there."""
        for product in products if self.has_products else ():
            bag = ir.tree.bag_holding([name for name, _ in product])
            self.read.setdefault(bag, []).append(Polynomial({product: 1}))

    def merges(self, bag: int, parent: int) -> bool:
        if self.relaxation == "pushforward":
            return self.originals.isdisjoint(self.ir.tree.bags[bag] ^ self.ir.tree.bags[parent])
        return self.is_dense

    def node(self, numbers: Sequence[int], parent: int | None) -> Node:
        checkpoint()
        bags = [self.ir.bags[number] for number in numbers]
        substitutions, equalities = self._definitions(bags)
        defining = len(equalities)
        equalities += self._fixed(h for bag in bags for h in bag.equalities)
        inequalities = self._fixed(g for bag in bags for g in bag.inequalities)
        objective = Polynomial.sum(self._fixed(term for bag in bags for term in bag.objective))

        held = {name for bag in bags for name in bag.variables if name not in self.constants}
        free = sorted(held.difference(substitutions, self.unread), key=self.position.__getitem__)
        groups = [free]
        if self.relaxation == "pushforward":
            controls = len(self.originals.intersection(free))
            groups = [free[controls:], free[:controls]]
        elif self.relaxation == MULTIDEGREE and free:
            groups = [[name] for name in free]
        variables = tuple(name for group in groups for name in group)

        degrees = _DegreeCounter(groups, substitutions)
        separator = held.intersection(self.ir.tree.separators[numbers[0]])
        unranged = frozenset(j for j, v in enumerate(variables) if self._is_unranged(v, separator))
        lines = NO_LINES
        if has_products := self.has_products:
            others = [objective, *equalities, *(p for n in numbers for p in self.read.get(n, ()))]
            lines = choose_lines(groups, substitutions, others, inequalities, unranged)
        of_equalities = [degrees.of(h) for h in equalities]
        of_inequalities = [degrees.of(g) for g in inequalities]
        growth = ones = (1,) * len(groups)
        if self.relaxation == "pushforward":
            growth = _highest(ones, *degrees.substituted.values(), *of_equalities[:defining])
        needed = _highest(degrees.of(objective), *of_equalities, *of_inequalities)
        discrete = [v for j, v in enumerate(variables) if v in self.discrete and j not in unranged]
        # These do not raise the order: an equality whose degree does not fit has no rows.
        vanishing = [self.discrete[name].vanishing.polynomial for name in discrete]
        gapped = () if additions.VALUE_GAPS in self.without else discrete
        gaps = [g.polynomial for v in gapped if v not in separator for g in self.discrete[v].gaps]
        equalities += vanishing
        inequalities += gaps
        of_equalities += map(degrees.of, vanishing)
        of_inequalities += map(degrees.of, gaps)
        leading = [self._leading(h, variables) for h in equalities]
        profile = Profile(
            tuple(map(len, groups)),
            growth,
            _highest(growth, tuple((degree + 1) // 2 for degree in needed)),
            tuple(zip(of_equalities, leading, strict=True)),
            tuple(of_inequalities),
            lines,
            unranged,
            has_products,
            self.relaxation == MULTIDEGREE,  # on a ridge, powers cost the solver a digit
        )
        return Node(
            tuple(numbers),
            parent,
            tuple(sorted(separator, key=self.position.__getitem__)),
            variables,
            tuple(substitutions.items()),
            objective,
            tuple(equalities),
            tuple(inequalities),
            profile,
        )

    def _is_unranged(self, name: str, separator: set[str]) -> bool:
        if name in self.originals:
            return additions.SHARED_RANGES in self.without and name in separator
        return additions.LIFTED_RANGES in self.without

    def _definitions(self, bags: Sequence[Bag]) -> tuple[dict[str, Polynomial], list[Polynomial]]:
        """Split the definitions into substitutions and equalities. A function keeps its range."""
        substitutions: dict[str, Polynomial] = {}
        equalities = []
        held = (d for bag in bags for d in bag.definitions if d.variable not in self.unread)
        definitions = (d for d in held if not isinstance(d, Applied))
        for definition in sorted(definitions, key=lambda d: self.position[d.variable]):
            # Substituting into a substitution multiplies the degrees, so a stage does not.
            nested = not substitutions.keys().isdisjoint(definition.inputs)
            allowed = self.is_dense or (self.relaxation == "pushforward" and not nested)
            variable = definition.variable
            if allowed and definition.denominator is None and variable not in self.constants:
                substitutions[variable] = self._fix(definition.polynomial)
            else:
                equalities.append(definition.equality())
        return substitutions, self._fixed(equalities)

    def _fix(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.substitute(self.constants) if self.constants else polynomial

    def _fixed(self, polynomials: Iterable[Polynomial]) -> list[Polynomial]:
        return [p for p in map(self._fix, polynomials) if p]

    def _leading(self, equality: Polynomial, variables: tuple[str, ...]) -> Exponents | None:
        """The leading monomial in the lexicographic order that ranks later variables higher."""
        if additions.REDUCED_BASES in self.without:
            return None
        if len(variables) >= LONGEST_REDUCED_BASIS:  # it would be as long, and never used
            return None
        if not equality.degree or not set(variables).issuperset(equality.variables):
            return None
        leading = dict(
            max(
                equality.numerators,
                key=lambda m: sorted(((self.position[v], p) for v, p in m), reverse=True),
            )
        )
        return tuple(leading.get(name, 0) for name in variables)


class _DegreeCounter:
    """Bounds the degrees of a polynomial after substitution, without expanding it."""

    def __init__(self, groups: list[list[str]], substitutions: Mapping[str, Polynomial]) -> None:
        self.tables = [dict.fromkeys(group, 1) for group in groups]
        self.substituted: dict[str, Degrees] = {}
        for name, polynomial in substitutions.items():
            self.substituted[name] = self.of(polynomial)
            for table, degree in zip(self.tables, self.substituted[name], strict=True):
                table[name] = degree

    def of(self, polynomial: Polynomial) -> Degrees:
        degrees = []
        for table in self.tables:
            highest = 0
            for monomial in polynomial.numerators:
                degree = 0
                for name, power in monomial:
                    degree += power * table.get(name, 0)
                highest = max(highest, degree)
            degrees.append(highest)
        return tuple(degrees)


def _unread_quotients(lifted: LiftedProblem) -> set[str]:
    parts = (*lifted.objective, *lifted.equalities, *lifted.inequalities)
    quotients = {d.variable for d in lifted.definitions if d.denominator is not None}
    return quotients.difference(
        *(p.variables for p in parts), *(d.inputs for d in lifted.definitions)
    )


def _highest(*degrees: Degrees) -> Degrees:
    return tuple(map(max, zip(*degrees, strict=True)))
