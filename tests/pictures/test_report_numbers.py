"""Every number of a report is the result's, to the digits shown; integers are exact."""

import dataclasses
import json
import math
import re
from decimal import Decimal
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lrdecomp as lr
from lrdecomp.display import show_gap, show_number
from lrdecomp.pictures import plot_tree, to_html
from lrdecomp.pictures.explorer.labels import shortened
from lrdecomp.pictures.outline.formulas import constraint_words
from lrdecomp.steering.progress import Log, Milestone, Standing

DOUBLES = st.floats(allow_nan=False, allow_infinity=False)


def magnitudes(least, most):
    scaled = st.builds(lambda m, e: m * 10.0**e, st.floats(1, 10), st.integers(least, most))
    return st.builds(math.copysign, scaled, st.sampled_from([-1, 1]))


def agrees(text, number, side=0):
    """It reads back as that double; or it is off by less than its last digit, to that side."""
    if isinstance(number, int):
        return text == str(number)
    if isinstance(number, float) and float(text) == number:
        return True
    error = Fraction(text) - Fraction(number)
    unit = Fraction(10) ** Decimal(text).as_tuple().exponent
    return 0 <= side * error < unit if side else 2 * abs(error) <= unit


def report_of(result):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', to_html(result))[1])


@given(DOUBLES | st.integers() | st.fractions(), st.integers(1, 17), st.integers(-1, 1))
@example(2.0**60, 3, 1)
@example(Fraction(2**60 + 1), 3, -1)
@example(999999.96, 6, 1)
@example(Fraction(1, 3) * 10**400, 4, 1)
@settings(max_examples=300)
def test_a_number_is_shown_to_its_digits_and_a_bound_stays_a_bound(number, digits, side):
    text = show_number(number, digits, side)
    assert agrees(text, number, side)
    assert abs(Fraction(text) - Fraction(number)) <= abs(Fraction(number)) / 10 ** (digits - 1)
    if number == int(number) and abs(number) < 10**21:
        assert text == str(int(number))


@given(DOUBLES)
def test_in_full_a_double_reads_back_and_a_gap_is_never_understated(number):
    assert float(show_number(number)) == number
    assert agrees(show_gap(abs(number)), abs(number), 1)


@given(magnitudes(-30, 30), st.integers(1, 2**53), st.integers(0, 40), st.sampled_from([-1, 1]))
@example(1000003.25, 1234567, 0, -1)
@settings(max_examples=25)
def test_the_point_its_ranges_and_its_slack_across_magnitudes(end, count, shift, sign):
    count <<= shift
    box = {"k": (0, count), "x": sorted((end, 2 * end))}
    limit = count + 7
    sense = "min" if sign == 1 else "max"
    problem = lr.Problem(f"{sign}*(x - k)", box, sense, [f"k <= {limit}"], integers=["k"])
    result = lr.solve(problem, time_limit=5)
    solved = report_of(result)["solved"]
    for name, shown in zip("kx", solved["coordinates"], strict=True):
        assert agrees(shown["value"], result.point[name])
        assert agrees(shown["shortValue"], result.point[name])
        for ends in (shown["range"], shown["shortRange"]):
            assert all(map(agrees, ends, box[name], (-1, 1)))
    assert solved["constraints"][0][1] == str(limit - result.point["k"])
    printed = dict(pair.split(" = ") for pair in dict(result.summary())["x"].split(", "))
    assert all(agrees(printed[name], x) for name, x in result.point.items())


@pytest.fixture(scope="module")
def small():
    return lr.solve(lr.Problem("x", (0, 1)))


