import pytest
import sympy
from sympy import Idx, Symbol, oo

import lrdecomp as lr

ALL_FACTS = sorted(Symbol("x", zero=True).assumptions0)
NUMBERS = [*map(sympy.Integer, range(-4, 10)), sympy.S.Half, -sympy.S.Half, sympy.sqrt(2), sympy.pi]


def extremes(variable, box=None):
    return [lr.solve(lr.Problem(variable, box, sense)).value for sense in ("min", "max")]


@pytest.mark.parametrize(
    ("index", "box", "ends"),
    [
        (Idx("i", 5), None, [0, 4]),
        (Idx("i", (2, 7)), (-9, 5.5), [2, 5]),
        (Idx("i", (-3, oo)), (-9, 9), [-3, 9]),
        (Idx(Symbol("i", integer=True, positive=True), 5), None, [1, 4]),
    ],
)
def test_an_index_keeps_its_range(index, box, ends):
    assert extremes(index, box) == ends


@pytest.mark.parametrize("base", [{}, {"integer": True}])
def test_every_assumption_is_met_or_refused(base):
    """A strict sign is read as its closure, so 0 is left aside for a real variable."""
    for fact, holds in ((fact, holds) for fact in ALL_FACTS for holds in (True, False)):
        try:
            symbol = Symbol("k", **{fact: holds} | base)
        except ValueError:  # SymPy finds them inconsistent
            continue
        try:
            problem = lr.Problem(symbol, (-9, 9))
        except lr.InputError as error:
            assert "'k' is assumed to be" in str(error)  # noqa: PT017
            continue
        for number in (n for n in NUMBERS if n or base):
            meets = all(getattr(number, f"is_{f}") == v for f, v in symbol.assumptions0.items())
            slacks = [c.formula.linearise({"k": float(number)})[0] for c in problem.constraints]
            is_allowed = min(slacks, default=0) >= 0 and (number.is_integer or not problem.domains)
            assert is_allowed == meets, (fact, holds, number)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (Idx("i", Symbol("n", integer=True)), "index 'i' ends at n - 1"),
        (Idx(Symbol("i", even=True), 5), "'i' is assumed to be even"),
        (Symbol("z", binary=True), "'z' is assumed to be binary"),
        (Symbol("k", integer=True, prime=False), "'k' is assumed to be not prime"),
        (sympy.IndexedBase("a"), "'a' has the type IndexedBase"),
        (sympy.Poly(Symbol("x") + 1, modulus=5), "modulo 5"),
    ],
)
def test_what_is_not_modelled_is_named(objective, message):
    with pytest.raises(lr.InputError, match=message):
        lr.Problem(objective, (0, 9))


def test_a_global_assumption_is_not_dropped():
    x = Symbol("x")
    with sympy.assuming(sympy.Q.positive(x)), pytest.raises(lr.InputError, match="global"):
        lr.Problem(x)
