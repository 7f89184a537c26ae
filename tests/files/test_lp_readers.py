"""Generated LP and PIP files, against the models that they were written from and other readers."""

import math
import random
from typing import NamedTuple

import highspy
import pytest

import lrdecomp as lr
from lrdecomp.expressions.renaming import plain_names

pytestmark = pytest.mark.filterwarnings("ignore::lrdecomp.LrdecompWarning")

NAMES = ["x", "y2", "prod(1)", "sum(a,b)", "in(2)", "e1", "t.a", "binx", "max_1", "stock", "w#3"]
KEYWORDS = ["bin", "st", "bound", "max", "end", "gen", "free", "sos", "Min", "int"]
LABELS = ["c1", "bound", "max", "st", "end", "bin", "general", "r(1)", "sos", "min"]
RANGES = [(0, math.inf), (0, 4), (-3, 5), (-math.inf, math.inf), (2, 2), (-math.inf, 7)]


class Model(NamedTuple):
    """Each function by its value at the point where a variable is its number in ``point``."""

    sense: str
    objective: float
    rows: list
    ranges: dict
    integers: set


def generate(seed, names, is_pip=False, labels=LABELS, by_lines=False):
    """The text, the point, and the model."""
    rng = random.Random(seed)
    names = rng.sample(names, 4)
    point = {name: rng.randint(2, 50) for name in names}

    def spelt(*options):
        return rng.choice([str.lower, str.upper, str])(rng.choice(options))

    def polynomial(own, is_product=False):
        words, value = [], 0
        for name in own:
            c = rng.choice([1, -1, 2, -3, 0.5, 1e2])
            factors = [name, *rng.sample(names, rng.randint(0, 2) * is_product)]
            sign = "- " if c < 0 else "+ " * bool(words or rng.randint(0, 1))
            words.append(f"{sign}{f'{abs(c)} ' * (abs(c) != 1)}{' '.join(factors)}")
            value += c * math.prod(map(point.get, factors))
        return words, value

    sense = rng.choice(["min", "max"])
    terms, objective = polynomial(names)
    parts = [spelt(sense, f"{sense}imize"), *["obj:"] * rng.randint(0, 1), *terms]
    parts.append(spelt("Subject To", "st", "s.t.", "such that"))
    rows = []
    for label in rng.sample(labels, 3):
        terms, value = polynomial(rng.sample(names, rng.randint(1, 3)), is_pip)
        relation, side = rng.choice(["<=", ">=", "="]), rng.randint(-9, 9)
        terms[-1] += f" {relation} {side}"
        parts += [f"{label}:"] * rng.randint(0, 1) + terms
        rows.append((side - value if relation == "<=" else value - side, relation == "="))
    ranges = {name: rng.choice(RANGES) for name in names[:3]} | {names[3]: (0, 1)}
    parts.append(spelt("Bounds", "Bound"))
    for name in names[:3]:
        lower, upper = ranges[name]
        if lower == upper or lower == -upper:
            parts.append(f"{name} = {lower}" if lower == upper else f"{name} free")
        elif upper < math.inf:
            parts.append(f"{f'{lower} <= ' * bool(lower)}{name} <= {upper}")
    parts += [spelt("Generals"), names[0], spelt("Binary", "Binaries"), names[3], "End"]
    gaps = rng.choice([[" "], ["\n"], [" ", "\n", "\n   ", "\t", " \\ bounds x <= 1\n"]])
    gaps = [gap for gap in gaps if "\n" in gap or not by_lines] or ["\n"]
    text = "".join(part + rng.choice(gaps) for part in parts) + "\n"
    return text, point, Model(sense, objective, rows, ranges, {names[0], names[3]})


def ours(path, point):
    problem, plain = lr.load(path), plain_names(point)
    x, written = {plain[v]: value for v, value in point.items()}, {plain[v]: v for v in point}
    return Model(
        problem.sense,
        problem.evaluate(x),
        [(c.formula.linearise(x)[0], c.is_equality) for c in problem.constraints],
        dict(zip(map(written.get, problem.variables), problem.box, strict=True)),
        set(map(written.get, problem.domains)),
    )


def slack(value, lower, upper):
    return (upper - value if lower <= -1e20 else value - lower), lower == upper


def by_highs(path, point):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    names, matrix, values = lp.col_names_, lp.a_matrix_, [0] * lp.num_row_
    for j, name in enumerate(names):
        for k in range(matrix.start_[j], matrix.start_[j + 1]):
            values[matrix.index_[k]] += matrix.value_[k] * point[name]
    return Model(
        lp.sense_.name[1:4].lower(),
        sum(c * point[name] for c, name in zip(lp.col_cost_, names, strict=True)),
        list(map(slack, values, lp.row_lower_, lp.row_upper_)),
        dict(zip(names, zip(lp.col_lower_, lp.col_upper_, strict=True), strict=True)),
        {name for name, kind in zip(names, lp.integrality_, strict=True) if kind.value},
    )


def by_scip(path, point):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    variables, rows = model.getVars(), []
    for c in model.getConss():
        if c.isLinear():
            pairs = zip(model.getConsVars(c), model.getConsVals(c), strict=True)
            value = sum(a * point[v.name] for v, a in pairs)
            rows.append(slack(value, model.getLhs(c), model.getRhs(c)))
        else:
            rows.append(None)
    ends = {v.name: (v.getLbOriginal(), v.getUbOriginal()) for v in variables}
    return Model(
        model.getObjectiveSense()[:3],
        sum(v.getObj() * point[v.name] for v in variables),
        rows,
        {v: tuple(e if abs(e) < 1e20 else e * math.inf for e in own) for v, own in ends.items()},
        {v.name for v in variables if v.vtype() != "CONTINUOUS"},
    )


@pytest.mark.parametrize("peer", [by_highs, by_scip])
def test_lp_files_mean_what_they_do_elsewhere(tmp_path, peer):
    """HiGHS takes a heading only at the start of a line."""
    for seed in range(30):
        text, point, model = generate(seed, NAMES, by_lines=peer is by_highs)
        (path := tmp_path / "model.lp").write_text(text)
        assert ours(path, point) == peer(path, point) == model, text


def test_pip_files_mean_what_they_do_to_scip(tmp_path):
    """SCIP shows the value of no nonlinear row, so those are compared with the model alone."""
    for seed in range(20):
        text, point, model = generate(seed, NAMES, is_pip=True, labels=["a", "b(1)", "c.2"])
        (path := tmp_path / "model.pip").write_text(text)
        theirs = by_scip(path, point)
        rows = [row or own for row, own in zip(theirs.rows, model.rows, strict=True)]
        assert ours(path, point) == theirs._replace(rows=rows) == model, text


def test_variables_named_like_headings(tmp_path):
    """The other readers reserve these words."""
    for seed in range(100):
        text, point, model = generate(seed, KEYWORDS)
        (path := tmp_path / "model.lp").write_text(text)
        assert ours(path, point) == model, text
