import re

import networkx as nx
import pytest

import lrdecomp as lr
from lrdecomp.pictures import to_html

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PROBLEM = lr.Problem(lr.generate("opposed", rank=2, n=5))
IR = lr.build_ir(PROBLEM, "column")
TREE = IR.tree


@pytest.fixture(scope="module")
def tab(tool):
    chromium = tool("chromium")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser.new_page(viewport={"width": 1400, "height": 800})
        browser.close()


@pytest.fixture
def explore(tab, tmp_path):
    """Open the page for a subject. It must log nothing, and request nothing but itself."""
    path = tmp_path / "tree.html"
    events = []

    def record(event):
        events.append(getattr(event, "url", None) or str(event))

    def show(*arguments, width=1400, **options):
        tab.set_viewport_size({"width": width, "height": 800})
        path.write_text(to_html(*arguments, **options), encoding="utf-8")
        tab.goto(path.as_uri())
        return tab

    kinds = ("console", "pageerror", "request")
    for kind in kinds:
        tab.on(kind, record)
    yield show
    for kind in kinds:
        tab.remove_listener(kind, record)
    assert events == [path.as_uri()]


def numbers(page, kind, flag=""):
    """The numbers of the drawn vertices or bags that have a class."""
    read = f"items => items.map(item => Number(item.dataset.{kind}))"
    return set(page.locator(f".{kind}{flag}").evaluate_all(read))


def fill_drawn(page):
    read = "paths => paths.map(path => path.getAttribute('d')).join('')"
    return page.locator("path.fill").evaluate_all(read).count("M")


def test_a_bag_lights_its_vertices_and_shows_its_statements(explore):
    page = explore(IR)
    bag = next(number for number, bag in enumerate(IR.bags) if bag.definitions)
    page.click(f'[data-bag="{bag}"]')
    assert numbers(page, "vertex", ".lit") == {TREE.graph.index[v] for v in TREE.bags[bag]}
    shown = page.locator(".statements li").evaluate_all("items => items.map(item => item.title)")
    assert shown == IR.bags[bag].statements()
    expect(page.locator(".blocks li").first).to_contain_text("1 of size")


def test_a_vertex_lights_its_subtree(explore):
    page = explore(IR)
    vertex = page.locator(f'[data-vertex="{TREE.graph.index["t2_4"]}"]')
    vertex.click()
    assert numbers(page, "bag", ".lit") == set(TREE.bags_holding("t2_4"))
    expect(vertex.locator(".subscript")).to_have_text("2,4")


def test_the_slider_adds_the_fill_of_each_step(explore):
    page = explore(IR)
    added = 0
    for number, step in enumerate(TREE.elimination_steps(), 1):
        page.fill("#step", str(number))
        added += len(step.fill_edges)
        assert fill_drawn(page) == added
        assert numbers(page, "vertex", ".active") == {TREE.graph.index[step.vertex]}
    expect(page.locator("path.fill").first).not_to_have_css("stroke-dasharray", "none")


def test_play_runs_to_the_end_and_stops(explore):
    page = explore([("a", "b")])
    page.press("#play", "Enter")
    expect(page.locator("#step")).to_have_value("2")
    expect(page.locator("#play")).to_have_text("Play")


def test_the_menu_switches_the_tree_and_its_figures(explore):
    page = explore(PROBLEM, "column", ["row"])
    expect(page.locator("#cost")).to_have_text("1.00")
    page.select_option("#ordering", index=1)
    row = lr.compare(PROBLEM, ["row"])["row"]
    expect(page.locator("#width")).to_have_text(str(row.tree.width))
    expect(page.locator("#largest-block")).to_have_text(str(row.cost.largest_block))
    expect(page.locator("#cost")).not_to_have_text("1.00")
    assert numbers(page, "bag") == set(range(len(row.tree.bags)))


def test_the_keyboard_reaches_both_panes(explore):
    page = explore(IR)
    for key in [*["Tab"] * 11, "Home", "PageDown"]:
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
        return page.evaluate("document.querySelector('.vertex').getBoundingClientRect().toJSON()")

    start = box()
    page.mouse.move(900, 300)
    page.mouse.down()
    page.mouse.move(930, 320)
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
    page.mouse.move(900, 300)
    page.mouse.wheel(0, -100)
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


def test_the_empty_graph(explore):
    page = explore([])
    page.press("#graph svg", "ArrowRight")
    page.click("#play")
    page.click(".bag")
    expect(page.locator("#details h2")).to_have_text("Bag 0")


def test_a_large_graph_opens_readably_and_draws_only_what_is_in_view(explore):
    page = explore(lr.lifted_graph(3, 1000), "column", ["column"])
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
    page.mouse.dblclick(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2)
    assert 0 < dots(page) == page.locator(".opened").count() < 30


def test_two_orderings_side_by_side_on_one_scale(explore):
    page = explore(IR, beside="row")
    row = lr.build_ir(PROBLEM, "row").tree
    assert (dots(page), dots(page, "#rival")) == (len(TREE.bags), len(row.bags))
    expect(page.locator(".scale")).to_have_text([f"vertices in the bag: 0{row.width + 1}"] * 2)
    page.press("#rival > svg", "Home")
    expect(page.locator("#width")).to_have_text(str(row.width))
    page.select_option("#beside", "")
    expect(page.locator("#graph")).to_be_visible()


@pytest.mark.parametrize(
    ("problem", "options", "blocks"),
    [
        (PROBLEM, {"backend": "native"}, "of size 3"),
        (lr.Problem("y^2 - x^2*y", box=(-1, 1)), {"relaxation": "chordal"}, "1 of size 6"),
        (lr.Problem("x*y - y*z", box=(0, 3), integers=["x", "y", "z"]), {}, None),
    ],
)
def test_a_result_on_a_phone(explore, problem, options, blocks):
    result = lr.solve(problem, time_limit=20, **options)
    page = explore(result, width=390)
    pane = page.locator("#overview").bounding_box()
    assert pane["y"] + pane["height"] < 800
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert dots(page) == len(result.workings.tree.bags)
    assert segments(page, "#point .point") == len(result.x)
    assert "H" in page.get_attribute("#course .line", "d")
    page.press("#overview > svg", "Home")
    shown = dict(
        row.split("\t")[:2] for row in page.locator("#details tr:has(td)").all_inner_texts()
    )
    assert shown
    assert all(float(x) == pytest.approx(result.point[v], 1e-5) for v, x in shown.items() if x)
    assert blocks is None or blocks in page.inner_text("#details .blocks")
