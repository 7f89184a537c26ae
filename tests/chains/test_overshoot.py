import numpy as np
import pytest
from numpy.polynomial import chebyshev

import lrdecomp as lr
from lrdecomp.bounds.cells.splits import Splitter


class SplitError(Exception):
    pass


def test_a_sum_of_products_has_nearly_its_true_ranges_before_it_is_split(monkeypatch):
    """Each factor peaks inside its range, where the middle control of one cell stands far off."""
    random = np.random.default_rng(3)
    factors = np.array([0.8, 0, -0.25]) + random.normal(size=(4, 12, 3)) * [0.15, 0.3, 0.25]
    highest = abs(chebyshev.chebval(np.linspace(-1, 1, 401), factors.T)).max(axis=2)

    def split(self, leaf, first_radii):
        raise SplitError(leaf.piece)

    monkeypatch.setattr(Splitter, "split", split)
    with pytest.raises(SplitError) as raised:
        lr.solve(lr.Problem(lr.CPPolynomial(factors, basis="chebyshev"), (-1, 1)))
    (piece,) = raised.value.args
    units = 2.0 ** (piece.framed.frame.exponents[-2] - piece.framed.bits)
    assert piece.framed.frame.matrices is None
    assert (piece.high[-2] * units < 1.2 * highest[:-1].prod(axis=0)).all()
