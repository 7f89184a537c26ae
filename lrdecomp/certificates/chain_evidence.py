"""The steps that a search on a chain leaves behind, and their proof."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.certificates.premises import premises
from lrdecomp.exact.facts import list_facts
from lrdecomp.exact.notation import encode_number
from lrdecomp.lifting.encoding import encode_parts, pack
from lrdecomp.lifting.lift import Subject
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.proofs.frozen.chain.chain import Frame
from lrdecomp.proofs.frozen.chain.chain_piece import Cut, SplitState
from lrdecomp.proofs.frozen.chain.chain_proof import STEP_KINDS, ChainStep
from lrdecomp.proofs.frozen.chain.counts import Counts
from lrdecomp.proofs.frozen.chain.dual import Dual
from lrdecomp.proofs.frozen.chain.from_ir import is_table, objective_definitions
from lrdecomp.proofs.frozen.chain.logarithmic import Products
from lrdecomp.proofs.frozen.chain.pairs import Pairs

_NAMES = {kind: name for name, kind in STEP_KINDS.items()}
_BYTES_PER_STEP, _BYTES_PER_NUMBER = 100, 12
"""In a certificate."""


@dataclass(frozen=True, eq=False, repr=False)
class ChainEvidence:
    """All that a search did to the whole domain, which begins with the cells of ``first``."""

    subject: Subject
    lifted: LiftedProblem | None
    """That from which the chain was read, unless that was a tensor."""
    frame: Frame
    bits: int
    first: Cut
    steps: Sequence[ChainStep | None]
    """Depth first over the pieces, with None for each leaf."""
    split_count: int
    freed: Sequence[str] | None = None
    """None unless the chain carries the constraints too."""
    level: Fraction | None = None

    def proof(self) -> dict[str, Any]:
        exponents, matrices = self.frame
        proof = {
            "kind": "chain",
            "bits": self.bits,
            "exponents": exponents.ravel().tolist(),
            "matrices": None if matrices is None else pack([matrices]),
            "first": _encode(self.first),
            "steps": [{"kind": "leaf"} if step is None else _encode(step) for step in self.steps],
        }
        if (lifted := self.lifted) is not None and self.freed is not None:
            facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
            ranges = premises(lifted, facts) if self.freed or self.level is not None else []
            own_keys: dict[str, Any] = {"kind": "joint", "freed": [*self.freed], "premises": ranges}
            own_keys |= {} if self.level is None else {"level": encode_number(self.level)}
            return proof | own_keys | encode_parts(lifted)
        if self.lifted is None or is_table(own := objective_definitions(self.lifted)):
            return proof
        parts, names = encode_parts(self.lifted), {definition.variable for definition in own}
        definitions = [d for d in parts["definitions"] if d["variable"] in names]
        return proof | {"definitions": definitions, "objective": parts["objective"]}


def bytes_of(step: ChainStep) -> int:
    """Roughly."""
    parts: Any = step[0] if isinstance(step, Dual | Products) else step
    return _BYTES_PER_STEP + _BYTES_PER_NUMBER * sum(getattr(part, "size", 0) for part in parts)


def _encode(step: ChainStep | Pairs) -> dict[str, Any]:
    content: dict[str, Any]
    if isinstance(step, Dual):
        kept, *numbers = step.functions
        content = {"dropped": np.flatnonzero(~kept).tolist(), "numbers": pack(numbers)}
    elif isinstance(step, Products):
        ends, terms, cuts, exponent, multipliers = step.boxes
        content = {"terms": terms.tolist(), "numbers": pack([ends, cuts]), "exponent": exponent}
        content["multipliers"] = multipliers.ravel().tolist()
    elif isinstance(step, Counts):
        content = {"labels": step.labels.tolist(), "most": step.most, "numbers": pack(step[2:])}
    elif isinstance(step, SplitState | Pairs):
        content = {**step._asdict(), "at": encode_number(Fraction(step.at))}
    else:
        content = {key: np.asarray(value).tolist() for key, value in step._asdict().items()}
    return {"kind": _NAMES[type(step)], **content}