@given(magnitudes(-290, 290), st.integers(-17, 2), st.sampled_from([-1, 1]))
@example(1000003.25, -15, -1)
@settings(max_examples=100)
def test_the_bounds_and_their_course_across_magnitudes(small, value, power, sign):
    first, bound = (value - sign * abs(value) * 10.0**k for k in (power + 2, power))
    lower, upper = sorted((bound, value))
    gap = (upper - lower) / max(-lower, upper)
    result = dataclasses.replace(
        small,
        status="optimal" if gap <= 1e-6 else "bounded",
        sense="min" if sign == 1 else "max",
        lower_bound=lower,
        upper_bound=upper,
        value=value,
        gap=gap,
        seconds=2.0,
        history=(Milestone(0.5, first, None), Milestone(1.0, bound, value)),
    )
    solved = report_of(result)["solved"]
    headed = re.findall(r"-?[0-9][-+.e0-9]*", solved["headline"])
    numbers = [(value, sign), (gap, 1)] if gap <= 1e-6 else [(lower, -1), (upper, 1)]
    for text, (number, side) in zip(headed, numbers, strict=True):
        assert agrees(text, number, side)
    assert abs(float(headed[0]) - numbers[0][0]) <= gap * abs(numbers[0][0])
    rows = {name: text.split()[0] for name, text in solved["summary"]}
    assert [float(rows[name]) for name in ("lower bound", "upper bound")] == [lower, upper]
    assert float(rows["value"]) == value
    assert agrees(rows["gap"], gap, 1)
    start, last, _ = solved["course"]["moments"]
    assert [float(y[1]) for y in (start["bound"], last["bound"])] == [first, bound]
    assert agrees(last["gap"][1], Fraction(upper) - Fraction(lower), 1)
    assert 0 < last["gap"][0] < 1
    places, ticks = zip(
        *((p, float(t)) for p, t in solved["course"]["ticks"]["objective"]), strict=True
    )
    slope = (places[-1] - places[0]) / (ticks[-1] - ticks[0])
    assert last["value"][0] == pytest.approx(places[0] + slope * (value - ticks[0]), abs=2e-3)


def test_the_figure_has_the_same_numbers():
    box = {"x": (0, 1234567), "y": (0, 12345)}
    ax = plot_tree(lr.solve(lr.Problem("-x - y", box, integers=["x", "y"])))
    plt.close("all")
    assert ax.get_title().startswith("Minimum -1246912, ")
    assert {text.get_text() for text in ax.child_axes[0].texts} == {"x = 1234567", "y = 12345"}
    assert np.array_equal(ax.child_axes[1].lines[1].get_ydata(), [1, 1])
    assert ax.child_axes[1].lines[1].get_marker() == "s"


@pytest.mark.parametrize(
    ("standing", "shown"),
    [
        (Standing(1 / 3, 1 / 3, 0.0), ["0.333333333", "0.333333334"]),
        (Standing(1 / 3, 1 / 3, 0.0, -1), ["0.333333334", "0.333333333"]),
        (Standing(-12345678901.0, None), ["-12345678901", "-"]),
    ],
)
def test_the_log_rounds_outwards(capsys, standing, shown):
    log = Log(lambda: 0.0)
    log.standing = standing
    log.write("step")
    assert capsys.readouterr().err.splitlines()[1].split()[1:3] == shown


@pytest.mark.parametrize(
    "text",
    ["x + y <= 3", "-(x - y)^2*x/(2 + y) >= 1 - x", "x*y^2 - (x + 1)*(y - 2)*3 == 1/4", "x >= x"],
)
def test_a_constraint_is_shown_as_the_same_function(text):
    def margin(constraint):
        problem = lr.Problem("x + y", (0, 1), constraints=[constraint])
        (found,) = problem.constraints
        return found.formula.linearise({"x": 0.3, "y": 0.7})[0], constraint_words(found)

    given_margin, words = margin(text)
    assert margin(words)[0] == pytest.approx(given_margin)


@given(st.sets(st.lists(st.sampled_from(["a" * 9, "b", "…", "aaaa"]), max_size=6).map("".join)))
def test_no_two_labels_are_drawn_alike(labels):
    short = shortened(texts := sorted(labels))
    drawn = [short.get(k, text) for k, text in enumerate(texts)]
    assert len(set(drawn)) == len(texts)
    assert all(len(text) <= 20 for text in drawn)
