import pickle

import numpy as np
import pytest
import scipy.sparse

import lrdecomp as lr

A = np.array([[1.0, 2, 0], [0, -1, 3]])
Q = np.array([[2.0, 1, 0], [-3, 1, 0], [0, 5, -1]])
POINT = np.array([0.5, -0.25, 2])
BOX = [(-3, 3)] * 3


@pytest.mark.parametrize(
    "write",
    [
        lambda x: x @ Q @ x,
        lambda x: x @ (Q @ x) + Q[0] @ x + x @ Q[1],
        lambda x: (x - Q[0]) @ scipy.sparse.csr_array(Q) @ (Q[1] - x),
        lambda x: (scipy.sparse.csr_matrix(A) @ x - 1) @ (scipy.sparse.coo_array(A) @ (2 * x)),
        lambda x: (x**2).sum() + np.sum(-x / 4) + np.prod(x),
        lambda x: (x[1:] - x[:-1]) @ x[[2, 0]],
        lambda x: (x[0] * x + 1 * x + Q[2] * x + np.float64(2) * x + 1).sum(),
        lambda x: (A @ x + A @ x) @ [1, 2],
    ],
)
def test_an_expression_has_the_value_that_numpy_gives(write):
    problem = lr.Problem(write(lr.variables(3)), BOX)
    assert problem.evaluate(POINT) == pytest.approx(write(POINT))


def test_comparisons_give_a_constraint_for_each_entry():
    x, b = lr.variables(3), np.array([1, 2])
    rows = ["x1 + 2*x2 <= 1", "-x2 + 3*x3 <= 2"]
    typed = lr.Problem(x.sum(), BOX, constraints=rows)
    for given in (A @ x <= b, [b >= A @ x], {"rows": A.tolist() @ x <= [1, 2]}):
        assert lr.Problem(x.sum(), BOX, constraints=given) == typed
    mixed = lr.Problem(x.sum(), BOX, constraints=[x >= 0, b == A @ x, x[0] <= x[1:], "x1 <= 2"])
    assert [c.is_equality for c in mixed.constraints] == [False] * 3 + [True] * 2 + [False] * 3


def test_a_quadratic_form_keeps_the_sparsity_of_its_matrix():
    x = lr.variables(30)
    band = scipy.sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(30, 30))
    assert lr.build_ir(lr.Problem(x @ band @ x, (0, 1))).width == 1


def test_variables_are_still_a_tuple():
    x, y = lr.variables(2), lr.variables(["span", "chord"])
    assert isinstance(x, tuple)
    assert [v.name for v in x + y] == ["x1", "x2", "span", "chord"]
    assert len((1,) + x[:1] + y) == 4  # noqa: RUF005
    assert {x: 1}[x[:]] == {tuple(x): 1}[x] == 1
    assert np.array(x).shape == (2,)
    assert [v.name for v in pickle.loads(pickle.dumps(y))] == ["span", "chord"]
    assert str(x + 1 * y) == "(x1 + span, x2 + chord)"


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda x: A.T @ x, r"shape \(3, 2\) does not fit 3"),
        (lambda x: x <= [1, 2], "3 entries does not fit"),
        (lambda x: 0 <= x <= 1, "as two"),
        (lambda x: x < 1, "strict"),
        (lambda x: lr.Problem(2 * x), "got a vector"),
        (lambda x: lr.variables(["a", "a"]), "distinct"),
        (lambda x: lr.variables(["a b"]), "cannot name"),
    ],
)
def test_a_slip_is_named(write, cause):
    with pytest.raises(lr.InputError, match=cause):
        write(lr.variables(3))
