"""Each rule keeps every point that it should, judged by exact evaluation of the stored tensor."""

import itertools
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from lrdecomp_backends.native.on_chain.chain_method import solve_chain
from numpy.polynomial import chebyshev

import lrdecomp as lr
from lrdecomp.bounds.cells.piece_program import PieceProgram
from lrdecomp.bounds.cuts import cuts_at, first_cuts
from lrdecomp.bounds.logarithms.term_boxes import find_boxes
from lrdecomp.proofs.frozen.chain import logarithmic
from lrdecomp.proofs.frozen.chain.balls import Norms
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import SplitCells, SplitState, whole
from lrdecomp.proofs.frozen.chain.dual import Dual, ValueFunctions
from lrdecomp.proofs.frozen.chain.from_tensor import chain_of
from lrdecomp.proofs.frozen.chain.intervals import Backwards, Forwards
from lrdecomp.proofs.frozen.chain.logarithmic import Products, logs_of
from lrdecomp.search.frames import principal_frame, stored_frame
from lrdecomp.solving.backend import Settings

BITS, LAST = 64, 2**60
seeds = pytest.mark.parametrize("seed", range(6))
fractions = np.vectorize(Fraction, otypes=[object])


class Case:
    """A piece, and some points with their exact states in its frame."""

    def __init__(self, cores, random, turn, count=60):
        self.cores, self.random, self.n = [fractions(c) for c in cores], random, len(cores)
        chain = chain_of(lr.Problem(lr.TensorTrain(cores, "chebyshev"), (-1, 1)))
        framed = FramedChain(chain, stored_frame(chain), BITS)
        self.framed = FramedChain(chain, principal_frame(framed), BITS) if turn else framed
        self.piece = whole(self.framed, *first_cuts(chain))
        positions = random.integers(LAST, size=(count, self.n))
        # Extremes are where a range is tight.
        ends = random.integers(3, size=positions.shape)
        self.positions = np.where(ends == 2, positions, ends * LAST)
        self.states = [self._states(row) for row in self.positions.tolist()]

    def _states(self, positions):
        (exponents, matrices), rank = self.framed.frame, self.framed.chain.rank
        state, found = np.array([Fraction(1)]), [np.eye(rank, dtype=int)[0].astype(object)]
        for i, (core, position) in enumerate(zip(self.cores, positions, strict=True)):
            state = state @ chebyshev.chebval(Fraction(2 * position, LAST) - 1, core.swapaxes(0, 1))
            z = np.append(state, [0] * (rank - len(state)))
            z = z / np.array([Fraction(2) ** e for e in exponents[i].tolist()])
            found.append(z if matrices is None or i == self.n - 1 else z @ fractions(matrices[i]))
        return np.array(found) * 2**BITS

    def held(self, pieces):
        """The numbers of the points that lie in one of the pieces."""
        return {
            k for piece in pieces if piece for k in range(len(self.states)) if self._in(piece, k)
        }

    def _in(self, piece, k):
        cells, at = piece.cells, self.positions[k][piece.cells.stages]
        stages = set(cells.stages[(cells.lower <= at) & (at <= cells.upper)])
        states = self.states[k]
        return len(stages) == self.n and ((piece.low <= states) & (states <= piece.high)).all()

    def capped(self, share):
        """The piece without the points above a quantile of the sampled values."""
        values = sorted(states[-1, 0] for states in self.states)
        step = SplitState(self.n, 0, math.ceil(values[int(share * len(values))]))
        return step.apply(self.piece)[0]

    def check(self, piece, step):
        before, after = self.held([piece]), step.apply(piece)
        assert before
        assert self.held(after) >= before
        return after


def train(seed, degree=None):
    random = np.random.default_rng(seed)
    ranks, degree = [1, 2, 3, 2, 1], degree or int(random.integers(2, 9))
    decay = 0.6 ** np.arange(degree + 1)[:, None]
    cores = [random.normal(size=(a, degree + 1, b)) * decay for a, b in itertools.pairwise(ranks)]
    return Case(cores, random, turn=seed % 2)


def products(seed):
    random = np.random.default_rng(seed)
    factors = random.normal(size=(5, 3 + seed % 3, 3)) * 0.03
    factors[:, 0] += random.choice([-1, 1], size=(5, 3))
    cores = [np.einsum("jl,lk->ljk", f, np.eye(3)) for f in factors]
    cores[0], cores[-1] = cores[0].sum(axis=0)[None], cores[-1].sum(axis=2)[..., None]
    case = Case(cores, random, turn=False)
    cuts = cuts_at(case.framed.chain, case.piece.cells, np.arange(5), np.full(5, LAST / 3))
    case.piece = cuts.apply(case.piece)[0]
    return case


