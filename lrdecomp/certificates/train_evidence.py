"""The proof about a train, with what makes it one about the polynomial."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lrdecomp.certificates.certificate import Evidence
from lrdecomp.exact.notation import encode_number
from lrdecomp.exact.tensors import ExactCore
from lrdecomp.lifting.lift import Subject


@dataclass(frozen=True, eq=False, repr=False)
class TrainEvidence:
    subject: Subject
    variables: Sequence[str]
    cores: Sequence[ExactCore]
    basis: str
    remainder: float
    inner: Evidence

    @property
    def split_count(self) -> int:
        return self.inner.split_count

    def proof(self) -> dict[str, Any]:
        return self.head() | {"proof": self.inner.proof()}

    def head(self) -> dict[str, Any]:
        cores = [
            [[[encode_number(Fraction(c)) for c in entry] for entry in row] for row in core]
            for core in self.cores
        ]
        return {
            "kind": "train",
            "variables": [*self.variables],
            "cores": cores,
            "basis": self.basis,
            "remainder": encode_number(Fraction(self.remainder)),
        }
