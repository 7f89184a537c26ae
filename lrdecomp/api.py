"""The public interface. These names are kept working from release to release."""

from lrdecomp import pictures
from lrdecomp.certificates.certificate import Certificate
from lrdecomp.certificates.verify import verify
from lrdecomp.decomposition import (
    CliqueTree,
    as_graph,
    check_treewidth,
    decompose,
    lifted_graph,
    lower_bound,
    merge_cliques,
    read_graph,
    read_td,
    treewidth_bounds,
)
from lrdecomp.errors import (
    CheckError,
    InputError,
    LrdecompError,
    LrdecompWarning,
    MissingDependencyError,
    TooLargeError,
)
from lrdecomp.expressions.model import Model
from lrdecomp.expressions.vectors import variables
from lrdecomp.files.cbf import export_cbf
from lrdecomp.files.dispatch import load, save
from lrdecomp.files.sdpa import export_sdpa
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.generators import generate
from lrdecomp.polynomials.models import from_tensorly
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.problem import Problem
from lrdecomp.questions.inequalities import prove
from lrdecomp.questions.optima import all_optima
from lrdecomp.questions.ranges import enclose
from lrdecomp.relaxation.backend import Backend, get_backend
from lrdecomp.solving.forecast import forecast
from lrdecomp.solving.quotients import build_ir
from lrdecomp.solving.relaxations import cost, relax
from lrdecomp.solving.result import Interrupted, Result
from lrdecomp.solving.solve import solve
from lrdecomp.sweeps.study import compare
from lrdecomp.sweeps.sweep import solve_many

__all__ = [
    "Backend",
    "CPPolynomial",
    "Certificate",
    "CheckError",
    "CliqueTree",
    "CliqueTreeIR",
    "InputError",
    "Interrupted",
    "LrdecompError",
    "LrdecompWarning",
    "MissingDependencyError",
    "Model",
    "Problem",
    "Result",
    "TensorTrain",
    "TooLargeError",
    "all_optima",
    "as_graph",
    "build_ir",
    "check_treewidth",
    "compare",
    "cost",
    "decompose",
    "enclose",
    "export_cbf",
    "export_sdpa",
    "forecast",
    "from_tensorly",
    "generate",
    "get_backend",
    "lifted_graph",
    "load",
    "lower_bound",
    "merge_cliques",
    "pictures",
    "prove",
    "read_graph",
    "read_td",
    "relax",
    "save",
    "solve",
    "solve_many",
    "treewidth_bounds",
    "variables",
    "verify",
]
