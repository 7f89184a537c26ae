"""The graph and its trees, in a browser."""

import re

import networkx as nx
import pytest

import lrdecomp as lr

expect = pytest.importorskip("playwright.sync_api").expect

PROBLEM = lr.Problem(lr.generate("opposed", rank=2, n=5))
IR = lr.build_ir(PROBLEM, "column")
TREE = IR.tree
LARGE = lr.decompose(lr.lifted_graph(3, 1000), "column")

at_one_width = pytest.mark.parametrize("explore", [1280], indirect=True)


def numbers(page, kind, flag=""):
    """The numbers of the drawn vertices or bags that have a class."""
    read = f"items => items.map(item => Number(item.dataset.{kind}))"
    return set(page.locator(f".{kind}{flag}").evaluate_all(read))


def fill_drawn(page):
    read = "paths => paths.map(path => path.getAttribute('d')).join('')"
    return page.locator("path.fill").evaluate_all(read).count("M")


@at_one_width
def test_a_bag_lights_its_vertices_and_shows_its_statements(explore):
    page = explore(IR)
    bag = next(number for number, bag in enumerate(IR.bags) if bag.definitions)
    page.click(f'[data-bag="{bag}"]')
    assert numbers(page, "vertex", ".lit") == {TREE.graph.index[v] for v in TREE.bags[bag]}
    shown = page.locator(".statements li").evaluate_all("items => items.map(item => item.title)")
    assert shown == IR.bags[bag].statements()
    expect(page.locator(".blocks").last.locator("li").first).to_contain_text("1 of size")


@at_one_width
def test_a_vertex_lights_its_subtree(explore):
    page = explore(IR)
    vertex = page.locator(f'[data-vertex="{TREE.graph.index["t2_4"]}"]')
    vertex.click()
    assert numbers(page, "bag", ".lit") == set(TREE.bags_holding("t2_4"))
    expect(vertex.locator(".subscript")).to_have_text("2,4")


def test_the_slider_adds_the_fill_of_each_step_and_leaves_nothing_lit(explore):
    page = explore(IR)
    page.click("#graph .fit")
    added = 0
    for number, step in enumerate(TREE.elimination_steps(), 1):
        page.fill("#step", str(number))
        added += len(step.fill_edges)
        assert fill_drawn(page) == added
        is_last = number == len(TREE.order)
        active = set() if is_last else {TREE.graph.index[step.vertex]}
        assert numbers(page, "vertex", ".active") == active
    expect(page.locator("path.fill").first).not_to_have_css("stroke-dasharray", "none")
    assert numbers(page, "vertex", ".gone") == set(range(len(TREE.order)))
    assert not numbers(page, "bag", ".active")
    assert segments(page, "path.fill.spent") == added


@at_one_width
def test_play_runs_to_the_end_and_stops(explore):
    page = explore([("a", "b")])
    page.press("#play", "Enter")
    expect(page.locator("#step")).to_have_value("2")
    expect(page.locator("#play")).to_have_text("Play")


@at_one_width
def test_the_menu_switches_the_tree_and_its_figures(explore):
    page = explore(PROBLEM, "column", ["row"])
    expect(page.locator("#cost")).to_have_text("1.00")
    page.select_option("#ordering", index=1)
    row = lr.compare(PROBLEM, ["row"])["row"]
    expect(page.locator("#width")).to_have_text(str(row.tree.width))
    expect(page.locator("#largest-block")).to_have_text(str(row.cost.largest_block))
    expect(page.locator("#cost")).not_to_have_text("1.00")
    assert numbers(page, "bag") == set(range(len(row.tree.bags)))


@at_one_width
def test_the_keyboard_reaches_both_panes(explore):
    page = explore(IR)
    for key in [*["Tab"] * 12, "Home", "PageDown"]:
        page.keyboard.press(key)
    expect(page.locator("#graph svg")).to_have_css("outline-style", "solid")
    assert numbers(page, "vertex", ".chosen") == {1}
    page.keyboard.press("ArrowRight")
    assert numbers(page, "vertex", ".chosen") not in ({1}, set())
    for key in [*["Shift+Tab"] * 4, "Home", "ArrowDown"]:
        page.keyboard.press(key)
    (chosen,) = numbers(page, "bag", ".chosen")
    assert TREE.parents[chosen] == TREE.root
    page.keyboard.press("ArrowLeft")
    assert numbers(page, "bag", ".chosen") == {TREE.root}
    page.keyboard.press("Escape")
    assert not numbers(page, "vertex", ".lit")


