"""A solved problem, in a browser."""

import dataclasses
import math
from fractions import Fraction
from functools import cache

import pytest

import lrdecomp as lr
from lrdecomp.pictures.explorer import proofs

expect = pytest.importorskip("playwright.sync_api").expect

CHAIN = lr.Problem(lr.generate("opposed", rank=2, n=5), (-1, 1))
TWO_POINTS = lr.Problem("(x^2 - 1)^2 + (x^2 - y)^2 + (y - z)^2", (-2, 2))
SOLVES = {
    "cells": (CHAIN, {"backend": "native"}),
    "moments": (lr.Problem("y^2 - x^2*y", (-1, 1)), {"relaxation": "chordal"}),
    "tables": (lr.Problem("x*y - y*z", (0, 3), integers=["x", "y", "z"]), {}),
    "two points": (TWO_POINTS, {"relaxation": "chordal", "order": 3}),
    "stopped": (CHAIN, {"relaxation": "chordal", "order": 2, "options": {"max_iter": 2}}),
    "large": (lr.Problem(lr.generate("opposed", rank=3, n=1000), (-1, 1)), {}),
    "integers": (
        lr.Problem(
            "-x - y - z",
            {"x": (0, 1234567), "y": (0, 12345), "z": (0, 2**60)},
            constraints=["x + 2*y <= 2000000", "x - y >= 1222222", "z == 2^60"],
            integers=["x", "y", "z"],
        ),
        {"tol": 0, "time_limit": 5},
    ),
}


@cache
def solved(name):
    problem, options = SOLVES[name]
    return lr.solve(problem, **{"time_limit": 60} | options)


def rows(page, table):
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"{table} tr:has(td)").evaluate_all(read)


def pieces(page, selector):
    read = "paths => paths.map(path => path.getAttribute('d')).join('')"
    return page.locator(selector).evaluate_all(read).count("M")


def copied(page, table):
    page.click(f"{table} .copy")
    area = page.evaluate_handle("document.body.appendChild(document.createElement('textarea'))")
    area.press("ControlOrMeta+v")
    return [line.split("\t") for line in area.input_value().split("\n")]


@pytest.mark.parametrize(
    ("name", "blocks"), [("cells", "of size 3"), ("moments", "1 of size 6"), ("tables", None)]
)
def test_a_result_shows_its_tree_its_point_and_its_course(explore, name, blocks):
    page = explore(result := solved(name))
    assert pieces(page, "#overview .dots") == len(result.workings.tree.bags)
    assert pieces(page, "#point .point") == len(result.x)
    assert "H" in page.get_attribute("#course .stairs.bound", "d")
    expect(page.locator("#caution")).to_be_hidden()
    page.press("#overview > svg", "Home")
    shown = {row[0]: row[1] for row in rows(page, "#details")}
    assert shown
    assert all(float(x) == pytest.approx(result.point[v], 1e-5) for v, x in shown.items() if x)
    assert blocks is None or blocks in page.inner_text("#details .blocks")


def test_integers_are_exact_and_the_page_names_its_problem(explore):
    page = explore(result := solved("integers"), name="<b>mine</b>.lp")
    expect(page.locator("#name")).to_have_text("<b>mine</b>.lp")
    expect(page.locator("#objective")).to_have_text("minimise −x − y − z")
    value = page.inner_text("#figures div:has(dt:text-is('value')) dd")
    assert Fraction(value) == result.value
    assert [row[:4] for row in rows(page, "#solution")] == [
        [name, str(end), "0", str(end)]
        for name, end in {"x": 1234567, "y": 12345, "z": 2**60}.items()
    ]
    assert rows(page, "#constraints") == [
        ["x + 2·y ≤ 2000000", str(2000000 - 1234567 - 2 * 12345), ""],
        ["x − y ≥ 1222222", "0", "tight"],
        [f"z = {2**60}", "0", "tight"],
    ]
    assert pieces(page, "#point .point.square") == 3
    page.fill("#search", "x")
    assert rows(page, "#details") == [["x", "1234567", "[0, 1234567]"]]


def test_a_stopped_solve_says_so_first_and_shows_no_unfinished_iterate(explore):
    page = explore(result := solved("stopped"))
    caution = page.locator("#caution")
    for words in ("The gap is open", "stopped before it finished chordal order 2", result.advice):
        expect(caution).to_contain_text(words)
    expect(caution).to_be_in_viewport(ratio=1)
    assert caution.evaluate("box => box.scrollHeight <= box.offsetHeight")
    assert page.locator("#colour option").all_text_contents() == ["blocks", "size"]
    assert result.workings.trace.spreads
    assert not pieces(page, "#point .spread")
    page.fill("#search", "bag 1")
    expect(page.locator("#details")).to_contain_text("None, since the solver did not finish")
    expect(page.locator("th:has-text('Spread')")).to_have_count(0)


