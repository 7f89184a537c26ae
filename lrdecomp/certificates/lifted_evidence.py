"""The steps that a search on boxes leaves behind, and their proof."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lrdecomp.certificates.bound import DualBound
from lrdecomp.certificates.identities import Identity, encode_identity
from lrdecomp.certificates.premises import premises
from lrdecomp.exact.facts import list_facts
from lrdecomp.expressions.form import Sum
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.encoding import encode_form, encode_parts
from lrdecomp.lifting.lift import Subject
from lrdecomp.proofs.lifted.spanning import KEYS as SPANNING_KEYS

ProofStep = dict[str, Any]
"""As in a certificate; but the numbers of an identity are still under the key ``identity``."""

_BYTES_PER_PRODUCT, _BYTES_PER_RANGE, _BYTES_PER_STEP = 40, 100, 500
"""In a certificate, generously, and beside the packed numbers."""


def size_of(step: ProofStep) -> int:
    """Its bytes, roughly."""
    packed = getattr(step.get("identity"), "numbers", "") or step.get("directions", "")
    entries = sum(len(step.get(key, ())) for key in ("ranges", "moves", "cells"))
    linear = 2 * len(step.get("weights", "")) + _BYTES_PER_PRODUCT * len(step.get("products", ()))
    if spanning := getattr(step.get("identity"), "spanning", None):
        linear += 2 * len(spanning["weights"])
    return _BYTES_PER_STEP + len(packed) + linear + _BYTES_PER_RANGE * entries


def identity_step(identity: DualBound | Identity, empty: bool) -> ProofStep:
    return {"kind": "contradiction" if empty else "identity", "identity": identity}


def decode_step(step: ProofStep, layouts: Sequence[str]) -> ProofStep:
    """From a certificate's, which the checker has accepted."""
    if "layout" not in step:
        return step
    spanning = {key: step[key] for key in SPANNING_KEYS if key in step} or None
    numbers = step["exponent"], step["scales"], step["numbers"]
    identity = Identity(layouts[step["layout"]], *numbers, spanning)
    return identity_step(identity, step["kind"].endswith("contradiction"))


@dataclass(frozen=True, eq=False, repr=False)
class LiftedEvidence:
    subject: Subject
    ir: CliqueTreeIR
    form: Sum | None
    """The objective as it was written, if that was as an expression."""
    steps: Sequence[ProofStep | None]
    """Depth first over the pieces, with None for each leaf."""
    split_count: int = 0

    def proof(self) -> dict[str, Any]:
        lifted = self.ir.lifted
        facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
        steps, layouts = premises(lifted, facts), dict[str, int]()
        for step in (step or {"kind": "leaf"} for step in self.steps):
            if (identity := step.get("identity")) is None:
                steps.append(step)
                continue
            if isinstance(identity, DualBound):
                identity = encode_identity(identity, facts)
            layout = layouts.setdefault(identity.layout, len(layouts))
            keys = {"kind": step["kind"], **identity._asdict(), "layout": layout}
            if spanning := keys.pop("spanning"):
                keys |= {"kind": f"spanning-{step['kind']}", **spanning}
            steps.append(keys)
        proof = {"kind": "lifted", **encode_parts(lifted)}
        if self.form is not None and any(step["kind"] == "objective" for step in steps):
            proof["form"] = encode_form(self.form)
        return {**proof, "layouts": [*map(json.loads, layouts)], "steps": steps}
