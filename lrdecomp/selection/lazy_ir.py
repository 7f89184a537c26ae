"""The IR as a search reads it: each part is made when it is first asked for.

A tensor's stages are held as arrays, so a search on them lifts nothing, however long they are.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from lrdecomp.decomposition import CliqueTree, Graph, Ordering, decompose
from lrdecomp.decomposition.graphs.lifted_graph import LiftedShape, lifted_shape
from lrdecomp.decomposition.orderings.registry import takes_option
from lrdecomp.errors import CheckError, InputError, TooLargeError, brief
from lrdecomp.exact.interval import Interval
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Formula
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lift import Subject, divides, has_functions, lift, plain_form
from lrdecomp.lifting.lifted import DEFAULT_RULE, LiftedProblem
from lrdecomp.lifting.stages import Stages
from lrdecomp.lifting.tensors import outline
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.presolve.presolved import presolve
from lrdecomp.problem import Problem
from lrdecomp.proofs.frozen.chain.chain import Chain
from lrdecomp.proofs.frozen.chain.from_ir import chain_of_lifted, is_table, objective_definitions
from lrdecomp.proofs.frozen.chain.from_tensor import chain_of, is_chain
from lrdecomp.selection.build import Liftable, build_irs, is_named, with_options
from lrdecomp.selection.choices import WHOLE_ROWS, cheapest_lifting, stage_tree
from lrdecomp.selection.joint import JointForm, joint_of
from lrdecomp.selection.long_sums import along_tree
from lrdecomp.selection.spanning import lagrangian_ir, spanning_ir, within_bags
from lrdecomp.selection.table_trees import TABLE_RULE, TABLES, has_tables
from lrdecomp.selection.tile_trees import TILE_RULE, TileTree


class TreeSize(NamedTuple):
    """What a result prints of its tree."""

    ordering: str
    width: int
    bag_count: int

    @staticmethod
    def of(ir: CliqueTreeIR) -> TreeSize:
        """That of G_{r,n} is known, and building it takes a fifth of a long solve."""
        if isinstance(ir, LazyIR) and (shape := ir.column_shape):
            return TreeSize("column", shape.column_width, shape.column_bag_count)
        return TreeSize(ir.tree.ordering, ir.tree.width, len(ir.tree.bags))


class LazyIR(CliqueTreeIR):
    """Made by ``of``. Where no tree is named or saved, each relaxation may take its own."""

    _source: Problem | CliqueTreeIR | None = None
    _ordering: Ordering = "auto"
    _costed: tuple[str, int | None] = "chordal", None
    _is_open = _may_span = False

    @staticmethod
    def of(
        source: Problem | CliqueTreeIR,
        ordering: Ordering = "auto",
        costed: tuple[str, int | None] = ("chordal", None),
        is_open: bool = True,
        may_span: bool = False,
    ) -> LazyIR:
        """An ordering that takes a cost is given that of the ``costed`` relaxation and order.
        Unless rows ``may_span`` bags, they do so only on a tree that the user has given."""
        if not isinstance(source, Problem | CliqueTreeIR):
            raise InputError(f"problem: expected a Problem or an IR, got {brief(source)}")
        is_auto = is_named(ordering, "auto")
        if isinstance(source, LazyIR) and is_auto:
            return source
        if isinstance(source, LazyIR) and source._source is not None:
            source = source._source
        may_span = may_span or not is_auto
        if isinstance(source, CliqueTreeIR) and source.lifted.rows_span and not may_span:
            source = build_irs(within_bags(source.lifted), "auto", ["chordal"])["chordal"]
        ir = object.__new__(LazyIR)
        vars(ir).update(
            _source=source,
            _ordering=list(ordering) if isinstance(ordering, Iterator) else ordering,
            _costed=costed,
            _may_span=may_span,
            _is_open=is_open and is_auto and isinstance(source, Problem),
        )
        if isinstance(source, CliqueTreeIR):
            vars(ir).update({"lifted": source.lifted} | ({"tree": source.tree} if is_auto else {}))
        return ir

    @cached_property
    def lifted(self) -> LiftedProblem:
        assert isinstance(self._source, Problem)
        if self._spanning:
            return self._spanning.lifted
        return along_tree(self._source, cheapest_lifting(self._source))

    @cached_property
    def _spanning(self) -> CliqueTreeIR | None:
        if self._may_span and isinstance(self._source, Problem):
            return spanning_ir(self._source, self._ordering)
        return None

    @property
    def plainly_lifted(self) -> LiftedProblem:
        """With no rules compared, and no relaxation sized."""
        if isinstance(self._source, Problem) and not self._spanning:
            return lift(self._source, WHOLE_ROWS)
        return self.lifted

    def within_bags(self) -> LazyIR:
        """The same problem with no row that spans, as higher orders need it."""
        assert self._source is not None
        return LazyIR.of(self._source)

    @cached_property
    def tree(self) -> CliqueTree:
        ordering, (relaxation, order) = self._ordering, self._costed
        if self._spanning:
            return self._spanning.tree
        if is_named(ordering, "auto") and (self.tensor is not None or self.chain is not None):
            with contextlib.suppress(TooLargeError):  # constraints may tie every stage to another
                graph, stages = self._outline
                return (
                    decompose(graph, "column") if lifted_shape(graph) else stage_tree(graph, stages)
                )
        elif is_named(ordering, "stage"):
            return stage_tree(*self._outline)
        elif not (is_named(ordering, "auto") or takes_option(ordering, "cost")):
            return decompose(self._outline[0], ordering)
        return build_irs(self.lifted, ordering, [relaxation], order)[relaxation].tree

    @cached_property
    def _outline(self) -> tuple[Graph, Stages]:
        if self.tensor is None or self.is_constrained:
            return self.lifted.graph, self.lifted.stages
        return outline(self.tensor)

    @property
    def subject(self) -> Subject:
        """What a proof is about."""
        return self._source if isinstance(self._source, Problem) else self.lifted

    @property
    def variables(self) -> tuple[str, ...]:
        subject = self.subject
        return subject.variables if isinstance(subject, Problem) else subject.originals

    @property
    def spans(self) -> Sequence[Interval]:
        """The ranges of ``variables``."""
        subject = self.subject
        return subject.ranges if isinstance(subject, Problem) else [*subject.box.values()]

    @property
    def sign(self) -> int:
        return 1 if self.subject.sense == "min" else -1

    @cached_property
    def form(self) -> Sum | None:
        """The objective as it was written, if that was as a plain expression."""
        return plain_form(self.subject)

    @property
    def written_constraints(self) -> list[tuple[Sum, bool]]:
        """Beside ``form``: each, and whether it is an equality."""
        constraints = self.subject.constraints if isinstance(self.subject, Problem) else ()
        return [(constraint.formula.form, constraint.is_equality) for constraint in constraints]

    @property
    def tensor(self) -> CPPolynomial | TensorTrain | None:
        """The objective, if ``chain`` is read straight from its arrays."""
        if isinstance(problem := self.subject, Problem) and is_chain(problem):
            assert not isinstance(problem.objective, Formula)
            return problem.objective
        return None

    @property
    def column_shape(self) -> LiftedShape | None:
        """That of its graph, if the tree is known to be the column tree of G_{r,n}."""
        is_plain = is_named(self._ordering, "auto") and not self.is_constrained
        f = self.tensor
        return LiftedShape(f.rank, f.n) if is_plain and isinstance(f, CPPolynomial) else None

    @property
    def is_constrained(self) -> bool:
        if isinstance(subject := self.subject, Problem):
            return bool(subject.constraints)
        return bool(subject.equalities or subject.inequalities)

    @property
    def is_discrete(self) -> bool:
        return has_tables(self.subject)

    @property
    def is_chosen(self) -> bool:
        """Whether the user has named the ordering."""
        return not is_named(self._ordering, "auto")

    @cached_property
    def chain(self) -> Chain | None:
        """The stages of sign·objective, if each state is linear in the one before it."""
        if isinstance(self._source, Problem) and self.tensor is not None:
            return chain_of(self._source)
        if not self.is_polynomial:
            return None
        if isinstance(self._source, Problem) and is_table(objective_definitions(self.lifted)):
            return None  # its proof would lack the definitions, which only a tensor can spare
        with contextlib.suppress(CheckError, TooLargeError):
            return chain_of_lifted(self.lifted)
        return None

    @cached_property
    def joint(self) -> JointForm | None:
        """The same of the objective and the constraints together, unless the tree is no path."""
        is_free = not self.is_chosen or is_named(self._ordering, "stage")
        is_open = is_free and self.lifted.has_functions
        return joint_of(self.lifted) if is_open or self._follows_stages else None

    @property
    def is_path(self) -> bool:
        """Whether the objective is a chain, and its bags can be merged into one for each stage."""
        return (self.tensor is not None or self.chain is not None) and self._follows_stages

    @cached_property
    def _follows_stages(self) -> bool:
        if isinstance(self._source, Problem) and not self.is_chosen:
            return True
        graph, stages = self._outline
        if self.tensor is None or self.is_constrained:
            return _follows(self.tree, stages, *_objective_parts(self.lifted))
        originals = set(self.variables)
        return _follows(self.tree, stages, originals, set(graph.vertices) - originals)

    @property
    def is_polynomial(self) -> bool:
        """Whether it has neither a function nor a quotient that may have a pole."""
        if isinstance(problem := self.subject, Problem) and not divides(problem):
            return not has_functions(problem)
        return self.lifted.is_bounded and not self.lifted.has_functions

    @cached_property
    def tile_tree(self) -> TileTree:
        """An ordering that is named gives the order of the variables."""
        if isinstance(self._source, Problem) and not self.is_chosen:
            return TileTree.of(lift(self._source, TILE_RULE), None)
        if self.lifted.rows_span:
            return TileTree.of(within_bags(self.lifted), None)
        return TileTree.of(self.lifted, self.tree if self.is_chosen else None)

    def variants(self, relaxations: Sequence[str], order: int | None) -> dict[str, CliqueTreeIR]:
        """The IR for each relaxation."""
        if self._is_open and not self._spanning:
            return build_irs(self.lifted, "auto", relaxations, order)
        return dict.fromkeys(relaxations, CliqueTreeIR(self.lifted, self.tree))

    def for_lagrangian(self) -> CliqueTreeIR | None:
        """With its long rows in no bag. None if they span already, and so get free multipliers."""
        if isinstance(self._source, Problem) and not self._spanning:
            return lagrangian_ir(self._source)
        return None

    def for_sweep(self) -> LiftedProblem:
        """Its rows merge only if long sums are lifted."""
        if isinstance(self._source, Problem) and (
            self.lifted.rule != DEFAULT_RULE or self.lifted.elimination
        ):
            return lift(self._source)
        return self.lifted

    def for_tables(self) -> tuple[LiftedProblem, Ordering]:
        """An ordering that is named may list the variables of the usual lifting."""
        if isinstance(self._source, Problem) and self._is_open:
            return along_tree(self._source, lift(self._source, TABLE_RULE)), "auto"
        return self.lifted, self._ordering if self.is_chosen else self.tree


def _objective_parts(lifted: LiftedProblem) -> tuple[set[str], set[str]]:
    """The original variables that no constraint reads, and the objective's states."""
    states = {definition.variable for definition in objective_definitions(lifted)}
    others = [d.inputs for d in lifted.definitions if d.variable not in states]
    others += [p.variables for p in (*lifted.equalities, *lifted.inequalities)]
    return set(lifted.originals).difference(*others), states


