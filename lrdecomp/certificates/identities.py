"""A dual bound as the layout and the numbers of an identity."""

from __future__ import annotations

import json
import sys
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.certificates.bound import DualBound
from lrdecomp.certificates.term_patterns import Patterns, flagged, term_patterns
from lrdecomp.exact.facts import Fact
from lrdecomp.lifting.encoding import pack
from lrdecomp.lifting.ranges import constants_of
from lrdecomp.relaxation.discrete_measures import domain_facts
from lrdecomp.relaxation.monomials import monomials
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.relaxation.scaling import scale
from lrdecomp.relaxation.shape import Shape


class Identity(NamedTuple):
    """The keys of a step, far smaller than the program that they come from."""

    layout: str
    """As JSON text, of which equal layouts share one copy."""
    exponent: int
    scales: list[int]
    numbers: str
    spanning: dict[str, Any] | None = None
    """The further keys, where rows span bags."""


def encode_identity(dual: DualBound, facts: Sequence[Fact]) -> Identity:
    program = dual.program
    patterns = _patterns(dual) if program.plan.terms is None else term_patterns(dual)
    plan, layout = program.plan, _layout(program, facts, patterns)
    numbers = pack(array for own in patterns.numbers for array in own)
    scales = []
    if any(node.equalities or node.inequalities for node in plan.nodes):
        scales = [e for node in scale(plan, program.cost.order)[0] for e in node.exponents]
    spanning = None
    if program.spanning:
        numbered = _numbered(program, facts)
        used = [numbered[h, True] for h in plan.equalities]
        used += [numbered[g, False] for g in plan.inequalities]
        weights = pack([dual.multipliers[program.row_offsets[-1] :]])
        spanning = {"rows": used, "row_scales": [*program.spanning], "weights": weights}
    return Identity(sys.intern(json.dumps(layout)), program.exponent, scales, numbers, spanning)


def _numbered(program: ConicProgram, facts: Sequence[Fact]) -> dict[object, Any]:
    """The number of each fact, by its polynomial in the program and whether it is an equality."""
    constants = constants_of(program.plan.ir.lifted.ranges)
    return {(f.polynomial.substitute(constants), f.is_equality): i for i, f in enumerate(facts)}


def _patterns(dual: DualBound) -> Patterns:
    program, order = dual.program, dual.program.cost.order
    lists = {
        size: monomials([size], (2 * order,))[1:] for size in set(map(len, program.link_chebyshev))
    }
    numbers = [[rows] for rows in np.split(dual.multipliers, program.row_offsets[1:])[:-1]]
    found = Patterns([], [], [lists[len(flags)] for flags in program.link_chebyshev], numbers)
    for family, blocks in zip(program.families, dual.factors, strict=True):
        shape = Shape.of(program.plan.nodes[family.nodes[0]].profile, order)
        found.multipliers.append([monomials(shape.groups, d) for d in shape.multiplier_degrees])
        found.bases.append([block.basis for block in family.blocks])
        for block in blocks:
            for node, row in zip(family.nodes, flagged(block), strict=True):
                numbers[node].append(row)
    return found


def _layout(program: ConicProgram, facts: Sequence[Fact], listed: Patterns) -> dict[str, Any]:
    plan = program.plan
    patterns: dict[tuple[object, ...], tuple[int, Integers]] = {}

    def pattern(exponents: Integers, chebyshev: tuple[bool, ...]) -> int:
        """A list of basis functions is written once, and referred to by this number."""
        key = (chebyshev, len(exponents), exponents.tobytes())
        return patterns.setdefault(key, (len(patterns), exponents))[0]

    families, family_of = [], {}
    for number, family in enumerate(program.families):
        flags, multiplied = family.chebyshev, listed.multipliers[number]
        blocks = [
            [
                pattern(basis, flags),
                [*block.localizer.ranges, *(line for line in block.localizer.lines if line[1])],
                [len(multiplied) + i for i in block.localizer.inequalities],
            ]
            for block, basis in zip(family.blocks, listed.bases[number], strict=True)
        ]
        multipliers = [pattern(exponents, flags) for exponents in multiplied]
        families.append({"chebyshev": flags, "multipliers": multipliers, "blocks": blocks})
        family_of.update(dict.fromkeys(family.nodes.tolist(), number))

    lifted, terms = plan.ir.lifted, defaultdict(list)
    for number, term in enumerate(lifted.objective):
        terms[term].append(number)
    numbered: dict[object, Any] = {}
    if any(node.equalities or node.inequalities for node in plan.nodes):
        numbered = _numbered(program, facts)
        for name, (vanishing, gaps) in domain_facts(lifted).items():
            for run in (vanishing, *gaps):
                numbered[run.polynomial, run is vanishing] = [name, run.first, run.last]
    nodes = [
        [
            family_of[number],
            node.parent,
            node.variables,
            [name for name, _ in node.substitutions],
            node.separator,
            pattern(listed.messages[number], program.link_chebyshev[number]),
            [terms[term].pop() for bag in node.bags for term in plan.ir.bags[bag].objective],
            [numbered[h, True] for h in node.equalities]
            + [numbered[g, False] for g in node.inequalities],
        ]
        for number, node in enumerate(plan.nodes)
    ]
    lists = [{"chebyshev": key[0], "exponents": e.tolist()} for key, (_, e) in patterns.items()]
    return {"patterns": lists, "families": families, "nodes": nodes}
