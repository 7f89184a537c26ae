"""What a sweep keeps of one problem, and its line in the ``lrdecomp-sweep`` format."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from lrdecomp.documents import check_format, fold, peek, string
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.saving import dump_json

SWEEP_FORMAT = "lrdecomp-sweep"

Fields = dict[str, Any]
"""A record without its name and digest: ``Result.to_dict()``, or a ``failure``."""

_ANSWERS = ("optimal", "bounded", "infeasible")
_FAILURES = ("error", "died")
_NUMBERS = ("lower_bound", "upper_bound", "value", "gap", "relaxation_bound", "seconds")
_DETAILS = (
    *("sense", "bound_source", "relaxation", "order", "ordering", "backend", "width"),
    *("largest_block", "advice", "timings", "steps", "x"),
)
_OPTIONAL = ("box_source", "violation", "feasibility")
"""Files of earlier releases lack these."""


class Record(Mapping[str, Any]):
    """What a sweep keeps of one problem: a read-only mapping whose keys are also attributes.

    Parameters
    ----------
    name
        The key in the mapping of problems, or else the path, or else the position.
    digest
        Of the problem's content and the options. None if it could not be read.
    outcome
        The fields of ``Result.to_dict()``; or a ``status`` and its ``error``.

    Examples
    --------
    >>> record = Record("a.json", None, failure("error", "the file is empty"))
    >>> record.failed, record["error"], record.lower_bound
    (True, 'the file is empty', None)
    """

    def __init__(self, name: str, digest: str | None, outcome: Mapping[str, Any]) -> None:
        identity = {"name": name, "digest": digest}
        self._fields = {**identity, "status": None, "error": None, **outcome, **identity}

    @property
    def failed(self) -> bool:
        """Whether the status is ``"error"`` or ``"died"``."""
        return self["status"] in _FAILURES

    @property
    def point(self) -> dict[str, float] | None:
        """The same as ``x``: the best feasible point, by name."""
        return self["x"]

    def to_json(self) -> str:
        """One line of strict JSON, in ASCII, with its line end."""
        return dump_json(SWEEP_FORMAT, 1, self)

    @staticmethod
    def from_dict(data: object) -> Record:
        """From a parsed line of a results file."""
        if not isinstance(data, dict) or fold(peek(data, "format")) != SWEEP_FORMAT:
            raise InputError(f"expected a record with the format {SWEEP_FORMAT!r}")
        check_format(data, SWEEP_FORMAT, 1)
        for key in ("name", "digest", "status", "error", *_NUMBERS, *_DETAILS):
            if key not in data:
                raise InputError(f"the key {key!r} is missing")
        if data["status"] not in _ANSWERS + _FAILURES:
            raise unknown_name("status", data["status"], _ANSWERS + _FAILURES)
        for key in _NUMBERS:
            if data[key] is not None and not _is_finite(data[key]):
                raise InputError(f"{key}: expected a finite number or null, got {brief(data[key])}")
        digest = None if data["digest"] is None else string(data["digest"], "digest")
        outcome = {k: v for k, v in data.items() if fold(k) not in ("format", "version")}
        record = Record(string(data["name"], "name"), digest, outcome)
        try:
            record.to_json()
        except ValueError:
            raise InputError("NaN and Infinity are not JSON; write null") from None
        return record

    def __getitem__(self, key: str) -> Any:
        return self._fields[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._fields:
            raise AttributeError(f"a record has no field {key!r}")
        return self._fields[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        found = self.error if self.failed else f"[{self.lower_bound!r}, {self.upper_bound!r}]"
        return f"<Record {self.name!r}: {self.status}, {found}>"


def failure(status: str, cause: str | BaseException) -> Fields:
    """The outcome of a problem that gave no result."""
    if isinstance(cause, BaseException) and not isinstance(cause, InputError):
        cause = f"{type(cause).__name__}: {cause}"
    error = " ".join(str(cause).splitlines())
    return {"status": status, "error": error, **dict.fromkeys(_NUMBERS + _DETAILS + _OPTIONAL)}


def _is_finite(number: object) -> bool:
    return type(number) is int or (type(number) is float and math.isfinite(number))
