"""What the check of a saved proof leaves behind, from which a search can go on.

Its pieces were made by the checker's rules. A search takes them only if it would itself write the
same proof, up to the steps.
"""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lrdecomp.bounds.way import Branch
from lrdecomp.certificates.lifted_evidence import decode_step
from lrdecomp.deadline import checkpoint
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece
from lrdecomp.proofs.frozen.chain.chain_proof import STEP_KINDS
from lrdecomp.proofs.lifted.piece import Piece

_LEAF = {"kind": "leaf"}
_FREE_KEYS = ("steps", "layouts", "form", "presolve", "enclosures")
"""These do not bear on what a piece means, or are compared elsewhere."""


class Trail:
    def __init__(self, proof: Mapping[str, Any]) -> None:
        self.proof = proof
        self.first: Any = None
        """The piece before the first step."""
        self.steps: list[Any] = []
        """As a search holds them, with None for each leaf."""
        self.ends: list[Any] = []
        """The piece at each leaf."""
        self._forks: list[int] = []
        self._layouts = [json.dumps(layout) for layout in _list(proof.get("layouts"))]

    def witness(self, steps: object, piece: Any, step: Any, following: Sequence[Any]) -> None:
        """A step that the checker has accepted. It may belong to an inner proof."""
        checkpoint()
        if steps is not self.proof.get("steps"):
            return
        self.first = piece if self.first is None else self.first
        self._forks.append(len(following))
        if step in (_LEAF, None):
            self.steps.append(None)
            self.ends.append(
                dataclasses.replace(piece, lemmas={}) if isinstance(piece, Piece) else piece
            )
        elif isinstance(piece, ChainPiece):
            self.steps.append(STEP_KINDS[step["kind"]].read(step, piece))
        else:
            self.steps.append(decode_step(step, self._layouts))

    def begins_like(self, proof: Mapping[str, Any]) -> bool:
        """Whether a proof is about the same pieces, and its steps before its leaf are the first."""
        shared = [step for step in proof["steps"] if step != _LEAF]
        return is_same(_head(proof), _head(self.proof)) and is_same(
            shared, self.proof["steps"][: len(shared)]
        )

    def leaves(self, root: Branch, skipped: int = 0) -> Iterator[tuple[Any, Branch]]:
        """Put its steps below ``root``, but for the first few; and give each piece its branch."""
        waiting, ends = [root], iter(self.ends)
        for step, count in [*zip(self.steps, self._forks, strict=True)][skipped:]:
            branch = waiting.pop()
            if step is None:
                yield next(ends), branch
                continue
            branch.steps, branch.is_void = [step], not count
            branch.following = [Branch() for _ in range(count)]
            waiting += reversed(branch.following)


def is_same(one: object, other: object) -> bool:
    """As JSON, in which a tuple is a list."""
    return len({json.dumps(data, sort_keys=True, default=str) for data in (one, other)}) == 1


def _head(proof: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in proof.items() if key not in _FREE_KEYS}


def _list(data: object) -> list[Any]:
    return data if isinstance(data, list) else []