def test_the_solution_is_searched_sorted_and_copied(explore):
    page = explore(result := solved("large"))
    page.fill("#search", "x500")
    page.keyboard.press("Enter")
    expect(page.locator("#solution .chosen a")).to_have_text("x500")
    page.click("#clear")
    page.fill("#solution input", "x99")
    expect(page.locator("#solution .status")).to_have_text("1 to 10 of 11 rows")
    for _ in range(2):
        page.click("#solution th button:text-is('Value')")
    wanted = sorted(
        (pair for pair in result.point.items() if "x99" in pair[0]), key=lambda p: -p[1]
    )
    page.click("#solution .next")
    assert [row[0] for row in rows(page, "#solution")] == [wanted[-1][0]]
    heading, *lines = copied(page, "#solution")
    assert heading[:4] == ["Variable", "Value", "Lower", "Upper"]
    assert [(name, float(x)) for name, x, *_ in lines] == wanted
    page.click("#solution td a")
    expect(page.locator("#details h2")).to_have_text(f"Vertex {wanted[-1][0]}")


def test_markup_stays_text_in_the_table(explore, tmp_path):
    name, path = "<img src=x>", tmp_path / "ir.json"
    lr.save(lr.build_ir(lr.Problem("q*y", (-1, 1), constraints=["q + y <= 1"])), path)
    path.write_text(path.read_text().replace('"q"', f'"{name}"').replace('"y"', '"=y"'))
    page = explore(lr.solve(lr.load(path)))
    page.fill("#solution input", "<img")
    assert [row[0] for row in rows(page, "#solution")] == [name]
    assert name in rows(page, "#constraints")[0][0]
    expect(page.locator("img")).to_have_count(0)
    page.fill("#solution input", "=")
    assert {line[0] for line in copied(page, "#solution")[1:]} == {name, "'=y"}


def test_the_charts_have_round_ticks_room_at_the_end_and_values_on_hover(explore):
    history = [(0.1, -3e-5, 9e-5), (0.6, -2.44140625e-5, 1e-6), (1.3, -1e-9, 0.0)]
    history = tuple(solved("moments").history[0]._make(moment) for moment in history)
    page = explore(dataclasses.replace(solved("moments"), history=history, seconds=1.3))
    chart = page.locator("#course svg")
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    assert page.locator("#course .times text").all_text_contents() == ["0 s", "0.5 s", "1 s"]
    heights = page.locator("#course .heights text")
    assert heights.all_text_contents() == ["0", "5e-05", "0.0001"]
    assert all(tick.bounding_box()["x"] >= box["x"] for tick in heights.all())
    right = "path => path.getBBox().x + path.getBBox().width"
    ends = [page.locator(f"#course {part}").evaluate(right) for part in (".stairs.bound", ".axis")]
    assert ends[0] + 10 < ends[1]
    expect(page.locator("#course .readout b")).to_have_text(["0", "-1e-09"])
    chart.hover(position={"x": box["width"] / 2, "y": 60})
    expect(page.locator("#course .readout b")).to_have_text(["1e-06", "-2.44140625e-05"])
    expect(page.locator("#course .when")).to_have_text("at 0.6 s")
    powers = [math.log10(float(t)) for t in page.locator("#gap .heights text").all_text_contents()]
    assert powers == pytest.approx([-3, -5, -7, -9])
    page.press("#gap svg", "ArrowLeft")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#gap .readout b")).to_have_text("2.6e-05")


def test_a_bag_shows_its_blocks_its_ranks_and_its_proof(explore):
    page = explore(result := solved("two points"))
    page.select_option("#colour", "rank")
    expect(page.locator("#overview .scale")).to_contain_text("rank of the moment matrix")
    for bag in range(2):
        page.fill("#search", f"bag {bag}")
        expect(page.locator(".blocks")).to_contain_text("1 of size 10")
        ranks = [f"M{order}: {rank}" for order, rank in enumerate(result.moments(bag).ranks)]
        expect(page.locator(".ranks")).to_have_text(", ".join(ranks))
        lines = page.locator(".proof li").evaluate_all("all => all.map(line => line.title)")
        part = result.sos(digits=4)[bag]
        assert f"sigma0 = {part.sigmas[0][0]}" in lines
        assert lines[-2:] == [f"constant = {part.constant}", f"residual = {part.residual}"]


def test_a_proof_that_is_left_out_says_how_to_get_it(explore, monkeypatch):
    monkeypatch.setattr(proofs, "_MOST_WORK", 10)
    page = explore(solved("two points"), name="no room")
    page.fill("#search", "bag 1")
    expect(page.locator("#details")).to_contain_text("In Python: print(result.sos()[1])")
    explore(solved("cells")).fill("#search", "bag 1")
    expect(page.locator("#details")).to_contain_text("--certificate saves its proof")


def test_the_summary_is_first_the_page_scrolls_and_a_tap_brings_the_details(explore):
    page = explore(solved("cells"))
    expect(page.locator("#summary")).to_be_in_viewport(ratio=1)
    drawing = page.locator("#overview > svg")
    expect(drawing).to_have_css("touch-action", "pan-y")
    corner = drawing.bounding_box()
    page.mouse.move(corner["x"] + 20, corner["y"] + 20)
    page.mouse.wheel(0, 100)
    page.wait_for_function("() => scrollY >= 100")
    page.click("#overview .profile svg")
    page.click("#to-list")
    page.click('[data-bag="2"]')
    expect(page.locator("#details h2")).to_have_text("Bag 2")
    expect(page.locator("#details h2")).to_be_in_viewport(ratio=1)
    tapped, details = (page.locator(s).bounding_box() for s in ('[data-bag="2"]', "aside"))
    assert tapped["y"] + tapped["height"] < details["y"] or tapped["x"] < details["x"]
