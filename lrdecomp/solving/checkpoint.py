"""Saving a search as a certificate, and going on from one.

The file is never trusted: it is verified as any other certificate is.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.certificates.certificate import (
    Certificate,
    StoredEvidence,
    make_certificate,
    written_point,
)
from lrdecomp.certificates.verify import Proof, verify
from lrdecomp.documents import PathLike, naming
from lrdecomp.errors import CheckError, InputError, at
from lrdecomp.exact.interval import float_above
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.notices import warn
from lrdecomp.presolve.presolved import Presolved
from lrdecomp.problem import Problem
from lrdecomp.proofs.lifted.steps import WITNESS
from lrdecomp.proofs.proved import CheckedPoint
from lrdecomp.saving import check_writable
from lrdecomp.search.driver import Search
from lrdecomp.search.trail import Trail, is_same
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal

_LEAST_PAUSE, _PAUSE_RATIO = 0.2, 20
"""Between two saves: in seconds, and as a multiple of the time that the last one took."""


class Checkpoint:
    """Nothing is written until what the file held has been verified and taken in."""

    def __init__(self, path: PathLike, control: Control) -> None:
        self._path, self._control = path, control
        with at("checkpoint"):
            check_writable(path)
            is_used = os.path.isfile(path) and os.path.getsize(path) > 0
            self._content = Certificate.load(path).content if is_used else None
        self._search: Search | None = None
        self._presolved: Presolved | None = None
        self._due, self._has_warned = _LEAST_PAUSE, False
        self.seconds = 0.0
        """What the check took."""

    def attach(
        self, search: Search, problem: Problem | CliqueTreeIR, presolved: Presolved | None
    ) -> None:
        """The search takes the file's bound and point, and its pieces if it can."""
        if (content := self._content) is not None:
            began = self._control.elapsed
            with self._control.phase("resume"):
                proof, trail = self._control.within(lambda: self._checked(problem, content))
            self.seconds, self._content = self._control.elapsed - began, None
            bound = math.inf if proof.exact is None else search.goal.sign * proof.exact
            if proof.checked is not None:
                offer_checked(search.goal, proof.checked)
            evidence = StoredEvidence(search.ir.subject, content)
            search.resume(bound, evidence, trail if _is_alike(content, presolved) else None)
        self._search, self._presolved, search.keep = search, presolved, self._save_if_due
        self._due = self._control.elapsed + _LEAST_PAUSE

    def _checked(
        self, problem: Problem | CliqueTreeIR, content: Mapping[str, Any]
    ) -> tuple[Proof, Trail]:
        with at("checkpoint"), naming(self._path):
            if not isinstance(inner := content.get("proof"), dict):
                raise InputError("it holds no proof that a search can go on from")
            if content["claim"] not in ("bound", "infeasible"):
                raise InputError("it is not the certificate of a solve")
            inner = inner.get("proof") if inner.get("kind") == "train" else inner
            trail = Trail(inner if isinstance(inner, dict) else {})
            token = WITNESS.set(trail.witness)
            try:
                return verify(problem, Certificate(content)), trail
            except CheckError as error:
                raise InputError(f"{error}; name another file, or remove it") from None
            finally:
                WITNESS.reset(token)

    def _save_if_due(self, prepare: Callable[[], None]) -> None:
        if (began := self._control.elapsed) >= self._due:
            with self._control.phase("save"):
                prepare()
                self.save()
            now = self._control.elapsed
            self._due = now + max(_LEAST_PAUSE, _PAUSE_RATIO * (now - began))

    def save(self) -> None:
        """A file that cannot be written does not end the search."""
        if (search := self._search) is None or search.goal.lower == -math.inf:
            return
        goal, evidence, subject = search.goal, search.evidence(ahead=True), search.ir.subject
        if (presolved := self._presolved) is not None:
            if goal.lower > presolved.cutoff:  # it need not hold for the problem as written
                return
            evidence, subject = presolved.evidence(evidence), presolved.written
        bound, x = goal.user_bound(goal.lower), None if goal.infeasible else goal.x
        certificate = make_certificate(
            evidence,
            "infeasible" if goal.infeasible else "bound",
            bound if math.isfinite(bound) else None,
            None if x is None else written_point(subject, x.tolist()),
        )
        try:
            certificate.save(self._path)
        except InputError as error:
            if not self._has_warned:
                warn(f"checkpoint: {error}; it was not saved")
            self._has_warned = True


def offer_checked(goal: Goal, point: CheckedPoint) -> None:
    value: Fraction = (point.value if goal.sign == 1 else -point.value).upper
    x = np.array([*map(float, point.x.values())])
    goal.incumbent.offer(x, value, float_above(point.violation))


def _is_alike(content: Mapping[str, Any], presolved: Presolved | None) -> bool:
    """Whether the file's proof begins by reducing the problem as this solve has."""
    proof = content["proof"]
    ranges = [[claim["part"], claim["range"]] for claim in proof.get("enclosures") or ()]
    if presolved is None:
        return not (ranges or proof.get("presolve"))
    own = [[enclosure.part, enclosure.ends] for enclosure in presolved.enclosures]
    return is_same([proof.get("presolve") or [], ranges], [presolved.steps, own])