def _follows(tree: CliqueTree, stages: Stages, originals: set[str], states: set[str]) -> bool:
    """Each bag lies within one stage, and each state but the last within one bag."""
    for bag in tree.bags:
        firsts = [stages[name] for name in map(str, bag) if name in originals or name in states]
        lasts = [stages[name] + 1 for name in map(str, bag) if name in states]
        lasts += [stages[name] for name in map(str, bag) if name in originals]
        if firsts and max(firsts) > min(lasts):
            return False
    by_stage: dict[int, list[str]] = {}
    for name in states:
        by_stage.setdefault(stages[name], []).append(name)
    try:
        for stage in sorted(by_stage)[:-1]:
            tree.bag_holding(by_stage[stage])
    except InputError:
        return False
    return True


def build_ir(problem: Liftable, ordering: Ordering = "auto") -> CliqueTreeIR:
    """Lift a problem and decompose its sparsity graph.

    Parameters
    ----------
    problem
        A ``Problem``, or an IR from ``build_ir`` or ``load``. An IR keeps its tree unless an
        ordering is named.
    ordering
        The elimination ordering whose clique tree is used. A name: ``"auto"``, ``"column"``,
        ``"row"``, ``"min-degree"``, ``"min-fill"``, ``"weighted-min-fill"``, ``"mcs"``, ``"best"``,
        ``"exact"``, or ``"stage"``, which follows the variables one by one. Or anything else that
        ``decompose`` takes: vertices in order, bags, a tree or a function. Here ``"best"``
        minimises the work of the chordal relaxation rather than the width; or, where all variables
        are discrete, the size of the tables.

    Returns
    -------
    CliqueTreeIR
        The lifted problem on its clique tree. Under ``"auto"``, a quadratic problem whose rows
        would make that wide gets the tree of its products alone, and its rows span bags.

    Examples
    --------
    >>> from lrdecomp import generate
    >>> build_ir(Problem(generate("opposed", rank=2, n=5)), ordering="column")
    <CliqueTreeIR: 15 variables in 10 bags, width 3, ordering column>
    """
    ordering = with_options(ordering)
    if isinstance(problem, Problem) and is_chain(problem):
        ir = LazyIR.of(presolve(problem).problem, ordering, is_open=False)
        if not (ir.is_chosen and ir.is_discrete):
            _ = ir.is_chosen and ir.tree  # an ordering that is wrong is refused now
            return ir
        ordering = ir._ordering
    if isinstance(problem, Problem) and is_named(ordering, "auto"):
        problem = presolve(problem).problem
        if spanning := spanning_ir(problem):
            return spanning
    method = TABLES if has_tables(problem) else "chordal"
    return build_irs(problem, ordering, [method])[method]
