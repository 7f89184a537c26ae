"""A proof of kind ``tables``: ranges are narrowed, and then all variables are eliminated."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lrdecomp.documents import fields, items
from lrdecomp.exact.notation import PART_KEYS
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.proofs.lifted.steps import check_lifted
from lrdecomp.statement import Stated


def check_tables(subject: Stated, proof: Mapping[str, Any]) -> Bound:
    """The exact minimum of sign·objective. The tables are computed again, not read."""
    content = dict(fields(proof, "proof", ("kind", *PART_KEYS, "steps", "groups")))
    ending = [{"kind": "tables", "groups": content.pop("groups")}, {"kind": "leaf"}]
    steps = [*items(content["steps"], "steps"), *ending]
    return check_lifted(subject, {**content, "layouts": [], "steps": steps})
