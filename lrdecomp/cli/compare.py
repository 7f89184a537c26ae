"""Set orderings side by side: width, fill, bags, largest block, cost and time.

examples:
  lrdecomp compare --rank 8 --n 100
  lrdecomp compare problem.json --orderings column,min-fill --order 3
  lrdecomp compare edges.csv --orderings best,mine.py:by_degree,order.txt --time-limit 5
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_costed_relaxation, add_json, print_json
from lrdecomp.cli.ordering_flags import add_ordering_options, named_ordering
from lrdecomp.cli.subject import add_subject, read_subject
from lrdecomp.decomposition import CliqueTree
from lrdecomp.decomposition.orderings.search.metered import progress_shown
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.solving.comparing import compare
from lrdecomp.solving.forecast import forecast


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


@progress_shown()
def run(options: argparse.Namespace) -> int:
    subject = read_subject(options)
    orderings = None
    if options.orderings is not None:
        words = [word.strip() for word in options.orderings.split(",")]
        orderings = {word: named_ordering(word) for word in words}
    comparison = compare(
        subject.graph if isinstance(subject, CliqueTree) else subject,
        orderings,
        seed=options.seed,
        time_limit=options.ordering_time_limit,
        relaxation=options.relaxation or "auto",
        order=options.order,
        plain=options.plain,
    )
    first = None
    if isinstance(subject, Problem | CliqueTreeIR):
        first = forecast(subject, options.relaxation or "auto", options.order, plain=options.plain)
    if options.json:
        print_json({"solve": first and first.to_dict(), **comparison.to_dict()})
    else:
        if first is not None:
            print(first, end="\n\n")
        print(comparison)
    return 0
