"""Set orderings side by side: width, fill, bags, largest block, cost and time.

examples:
  lrdecomp compare --rank 8 --n 100
  lrdecomp compare problem.json --orderings column,min-fill --order 3
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_json, add_relaxation, print_json
from lrdecomp.cli.subject import add_subject, read_subject
from lrdecomp.decomposition import CliqueTree
from lrdecomp.planning.comparison import compare


def configure(parser: argparse.ArgumentParser) -> None:
    add_subject(parser)
    parser.add_argument("--orderings", metavar="A,B,...", help="(default: those that apply)")
    add_relaxation(parser, "chordal")
    add_json(parser)


def run(options: argparse.Namespace) -> int:
    subject = read_subject(options)
    comparison = compare(
        subject.graph if isinstance(subject, CliqueTree) else subject,
        options.orderings and [name.strip() for name in options.orderings.split(",")],
        relaxation=options.relaxation,
        order=options.order,
    )
    if options.json:
        print_json(comparison.to_dict())
    else:
        print(comparison)
    return 0
