"""What the search computes in place of a rule, and the rules' own shortcuts, against plain code."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lrdecomp as lr
from lrdecomp.bounds.cuts import cuts_at, first_cuts
from lrdecomp.bounds.logarithms import quick_logs
from lrdecomp.bounds.logarithms.quick_logs import quick_logs_of
from lrdecomp.bounds.logarithms.soft_minima import StageMinima
from lrdecomp.bounds.logarithms.term_boxes import find_boxes
from lrdecomp.bounds.plain_sums import quick_whole
from lrdecomp.exact.integers import integers, shifted
from lrdecomp.proofs.frozen.chain import cells as cell_rules
from lrdecomp.proofs.frozen.chain import logarithmic
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import SplitState, trimmed, whole
from lrdecomp.proofs.frozen.chain.from_tensor import chain_of
from lrdecomp.proofs.frozen.chain.limbs import product, split
from lrdecomp.proofs.frozen.chain.logarithmic import LOG_BITS, LOG_ERROR, logarithms, logs_of
from lrdecomp.search.frames import stored_frame

_DEGREES = st.sampled_from([1, 2, 2, 3, 4, 6, 16])
often = settings(max_examples=150, deadline=None, derandomize=True)


@st.composite
def sums_of_products(draw, spreads=(1e-12, 1e-7, 1e-4, 0.02, 0.1, 3)):
    """In the stored frame. Some stages are tables, and some have few digits or are constant."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    rank, n, degree = draw(st.integers(1, 4)), draw(st.integers(1, 9)), draw(_DEGREES)
    factors = random.normal(size=(rank, n, degree + 1)) * draw(st.sampled_from(spreads)) / degree
    factors[:, :, 0] += random.choice([-1, 1, 1, 3], size=(rank, n))
    factors[:, random.random(n) < 0.2, 2:] = 0
    factors[random.random((rank, n)) < 0.1, 1:] = 0
    if draw(st.booleans()):
        factors = np.rint(factors * 64) / 64
    chain = chain_of(lr.Problem(lr.CPPolynomial(factors), (-1, 1)))
    return FramedChain(chain, stored_frame(chain), draw(st.sampled_from([60, 88, 88, 200, 1100])))


def with_random_cuts(framed, seed):
    chain, random = framed.chain, np.random.default_rng(seed)
    piece = whole(framed, *first_cuts(chain))
    stages = random.integers(chain.n, size=3 * chain.n)
    positions = random.random(len(stages)) * chain.lasts[stages]
    return cuts_at(chain, piece.cells, stages, positions).apply(piece)[0]


def assert_same(found, expected):
    assert (found is None) == (expected is None)
    for own, other in zip(found or (), expected or (), strict=True):
        assert np.asarray(own).tolist() == np.asarray(other).tolist()


