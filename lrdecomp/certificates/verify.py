"""Checking a certificate against the original problem, in exact arithmetic and with no solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lrdecomp.certificates.budgeting import work_budget
from lrdecomp.certificates.certificate import Certificate
from lrdecomp.certificates.chain_proof import check_chain
from lrdecomp.certificates.checker.fingerprint import fingerprint
from lrdecomp.certificates.checker.lifted_proof import check_lifted
from lrdecomp.certificates.checker.piece import Bound
from lrdecomp.certificates.checker.presolve_steps import check_presolve, is_open_ended
from lrdecomp.certificates.checker.statement import Subject
from lrdecomp.certificates.checker.unlifting import unlifted
from lrdecomp.certificates.table_proof import check_tables
from lrdecomp.certificates.version1.check import check_version1
from lrdecomp.certificates.version1.rounded_box import on_exact_box
from lrdecomp.decomposition.graphs.collector import collector_paused
from lrdecomp.documents import peek, string
from lrdecomp.errors import CheckError, InputError, LrdecompError, at, brief, unknown_name
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.encoding import decode_number
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.polynomials.interval import float_below
from lrdecomp.polynomials.metering import metered
from lrdecomp.problem import Problem
from lrdecomp.textfiles import PathLike

_CLAIMS = ("bound", "infeasible")

PROOF_KINDS: dict[str, Callable[[Subject, Mapping[str, Any]], Bound]] = {
    "lifted": check_lifted,
    "chain": check_chain,
    "tables": check_tables,
}
"""Each returns the lower bound on sign·objective that a proof shows, or raises ``CheckError``."""


@dataclass(frozen=True, repr=False)
class Proof:
    """What ``verify`` proved.

    Attributes
    ----------
    sense
        ``"min"`` or ``"max"``.
    exact
        A lower bound on a minimum, an upper bound on a maximum; None if it is infeasible.
    """

    sense: str
    exact: Fraction | None

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no point is feasible."""
        return self.exact is None

    @property
    def bound(self) -> float:
        """``exact``, rounded outwards."""
        sign = 1 if self.sense == "min" else -1
        return sign * (math.inf if self.exact is None else float_below(sign * self.exact)) + 0.0

    def __repr__(self) -> str:
        if self.infeasible:
            return "proved: the problem is infeasible"
        relation = "minimum >=" if self.sense == "min" else "maximum <="
        return f"proved: {relation} {self.bound!r}"


def verify(problem: Problem | CliqueTreeIR, certificate: Certificate | PathLike) -> Proof:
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
        The bound that is proved, which is never weaker than the one claimed.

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
    if not isinstance(certificate, Certificate):
        certificate = Certificate.load(certificate)
    subject = problem if isinstance(problem, Problem) else problem.lifted
    try:
        with collector_paused(), metered(work_budget(subject, certificate.content)):
            return _check_claim(subject, certificate)
    except LrdecompError:
        raise
    except RecursionError:
        raise InputError("certificate: it is nested too deeply") from None
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # Whatever a rule cannot work with proves nothing.
        raise CheckError(f"certificate: its check broke off with {brief(error, 100)}") from error


def _check_claim(subject: Subject, certificate: Certificate) -> Proof:
    content = certificate.content
    if certificate.version == 1 and isinstance(subject, Problem):
        content = on_exact_box(subject, content)
    with at("certificate"):
        if content["claim"] not in _CLAIMS:
            raise unknown_name("claim", content["claim"], _CLAIMS)
    least = (check_version1 if certificate.version == 1 else _check_proof)(subject, content)
    if least == math.inf:
        return Proof(subject.sense, None)
    with at("certificate"):
        if content["claim"] == "infeasible":
            raise CheckError("it does not prove infeasibility")
        if least == -math.inf:
            raise CheckError("it proves no bound")
        sign = 1 if subject.sense == "min" else -1
        proof = Proof(subject.sense, sign * Fraction(least))
        claimed = content["bound"]
        if claimed is not None and sign * decode_number(claimed, "bound") > least:
            shown = brief(str(claimed), 60).strip("'")
            raise CheckError(f"it claims the bound {shown}, and proves only {proof.bound!r}")
    return proof


def _check_proof(subject: Subject, content: Mapping[str, Any]) -> Bound:
    with at("certificate"):
        if (kind := string(peek(content["proof"], "kind"), "proof.kind")) not in PROOF_KINDS:
            raise unknown_name("kind of proof", kind, PROOF_KINDS)
        proof = dict(content["proof"])
        cutoff: Bound = math.inf
        steps = proof.pop("presolve", None)
        if isinstance(subject, Problem) and (steps is not None or is_open_ended(subject)):
            subject, cutoff = check_presolve(subject, [] if steps is None else steps)
        elif steps is not None and content["problem"] != fingerprint(subject):
            assert isinstance(subject, LiftedProblem)  # and not that of the presolved problem
            subject, cutoff = check_presolve(unlifted(subject), steps)
        if content["problem"] != fingerprint(subject):
            raise CheckError("it was made for another problem")
        return min(PROOF_KINDS[kind](subject, proof), cutoff)
