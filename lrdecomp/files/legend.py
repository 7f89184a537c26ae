"""Which bag and which monomials each block and each unknown of an exported program stand for."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from lrdecomp.arrays import Integers
from lrdecomp.exact.printing import show
from lrdecomp.relaxation.cost import CELLS
from lrdecomp.relaxation.monomials import Flags
from lrdecomp.relaxation.plan import Node
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.relaxation.shape import Localizer

_WIDTH = 100
"""Solvers read a comment into a short buffer."""

_ON_MEASURES = (
    "Legend. v' is the variable v, scaled onto [-1, 1], and T2(v') is a Chebyshev polynomial. An "
    "unknown is the moment of a monomial. A block is the matrix of the moments of "
    "weight*row*column, where a constraint in the weight is divided by a power of two."
)
_ON_CELLS = (
    "Legend. Each stage has a moment matrix of its state u for each control, then the ranges of "
    "that state under each, then two matrices that limit the value function's curvature. "
    "[k] marks the moments of its matrix k."
)


def legend(program: ConicProgram, first: int) -> list[str]:
    """Lines of ASCII. The file numbers its blocks and its unknowns from ``first``."""
    on_cells, nodes = program.cost.relaxation == CELLS, program.plan.nodes
    entries = [_ON_CELLS] if on_cells else [_ON_MEASURES, *_scalings(program)]
    number, unknowns = first, {}
    for family in program.families:
        for block in family.blocks:
            for node in (nodes[i] for i in family.nodes):
                rows = _monomials(node, block.basis, family.chebyshev, on_cells)
                weight = _weight(node, block.localizer)
                if block.localizer.ranges and len(block.positions) == 3 and program.plan.terms:
                    name = node.variables[block.localizer.ranges[0]]
                    weight = f"the range of {_name(name)}"
                if on_cells:
                    weight = f"[{block.weight.exponents[0, 0]}] {weight}"
                entries.append(f"block {number}: {_place(node)}; weight {weight}; rows {rows}")
                number += 1
        for i in family.nodes.tolist():
            start, stop = (
                program.column_offsets[i : i + 2] - i + first
            )  # the masses are no unknowns
            moments = _monomials(nodes[i], family.monomials[1:], family.chebyshev, on_cells)
            if moments:
                unknowns[i] = f"unknowns {start} to {stop - 2}: {_place(nodes[i])}; {moments}"
    entries += [unknowns[i] for i in sorted(unknowns)]
    escaped = (entry.encode("unicode_escape").decode() for entry in entries)
    return [line for entry in escaped for line in _wrapped(entry)]


def _wrapped(entry: str) -> list[str]:
    if len(entry) <= _WIDTH:
        return [entry]
    return textwrap.wrap(entry, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def _scalings(program: ConicProgram) -> Iterator[str]:
    ranges = program.plan.spans
    for name in dict.fromkeys(name for node in program.plan.nodes for name in node.variables):
        centre, radius = (ranges[name].lower + ranges[name].upper) / 2, ranges[name].width / 2
        yield f"{name} = {show(centre, 17)} + {show(radius, 17)}*{name}'"


def _place(node: Node) -> str:
    return f"bag{'s' * (len(node.bags) > 1)} {', '.join(map(str, node.bags))}"


def _weight(node: Node, localizer: Localizer) -> str:
    names = [_name(name) for name in node.variables]
    factors = [f"(1 - {names[j]}^2)" for j in localizer.ranges]
    factors += [f"(1 {'+' if side > 0 else '-'} {names[j]})" for j, side in localizer.lines if side]
    factors += [f"({node.inequalities[i]})" for i in localizer.inequalities]
    return "*".join(factors) or "1"


def _name(variable: str) -> str:
    """An entry of a state on cells is known by its first word."""
    word, before, _ = variable.partition(" before ")
    return word if before else f"{variable}'"


def _monomials(node: Node, exponents: Integers, flags: Flags, on_cells: bool) -> str:
    names = [_name(name) for name in node.variables]

    def text(row: Sequence[int]) -> str:
        factors = [
            name if e == 1 else f"T{e}({name})" if flag else f"{name}^{e}"
            for name, e, flag in list(zip(names, row, flags, strict=True))[on_cells:]
            if e
        ]
        return (f"[{row[0]}]" if on_cells and row[0] else "") + ("*".join(factors) or "1")

    return " ".join(map(text, exponents.tolist()))
