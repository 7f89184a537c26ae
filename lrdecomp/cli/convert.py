"""Write any problem file as problem JSON, which every command reads without flags.

examples:
  lrdecomp convert expanded.txt --train -o train.json
  lrdecomp convert fit.mat --nodes chebyshev2 --box 0 1 -o problem.json
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.problem_flags import add_model_flags, load_problem
from lrdecomp.errors import InputError
from lrdecomp.expressions.model import Model, Use
from lrdecomp.files.dispatch import save
from lrdecomp.notices import warn
from lrdecomp.presolve.presolved import presolve
from lrdecomp.problem import Problem
from lrdecomp.proofs.remainders import polynomial_of
from lrdecomp.selection.hidden_trains import MOST_RANK, HiddenTrain, find_train


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="a problem file")
    parser.add_argument(
        "-o", "--output", metavar="FILE.json", required=True, help="the file to write"
    )
    parser.add_argument(
        "--train",
        action="store_true",
        help="write a polynomial as a tensor train of low rank; a warning says if it is not exact",
    )
    add_model_flags(parser)


def run(options: argparse.Namespace) -> int:
    problem = load_problem(options)
    has_default_box = isinstance(problem, Problem) and problem.box_source == "default"
    hidden = _train_of(problem) if options.train else None
    save(problem := _with_train(hidden) if hidden else problem, options.output)
    if hidden and hidden.remainder:
        warn(
            "the train is only approximate, so the file holds another problem, whose objective "
            f"differs by up to {hidden.remainder!r}; solve the original for its own bound"
        )
    if has_default_box:
        warn("no box was given, so the default [-1, 1] is written as the box; --box gives another")
    print(*[hidden] * bool(hidden), problem, sep="\n")
    return 0


def _train_of(problem: object) -> HiddenTrain:
    if not isinstance(problem, Problem) or (polynomial := polynomial_of(problem)) is None:
        raise InputError("--train: the objective is not a polynomial that can be multiplied out")
    if (hidden := find_train(presolve(problem).problem, polynomial)) is None:
        raise InputError(f"--train: no train of rank up to {MOST_RANK} was found")
    return hidden


def _with_train(hidden: HiddenTrain) -> Problem:
    """The train is a model, so the variables keep their names. The box is that of the remainder."""
    problem = hidden.problem
    name = "approximate_train" if hidden.remainder else "train"
    while name in problem.variables:
        name += "_"
    domains = problem.domains.items()
    return Problem(
        name,
        dict(zip(problem.variables, problem.ends, strict=True)),
        problem.sense,
        problem.constraints,
        integers=[v for v, domain in domains if domain.values is None],
        choices={v: domain.values for v, domain in domains if domain.values},
        models={name: Use.of(Model(hidden.train, name=name), [*hidden.box])},
    )
