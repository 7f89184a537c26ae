"""What a solve returns."""

from __future__ import annotations

import dataclasses
import html
import math
from collections.abc import Mapping
from dataclasses import dataclass
from signal import SIGINT
from typing import Any, NamedTuple, Protocol

from lrdecomp.arrays import Floats, Integers
from lrdecomp.certificates.bound import DualBound
from lrdecomp.certificates.certificate import Certificate, Evidence, make_certificate
from lrdecomp.decomposition import CliqueTree
from lrdecomp.display import html_table
from lrdecomp.errors import InputError, brief
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.relaxation.powers import in_monomials
from lrdecomp.solving.trace import Trace, lifted_trace

_BOXES = {
    "default": "default, [-1, 1] for each variable",
    "derived": "derived from the constraints",
}


@dataclass(frozen=True)
class Step:
    """One relaxation that was tried.

    Attributes
    ----------
    relaxation, order, backend, largest_block
        As in ``Result``.
    bound
        Certified, in the problem's units; None if the solver gave nothing.
    value
        The best value known after this step.
    solver_status
        The solver's own opinion, as in ``Solution``; or why it failed.
    iterations, seconds
        Of the solver, and of the whole step.
    splits
        How many times a piece was split. The bound is then the weakest of the pieces'.
    narrowings
        How many times ranges were narrowed, on all the pieces together.
    """

    relaxation: str
    order: int
    backend: str
    largest_block: int
    bound: float | None
    value: float | None
    solver_status: str
    iterations: int
    seconds: float
    splits: int = 0
    narrowings: int = 0

    @property
    def label(self) -> str:
        """A few words that name it."""
        pieces = f" on {self.splits + 1} pieces" if self.splits else ""
        pieces = pieces or " on narrowed ranges" * bool(self.narrowings)
        return f"{self.relaxation} order {self.order}{pieces}"


class Milestone(NamedTuple):
    """A moment at which the bound or the best value changed."""

    seconds: float
    bound: float
    """Certified: a lower bound of a minimum, an upper bound of a maximum."""
    value: float | None
    """None until a feasible point is known."""


class Matrices(NamedTuple):
    """The measure that holds a bag. Its variables are scaled from their ranges onto [−1, 1].

    Attributes
    ----------
    bags
        The numbers of the bags that the measure covers.
    variables
        Those that it lives on.
    bases
        For each block, exponents of shape (size, variables). Block 0 is the moment matrix; the
        localizing matrices follow.
    moments, grams
        For each block, its two matrices.
    """

    bags: tuple[int, ...]
    variables: tuple[str, ...]
    bases: list[Integers]
    moments: list[Floats]
    grams: list[Floats]


class Relaxed(NamedTuple):
    """A solved relaxation."""

    dual: DualBound
    moments: Floats


class TreeSize(NamedTuple):
    """What a result prints of its tree."""

    ordering: str
    width: int
    bag_count: int

    @staticmethod
    def of(tree: CliqueTree) -> TreeSize:
        return TreeSize(tree.ordering, tree.width, len(tree.bags))


class Workings(Protocol):
    """What a solve ran on. A part may be made only when it is asked for."""

    @property
    def variables(self) -> tuple[str, ...]: ...

    @property
    def tree(self) -> CliqueTree: ...

    @property
    def tree_size(self) -> TreeSize | None:
        """None if the solve ended before it had a tree."""

    @property
    def ir(self) -> CliqueTreeIR: ...

    @property
    def relaxed(self) -> Relaxed | None: ...

    @property
    def trace(self) -> Trace: ...


