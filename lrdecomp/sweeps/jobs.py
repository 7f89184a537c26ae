"""The problems of a sweep: named, read on the client, and packed for a worker."""

from __future__ import annotations

import hashlib
import json
import os
import pickle
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from lrdecomp.errors import InputError, brief
from lrdecomp.files.dispatch import load
from lrdecomp.files.problem_json import problem_to_json
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.textfiles import PathLike

Solvable: TypeAlias = Problem | CliqueTreeIR | PathLike
Solvables: TypeAlias = Iterable[Solvable] | Mapping[Any, Solvable]


@dataclass(frozen=True)
class Job:
    position: int
    """Among the problems as they were given."""
    name: str
    digest: str
    """Of the problem's content and the options."""
    payload: bytes
    """The pickled problem."""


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


def make_job(position: int, name: str, source: Solvable, described_options: str) -> Job:
    problem = load(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(problem, Problem):
        # The JSON leaves out the names of variables that only the box mentions.
        content = [problem_to_json(problem), *problem.variables]
    elif isinstance(problem, CliqueTreeIR):
        content = [problem.to_json()]
    else:
        raise InputError(f"expected a Problem, an IR or a path, got {brief(problem)}")
    digest = hashlib.sha256(json.dumps([described_options, *content]).encode()).hexdigest()
    return Job(position, name, digest, pickle.dumps(problem))
