"""The door to the checker, for a problem or an IR, and a certificate or its file."""

from __future__ import annotations

from typing import Any

from lrdecomp.certificates.certificate import Certificate
from lrdecomp.documents import PathLike
from lrdecomp.errors import InputError, brief
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.proofs.answers import InequalityProof, OptimaProof, RangeProof
from lrdecomp.proofs.proved import Proof
from lrdecomp.proofs.questions import check_question
from lrdecomp.proofs.verify import check, read_certificate

__all__ = ["InequalityProof", "OptimaProof", "Proof", "RangeProof", "verify"]


def verify(problem: Problem | CliqueTreeIR, certificate: Certificate | PathLike) -> Any:
    """Prove a certificate's claim about a problem, with no solver.

    Every step of the proof is checked against the problem as it is written, in exact arithmetic.

    Parameters
    ----------
    problem
        A ``Problem``, or an IR from ``build_ir`` or ``load``.
    certificate
        From ``Result.certificate``, or the path of one that was saved.

    Returns
    -------
    Proof
        The bound that is proved, which is never weaker than the one claimed; and the point. For a
        range, an inequality or all optima, it is a ``RangeProof``, an ``InequalityProof`` or an
        ``OptimaProof``.

    Raises
    ------
    CheckError
        The claim is not proved, or is about another problem.
    TooLargeError
        The check would pass its budget of work, which grows with the sizes of both.

    Examples
    --------
    >>> from lrdecomp import solve
    >>> problem = Problem("x*y*z + x", box=(-1, 2))
    >>> round(verify(problem, solve(problem).certificate()).bound, 5)
    -5.0
    """
    if not isinstance(problem, Problem | CliqueTreeIR):
        raise InputError(f"problem: expected a Problem or an IR, got {brief(problem)}")
    content = (
        certificate.content
        if isinstance(certificate, Certificate)
        else read_certificate(certificate)
    )
    rule = check_question if content["claim"] in ("range", "inequality", "optima") else None
    return check(problem if isinstance(problem, Problem) else problem.lifted, content, rule)