def test_pan_and_zoom(explore):
    page = explore(IR)

    def box():
        found = page.locator(".vertex").first.bounding_box()
        return found | {"y": found["y"] + page.evaluate("scrollY")}

    page.click("#graph .fit")
    page.locator("#graph").evaluate("pane => pane.scrollIntoView()")
    start, pane = box(), page.locator("#graph svg").bounding_box()
    x, y = pane["x"] + 100, pane["y"] + 100
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 30, y + 20)
    page.mouse.up()
    assert box()["x"] == pytest.approx(start["x"] + 30, abs=1)
    page.click("#graph .zoom-out")
    assert box()["width"] < start["width"]
    page.press("#graph svg", "0")
    assert box() == pytest.approx(start, abs=1)
    page.keyboard.press("Shift+ArrowDown")
    assert box()["y"] < start["y"]
    layer = page.locator("#graph svg > g")
    before = layer.get_attribute("transform")
    page.hover("#graph svg")
    if page.viewport_size["width"] == 390:  # where the wheel alone scrolls
        page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(layer).not_to_have_attribute("transform", before)


def test_odd_labels_appear_as_text(explore):
    labels = ["<script>", "</script>", 'a"b', "$x", "é", "<!--", "$script"]
    page = explore(nx.complete_graph(labels), "auto", {"</select>": "mcs"})
    page.click("#graph .fit")
    expect(page.locator(".vertex text")).to_have_text(labels)
    expect(page.locator(".bag .residual")).to_have_text(labels)
    page.click(".bag")
    expect(page.locator("#details")).to_contain_text(", ".join(labels))
    expect(page.locator("#ordering option").last).to_contain_text("</select>")
    page.fill("#search", "script>")
    expect(page.locator("[role=option] span:first-child")).to_have_text(labels[:2])
    expect(page.locator("#details h2")).to_have_text("Vertex <script>")
    expect(page.locator("script")).to_have_count(2)


def test_long_labels_are_drawn_apart(explore):
    labels = [f"pressure_at_{side}_of_the_pump" for side in ("north", "south")]
    labels += [f"a_very_long_beginning_{k}" for k in "12"]
    page = explore(nx.path_graph(labels))
    page.click("#graph .fit")
    drawn = page.locator(".vertex text").all_text_contents()
    assert len(set(drawn)) == 4
    assert ["north" in drawn[0], "south" in drawn[1], drawn[3][-1]] == [True, True, "2"]


def test_a_discrete_variable_is_square(explore):
    page = explore(lr.Problem("x*y + y*z", (0, 3), integers=["x"], choices={"z": [0.5, 2]}))
    radii = page.locator(".vertex rect").evaluate_all("all => all.map(r => r.rx.baseVal.value)")
    assert [radius < 5 for radius in radii] == [True, False, True]
    page.fill("#search", "z")
    expect(page.locator("#details")).to_contain_text("Discrete: {0.5, 2}")


@at_one_width
def test_the_empty_graph(explore):
    page = explore([])
    page.press("#graph svg", "ArrowRight")
    page.click("#play")
    page.click(".bag")
    expect(page.locator("#details h2")).to_have_text("Bag 0")


@at_one_width
def test_a_large_graph_opens_readably_and_draws_only_what_is_in_view(explore):
    page = explore(LARGE)
    assert 8 <= len(numbers(page, "vertex")) < 100
    assert dots(page) == 2999
    page.click("#to-list")
    assert 8 < len(numbers(page, "bag")) < 100
    page.press("#tree svg", "End")
    assert len(numbers(page, "bag", ".chosen")) == 1
    assert len(numbers(page, "vertex", ".lit")) > 1
    page.click("#tree .fit")
    assert dots(page) == 2999


def dots(page, pane="#overview"):
    read = "paths => paths.map(path => path.getAttribute('d')).join('')"
    return page.locator(f"{pane} path.dots").evaluate_all(read).count("M")


def segments(page, selector):
    return page.get_attribute(selector, "d").count("M")


@at_one_width
def test_a_chosen_bag_is_a_clique_with_its_fill(explore):
    page = explore(nx.cycle_graph(4))
    page.click(".bag")
    assert segments(page, "#graph path.glow") == 3
    assert [segments(page, f"#details path.{style}") for style in ("own", "added")] == [2, 1]


def test_a_dot_is_chosen_on_the_profile_and_opens_into_its_clique(explore):
    page = explore(nx.path_graph(201), "mcs", ["mcs"])
    assert page.locator(".opened").count() == 0
    page.click("#overview .profile svg")
    expect(page.locator("#details .corner text").first).to_have_text(re.compile("^(99|100)$"))
    ring = page.locator("#overview .rings").bounding_box()
    x, y = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    page.mouse.dblclick(x, y)
    if page.context.browser.browser_type.name == "firefox":  # whose driver makes two single clicks
        page.dispatch_event("#overview > svg", "dblclick", {"clientX": x, "clientY": y})
    assert 0 < dots(page) == page.locator(".opened").count() < 30


