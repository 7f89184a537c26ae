"""LP and PIP files, against SCIP's own writer and reader."""

import math
from fractions import Fraction

import pytest

import lrdecomp as lr

INF = math.inf


@pytest.fixture
def read(tmp_path):
    def load(text, suffix=".lp"):
        (path := tmp_path / f"model{suffix}").write_text(text, encoding="utf-8")
        return lr.load(path)

    return load


def sides(problem, point):
    """The value of each constraint, and whether it is an equality."""
    return [(c.formula.linearise(point)[0], c.is_equality) for c in problem.constraints]


@pytest.mark.parametrize("suffix", [".lp", ".pip"])
def test_what_scip_writes(tmp_path, suffix):
    model = pytest.importorskip("pyscipopt").Model()
    x, y = model.addVar("x", lb=None), model.addVar("y[1]", lb=-2, ub=3.5)
    z, k, w = model.addVar("z", "B"), model.addVar("k", "I", ub=7), model.addVar("w")
    model.addCons(x * y + 2 * x * x - z <= 4)
    model.addCons((x + k - 0.25 * w <= 5) >= -1)
    model.addCons(x ** (2 if suffix == ".lp" else 5) - y == 1)
    model.setObjective(x - 2 * k + 3.5, "maximize")
    model.writeProblem(path := str(tmp_path / f"model{suffix}"), verbose=False)
    problem = lr.load(path)
    assert (problem.sense, problem.variables) == ("max", ("k", "w", "x", "y[1]", "z"))
    assert problem.box == ((0, 7), (0, INF), (-INF, INF), (-2, 3.5), (0, 1))
    assert list(problem.domains) == ["k", "z"]
    point = {"k": 2, "w": 4, "x": 3, "y[1]": 5, "z": 1}
    assert problem.evaluate(point) == 2.5
    last = 3 if suffix == ".lp" else 237
    assert sides(problem, point) == [(-28, False), (5, False), (1, False), (last, True)]


@pytest.mark.parametrize("suffix", [".lp", ".pip"])
def test_default_bounds_are_those_that_scip_reads(tmp_path, read, suffix):
    text = (
        "Minimize\n obj: a + b + c + d + e + f + g\nSubject To\n c1: a + b >= 1\nBounds\n b <= 4\n"
        " c >= -3\n -1e30 <= d <= 1e20\n e = 2\nGenerals\n f\nBinaries\n g\nEnd\n"
    )
    problem, model = read(text, suffix), pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(tmp_path / f"model{suffix}"))
    ends = {v.name: (v.getLbOriginal(), v.getUbOriginal()) for v in model.getVars()}
    clipped = [tuple(max(min(end, 1e20), -1e20) for end in pair) for pair in problem.box]
    assert clipped == [ends[name] for name in problem.variables]


def test_the_spellings_of_the_format(read):
    problem = read(
        "\\* title *\\\nMAX\n cost: 3x + 0.1 y(a,b) - [ 4 x ^ 2\n - x*y(a,b) ]/2 + 7 \\ a remark\n"
        "s.t.\n bin: x + bin > 1 two: - x =< -.5\n -1 <= x - y(a,b) <= 2\n q: [ x^2 ] = 4\n"
        " x <= +inf\n empty: 0 >= -1\nbound\n 5 >= x\n bin Free\n x <= 6\nsemi-continuous\nEND\n",
        ".txt",
    )
    assert problem.variables == ("bin", "x", "y_a_b")
    assert problem.box == ((-INF, INF), (0, 6), (0, INF))
    point = {"bin": 1, "x": 2, "y_a_b": 10}
    assert problem.evaluate(point) == 6 + 1 - (16 - 20) / 2 + 7
    expected = [(2, False), (1.5, False), (-7, False), (10, False), (0, True), (1, False)]
    assert sides(problem, point) == expected
    assert read("min\n x\nbounds\n x <= 0.1\nend").ranges[0].upper == Fraction(1, 10)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (" x^0.5 >= 1", r"line 4: 'x\^0.5' is not polynomial"),
        (" x^-1 >= 1", r"line 4: 'x\^-1' is not polynomial"),
        (" exp(x) >= 1", r"line 4: 'exp\(x\)' is not polynomial"),
        (" x/y >= 1", "line 4: 'x/y' is not polynomial"),
        (" x / y >= 1", "line 4: the quotient after 'x'"),
        (" 2 (x + y) >= 1", r"line 4: '\(x' is not polynomial"),
        (" x y >= 1", "line 4: expected .* got 'y'"),
        (" x >= 2 y\n y <= 1", "line 4: expected the line to end"),
        (" c: z = 1 -> x <= 2", "line 4: an indicator constraint"),
        (" x >= inf", "line 4: nothing is >= inf"),
        ("SOS\n s1: S1:: x:1 y:2", "line 5: the section 'SOS'"),
        ("Bounds\n x <= -1", "line 5: .* its lower bound is 0 unless"),
        ("Bounds\n x >= 2\nBinary\n x", "line 7: the domain of 'x' is empty"),
        ("Maximize\n y", "line 4: a second objective"),
    ],
)
def test_what_is_not_read_is_named_with_its_line(read, body, message):
    with pytest.raises(lr.InputError, match=message):
        read(f"Minimize\n x\nSubject To\n{body}\nEnd\n")


