"""Check a certificate against its problem, in exact arithmetic and with no solver.

example:
  lrdecomp solve problem.json --certificate proof.json
  lrdecomp verify problem.json proof.json
"""

from __future__ import annotations

import argparse

from lrdecomp.certificates.verify import verify
from lrdecomp.cli.arguments import add_json, print_json
from lrdecomp.cli.problem_flags import add_model_flags, load_problem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="a problem file, or a saved IR")
    parser.add_argument("certificate", help="written by --certificate, perhaps as .json.gz")
    add_json(parser)
    add_model_flags(parser)


def run(options: argparse.Namespace) -> int:
    proof = verify(load_problem(options), options.certificate)
    if options.json:
        print_json(proof.to_dict())
    else:
        print(proof)
    return 0