@pytest.mark.parametrize("degree", [2, 3, 7, 100])
@pytest.mark.parametrize("width", [1, 1e-3, 1e-9])
def test_a_stage_is_a_mixture_of_its_controls(degree, width):
    series = np.random.default_rng(degree).normal(size=degree + 1)
    chain = chain_of(lr.Problem(lr.CPPolynomial([[series]], basis="chebyshev"), (-1, 1)))
    framed = FramedChain(chain, stored_frame(chain), BITS)
    piece = whole(framed, *first_cuts(chain))
    ends = LAST * np.array([0.7 * (1 - width), 0.7])
    cells = cuts_at(chain, piece.cells, np.zeros(2, int), ends).apply(piece)[0].cells
    for k in np.argsort(cells.upper - cells.lower)[:3]:
        controls, (lower, upper) = cells.controls[k, :, 0, 0], (cells.lower[k], cells.upper[k])
        for t in map(Fraction, (0, 0.3, 1)):
            d = len(controls) - 1
            mixture = sum(
                math.comb(d, j) * t**j * (1 - t) ** (d - j) * c for j, c in enumerate(controls)
            )
            s = 2 * (int(lower) + t * int(upper - lower)) / LAST - 1
            exact = chebyshev.chebval(s, fractions(series)) / framed.objective(1)
            assert abs(mixture - exact) <= cells.errors[k, 0, 0]
    assert width > 1e-9 or cells.errors.min() < 2 ** (BITS - 35)


@seeds
def test_ranges_hold_every_state(seed):
    case = train(seed)
    assert len(case.held([case.piece])) == len(case.states)
    case.check(case.piece, Norms())
    for width in (1, 30):
        (narrowed,) = case.check(case.piece, Forwards(width))
    assert narrowed.enclosure.width < case.piece.enclosure.width


def test_norms_stop_the_growth_of_intervals_under_rotation():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])[:, None] * np.array([1, 0, 1e-3])[:, None]
    jolt = np.array([[[1, 0], [0, 1], [0, 1e-3]]]) * 0.5
    case = Case([jolt, *[turn] * 25, turn[:, :, :1]], np.random.default_rng(0), False, count=3)
    (narrowed,) = case.check(case.piece, Norms())
    assert narrowed.enclosure.magnitude < 2 < 100 < case.piece.enclosure.magnitude


@seeds
@pytest.mark.parametrize("make", [train, products])
def test_splits_and_their_propagation_lose_no_point(make, seed):
    case = make(seed)
    boundary, piece = int(case.random.integers(2, case.n)), case.piece
    at = math.floor(case.states[0][boundary, 1])
    for side in case.check(piece, SplitState(boundary, 1, at)):
        if case.held([side]):
            (narrowed,) = case.check(side, Backwards(boundary))
            case.check(narrowed, Forwards(5))
    case.check(piece, SplitCells(1, np.arange(0, len(piece.cells), 2)))


def by_solved_functions(case, piece, kept):
    relaxed = PieceProgram(piece, kept)
    solution = solve_chain(relaxed.program, None, Settings(tolerance=1e-6), 100)
    (narrowed,) = case.check(piece, Dual(relaxed.value_functions(relaxed.completed(solution))))
    return narrowed.bound


@seeds
def test_solved_value_functions_keep_the_good_points_and_raise_the_bound(seed):
    case = train(seed, degree=2 + seed % 3)
    piece = case.capped(0.1)
    shape = piece.low[1:-1].shape
    whole = by_solved_functions(case, piece, np.ones(shape, bool))
    assert whole > piece.bound
    # An entry that is left out is paid for as noise, so it gains nothing.
    kept = case.random.random(shape) < 0.8
    assert (
        piece.bound <= by_solved_functions(case, piece, kept) <= whole + (whole - piece.bound) / 100
    )


@seeds
def test_any_value_functions_are_sound(seed):
    case = train(seed)
    piece, random, size = case.capped(0.3), case.random, 10.0 ** -(seed // 2)
    kept, controls = np.ones((3, 3), dtype=bool), piece.cells.distinct.sum()
    slopes, roots = random.normal(size=(3, 3)) * size, random.normal(size=(3, 3, 3)) * size
    functions = ValueFunctions(kept, slopes, roots, np.zeros(3), random.random((controls, 3)))
    case.check(piece, Dual(functions))
    for wrong in ({"multipliers": -functions.multipliers}, {"lifts": np.ones(3)}):
        with pytest.raises(lr.CheckError, match="negative, or a value function is not concave"):
            Dual(functions._replace(**wrong)).apply(piece)


@seeds
def test_logarithms_keep_the_good_points(seed):
    case = products(seed)
    piece = case.capped(0.1)
    boxes = find_boxes(
        logs_of(piece), piece.high[-1, 0] / 2**BITS, 0.01, 1e-3, lambda _: False
    ).boxes
    (narrowed,) = case.check(piece, Products(boxes))
    assert narrowed.bound > piece.bound or len(set(logs_of(piece).signs)) == 1
    noisy = (boxes.multipliers * case.random.random(boxes.multipliers.shape)).astype(int)
    case.check(piece, Products(boxes._replace(multipliers=noisy)))


def test_logarithms_need_factors_that_keep_their_signs():
    assert logs_of(train(0).piece) is None
    chain = chain_of(lr.Problem(lr.generate("gaussian", 2, 5), (-1, 1)))
    assert logs_of(whole(FramedChain(chain, stored_frame(chain), BITS), *first_cuts(chain))) is None


def test_logarithms_agree_with_decimal():
    random = np.random.default_rng(0)
    values = [1, 2, 3, 2**64, 2**64 + 2**54, 2**64 - 2**54, 3**900, 2**66 // 3, 2**66 // 3 + 1]
    values += random.integers(1, 2**62, 40).tolist()
    with localcontext(prec=60):
        for value, log in zip(
            values, logarithmic.logarithms(np.array(values, object), 64), strict=True
        ):
            exact = (Decimal(value) / 2**64).ln() * 2**logarithmic.LOG_BITS
            assert abs(log - exact) <= logarithmic.LOG_ERROR
