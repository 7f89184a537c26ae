"""Certified global minima of low-rank polynomials, by tree decomposition."""

from lrdecomp.decomposition import CliqueTree, check_treewidth, decompose, lifted_graph
from lrdecomp.errors import CheckError, InputError, LrdecompError, TooLargeError
from lrdecomp.ir import CliqueTreeIR, build_ir
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.generators import generate
from lrdecomp.problem import Problem
from lrdecomp.solving.backend import Backend, get_backend
from lrdecomp.solving.result import Interrupted, Result
from lrdecomp.solving.solve import relax, solve
