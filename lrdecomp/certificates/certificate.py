"""The certificate: a file from which a bound can be checked without a solver."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lrdecomp.arrays import Integers
from lrdecomp.certificates.bound import DualBound
from lrdecomp.certificates.regions import Region
from lrdecomp.documents import check_format, dump_json, fields, parse_json
from lrdecomp.lifting.encoding import encode_number, encode_polynomial, encode_ranges
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.polynomials.sparse import Polynomial
from lrdecomp.relaxation.monomials import monomials
from lrdecomp.relaxation.scaling import scale
from lrdecomp.relaxation.shape import Shape
from lrdecomp.textfiles import PathLike, naming, read_text, write_file

CERTIFICATE_FORMAT = "lrdecomp-certificate"
_KEYS = ("problem", "claim", "bound", "lifting", "ranges", "identity")


@dataclass(frozen=True, repr=False)
class Certificate:
    """A claim about one problem, with its proof, as JSON data. ``verify`` checks it."""

    content: Mapping[str, Any]

    def to_json(self) -> str:
        return dump_json(CERTIFICATE_FORMAT, 1, self.content)

    @staticmethod
    def from_json(text: str) -> Certificate:
        data = parse_json(text)
        check_format(data, CERTIFICATE_FORMAT, 1)
        content = fields(data, "certificate", ("format", "version", *_KEYS), ["split"])
        return Certificate({key: content[key] for key in (*_KEYS, "split") if key in content})

    def save(self, path: PathLike) -> None:
        write_file(path, self.to_json())

    @staticmethod
    def load(path: PathLike) -> Certificate:
        with naming(path):
            return Certificate.from_json(read_text(path))

    def __repr__(self) -> str:
        return f"<Certificate: {self.content['claim']} {self.content['bound']}>"


def make_certificate(region: Region, claim: str, bound: float | None) -> Certificate:
    """``claim`` is ``bound`` or ``infeasible``."""
    lifted = region.lifted
    head = {"problem": fingerprint(lifted), "claim": claim, "bound": bound}
    return Certificate({**head, "lifting": lifted.rule._asdict(), **_encode_region(region)})


def _encode_region(region: Region) -> dict[str, Any]:
    """Of its own identity and its split, only the one with the better bound is written."""
    content: dict[str, Any] = {"ranges": encode_ranges(region.lifted.ranges), "identity": None}
    if region.split is not None and region.split_bound > region.own_bound:
        variable, at, *sides = region.split
        below, above = ({"empty": side.empty, **_encode_region(side)} for side in sides)
        content["split"] = {
            "variable": variable,
            "at": encode_number(at),
            "below": below,
            "above": above,
        }
    elif region.dual is not None:
        content["identity"] = _encode_identity(region.dual)
    return content


def fingerprint(lifted: LiftedProblem) -> str:
    """Identifies a problem, whatever file it came from. It plays no part in the proof."""

    def canonical(polynomial: Polynomial) -> list[Any]:
        return [
            hex(polynomial.denominator),
            sorted((m, hex(c)) for m, c in polynomial.numerators.items()),
        ]

    definitions = [definition.equality() for definition in lifted.definitions]
    parts = (definitions, lifted.objective, lifted.equalities, lifted.inequalities)
    box = encode_ranges({name: lifted.ranges[name] for name in lifted.originals})
    text = json.dumps([lifted.sense, box, [list(map(canonical, part)) for part in parts]])
    return hashlib.sha256(text.encode()).hexdigest()


class _Patterns:
    """Lists of monomials. Each is written once, and referred to by its number."""

    def __init__(self) -> None:
        self.lists: list[list[list[int]]] = []
        self._numbers: dict[tuple[tuple[int, ...], bytes], int] = {}

    def number(self, exponents: Integers) -> int:
        number = self._numbers.setdefault((exponents.shape, exponents.tobytes()), len(self.lists))
        if number == len(self.lists):
            self.lists.append(exponents.tolist())
        return number


def _encode_identity(dual: DualBound) -> dict[str, Any]:
    program, patterns = dual.program, _Patterns()
    plan, order = program.plan, program.cost.order
    scaled, _ = scale(plan)
    links = {
        size: monomials([size], (2 * order,))[1:] for size in {len(n.separator) for n in plan.nodes}
    }
    nodes: list[Any] = [None] * len(plan.nodes)
    for family, factors in zip(program.families, dual.factors, strict=True):
        shape = Shape.of(plan.nodes[family.nodes[0]].profile, order)
        multiplied = [monomials(shape.groups, degrees) for degrees in shape.multiplier_degrees]
        for member, number in enumerate(family.nodes):
            node, row = plan.nodes[number], program.row_offsets[number]
            multipliers = []
            for exponents in (*multiplied, links[len(node.separator)]):
                values = dual.multipliers[row : row + len(exponents)].tolist()
                multipliers.append(
                    {"monomials": patterns.number(exponents), "coefficients": values}
                )
                row += len(exponents)
            constraints = [
                {"polynomial": encode_polynomial(polynomial), "exponent": exponent}
                for polynomial, exponent in zip(
                    (*node.equalities, *node.inequalities), scaled[number].exponents, strict=True
                )
            ]
            count = len(node.equalities)
            nodes[number] = {
                "parent": node.parent,
                "variables": list(node.variables),
                "substituted": [name for name, _ in node.substitutions],
                "objective": encode_polynomial(node.objective),
                "separator": list(node.separator),
                "message": multipliers[-1],
                "equalities": [
                    {"constraint": constraints[i], "multiplier": multipliers[i]}
                    for i in range(count)
                ],
                "squares": [
                    {
                        "ranges": [node.variables[j] for j in block.localizer.ranges],
                        "constraint": None
                        if (i := block.localizer.inequality) is None
                        else constraints[count + i],
                        "monomials": patterns.number(block.basis),
                        "factor": factor[member].tolist(),
                    }
                    for block, factor in zip(family.blocks, factors, strict=True)
                ],
            }
    return {"exponent": program.exponent, "patterns": patterns.lists, "nodes": nodes}
