"""What to split, when a relaxation mixes points that no single point can match.

If they differ in a few variables, one split of such a variable parts them. If they differ a little
in many, a split of a late state does.
"""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.cells.reading import Reading
from lrdecomp.bounds.cuts import cuts_at
from lrdecomp.bounds.path import PathPiece
from lrdecomp.exact.integers import Exact, from_floats
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, SplitCells, SplitState
from lrdecomp.proofs.frozen.chain.dual import all_kept
from lrdecomp.proofs.frozen.chain.intervals import Backwards

_DOMINANT = 0.2
"""A variable with this share of all that the variables' spreads cost is split before any state."""
_LEAST_VARIANCE = 1e-3
"""Of a state that is split, on its range scaled onto [−1, 1]."""
_EDGE = 0.8
"""A split stays this far inside [−1, 1], so that both sides shrink."""
_BITS = 64


class Splitter:
    def __init__(self, reading: Reading, is_constrained: bool) -> None:
        self._reading, self._is_constrained, program = reading, is_constrained, reading.program
        self._deviations = program.controls - reading.expected(program.controls)[program.stages]

    def split(self, leaf: PathPiece, first_radii: Exact) -> list[PathPiece]:
        """At a state or at a stage. A piece that is one point is settled."""
        cells, chain = leaf.piece.cells, self._reading.chain
        lengths = (cells.upper - cells.lower)[cells.starts[:-1]]
        divisible = (np.diff(cells.starts) > 1) | (lengths > 1 - chain.discrete)
        if not divisible.any():
            return [leaf._replace(is_settled=True)]
        costs = np.where(divisible, self._spread_costs(), 0)
        if self._is_constrained:
            costs += divisible * self._trades()
        if costs.max() < _DOMINANT * costs.sum() and (step := self._state(leaf.piece, first_radii)):
            sides = leaf.split(step)
            return [part for side in sides for part in side.take(Backwards(step.boundary))]
        return self._halves(leaf, int(np.where(divisible, costs, -1).argmax()))

    def _halves(self, leaf: PathPiece, stage: int) -> list[PathPiece]:
        """A range is parted at its mean. A table's entries have no order, and are parted across the
        direction in which they differ most."""
        chain, cells = self._reading.chain, leaf.piece.cells
        lower, upper = cells.lower[cells.starts[stage]], cells.upper[cells.starts[stage + 1] - 1]
        margin = (1 - _EDGE) / 2 * (float(upper) - float(lower))
        mean = min(max(self._reading.mean_positions[stage], lower + margin), upper - margin)
        (leaf,) = leaf.take(cuts_at(chain, cells, np.array([stage]), np.array([mean])))
        cells = leaf.piece.cells
        numbers = np.arange(*cells.starts[stage : stage + 2])
        if chain.listed[stage]:
            chosen = np.isin(cells.lower[numbers], self._one_side(stage))
        else:
            chosen = cells.upper[numbers] <= int(mean)
        if chosen.all() or not chosen.any():
            chosen = np.arange(len(numbers)) < len(numbers) // 2
        return leaf.split(SplitCells(stage, numbers[chosen]))

    def _one_side(self, stage: int) -> Floats:
        reading = self._reading
        part = slice(*reading.program.starts[stage : stage + 2])
        sizes, axes = np.linalg.eigh(reading.state_moments[stage])
        effects = self._deviations[part].swapaxes(1, 2) @ (axes * np.sqrt(sizes.clip(min=0)))
        effects = effects.reshape(len(effects), -1)
        weighted = effects * np.sqrt(reading.chances[part, None])
        direction = np.linalg.svd(weighted, full_matrices=False)[2][0]
        return reading.cells.positions[part][effects @ direction > 0]

    def _spread_costs(self) -> Floats:
        """The variance that each variable adds to the next state, times the curvature there."""
        reading, stages = self._reading, self._reading.program.stages
        sizes, axes = np.linalg.eigh(reading.solution.values[1:, 1:, 1:])
        curvatures = (axes * np.abs(sizes)[:, None]) @ axes.swapaxes(1, 2)
        moves = self._deviations[:, :, 1:]
        weighted = reading.state_moments[stages] @ moves @ curvatures[stages]
        return reading.expected(np.einsum("nij,nij->n", moves, weighted)).clip(min=0)

    def _trades(self) -> Floats:
        """How far each variable's spread moves the objective. Under a constraint, that is what
        the relaxation gains by mixing a point that breaks it with one that has room to spare."""
        reading, stages = self._reading, self._reading.program.stages
        moves = np.einsum("nij,nj->ni", self._deviations, reading.costates[stages])
        effects = np.einsum("ni,ni->n", reading.state_moments[stages, 0], moves)
        return reading.expected(np.abs(effects))

    def _state(self, narrowed: ChainPiece, first_radii: Exact) -> SplitState | None:
        reading = self._reading
        centres, radii = reading.relaxed.piece.box
        kept = all_kept(reading.relaxed.kept)[:-1]
        boundaries, entries = np.nonzero(kept)
        places = np.cumsum(kept, axis=1)[kept]
        means = reading.state_moments[boundaries, 0, places]
        variances = reading.state_moments[boundaries, places, places] - means**2
        shrunk = to_floats((radii[:-1][kept] << _BITS) // first_radii[:-1][kept], _BITS)
        # A state sums up the stages before it, and its range restricts those after it.
        along = boundaries / reading.chain.n
        scores = variances * shrunk**2 * along**2 * (1 - along) * (variances > _LEAST_VARIANCE)
        if not scores.any():
            return None
        best = scores.argmax()
        where = (int(boundaries[best]), int(entries[best]))
        mean = from_floats(means[best : best + 1].clip(-_EDGE, _EDGE), _BITS)[0]
        at = centres[where] + (radii[where] * mean >> _BITS)
        return SplitState(*where, at) if narrowed.low[where] < at < narrowed.high[where] else None
