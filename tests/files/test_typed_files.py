"""Problem files as people type them."""

import json
from pathlib import Path

import pytest

import lrdecomp as lr
from lrdecomp.files.dispatch import parse_file

DISC = json.loads((Path(__file__).parents[1] / "samples/poema-disc.json").read_text())


def read(text, suffix=".txt"):
    return parse_file(text.encode(), suffix)


@pytest.mark.parametrize(
    "text",
    [
        "max f(x, y) = x y s.t. x + y = 1, x >= y box [0, 0.3]",
        "maximize z = x*y, subject to: x + y == 1; x => y; bounds: x, y in [0, 3/10]",
        "max x*y;\nst\n x + y = 1,\n x ≥ y\nbounds\n 0 <= x, y <= 0.3",
        "max x*y such that x+y=1,x>=y\nbounds\n x, y >= 0, 0.3 >= x\n y <= .3",
        "max x*y\ns.t. x + y = 1\n x >= y\nbox\n [0, 5]\n x <= 0.3; 0 ≤ y ≤ 3e-1",
        "max x*y\ns.t. x + y\n = 1\n x >= y\nbounds 0 <= x, x <= 0.3, 0 <= y, y <= 0.3",
    ],
    ids=range(6),
)
def test_one_problem_in_many_spellings(text):
    assert read(text) == lr.Problem("x*y", (0, "0.3"), "max", ["x + y == 1", "x >= y"])


def test_lists_and_intervals_among_the_constraints():
    problem = read("max l*w*h[1,2]\ns.t.\n l, w, h[1, 2] >= 0\n l, w in [1, 4]\n l + h[1,2] <= 6")
    assert (problem.box_source, problem.box) == ("derived", ((0, 5), (1, 4), (1, 4)))


def test_a_variable_may_be_named_like_an_inner_heading():
    assert read("min 2*st + box*x - bounds").variables == ("bounds", "box", "st", "x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min x s.t. x >= 0, x + $ <= 1", "line 1, column 24"),
        ("min x\ns.t. x <= 0,5", "line 2, column 12: .*decimals with a point"),
        ("min x\ns.t. x >= 0 and x <= 1", "'and' is not understood"),
        ("min x + y\ns.t. 0 <= x, y <= 1", "line 2: .*ambiguous"),
        ("min z = x\ns.t. z >= 0", "'z' names both"),
        ("min x\nbounds x >= inf", "line 2: 'inf' cannot be the lower bound"),
        ("min x\nbounds x >= 0\n x in [1, 2]", "line 3: a second lower bound for x"),
        ("min x\nbox x in (0, 1)", "open interval"),
        ("min x*y\nbox [0, 1]\n x y <= 1", "line 3: expected"),
        ("min x*y\nbox [0, 1]\n x <= y", "line 3: expected"),
        ("min x\nbox [0, 1]\n x >= 2", "line 3: x: lo = 2 is above hi = 1"),
        ("min x\nbox [0, 2*e]", "line 2: .*write exp"),
        ("1,2,1.5\n1,3,2\n2,3,0.5", "edge list"),
        ("0,1,1.5\n1,2,2", "edge list"),
        ("source,target,weight\n1,2,1.5", "edge list"),
        ("term,variable,c0,c1,notes\n1,x1,1,0,5", "line 2: a number under the remarks"),
    ],
    ids=range(16),
)
def test_what_is_not_read_names_its_cause(text, message):
    with pytest.raises(lr.InputError, match=message):
        read(text)


def test_joined_names_warn():
    with pytest.warns(lr.LrdecompWarning, match="'x1x2'"):
        read("min x1 + x2\ns.t. 2x1x2 >= 1\nbox [0, 1]")


@pytest.mark.parametrize(
    "text",
    [
        'term,variable,c0,c1,Remarks\n1,x1,1,2,"x1 <= 1, they say"\n1,x2,3,,flat\n2,x1,0,1',
        "note;term;variable;c0;c1;remarks\na;1;1;1;2;b\n;1;2;3\n7;2;1;0;1",
        "term,variable,coefficients,comment\n1,x1,1,2,first\n1,x2,3,,flat\n2,x1,0,1",
    ],
    ids=range(3),
)
def test_a_column_of_remarks(text):
    assert read(text, ".csv").objective == lr.CPPolynomial([[[1, 2], [3]], [[0, 1], [1]]])


def poema(top, inner):
    objective = {**DISC["objective"], "polynomial": DISC["objective"]["polynomial"] | inner}
    return read(json.dumps(DISC | top | {"objective": objective}), ".json")


def test_the_optional_keys_of_poema():
    top = {"vartypes": ["Real", "continuous"], "keywords": ["disc"]}
    assert poema(top, {"nvar": 2, "nterm": 3}) == poema({}, {})
    with pytest.raises(lr.InputError, match="vartypes: 'v' is 'complex'"):
        poema({"vartypes": ["real", "complex"]}, {})
    with pytest.raises(lr.InputError, match="nterm: 4, but it has 3"):
        poema({}, {"nterm": 4})
    with pytest.raises(lr.InputError, match="nvar: 3, but the problem has 2"):
        poema({}, {"nvar": 3})
