"""The solve of a tensor on a box: branch and bound on its chain, with nothing lifted."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol, runtime_checkable

from lrdecomp.certificates.bound import certify
from lrdecomp.certificates.chain_proof import ChainEvidence
from lrdecomp.certificates.writing.piece_tree import PieceSteps, PieceTree
from lrdecomp.chain_search.memory import check_program_room, check_room
from lrdecomp.chain_search.search import ChainSearch
from lrdecomp.chain_search.start import Start, start
from lrdecomp.chains.chain import Chain
from lrdecomp.chains.chain_program import ChainProgram, ChainSolution
from lrdecomp.chains.from_tensor import chain_of, tensor_of
from lrdecomp.decomposition import CliqueTree
from lrdecomp.decomposition.graphs.lifted_graph import LiftedShape
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lift import interval_bound
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.problem import Problem
from lrdecomp.selection.build import as_lifted, relax, tensor_tree
from lrdecomp.solving.backend import Settings, get_backend
from lrdecomp.solving.conclusion import conclude
from lrdecomp.solving.control import Control
from lrdecomp.solving.gap import Bounds
from lrdecomp.solving.result import Relaxed, Result, Step, TreeSize
from lrdecomp.solving.trace import Trace, chain_trace

_RELAXATION, _ORDER = "pushforward", 1
_BY_LOGS, _NO_BACKEND = "logarithmic", "lrdecomp"

_FINEST = 2.0**-50
"""A smaller relative gap would be lost in rounding the bounds to doubles."""
_EXACT_RANGES = 20_000
"""Factors times their squared degree. The exact ranges of no more take a fraction of a second."""
_DWARFED = 1000
"""They are worth having if the enclosure is this many times the best value."""
_CERTIFYING_SECONDS = 8e-7
"""For one control, over the cube of its size. It measures 2e-7 to 6e-7, at ranks 1 to 30."""


@runtime_checkable
class ChainBackend(Protocol):
    """A backend that uses the structure of a stage."""

    name: str

    def solve_chain(
        self, program: ChainProgram, start: ChainSolution | None, settings: Settings
    ) -> ChainSolution:
        """Return the best iterate. ``start`` is near the optimum, though perhaps not feasible."""


@dataclass(frozen=True, eq=False, repr=False)
class ChainWorkings:
    """The search needs no IR and no moments of a variable, so those are made when asked for."""

    problem: Problem
    was_relaxed: bool
    trace: Trace

    @property
    def variables(self) -> tuple[str, ...]:
        return self.problem.variables

    @cached_property
    def tree(self) -> CliqueTree:
        return tensor_tree(tensor_of(self.problem))

    @property
    def tree_size(self) -> TreeSize:
        """That of G_{r,n} is known, and building it takes a fifth of a long solve."""
        if not isinstance(f := tensor_of(self.problem), CPPolynomial):
            return TreeSize.of(self.tree)
        shape = LiftedShape(f.rank, f.n)
        return TreeSize("column", shape.column_width, shape.column_bag_count)

    @cached_property
    def ir(self) -> CliqueTreeIR:
        return CliqueTreeIR(as_lifted(self.problem), self.tree)

    @cached_property
    def relaxed(self) -> Relaxed | None:
        if not self.was_relaxed:
            return None
        program, backend = relax(self.ir, _RELAXATION, _ORDER), get_backend("native")
        program.cost.check_memory(backend.estimate(program.cost).memory)
        solution = backend.solve(program, Settings(relative_tolerance=1e-8))
        return Relaxed(certify(program, solution), solution.moments.clip(-1, 1))


def _start_in_time(chain: Chain, control: Control) -> Start:
    """If the time ends while the states are turned, they stay as they are stored."""
    with control.abandoning(promptly=True):
        return start(chain, control.stop)
    return start(chain, lambda: True)


class ChainSolve:
    def __init__(
        self,
        problem: Problem,
        backend: ChainBackend,
        settings: Settings,
        control: Control,
        floor: Fraction | None,
    ) -> None:
        self._problem, self._backend, self._control = problem, backend, control
        self._settings, self._tol = settings, settings.relative_tolerance
        with control.phase("ir"):
            chain = chain_of(problem)
            check_room(chain)
        with control.phase("point"):
            self._start = _start_in_time(chain, control)
        with control.phase("narrow"):
            tol = min(max(self._tol, _FINEST), 1.0)
            own = floor and floor * Fraction(self._tol) / Fraction(tol)
            self._search = search = ChainSearch(
                self._start, tol, own, self._solve, control.phase, control.stop
            )
        sign = 1 if problem.sense == "min" else -1
        enclosure = search.enclosure if sign == 1 else -search.enclosure
        self._bounds = Bounds(enclosure, sign, search.points, floor=floor)
        self._lifted_proof = None if search.is_closed else self._by_exact_ranges(floor)
        self._steps: list[Step] = []
        self._status, self._iterations = "solved", 0
        self._advice: str | None = None

    def _by_exact_ranges(self, floor: Fraction | None) -> PieceTree | None:
        """Take the interval bound of the lifted problem, if that closes the gap.

        A cell's controls stray a little below a factor's zero, and a large product magnifies that.
        The exact range of the factor does not stray.
        """
        f, bounds = tensor_of(self._problem), self._bounds
        is_small = isinstance(f, CPPolynomial) and f.rank * f.n * f.degree**2 <= _EXACT_RANGES
        is_dwarfed = _DWARFED * abs(bounds.search.value) < bounds.enclosure.magnitude
        if not (is_small and is_dwarfed) or self._problem.domains:
            return None
        lifted = as_lifted(self._problem)
        exact = Bounds(
            interval_bound(self._problem, lifted), bounds.sign, bounds.search, False, floor
        )
        if exact.gap > self._tol:
            return None
        self._bounds = exact
        return PieceTree(lifted, None, [PieceSteps([{"kind": "objective"}])])

    def run(self, time_limit: float, named: bool) -> None:
        """If the user ``named`` the backend, the interval bound does not end the search early."""
        search, control, bounds = self._search, self._control, self._bounds
        control.watch(bounds, lambda: search.open_count)
        bounds.check_range()
        has_begun = False
        while self._advice is None:
            must_run = named and not search.solves and search.open_count
            is_done = search.is_closed or self._lifted_proof or not search.open_count
            if is_done and not must_run:
                self._advice = "the gap is down to rounding; accept a larger tol"
            elif control.interrupted or (has_begun and control.stop()):
                self._advice = "allow more time, or accept a larger tol"
            else:
                began, solves, rounds = control.elapsed, search.solves, search.rounds
                has_begun = True
                with control.abandoning():
                    search.advance(must_solve=bool(must_run))
                bounds.add(search.bound)
                bounds.check_range()
                control.deadline = time_limit
                if self._steps or (search.solves, search.rounds) != (solves, rounds):
                    by_solver = search.solves > solves or (search.rounds == rounds and solves > 0)
                    self._record(control.elapsed - began, by_solver)

    def _record(self, seconds: float, by_solver: bool) -> None:
        """The first bound is one step. The later ones of a kind are another, which moves last."""
        search, control, bounds = self._search, self._control, self._bounds
        name = _RELAXATION if by_solver else _BY_LOGS
        earlier = next((step for step in self._steps[1:] if step.relaxation == name), None)
        others = [step for step in self._steps if step is not earlier]
        step = Step(
            name,
            _ORDER,
            self._backend.name if by_solver else _NO_BACKEND,
            search.largest_block if by_solver else 1,
            bounds.user_bound(search.bound),
            bounds.user_value,
            self._status if by_solver else "solved",
            self._iterations - sum(other.iterations for other in others),
            seconds + (earlier.seconds if earlier else 0),
            0 if by_solver and not others else search.splits,  # that bound came before its split
            search.solves + search.rounds - 1,
        )
        self._steps = [*others, step]
        if not others or search.is_closed or control.is_quiet:
            control.log(f"{step.label}, {step.backend}: {step.solver_status}")

    def _solve(
        self, program: ChainProgram, start: ChainSolution | None, cutoff: float, tolerance: float
    ) -> ChainSolution:
        control, (count, size, _) = self._control, program.controls.shape
        check_program_room(program)
        control.require(certifying := _CERTIFYING_SECONDS * count * size**3)
        settings = dataclasses.replace(
            self._settings,
            tolerance=tolerance,
            cutoff=cutoff,
            stop=control.stop_between_iterations(certifying),
            report=lambda iteration: control.show(f"{_RELAXATION} order 1: iteration {iteration}"),
        )
        solution = control.within(lambda: self._backend.solve_chain(program, start, settings))
        self._status, self._iterations = solution.status, self._iterations + solution.iterations
        return solution

    def result(self) -> Result:
        search, framed = self._search, self._start.piece.framed
        return conclude(
            self._bounds,
            self._tol,
            self._control,
            self._steps,
            self._steps[-1] if self._steps else None,
            self._advice,
            ChainWorkings(self._problem, bool(self._steps), chain_trace(self._problem, search)),
            self._lifted_proof
            if self._lifted_proof and self._bounds.source == "interval"
            else ChainEvidence(
                self._problem,
                framed.frame,
                framed.bits,
                self._start.first,
                search.root,
                search.splits,
            ),
        )
