"""A proof of kind ``chain``, and its check.

A proof lists steps, depth first over the tree of pieces. It holds no range and no bound: the rules
derive those, in integers. They work on whole arrays, so shapes give their price.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.documents import as_count, fields, items, peek, string
from lrdecomp.errors import at, unknown_name
from lrdecomp.exact.metering import charge, longest
from lrdecomp.exact.notation import decode_integers, unpack
from lrdecomp.limits import MAX_EXPONENT
from lrdecomp.proofs.frozen.chain.balls import Norms
from lrdecomp.proofs.frozen.chain.chain import GRID_BITS, MAX_CHAIN_BITS, Chain, Frame, FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut, SplitCells, SplitState, whole
from lrdecomp.proofs.frozen.chain.counts import Counts
from lrdecomp.proofs.frozen.chain.dual import Dual
from lrdecomp.proofs.frozen.chain.enclosed import Enclosed
from lrdecomp.proofs.frozen.chain.from_ir import chain_of_lifted, chain_of_parts
from lrdecomp.proofs.frozen.chain.from_tensor import chain_of
from lrdecomp.proofs.frozen.chain.intervals import Backwards, Forwards
from lrdecomp.proofs.frozen.chain.logarithmic import Products
from lrdecomp.proofs.frozen.chain.pairs import Pairs
from lrdecomp.proofs.lifted.steps import matched, walk
from lrdecomp.statement import Stated, Statement

CHAIN_KEYS = ("kind", "bits", "exponents", "matrices", "first", "steps")
_KEYS = {
    "counts": ("labels", "most", "numbers"),
    "dual": ("dropped", "numbers"),
    "products": ("terms", "numbers", "exponent", "multipliers"),
}
"""Where they are not the fields of the step."""
_LEAF = {"kind": "leaf"}

_Narrowing = Enclosed | Forwards | Norms | Backwards | Dual | Counts | Products
ChainStep = Cut | _Narrowing | SplitCells | SplitState

STEP_KINDS: dict[str, Any] = {
    "cut": Cut,
    "forwards": Forwards,
    "norms": Norms,
    "enclosed": Enclosed,
    "backwards": Backwards,
    "dual": Dual,
    "counts": Counts,
    "products": Products,
    "pairs": Pairs,
    "split cells": SplitCells,
    "split state": SplitState,
}


def check_chain(subject: Stated, proof: Mapping[str, Any]) -> Fraction:
    """The lower bound on sign·objective that ``proof`` shows, on the whole box."""
    content = fields(proof, "proof", CHAIN_KEYS, ["definitions", "objective"])
    # No step loses a point, so there is a leaf.
    return min(leaf_bounds(first_piece(_chain(subject, content), content), content))


def first_piece(chain: Chain, content: Mapping[str, Any]) -> ChainPiece:
    bits = as_count(content["bits"], "bits", GRID_BITS, MAX_CHAIN_BITS)
    n, rank, matrices = chain.n, chain.rank, content["matrices"]
    listed = items(content["exponents"], "exponents", n * rank)
    exponents = decode_integers(listed, "exponents", -MAX_EXPONENT, MAX_EXPONENT).reshape(n, rank)
    if matrices is not None:
        (matrices,) = unpack(matrices, "matrices", (n - 1, rank, rank))
    _charge_framing(framed := FramedChain(chain, Frame(exponents, matrices), bits))
    with at("first"):
        return whole(framed, *Cut.read(fields(content["first"], "cut", ("kind", *Cut._fields))))


def leaf_bounds(first: ChainPiece, content: Mapping[str, Any]) -> Iterator[Fraction]:
    return (piece.bound for piece, last in walk(first, content["steps"], _take) if last == _LEAF)


def _chain(subject: Stated, content: Mapping[str, Any]) -> Chain:
    """Of the objective alone: a bound on the whole box holds under any constraints."""
    if "definitions" in content:
        parts = {"objective": [], **content, "equalities": [], "inequalities": []}
        lifting, sign = matched(subject, parts).lifting, 1 if subject.sense == "min" else -1
        states = (lifting.definitions, lifting.objective)
        return chain_of_parts(subject.intervals, subject.domains, sign, *states)
    if not isinstance(subject, Statement):
        return chain_of_lifted(subject)
    return chain_of(subject)


def _take(piece: ChainPiece, data: object) -> list[ChainPiece]:
    charge(4 * piece.low.size + piece.cells.controls.size // 4, piece.state_bits)
    if data == _LEAF:
        bits = piece.state_bits + abs(int(piece.framed.frame.exponents[-1, 0]))
        charge(1, bits, bits)
        return []
    if (name := string(peek(data, "kind"), "kind")) not in STEP_KINDS:
        raise unknown_name("kind", name, [*STEP_KINDS, "leaf"])
    step = fields(data, name, ("kind", *_KEYS.get(name, STEP_KINDS[name]._fields)))
    return [*filter(None, STEP_KINDS[name].read(step, piece).apply(piece))]


def _charge_framing(framed: FramedChain) -> None:
    """Each coefficient is shifted, turned and divided, and each matrix is inverted."""
    chain, (exponents, matrices) = framed.chain, framed.frame
    before = np.vstack([np.zeros_like(exponents[:1]), exponents[:-1]])
    shifts = (before[:, :, None] - exponents[:, None]) * chain.cores.astype(bool).any(axis=1)
    bits = max(longest(chain.cores.flat), longest(chain.denominators))
    bits += framed.bits + int(shifts.max(initial=0) - shifts.min(initial=0))
    if matrices is not None:
        powers = np.frexp(matrices)[1]
        entry = 53 + int(powers.max(initial=0) - powers.min(initial=0))
        minor = chain.rank * entry
        charge(2 * matrices.size * chain.rank, minor, minor)
        bits += minor
        charge(2 * chain.cores.size * chain.rank, bits, minor)
    charge(2 * chain.cores.size, bits, bits)
    last = abs(int(exponents[-1, 0]))  # it scales the bound
    charge(1, last, last)
