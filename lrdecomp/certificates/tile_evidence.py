"""The moves that a search on tiles leaves behind, and their proof."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lrdecomp.arrays import Integers
from lrdecomp.lifting.encoding import encode_parts
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.proofs.frozen.tiles.proof import FIRST_PLACE
from lrdecomp.proofs.frozen.tiles.tiling import TileMoves

TileStep = list[list[str]] | str
"""As in a certificate: a round on tiles, or one on the lattice."""


def encode_places(places: Integers) -> str:
    return (places + FIRST_PLACE).astype("<u4").tobytes().decode("utf-32-le")


def encode_moves(moves: Sequence[TileMoves]) -> TileStep:
    return [[*map(encode_places, own)] for own in moves]


@dataclass(frozen=True, eq=False, repr=False)
class TileEvidence:
    subject: LiftedProblem
    bags: Sequence[Sequence[str]]
    parents: Sequence[int]
    steps: Sequence[TileStep | None]
    split_count: int

    def proof(self) -> dict[str, Any]:
        tree = {"bags": [*map(list, self.bags)], "parents": [*self.parents]}
        steps = [step for step in self.steps if step is not None]
        return {"kind": "tiles", **encode_parts(self.subject), **tree, "steps": steps}
