"""The step `pairs` and the way that proposes it, against brute force."""

import functools
import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.bounds.cuts import first_cuts
from lrdecomp.bounds.norms.survey import Survey
from lrdecomp.errors import TooLargeError
from lrdecomp.exact.metering import metered
from lrdecomp.exact.notation import decode_number, encode_number
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import SplitCells, whole
from lrdecomp.proofs.frozen.chain.from_tensor import chain_of
from lrdecomp.proofs.frozen.chain.pairs import Pairs, word_below
from lrdecomp.search.frames import principal_frame, stored_frame

BITS = 88
fractions = np.vectorize(Fraction, otypes=[object])


def random_cores(seed, rank, n, length):
    random, ranks = np.random.default_rng(seed), [1, *[rank] * (n - 1), 1]
    return [random.normal(size=(a, length, b)) for a, b in itertools.pairwise(ranks)]


def all_entries(cores):
    return functools.reduce(lambda a, b: np.tensordot(a, b, 1), cores)[0, ..., 0]


def table(cores, **options):
    return lr.Problem(lr.TensorTrain(cores, "index"), **options)


def piece_of(problem, turn=True):
    chain = chain_of(problem)
    framed = FramedChain(chain, stored_frame(chain), BITS)
    framed = FramedChain(chain, principal_frame(framed), BITS) if turn else framed
    return whole(framed, *first_cuts(chain))


def assert_refused_above(piece, value):
    with pytest.raises(lr.CheckError, match="below the claimed bound"):
        Pairs(math.floor(value / piece.framed.objective(1)) + 1).apply(piece)


@pytest.mark.parametrize("seed", range(48))
def test_a_claim_holds_up_to_the_least_entry_and_not_a_unit_beyond(seed):
    n, length = 1 + seed % 7, 2 + seed % 2
    cores = random_cores(seed, 1 + seed % 5, n, length)
    cores = [abs(core) if seed % 6 == 0 else core for core in cores]
    cores[-1][:, 0] *= 1e-9 if seed % 8 < 2 else 1  # entries far below the 26 bits of a side
    piece, entries = piece_of(table(cores), n > 1 and seed % 3), all_entries(map(fractions, cores))
    if seed % 4 == 0:
        stage = n - 1
        piece = SplitCells(stage, piece.cells.starts[stage : stage + 1]).apply(piece)[0]
        entries = entries[..., 0]
    least = entries.min()
    assert_refused_above(piece, least)
    at = math.floor((least - abs(least) / 10**9) / piece.framed.objective(1))
    (narrowed,) = Pairs(at).apply(piece)
    assert least - abs(least) / 10**8 <= narrowed.bound <= least


@pytest.mark.parametrize("seed", range(12))
def test_a_claim_on_wide_cells_pays_for_their_errors(seed):
    """Stages of degree 4 and 5 are far from the controls of cells that are never cut."""
    cores = random_cores(seed, 1 + seed % 3, 3, 3 + seed % 4)
    framed = piece_of(lr.Problem(lr.TensorTrain(cores, "chebyshev"), (-1, 1)), seed % 2).framed
    piece = whole(framed, *np.zeros((2, 0), dtype=np.int64))
    basis = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, 41), cores[0].shape[1] - 1)
    assert_refused_above(piece, Fraction(all_entries([basis @ c for c in cores]).min() + 1e-9))


@pytest.mark.parametrize("seed", range(4))
def test_the_lowest_word_is_found_among_many_that_are_pruned(seed):
    cores = random_cores(seed, 6, 20, 2)
    piece, entries = piece_of(table(cores)), all_entries(cores)
    at = int(Fraction(0.9 * entries.min()) / piece.framed.objective(1))
    with metered(10**10) as meter:
        assert entries[tuple(word_below(piece, at))] == entries.min()
    assert Survey(piece).seconds(at) < 2e-9 * meter.spent


def test_a_claim_that_prunes_nothing_is_metered():
    piece = piece_of(table(random_cores(0, 2, 100, 2)))
    with metered(10**8), pytest.raises(TooLargeError):
        Pairs(0).apply(piece)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(("rank", "n", "length"), [(8, 20, 2), (12, 9, 4)])
def test_a_random_train_closes(rank, n, length, sense):
    cores = random_cores(1, rank, n, length)
    problem, entries = table(cores, sense=sense), all_entries(cores)
    result = lr.solve(problem)
    assert (result.status, result.relaxation) == ("optimal", "norms")
    assert result.value == pytest.approx(getattr(entries, sense)(), rel=1e-10)
    lr.verify(problem, result.certificate())


def test_ties_and_a_poor_first_point_do_not_keep_it_open(monkeypatch):
    monkeypatch.setattr(Survey, "low_word", lambda self: np.zeros(21, dtype=int))
    cores = [np.ones((1, 2, 1)), *random_cores(2, 8, 20, 2)]
    result = lr.solve(table(cores))
    assert (result.status, result.relaxation) == ("optimal", "norms")
    assert result.value == pytest.approx(all_entries(cores).min(), rel=1e-10)


@pytest.mark.parametrize(
    ("share", "message"), [(Fraction(999, 1000), "below the claimed"), (2, "proves only")]
)
def test_a_corrupted_claim_is_rejected(share, message):
    problem = table(random_cores(3, 6, 16, 2))
    data = json.loads(lr.solve(problem).certificate().to_json())
    (step,) = (step for step in data["proof"]["steps"] if step["kind"] == "pairs")
    step["at"] = encode_number(Fraction(int(decode_number(step["at"], "at") * share)))
    with pytest.raises(lr.CheckError, match=message):
        lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))