class TreeWorkings(NamedTuple):
    ir: CliqueTreeIR
    relaxed: Relaxed | None
    splits: Mapping[str, int] | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        return self.ir.lifted.originals

    @property
    def tree(self) -> CliqueTree:
        return self.ir.tree

    @property
    def tree_size(self) -> TreeSize:
        return TreeSize.of(self.tree)

    @property
    def trace(self) -> Trace:
        solved = (self.relaxed.dual.program, self.relaxed.moments) if self.relaxed else None
        return lifted_trace(self.ir.lifted.ranges, solved, self.splits or {})


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What ``solve`` found: ``lower_bound`` ≤ the optimum ≤ ``upper_bound``.

    Attributes
    ----------
    status
        ``"optimal"`` if the gap is at most ``tol``; ``"bounded"`` if it is still open;
        ``"infeasible"`` if that is certified.
    sense
        ``"min"`` or ``"max"``.
    lower_bound
        Certified, for a minimum. For a maximum it is ``value``, or −∞ if there is no point.
    upper_bound
        Certified, for a maximum. For a minimum it is ``value``, or ∞ if there is no point.
    value
        The objective at ``x``, rounded towards the safe side. None if no feasible point was found.
    x
        The best feasible point, as an array in the order of ``variables``, or None. ``point`` gives
        it by name.
    gap
        (upper − lower) / max(abs(upper), abs(lower), min(1, S/100)), with S the largest magnitude
        in the objective's interval enclosure. With ``abs_tol``, that last term is abs_tol / tol.
    bound_source
        What gave the certified bound: ``"relaxation"``, ``"interval"`` for interval arithmetic, or
        ``"tables"`` for dynamic programming.
    relaxation_bound
        The best certified bound of a relaxation. It and the next four are None if none gave one.
    relaxation
        Which gave it: ``"pushforward"``, ``"chordal"``, ``"dense"``, ``"logarithmic"`` for the
        bound on a sum of products, or ``"linear"`` for linear programs alone.
    order
        Of that relaxation.
    backend
        The name of what solved it.
    largest_block
        The number of rows of its largest PSD block.
    seconds
        The time of the whole solve.
    timings
        The seconds of each phase, such as ``"solver"`` and ``"point"``. They add up to ``seconds``.
    steps
        A ``Step`` for each relaxation that was tried, with the branch and bound below it.
    advice
        What to try next, when the gap is open.
    workings
        What ``ir`` and ``matrices`` are read from.
    evidence
        What ``certificate`` is written from.
    violation
        The largest violation of a constraint at ``x``, in that constraint's units.
    box_source
        ``"given"``, ``"default"``, or ``"derived"`` from the constraints. An IR's ranges are given.
    history
        (seconds, bound, value) at each change of either. The last holds those of the result.
    """

    status: str
    sense: str
    lower_bound: float
    upper_bound: float
    value: float | None
    x: Floats | None
    gap: float
    bound_source: str
    relaxation_bound: float | None
    relaxation: str | None
    order: int | None
    backend: str | None
    largest_block: int | None
    seconds: float
    timings: Mapping[str, float]
    steps: tuple[Step, ...]
    advice: str | None
    workings: Workings
    evidence: Evidence
    violation: float | None = None
    box_source: str = "given"
    history: tuple[Milestone, ...] = ()

    @property
    def ir(self) -> CliqueTreeIR:
        """The problem, lifted and laid out on the tree that the solve followed."""
        return self.workings.ir

    @property
    def relaxed(self) -> Relaxed | None:
        """The solved relaxation of the whole box that ``matrices`` reads, if any was solved."""
        return self.workings.relaxed

    @property
    def variables(self) -> tuple[str, ...]:
        """The problem's own, in the order of ``x``."""
        return self.workings.variables

    @property
    def point(self) -> dict[str, float] | None:
        """``x`` by name. A whole value of a discrete variable is an ``int``."""
        if self.x is None:
            return None
        domains, pairs = (
            self.evidence.subject.domains,
            zip(self.variables, self.x.tolist(), strict=True),
        )
        return {name: int(x) if name in domains and x.is_integer() else x for name, x in pairs}

    @property
    def region(self) -> Evidence:
        """Another name for ``evidence``."""
        return self.evidence

    @property
    def ordering(self) -> str | None:
        """The name of the ordering that gave the tree. None if a limit left no time for one."""
        return size.ordering if (size := self.workings.tree_size) else None

    @property
    def width(self) -> int | None:
        """Of that tree."""
        return size.width if (size := self.workings.tree_size) else None

    @property
    def feasibility(self) -> str | None:
        """``"exact"`` if ``x`` meets every constraint exactly; ``"tolerance"`` if it misses one, by
        ``violation``; None if there is no point."""
        return None if self.x is None else "tolerance" if self.violation else "exact"

    def matrices(self, bag: int) -> Matrices:
        """The moment and Gram matrices at bag number ``bag`` of ``self.ir``, in monomials."""
        if self.relaxed is None:
            raise InputError("matrices: no relaxation was solved; name one, and it always runs")
        dual, moments = self.relaxed
        nodes = dual.program.plan.nodes
        for family, factors in zip(dual.program.families, dual.factors, strict=True):
            for member, number in enumerate(family.nodes):
                if bag in nodes[number].bags:
                    local = moments[family.columns[member]]
                    blocks = [
                        in_monomials(family, block, member, local, factor[member])
                        for block, factor in zip(family.blocks, factors, strict=True)
                    ]
                    columns = map(list, zip(*blocks, strict=True))
                    return Matrices(nodes[number].bags, nodes[number].variables, *columns)
        raise InputError(f"matrices: no bag {brief(bag)}; there are {len(self.ir.bags)}, from 0")

    def certificate(self) -> Certificate:
        """A proof of the bound, or of infeasibility, that ``verify`` checks."""
        bound = self.lower_bound if self.sense == "min" else self.upper_bound
        claim = "infeasible" if self.status == "infeasible" else "bound"
        return make_certificate(self.evidence, claim, bound if math.isfinite(bound) else None)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data: an infinite number becomes None."""
        keys = (
            "status sense lower_bound upper_bound value gap bound_source relaxation_bound "
            "relaxation order ordering backend width largest_block seconds advice violation "
            "feasibility"
        )
        return {
            **_finite({key: getattr(self, key) for key in keys.split()}),
            "box_source": self.box_source,
            "timings": dict(self.timings),
            "steps": [_finite(dataclasses.asdict(step)) for step in self.steps],
            "x": self.point,
        }

    def summary(self) -> list[tuple[str, str]]:
        """The rows of the printed result."""
        certified = f"  (certified, by {self.bound_source})"
        rows = [
            ("status", self.status),
            ("lower bound", repr(self.lower_bound) + certified * (self.sense == "min")),
            ("upper bound", repr(self.upper_bound) + certified * (self.sense == "max")),
            ("gap", f"{self.gap:.1e}"),
        ]
        shown = [
            f"{name} = {value:{'d' if isinstance(value, int) else '.6g'}}"
            for name, value in (self.point or {}).items()
        ]
        if len(shown) > 8:
            shown = [*shown[:5], "...", shown[-1]]
        rows.append(("x", "no feasible point found" if self.x is None else ", ".join(shown)))
        if self.violation:
            rows.append(("violation", f"{self.violation:.1e}  (feasible only within a tolerance)"))
        if self.box_source != "given":
            rows.append(("box", _BOXES[self.box_source]))
        if (size := self.workings.tree_size) is not None:
            ordering, width, bags = size
            rows.append(("tree", f"{ordering}, width {width}, {bags} bag{'s' * (bags != 1)}"))
        if self.relaxation is not None:
            ran = f"{self.relaxation} order {self.order}, by {self.backend}"
            rows.append(("relaxation", f"{ran}, largest block {self.largest_block}"))
        if self.evidence.split_count:
            rows.append(("splits", str(self.evidence.split_count)))
        phases = ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.timings.items())
        rows.append(("seconds", f"{self.seconds:.2f}  ({phases})"))
        return rows + ([("next", self.advice)] if self.advice else [])

    def _repr_html_(self) -> str:
        rows = [(f"<b>{name}</b>", html.escape(text)) for name, text in self.summary()]
        return html_table("Minimum" if self.sense == "min" else "Maximum", rows)

    def __str__(self) -> str:
        return "\n".join(f"{name:12} {text}" for name, text in self.summary())

    def __repr__(self) -> str:
        return f"<Result: {self.status}, [{self.lower_bound!r}, {self.upper_bound!r}]>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a solve.

    Parameters
    ----------
    result
        The valid bounds found until then. It is kept as an attribute.
    signal
        The number of the signal, likewise.
    """

    def __init__(self, result: Result, signal: int = SIGINT) -> None:
        super().__init__(repr(result))
        self.result, self.signal = result, signal


def _finite(data: dict[str, Any]) -> dict[str, Any]:
    return {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in data.items()
    }
