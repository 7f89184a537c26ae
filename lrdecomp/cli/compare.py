"""Set orderings side by side: width, blocks and cost; and if solved, bound, gap and time.

examples:
  lrdecomp compare --rank 8 --n 100
  lrdecomp compare problem.json --orderings column,min-fill --order 3
  lrdecomp compare problem.json --solve --order 2,3 --backend native,clarabel -o study.tex
  lrdecomp compare edges.csv --orderings best,mine.py:by_degree,order.txt --time-limit 5

With --solve, the exit status is 1 if no row got an answer.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from lrdecomp import pictures
from lrdecomp.cli.arguments import add_costed_relaxation, add_json, print_json
from lrdecomp.cli.ordering_flags import add_ordering_options, named_ordering
from lrdecomp.cli.plot import IMAGES, draw
from lrdecomp.cli.subject import add_subject, read_subject
from lrdecomp.decomposition import CliqueTree
from lrdecomp.decomposition.orderings.search.metered import progress_shown
from lrdecomp.errors import brief, unknown_name
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.pictures.figures.canvas import pyplot
from lrdecomp.problem import Problem
from lrdecomp.saving import write_file
from lrdecomp.selection.comparison import Comparison
from lrdecomp.solving.forecast import forecast
from lrdecomp.sweeps.study import INFEASIBLE, compare

_TABLES = {".csv": Comparison.to_csv, ".tex": Comparison.to_latex}


def configure(parser: argparse.ArgumentParser) -> None:
    add_subject(parser, with_tree=False)
    parser.add_argument(
        "--orderings",
        metavar="A,B,...",
        help="names, functions or files (default: those that apply)",
    )
    add_ordering_options(parser)
    add_costed_relaxation(parser)
    add_json(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=f"also write the table, as {' or '.join(_TABLES)}; or a chart, as {', '.join(IMAGES)}",
    )
    study = parser.add_argument_group("for a study", conflict_handler="resolve")
    study.add_argument(
        "--order",
        "--orders",
        type=_orders,
        action="extend",
        metavar="K,...",
        help="the orders of the relaxation (default: the lowest that fits the degree)",
    )
    study.add_argument("--solve", action="store_true", help="solve each row's relaxation")
    study.add_argument(
        "--backend",
        "--backends",
        type=_words,
        action="extend",
        metavar="A,...",
        help="native, clarabel, cvxpy, ecos, or a plugin's (default: auto)",
    )
    study.add_argument(
        "--solve-time-limit", type=float, metavar="SECONDS", help="for each solve (default: 60)"
    )
    where = study.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="local processes (default: one for each core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


@progress_shown()
def run(options: argparse.Namespace) -> int:
    suffix = None if options.output is None else Path(options.output).suffix.lower()
    if suffix in IMAGES:
        pyplot()  # If it is missing, that is said before any work.
    elif suffix not in (None, *_TABLES):
        raise unknown_name("output format", suffix, [*_TABLES, *IMAGES])
    subject, relaxation = read_subject(options), options.relaxation or "auto"
    orderings = None
    if options.orderings is not None:
        orderings = {
            word.strip(): named_ordering(word.strip()) for word in options.orderings.split(",")
        }
    comparison = compare(
        subject.graph if isinstance(subject, CliqueTree) else subject,
        orderings,
        seed=options.seed,
        time_limit=options.ordering_time_limit,
        relaxation=relaxation,
        order=options.order,
        plain=options.plain,
        solve=options.solve,
        backend=options.backend,
        solve_time_limit=options.solve_time_limit,
        workers=options.workers,
        executor=options.scheduler,
    )
    first, (order, *others) = None, options.order or [None]
    if isinstance(subject, Problem | CliqueTreeIR) and not (others or options.solve):
        first = forecast(subject, relaxation, order, plain=options.plain)
    if options.json:
        print_json({"solve": first and first.to_dict(), **comparison.to_dict()})
    else:
        if first is not None:
            print(first, end="\n\n")
        print(comparison)
    if suffix in _TABLES:
        write_file(options.output, _TABLES[suffix](comparison))
    elif suffix in IMAGES:
        plot = pictures.plot_study if options.solve else pictures.plot_comparison
        draw(lambda: plot(comparison), options.output)
    return int(options.solve and all(c.bound is None and c.note != INFEASIBLE for c in comparison))


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _orders(text: str) -> list[int]:
    try:
        return [int(word) for word in _words(text) or [text]]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected orders such as 2,3, got {brief(text)}"
        ) from None
