"""The problems of a sweep: named, read on the client, and packed for a worker."""

from __future__ import annotations

import hashlib
import json
import os
import pickle
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from lrdecomp.documents import PathLike
from lrdecomp.errors import InputError, brief
from lrdecomp.files.problem_json import problem_to_json
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.statement import restated
from lrdecomp.sweeps.descriptions import Description
from lrdecomp.sweeps.record import Fields, Record

Solvable: TypeAlias = Problem | CliqueTreeIR | PathLike
Solvables: TypeAlias = Iterable[Solvable] | Mapping[Any, Solvable]


@dataclass(frozen=True)
class Job:
    position: int
    """Among the problems as they were given."""
    name: str
    payload: bytes
    """Its own arguments of ``solve``, pickled: the problem, and any options that are not shared."""
    digest: str | None = None
    """Of the problem's content and the options."""
    earlier_digest: str | None = None
    """As earlier releases made it, if it is to be trusted."""
    box_source: str | None = None
    """Which that digest missed. None if a record's own cannot be foretold."""

    def answer_among(self, answers: Mapping[str, Record]) -> Record | None:
        """The record, of those that are given by their digests, that makes a solve needless."""
        for digest in filter(None, (self.digest, self.earlier_digest)):
            if (record := answers.get(digest)) is not None:
                found = record.get("box_source")
                if None in (found, self.box_source) or found == self.box_source:
                    return record
        return None


Finished: TypeAlias = Generator[tuple[Job, Fields], None, None]


def name_sources(problems: Solvables) -> list[tuple[str, Solvable]]:
    """Each problem under its key in a mapping, or else its path, or else its position.

    >>> [name for name, _ in name_sources(["a.json", Problem("x^2")])]
    ['a.json', '1']
    """
    if isinstance(problems, Mapping):
        return [(str(name), source) for name, source in problems.items()]
    if isinstance(problems, str | bytes) or not isinstance(problems, Iterable):
        raise InputError(f"problems: expected a list or a mapping, got {brief(problems)}")
    return [
        (os.fspath(source) if isinstance(source, str | os.PathLike) else str(position), source)
        for position, source in enumerate(problems)
    ]


def make_job(position: int, name: str, problem: object, options: Description) -> Job:
    box_source = None
    if isinstance(problem, Problem):
        as_given = content = _content(problem)
        if (constraints := tuple(sorted(problem.constraints, key=str))) != problem.constraints:
            content = _content(restated(problem, problem.ends, constraints))
        if problem.box_source != "given":
            content = [*content, {"box_source": problem.box_source}]
        if not any(ends.is_open for ends in problem.ends):
            box_source = problem.box_source
    elif isinstance(problem, CliqueTreeIR):
        as_given = content = [problem.to_json()]
    else:
        raise InputError(f"expected a Problem, an IR or a path, got {brief(problem)}")
    digest, earlier = _digest(options.text, content), options.earlier
    earlier_digest = earlier and _digest(earlier, as_given)
    payload = pickle.dumps({"problem": problem})
    return Job(position, name, payload, digest, earlier_digest, box_source)


def _content(problem: Problem) -> list[Any]:
    """The JSON leaves out the names of variables that only the box mentions."""
    return [problem_to_json(problem), *problem.variables]


def _digest(options: str, content: list[Any]) -> str:
    return hashlib.sha256(json.dumps([options, *content]).encode()).hexdigest()
