"""What ``inspect`` and ``compare`` lead with: what ``solve`` would do with the same flags."""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_relaxation
from lrdecomp.cli.subject import Loaded
from lrdecomp.decomposition import Ordering
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.solving.forecast import Forecast, forecast


def add_costed_relaxation(parser: argparse.ArgumentParser) -> None:
    """It is None unless named, since naming ``chordal`` changes what ``solve`` does."""
    add_relaxation(parser, "chordal")
    parser.set_defaults(relaxation=None)


def forecast_for(
    subject: Loaded, options: argparse.Namespace, ordering: Ordering
) -> Forecast | None:
    """None for a bare graph or tree."""
    if not isinstance(subject, Problem | CliqueTreeIR):
        return None
    return forecast(subject, options.relaxation or "auto", options.order, ordering)
