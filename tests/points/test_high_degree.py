import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebder, chebval

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.points.float_model import FloatModel
from lrdecomp.points.point_search import PointSearch

SERIES = np.random.default_rng(0).normal(size=(3, 81))


@pytest.fixture(scope="module")
def lifted():
    return lift(lr.Problem(lr.CPPolynomial([SERIES], basis="chebyshev"), box=[(0.1, 2.3)] * 3))


@pytest.mark.parametrize("u", [[0.3, -0.97, 0.999], [1, -1, 0]])
def test_values_and_slopes_keep_their_digits_at_degree_80(lifted, u):
    model, u = FloatModel(lifted), np.array(u, dtype=float)
    factors = chebval(u, SERIES.T, tensor=False)
    slopes = chebval(u, chebder(SERIES.T), tensor=False) * factors.prod() / factors
    state, unit = model.at(u), float(model.units[0])
    assert state.values[0] * unit == pytest.approx(factors.prod(), rel=1e-11)
    assert model.gradient(state, np.ones(1)) * unit == pytest.approx(slopes, rel=1e-10)


def test_the_beam_resolves_every_oscillation(lifted):
    values = chebval(np.cos(np.linspace(0, np.pi, 100_001)), SERIES.T)
    ends = np.column_stack([values.min(axis=1), values.max(axis=1)])
    search = PointSearch(lifted, lambda: False)
    search.try_extremes()
    assert float(search.value) == pytest.approx(np.einsum("i,j,k->ijk", *ends).min(), rel=1e-5)


def test_a_plain_power_keeps_its_relative_accuracy_near_zero():
    model = FloatModel(lift(lr.Problem("x^40 + x^42", box=[(-1, 1)])))
    value = model.at(np.array([0.01])).values[0] * float(model.units[0])
    assert value == pytest.approx(1.0001e-80, rel=1e-12, abs=0)
