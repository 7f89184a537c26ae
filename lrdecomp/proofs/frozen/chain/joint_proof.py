"""A proof of kind ``joint``: the steps of a chain, on one that carries the constraints too."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lrdecomp.documents import fields, items, peek
from lrdecomp.errors import CheckError, at
from lrdecomp.exact.notation import PART_KEYS, decode_number, decode_parts
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece
from lrdecomp.proofs.frozen.chain.chain_proof import CHAIN_KEYS, first_piece, leaf_bounds
from lrdecomp.proofs.frozen.chain.joint_chain import joint_chain, ratio_of
from lrdecomp.proofs.lifted.piece import Bound, distinct_names
from lrdecomp.proofs.lifted.steps import matched, take_step
from lrdecomp.statement import LiftedStatement, Stated

_PREMISES = ("intervals", "norms")
"""The steps that only narrow ranges, and set no feasible point aside."""


def check_joint(subject: Stated, proof: Mapping[str, Any]) -> Bound:
    """The lower bound on sign·objective that ``proof`` shows; infinite if nothing is feasible."""
    content = fields(proof, "proof", (*CHAIN_KEYS, *PART_KEYS, "freed", "premises"), ["level"])
    box, freed = matched(subject, content), distinct_names(content["freed"], "freed")
    with at("premises"):
        for step in items(content["premises"], "premises"):
            if peek(step, "kind") not in _PREMISES:
                raise CheckError(f"expected a step of kind {' or '.join(_PREMISES)}")
            take_step(box, step)
    parts = decode_parts(content)
    level = decode_number(content["level"], "level") if "level" in content else None
    lifted = LiftedStatement(subject.intervals, *parts, subject.sense, subject.domains)
    ratio = None if level is None else ratio_of(lifted)
    read = [*freed, *(ratio.denominator.variables if ratio and ratio.denominator else ())]
    ranges = subject.intervals | {v: box.range(v) for v in read if v not in subject.intervals}
    chain = joint_chain(dataclasses.replace(lifted, ranges=ranges), freed, level)
    piece: ChainPiece | None = first_piece(chain, content)
    if piece is not None and chain.n > len(lifted.box) + len(freed):
        piece = feasible_part(piece)
    if piece is None or (bound := min(leaf_bounds(piece, content), default=None)) is None:
        return math.inf
    return bound if level is None else min(bound, level)


def feasible_part(whole: ChainPiece) -> ChainPiece | None:
    """Where no constraint is negative. A frame may scale their entries, but not turn them."""
    matrices = whole.framed.frame.matrices
    if matrices is not None and not np.array_equal(matrices[-1], np.eye(matrices.shape[1])):
        raise CheckError("frame: it turns the entries that hold the constraints")
    low = whole.low.copy()
    low[-2, 1:] = 0
    return whole.within(low, whole.high)