def plain_logs(piece):
    """All controls at once, with no batch."""
    cells, n, rank = piece.cells, piece.framed.chain.n, piece.framed.chain.rank
    if n < 2:
        return None
    both = np.concatenate([cells.controls, cells.errors[:, None]], axis=1)
    first, last = cells.stages == 0, cells.stages == n - 1
    entries = both[:, :, range(rank), range(rank)]
    entries[first], entries[last] = both[first, :, 0], both[last, :, :, 0]
    signs = np.where(entries[cells.starts[:-1], 0] > 0, 1, -1)
    sizes, errors = entries[:, :-1] * signs[cells.stages, None], entries[:, -1]
    least, most = sizes.min(axis=1) - errors, sizes.max(axis=1)
    if not (2 * least > most).all():
        return None
    bends = np.stack([(errors << LOG_BITS) // least + 1 + LOG_ERROR] * sizes.shape[1], axis=1)
    bends[:, 1:-1] += (((most - least) ** 2 << LOG_BITS - 1) // least**2 + 1)[:, None]
    owners = np.nonzero(cells.distinct)[0]
    starts = np.searchsorted(owners, cells.starts[:-1])
    logs = logarithms(sizes[cells.distinct], piece.framed.bits)
    steps, bends = logs - logs[starts][cells.stages[owners]], bends[cells.distinct]
    shift = max(max(abs(steps).max(), bends.max()).bit_length() - 32, 0)
    base = logs[starts].sum(axis=0)
    return signs.prod(axis=0), base, steps >> shift, (bends >> shift) + 2, shift, owners, starts


@often
@given(sums_of_products())
def test_the_first_ranges_of_a_sum_are_those_of_the_rule(framed):
    first = first_cuts(framed.chain)
    found, expected = quick_whole(framed, first), whole(framed, *first)
    assert_same((found.low, found.high), (expected.low, expected.high))
    assert_same(found.cells._arrays, expected.cells._arrays)


@often
@given(sums_of_products(), st.integers(0, 99), st.sampled_from([1, 30, 20_000]))
def test_logarithms_in_batches_and_by_doubles_are_the_plain_ones(framed, seed, batch):
    piece = with_random_cuts(framed, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(logarithmic, "_BATCH_LOGARITHMS", batch)
        assert_same(logs_of(piece), expected := plain_logs(piece))
        assert_same(quick_logs_of(piece), expected)


@pytest.mark.parametrize(("spread", "is_doubtful"), [(1e-3, False), (1e-8, True)])
def test_doubles_decide_a_long_sum_but_for_a_few_cells(monkeypatch, spread, is_doubtful):
    factors = np.random.default_rng(0).normal(size=(2, 2000, 3)) * spread + [1, 0, 0]
    chain = chain_of(lr.Problem(lr.CPPolynomial(factors), (-1, 1)))
    piece, asked = with_random_cuts(FramedChain(chain, stored_frame(chain), 88), 0), []

    def noted(piece, chosen, *rest):
        asked.append(len(chosen))
        return logarithmic.steps_and_bends(piece, chosen, *rest)

    monkeypatch.setattr(quick_logs, "steps_and_bends", noted)
    assert_same(quick_logs_of(piece), plain_logs(piece))
    (count,) = asked
    assert count > 0
    assert (count > len(piece.cells) / 20) == is_doubtful


@often
@given(sums_of_products(), st.integers(0, 99))
def test_cells_that_skip_zeros_are_those_of_all_entries(framed, seed):
    cells, chain = with_random_cuts(framed, seed).cells, framed.chain
    degree, bits = framed.degree, framed.bits
    for k, stage in enumerate(cells.stages):
        inexact = integers(framed.inexact[stage].astype(int))
        if chain.listed[stage]:
            controls, errors = (
                [framed.cores[stage, cells.lower[k]]] * len(cells.controls[k]),
                inexact,
            )
        else:
            ends = integers([[cells.lower[k], cells.upper[k], chain.lasts[stage]]])
            (weights,), (tails,) = cell_rules._restriction(ends, degree, framed.cell_degree, bits)
            series = framed.cores[stage, : degree + 1]
            exact, left_out = np.tensordot(weights, series, 1), np.tensordot(tails, abs(series), 1)
            controls, rounded = exact >> bits, (exact % 2**bits != 0).any(axis=0)
            errors = (degree + 1) * inexact + rounded - (-left_out >> bits)
        assert_same((cells.controls[k], cells.errors[k]), (controls, errors))


@often
@given(st.data(), st.lists(st.integers(1, 4), min_size=4, max_size=4), st.sampled_from([1, 50]))
def test_a_product_on_limbs_is_that_of_the_integers(data, shape, repeats):
    """Integers next to powers of two fill their limbs, and make the longest carries."""
    edges = st.builds(
        lambda k, d: 2**k + d, st.integers(0, 20).map((16).__mul__), st.integers(-1, 1)
    )
    entries = st.integers(-(2**330), 2**330) | edges | edges.map(int.__neg__) | st.just(0)
    count, rows, inner, columns = shape
    left, right = (
        np.array(data.draw(st.lists(entries, min_size=a * b, max_size=a * b)), dtype=object)
        .reshape(1, a, b)
        .repeat(count, axis=0)
        for a, b in ((rows, inner), (inner, columns))
    )
    left, right = left.repeat(repeats, axis=2), right.repeat(repeats, axis=1)
    assert product(split(left), split(right)).tolist() == (left @ right).tolist()


def plain_by_logs(piece, logs, boxes):
    """All boxes at once, in Python's integers."""
    a, bits = integers(boxes.multipliers), piece.framed.bits
    costs = a @ integers(logs.steps).T - abs(a) @ integers(logs.errors).T
    least = np.minimum.reduceat(costs, logs.starts, axis=1)
    bounds = logarithmic._terms_part(logs, boxes) + a @ logs.base
    bounds += least.sum(axis=1) << logs.shift
    top = shifted(piece.high[-1, :1], np.array(LOG_BITS - bits - boxes.exponent))[0] + 1
    if not (alive := bounds <= top).any():
        return None
    excess = costs - least[:, piece.cells.stages[logs.owners]]
    surplus = (excess - ((top - bounds >> logs.shift) + 1)[:, None])[alive].min(axis=0)
    low = piece.low.copy()
    low[-1, :1] = shifted(bounds.min(keepdims=True), np.array(boxes.exponent + bits - LOG_BITS))
    narrowed = piece.within(low, piece.high)
    return narrowed and trimmed(narrowed, surplus, logs.owners)


@often
@given(sums_of_products(spreads=(1e-7, 0.02, 0.1)), st.sampled_from([0.001, 0.2, 1]))
def test_costs_in_doubles_are_those_in_integers(framed, share):
    piece = with_random_cuts(framed, 0)
    low, high = piece.low[-1, 0], piece.high[-1, 0]
    at = low + (high - low) * int(1000 * share) // 1000
    piece = SplitState(framed.chain.n, 0, at).apply(piece)[0]
    assume((logs := logs_of(piece)) is not None)
    boxes = find_boxes(logs, at / 2**framed.bits, 0.01, 1e-3, lambda _: False).boxes
    found, expected = (
        after and (after.low, after.high, *after.cells._arrays)
        for after in (logarithmic.by_logs(piece, logs, boxes), plain_by_logs(piece, logs, boxes))
    )
    assert_same(found, expected)


@often
@given(sums_of_products(spreads=(0.02, 0.1)), st.integers(0, 99))
def test_stacked_minima_are_those_of_all_controls(framed, seed):
    """Joints are left out, and the slopes and the curvature are those of the smoothed minimum."""
    assume((logs := logs_of(with_random_cuts(framed, seed))) is not None)
    rank, unit, minima = framed.chain.rank, 2.0 ** (logs.shift - LOG_BITS), StageMinima(logs)
    a = np.random.default_rng(seed).normal(size=(3, rank))
    costs = unit * (a @ logs.steps.T - abs(a) @ logs.errors.T)
    expected = np.minimum.reduceat(costs, logs.starts, axis=1).sum(axis=1)
    assert minima(a, 0.01).least == pytest.approx(expected, abs=1e-8)

    minima, moves = StageMinima(logs._replace(errors=0 * logs.errors)), 1e-5 * np.eye(rank)
    here, (up, down) = minima(a[:1], 0.01), (minima(a[0] + m, 0.01) for m in (moves, -moves))
    assert (up.smooth - down.smooth) / 2e-5 == pytest.approx(here.means[0], abs=1e-7)
    assert (down.means - up.means) / 2e-5 == pytest.approx(here.covariances[0] / 0.01, abs=1e-6)
