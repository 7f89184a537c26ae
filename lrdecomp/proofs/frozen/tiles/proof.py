"""Checking a proof of kind ``tiles``. Its steps only say what is halved or dropped."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.documents import as_count, fields, items, string
from lrdecomp.errors import CheckError, at
from lrdecomp.exact.notation import PART_KEYS, decode_parts
from lrdecomp.proofs.frozen.tiles.lattice import Lattice
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.frozen.tiles.tiling import DROP, Tiling
from lrdecomp.proofs.lifted.piece import Bound, distinct_names, look_up
from lrdecomp.proofs.lifted.steps import WITNESS, matched
from lrdecomp.statement import LiftedStatement, Stated

FIRST_PLACE = ord("0")
"""A move is one character. That before this one keeps a tile, and the one before that drops it."""


def check_tiles(subject: Stated, proof: Mapping[str, Any]) -> Bound:
    """The lower bound on sign·objective that ``proof`` shows; infinite if nothing is feasible."""
    content = fields(proof, "proof", ("kind", *PART_KEYS, "bags", "parents", "steps"))
    matched(subject, content, has_poles=True)
    box = subject.intervals
    lifted = LiftedStatement(box, *decode_parts(content), subject.sense, subject.domains)
    bags = [distinct_names(bag, "bags") for bag in items(content["bags"], "bags")]
    if not (bags and all(bags)):
        raise CheckError("bags: there is none, or one is empty")
    for name in (name for bag in bags for name in bag):
        look_up(box, name, "an original variable")
    listed = enumerate(items(content["parents"], "parents", len(bags) - 1))
    parents = [as_count(parent, "parents", 0, before) for before, parent in listed]
    with np.errstate(all="ignore"):
        tiling = Tiling.whole(layout := TileLayout(lifted, bags, parents))
        lattice = Lattice.whole(layout)
        for number, step in enumerate(items(content["steps"], "steps")):
            with at(f"steps[{number}]"):
                if isinstance(step, str):
                    lattice = lattice.refined(_moves(step))
                    continue
                families = items(step, "moves", len(tiling.tiles))
                tiling = tiling.refined([[*map(_moves, items(own, "moves"))] for own in families])
    WITNESS.get()(content["steps"], (tiling, lattice), None, ())
    return as_bound(max(tiling.bound, lattice.bound))


def as_bound(number: float) -> Bound:
    return number if math.isinf(number) else Fraction(number)


def _moves(data: object) -> Integers:
    codes = np.frombuffer(string(data, "moves").encode("utf-32-le"), "<u4").astype(np.int64)
    if (codes < FIRST_PLACE + DROP).any():
        raise CheckError("moves: a character stands for none")
    return codes - FIRST_PLACE
