"""The tree of pieces that a search leaves behind, and its proof."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

from lrdecomp.certificates.bound import DualBound
from lrdecomp.certificates.writing.identities import Identity, encode_identity
from lrdecomp.certificates.writing.premises import premises
from lrdecomp.expressions.form import Sum
from lrdecomp.lifting.encoding import encode_form, encode_parts
from lrdecomp.lifting.facts import list_facts
from lrdecomp.lifting.lifted import LiftedProblem

ProofStep = dict[str, Any]
"""As in a certificate; but the numbers of an identity are still under the key ``identity``."""

_BYTES_PER_PRODUCT, _BYTES_PER_RANGE, _BYTES_PER_STEP = 40, 100, 500
"""In a certificate, generously, and beside the packed numbers."""


def size_of(step: ProofStep) -> int:
    """Its bytes, roughly."""
    packed = step["identity"].numbers if "identity" in step else step.get("directions", "")
    entries = sum(len(step.get(key, ())) for key in ("ranges", "moves", "cells"))
    linear = 2 * len(step.get("weights", "")) + _BYTES_PER_PRODUCT * len(step.get("products", ()))
    return _BYTES_PER_STEP + len(packed) + linear + _BYTES_PER_RANGE * entries


def identity_step(identity: DualBound | Identity, empty: bool) -> ProofStep:
    return {"kind": "contradiction" if empty else "identity", "identity": identity}


@dataclass(eq=False, repr=False)
class PieceSteps:
    """The steps on one piece. If the last is a split, ``halves`` numbers the two that follow."""

    steps: list[ProofStep] = field(default_factory=list)
    halves: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class PieceTree:
    """The evidence for a bound on a lifted problem. The whole box is piece 0."""

    subject: LiftedProblem
    form: Sum | None
    """The objective as it was written, if that was as an expression."""
    pieces: list[PieceSteps]

    @property
    def split_count(self) -> int:
        return len(self.pieces) // 2

    def proof(self) -> dict[str, Any]:
        lifted = self.subject
        facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
        steps, layouts, waiting = premises(lifted, facts), dict[str, int](), [0]
        while waiting:
            piece = self.pieces[waiting.pop()]
            for step in piece.steps:
                if (identity := step.get("identity")) is None:
                    steps.append(step)
                    continue
                if isinstance(identity, DualBound):
                    identity = encode_identity(identity, facts)
                layout = layouts.setdefault(identity.layout, len(layouts))
                steps.append({"kind": step["kind"], **identity._asdict(), "layout": layout})
            if not piece.halves:
                steps.append({"kind": "leaf"})
            waiting += reversed(piece.halves)
        proof = {"kind": "lifted", **encode_parts(lifted)}
        if self.form is not None and any(step["kind"] == "objective" for step in steps):
            proof["form"] = encode_form(self.form)
        return {**proof, "layouts": [*map(json.loads, layouts)], "steps": steps}
