"""Checking a certificate against the original problem, in exact arithmetic and with no solver."""

from __future__ import annotations

import gzip
import io
import json
import math
import zlib
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.documents import (
    PathLike,
    check_format,
    double_or_decimal,
    entries,
    fields,
    load_json,
    naming,
    peek,
    read_bytes,
    string,
)
from lrdecomp.errors import (
    CheckError,
    InputError,
    LrdecompError,
    at,
    brief,
    check_limit,
    unknown_name,
)
from lrdecomp.exact.metering import metered
from lrdecomp.exact.notation import decode_number
from lrdecomp.limits import MAX_FILE_BYTES
from lrdecomp.memory import collector_paused
from lrdecomp.proofs.enclosures import check_enclosures
from lrdecomp.proofs.fingerprint import fingerprint
from lrdecomp.proofs.frozen.chain.chain_proof import check_chain
from lrdecomp.proofs.frozen.chain.joint_proof import check_joint
from lrdecomp.proofs.frozen.tables import check_tables
from lrdecomp.proofs.frozen.tiles.proof import check_tiles
from lrdecomp.proofs.frozen.version1 import check as version1
from lrdecomp.proofs.frozen.version1.rounded_box import on_exact_box
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.proofs.lifted.steps import check_lifted
from lrdecomp.proofs.point import check_point
from lrdecomp.proofs.presolve_steps import check_presolve
from lrdecomp.proofs.proved import Proof
from lrdecomp.proofs.reading import work_budget
from lrdecomp.proofs.remainders import check_train
from lrdecomp.proofs.unlifting import unlifted
from lrdecomp.statement import Stated, Statement, changed

CERTIFICATE_FORMAT = "lrdecomp-certificate"
HEAD_KEYS = ("problem", "claim", "bound")
_GZIP_MARK = b"\x1f\x8b"
_CLAIMS = ("bound", "infeasible")

PROOF_KINDS: dict[str, Callable[[Stated, Mapping[str, Any]], Bound]] = {
    "lifted": check_lifted,
    "chain": check_chain,
    "joint": check_joint,
    "tables": check_tables,
    "tiles": check_tiles,
    "train": lambda subject, proof: check_train(subject, proof, _bound),
}
"""Each returns the lower bound on sign·objective that a proof shows, or raises ``CheckError``."""


def read_certificate(path: PathLike) -> dict[str, Any]:
    """The content of a file, whether compressed or not."""
    with naming(path):
        data = read_bytes(path)
        try:
            if data.startswith(_GZIP_MARK):
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
                check_limit("the size in bytes, uncompressed", len(data), MAX_FILE_BYTES)
            return parse_certificate(data.decode(json.detect_encoding(data)))
        except (OSError, EOFError, zlib.error):
            raise InputError("the compressed data is damaged") from None
        except UnicodeDecodeError as error:
            raise InputError(f"not valid {error.encoding} text; save it as UTF-8") from None


def parse_certificate(text: str) -> dict[str, Any]:
    """Its JSON data, without the format and the version. Only version 2 has a ``proof``."""
    data = load_json(text, double_or_decimal)
    check_format(data, CERTIFICATE_FORMAT, 2)
    is_first = peek(data, "version") == 1
    keys, optional = (version1.KEYS, version1.OPTIONAL_KEYS) if is_first else (["proof"], ["point"])
    content = fields(data, "certificate", ("format", "version", *HEAD_KEYS, *keys), optional)
    return {key: value for key, value in content.items() if key not in ("format", "version")}


def check(subject: Stated, content: Mapping[str, Any], rule: Any = None) -> Any:
    """Prove the claim of a certificate's content, within the budget of work, or raise."""
    try:
        with collector_paused(), metered(work_budget(subject, content)):
            return (rule or _check_claim)(subject, content)
    except LrdecompError:
        raise
    except RecursionError:
        raise InputError("certificate: it is nested too deeply") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        # Whatever a rule cannot work with proves nothing.
        raise CheckError(f"certificate: its check broke off with {brief(error, 100)}") from error


def _check_claim(subject: Stated, content: Mapping[str, Any]) -> Proof:
    if "proof" not in content:
        # Version 1 knew no quantities. A pole that has cancelled is one now, and no bound needs it.
        subject = changed(subject, quantities={}) if isinstance(subject, Statement) else subject
        content = on_exact_box(subject, content)
    with at("certificate"):
        if content["claim"] not in _CLAIMS:
            raise unknown_name("claim", content["claim"], _CLAIMS)
    least = (_check_proof if "proof" in content else version1.check_version1)(subject, content)
    if least == math.inf:
        return Proof(subject.sense, None)
    with at("certificate"):
        if content["claim"] == "infeasible":
            raise CheckError("it does not prove infeasibility")
        if least == -math.inf:
            raise CheckError("it proves no bound")
        sign = 1 if subject.sense == "min" else -1
        point = check_point(subject, content["point"]) if "point" in content else None
        proof = Proof(subject.sense, sign * Fraction(least), point)
        claimed = content["bound"]
        if claimed is not None and sign * decode_number(claimed, "bound") > least:
            shown = brief(str(claimed), 60).strip("'")
            raise CheckError(f"it claims the bound {shown}, and proves only {proof.bound!r}")
    return proof


def _check_proof(subject: Stated, content: Mapping[str, Any]) -> Bound:
    with at("certificate"):
        proof = dict(entries(content["proof"], "proof", "a JSON object"))
        cutoff: Bound = math.inf
        steps = proof.pop("presolve", None)
        if isinstance(subject, Statement):
            if steps is not None or any(end is None for ends in subject.ends for end in ends):
                subject, cutoff = check_presolve(subject, [] if steps is None else steps)
        elif steps is not None and content["problem"] != fingerprint(subject):
            subject, cutoff = check_presolve(unlifted(subject, steps), steps)  # an IR from before
        if content["problem"] != fingerprint(subject):
            raise CheckError("it was made for another problem")
        return min(_bound(subject, proof), cutoff)


def _bound(subject: Stated, data: Mapping[str, Any]) -> Bound:
    if (kind := string(peek(data, "kind"), "proof.kind")) not in PROOF_KINDS:
        raise unknown_name("kind of proof", kind, PROOF_KINDS)
    proof = dict(data)
    claims = proof.pop("enclosures", None)
    if claims is not None and isinstance(subject, Statement):  # an IR states its own ranges
        subject = check_enclosures(subject, claims, _bound)
    return PROOF_KINDS[kind](subject, proof)