def test_a_file_that_may_mean_something_else(read):
    with pytest.raises(lr.InputError, match="line 2: expected '/ 2'"):
        read("min\n [ x^2 ]\nend")
    with pytest.raises(lr.InputError, match="lp_solve"):
        read("max: 3x + 2y;\nc1: x + y <= 4;")
    with pytest.warns(lr.LrdecompWarning, match="cut short"):
        read("min\n x\nst\n x >= 1")


@pytest.mark.filterwarnings("error::lrdecomp.LrdecompWarning")
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Maximize\n gain: 5 [ t^2 ] / 2\nSubject To\n cap: t <= 6\nEnd", 90),
        ("Maximize\n u + v\nSubject To\n disc: 4 [ u^2 + v^2 ] <= 8\nEnd", 2),
        ("Maximize\n a + b\nSubject To\n row-1: a + 2 b <= 6\n 2nd: a <= 2\nEnd", 4),
        ("Maximize\n 3 z + k\nSubject To\n 2 k + z <= 8\nBinary\n z\n General k\nEnd", 6),
        ("Maximize gain: 2 a + b Subject To cap: a + b <= 4 Bounds a <= 3 End", 7),
        ("Minimize\n obj: x\nSubject To\n bound:\n x >= -5\nEnd", 0),
        ("Maximize\n obj: x\nSubject To\n max:\n x <= 5\nEnd", 5),
        ("Maximize\n x + 0 w\nSubject To\n x <= 5\nBounds\n v >= 2.5\nGeneral\n v\nEnd", 5),
        ("Maximize\n 3 prod(1) + 2 prod(2)\nSubject To\n prod(1) + prod(2) <= 4\nEnd", 12),
        ("Minimize:\n x\nSubject To:\n x <= 3\nBounds:\n x >= -5.5\nGeneral:\n x\nEnd", -5),
        ("Maximize\n x\nSubject To\n x <= 3.5\nGeneral:\n x\nEnd", 3),
        ("max 2 st + 7 s.t. - st >= -3 end", 13),
        ("max x + 7\nst\n- x >= -3\nend", 10),
        ("max\n 2 bin\nst\nbounds\n bin <= 3\nend", 6),
    ],
)
@pytest.mark.parametrize("suffix", [".lp", ".txt"])
def test_the_grammar_decides_what_a_word_is(read, text, value, suffix):
    assert lr.solve(read(text, suffix)).value == pytest.approx(value)


def test_a_word_with_two_readings_is_pointed_out(read):
    with pytest.warns(lr.LrdecompWarning, match="line 6: 'bin' is both"):
        problem = read("max\n bin + n\nst\n bin + n <= 9\nGeneral\n bin\n n\nEnd")
    assert (problem.box, list(problem.domains)) == (((0, INF), (0, INF)), ["bin", "n"])
    with pytest.warns(lr.LrdecompWarning, match="line 2: 'st' .* read as a heading"):
        read("min x + st\nst\n x st >= 1\nEnd", ".pip")
    with pytest.warns(lr.LrdecompWarning, match="'y' starts a new row"):
        assert len(read("min x st x >= 2 y\n - x <= 1\nEnd").constraints) == 2
    with pytest.warns(lr.LrdecompWarning, match="'Bounds' is read as the name of a row"):
        read("min\n x\nst\n x <= 1\nBounds:\n x >= -1\nEnd")
    with pytest.warns(lr.LrdecompWarning, match=r"'exp\(t\)' is read as one variable"):
        read("min\n exp(t)\nEnd")