def test_two_orderings_side_by_side_on_one_scale(explore):
    page = explore(IR, beside="row")
    row = lr.build_ir(PROBLEM, "row").tree
    assert (dots(page), dots(page, "#rival")) == (len(TREE.bags), len(row.bags))
    expect(page.locator(".scale")).to_have_text([f"vertices in the bag: 0{row.width + 1}"] * 2)
    page.press("#rival > svg", "Home")
    page.keyboard.press("ArrowDown")
    chosen = f"Bag {row.children[row.root][0]} of row"
    expect(page.locator("#details h2")).to_have_text(chosen)
    expect(page.locator("#width")).to_have_text(str(TREE.width))
    assert segments(page, "#overview .rings") > 0
    page.click("#swap")
    expect(page.locator("#width")).to_have_text(str(row.width))
    expect(page.locator("#details h2")).to_have_text(chosen)
    expect(page.locator("#overview .rings.chosen")).to_have_count(1)
    page.select_option("#beside", "")
    expect(page.locator("#graph")).to_be_visible()


def test_typing_a_name_shows_the_vertex_and_its_bags_at_once(explore):
    page = explore(LARGE)
    page.keyboard.press("/")
    page.keyboard.type("t2_500")
    assert numbers(page, "vertex", ".chosen") == {LARGE.graph.index["t2_500"]}
    holders = sorted(LARGE.bags_holding("t2_500"))
    expect(page.locator(".holders a")).to_have_text([f"bag {bag}" for bag in holders])
    expect(page.locator(".holders a").first).to_be_in_viewport()
    assert segments(page, "#overview .rings") == len(holders)
    assert min(page.evaluate(KEYSTROKE, f"t2_{k}") for k in (100, 900, 300)) < 100


KEYSTROKE = """async (name) => {
  const [box, start] = [document.getElementById("search"), performance.now()];
  box.value = name;
  box.dispatchEvent(new Event("input"));
  await null;
  document.body.getBoundingClientRect();
  return performance.now() - start;
}"""
"""The milliseconds from a key to the new layout."""


def test_bags_are_found_by_number_and_by_members_and_the_details_are_links(explore):
    page = explore(IR)
    title = page.locator("#details h2")
    page.fill("#search", "bag 3")
    assert numbers(page, "bag", ".chosen") == {3}
    page.fill("#search", "nothing")
    expect(page.locator("#matches")).to_have_text("No vertex or bag matches")
    expect(title).to_have_text("Bag 3")
    page.fill("#search", "x")
    page.keyboard.press("ArrowDown")
    expect(title).to_have_text("Vertex x2")
    page.click("#match-2")
    expect(title).to_have_text("Vertex x3")
    page.fill("#search", "X3 t1,2")
    page.keyboard.press("Enter")
    (bag,) = numbers(page, "bag", ".chosen")
    assert TREE.bags[bag] >= {"x3", "t1_2"}
    page.click(f"#details a:text-is('bag {TREE.parents[bag]}')")
    assert numbers(page, "bag", ".chosen") == {TREE.parents[bag]}
    page.click("#details a:has-text('t1,2')")
    page.click(".neighbours a:has-text('t1,3')")
    assert numbers(page, "vertex", ".chosen") == {TREE.graph.index["t1_3"]}


@pytest.mark.parametrize("sought", ["t1_5", "bag 8"])
def test_every_view_keeps_the_selection(explore, sought):
    page = explore(IR, beside="row")
    page.select_option("#beside", "")
    page.click("#to-list")
    page.fill("#search", sought)
    page.keyboard.press("Enter")
    lit, details = numbers(page, "bag", ".lit"), page.inner_text("#details")
    page.click("#tree svg", position={"x": 12, "y": 12})
    for _ in range(4):
        page.press("#tree svg", "+")
    assert lit & numbers(page, "bag", ".lit")
    page.click("#to-overview")
    assert segments(page, "#overview .rings") == len(lit)
    page.select_option("#beside", index=2)
    assert segments(page, "#rival .rings") > 0
    page.select_option("#ordering", index=1)
    assert segments(page, "#overview .rings") > 0
    page.select_option("#ordering", index=0)
    page.select_option("#beside", "")
    page.click("#to-list")
    assert (numbers(page, "bag", ".lit"), page.inner_text("#details")) == (lit, details)
    page.click("#clear")
    assert not numbers(page, "bag", ".lit")


@pytest.mark.parametrize("subject", [IR, nx.petersen_graph(), nx.path_graph(30)], ids=range(3))
def test_a_small_graph_opens_large_enough_to_read(explore, subject):
    read = "text => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a"
    assert explore(subject).locator(".vertex text").first.evaluate(read) >= 11
