"""The certificate: a file from which a bound can be checked without a solver."""

from __future__ import annotations

import gzip
import io
import os
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from lrdecomp.certificates.checker.fingerprint import fingerprint
from lrdecomp.certificates.checker.statement import Subject
from lrdecomp.certificates.version1 import check as version1
from lrdecomp.documents import check_format, double_or_decimal, dump_json, fields, parse_json, peek
from lrdecomp.errors import InputError
from lrdecomp.limits import MAX_FILE_BYTES, check_limit
from lrdecomp.textfiles import PathLike, decode, naming, read_bytes, write_file

CERTIFICATE_FORMAT = "lrdecomp-certificate"
_HEAD_KEYS = ("problem", "claim", "bound")
_GZIP_MARK = b"\x1f\x8b"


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
        data = parse_json(text, number=double_or_decimal)
        check_format(data, CERTIFICATE_FORMAT, 2)
        is_first = peek(data, "version") == 1
        keys, optional = (version1.KEYS, version1.OPTIONAL_KEYS) if is_first else (("proof",), ())
        content = fields(data, "certificate", ("format", "version", *_HEAD_KEYS, *keys), optional)
        return Certificate({k: v for k, v in content.items() if k not in ("format", "version")})

    def save(self, path: PathLike) -> None:
        """Write it, compressed if the name ends in ``.gz``."""
        data = self.to_json().encode()
        compressed = os.fspath(path).lower().endswith(".gz")
        write_file(path, gzip.compress(data, compresslevel=6, mtime=0) if compressed else data)

    @staticmethod
    def load(path: PathLike) -> Certificate:
        """Read a file, whether compressed or not."""
        with naming(path):
            data = read_bytes(path)
            return Certificate.from_json(
                decode(_decompress(data) if data.startswith(_GZIP_MARK) else data)
            )

    def __repr__(self) -> str:
        return f"<Certificate: {self.content['claim']} {self.content['bound']}>"


def make_certificate(evidence: Evidence, claim: str, bound: float | None) -> Certificate:
    """``claim`` is ``bound`` or ``infeasible``."""
    head = {"problem": fingerprint(evidence.subject), "claim": claim, "bound": bound}
    return Certificate({**head, "proof": evidence.proof()})


def _decompress(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            text = file.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the compressed data is damaged") from None
    check_limit("the size in bytes, uncompressed", len(text), MAX_FILE_BYTES)
    return text
