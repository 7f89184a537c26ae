"""The certificate: a file from which a bound can be checked without a solver."""

from __future__ import annotations

import gzip
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from lrdecomp.documents import PathLike
from lrdecomp.exact.notation import encode_number
from lrdecomp.lifting.lift import Subject
from lrdecomp.proofs.fingerprint import fingerprint
from lrdecomp.proofs.verify import CERTIFICATE_FORMAT, parse_certificate, read_certificate
from lrdecomp.saving import dump_json, write_file


class Evidence(Protocol):
    """What a search keeps, so that it can write its proof when asked."""

    @property
    def subject(self) -> Subject:
        """The problem that the proof is about."""

    @property
    def split_count(self) -> int:
        """How many times a range was split."""

    def proof(self) -> dict[str, Any]:
        """JSON data, whose ``kind`` is one that ``verify`` knows."""


@dataclass(frozen=True, eq=False, repr=False)
class StoredEvidence:
    """The whole of a certificate that has been verified, with any reduction that it begins with."""

    subject: Subject
    content: Mapping[str, Any]
    split_count: int = 0

    def proof(self) -> dict[str, Any]:
        return self.content["proof"]


@dataclass(frozen=True, repr=False)
class Certificate:
    """A claim about one problem, with its proof. ``verify`` checks it.

    Attributes
    ----------
    content
        The JSON data, without its format and version.
    """

    content: Mapping[str, Any]

    @property
    def version(self) -> int:
        """Of the format: 2, or 1 for a file of the first release."""
        return 2 if "proof" in self.content else 1

    def to_json(self) -> str:
        """The text of its file."""
        return dump_json(CERTIFICATE_FORMAT, self.version, self.content)

    @staticmethod
    def from_json(text: str) -> Certificate:
        """The inverse of ``to_json``. Only ``verify`` checks the proof."""
        return Certificate(parse_certificate(text))

    def save(self, path: PathLike) -> None:
        """Write it, compressed if the name ends in ``.gz``."""
        data = self.to_json().encode()
        compressed = os.fspath(path).lower().endswith(".gz")
        write_file(path, gzip.compress(data, compresslevel=6, mtime=0) if compressed else data)

    @staticmethod
    def load(path: PathLike) -> Certificate:
        """Read a file, whether compressed or not."""
        return Certificate(read_certificate(path))

    def __repr__(self) -> str:
        claim, bound = self.content["claim"], self.content["bound"]
        return f"<Certificate: {claim}{f' {bound}' * (claim in ('bound', 'infeasible'))}>"


def make_certificate(
    evidence: Evidence, claim: str, bound: float | None, point: list[Any] | None = None
) -> Certificate:
    """``claim`` is ``bound`` or ``infeasible``."""
    stored = evidence.content["problem"] if isinstance(evidence, StoredEvidence) else None
    head = {"problem": stored or fingerprint(evidence.subject), "claim": claim, "bound": bound}
    return Certificate({**head, **({"point": point} if point else {}), "proof": evidence.proof()})


def written_point(subject: Subject, x: Sequence[float | Fraction]) -> list[float | str]:
    """Each coordinate is moved to the nearest number in its range and its domain, which the double
    has stood for."""
    found = []
    for (name, (lower, upper)), given in zip(subject.hulls.items(), x, strict=True):
        own = Fraction(given) if lower is None else max(Fraction(given), lower)
        own = own if upper is None else min(own, upper)
        found.append(subject.domains[name].nearest(own) if name in subject.domains else own)
    return [*map(encode_number, found)]
