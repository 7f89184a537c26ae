"""Draw the pictures of the manual, into the folder ``images`` beside this file."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import lrdecomp as lr
from lrdecomp import pictures

_FOLDER = Path(__file__).resolve().with_name("images")
_DPI = 80
"""Enough for the width of a page."""
_WIDTH, _COLOURS = 900, 128
"""What is kept of a picture that an example saves, so that its file is small."""
_DRAWING_PAGES = ("gallery.md", "questions.md")
_TUTORIAL = lr.CPPolynomial([[[1, 0, 1], [2, 1], [2, 1]], [[0, 1], [0, 1], [0, 1]]])
_MIXED = lr.Problem(
    "(x^2 - 1)^2 + (x^2 - y)^2 + (y - k)^2 + k*z + z^2",
    box=(-2, 2),
    constraints=["y + z <= 0.25", "k - z >= 0"],
    integers=["k"],
)


def draw_figures() -> None:
    tutorial = lr.build_ir(lr.Problem(_TUTORIAL)).tree
    first, second = (lr.decompose(lr.lifted_graph(4, 30), by) for by in ("column", "min-degree"))
    for name, ax in {
        "tutorial-graph": pictures.plot_graph(tutorial),
        "tutorial-elimination": pictures.plot_elimination(tutorial, range(4))[0],
        "tutorial-tree": pictures.plot_tree(tutorial),
        "overview": pictures.plot_overview(first, beside=second),
    }.items():
        ax.figure.savefig(_FOLDER / f"{name}.png", dpi=_DPI, bbox_inches="tight")


def run_examples(page: str) -> None:
    """Keep the pictures that the examples of a page save, so that it shows what its code draws."""
    text = Path(__file__).with_name(page).read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec("".join(re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)), {})
        for path in Path(folder).glob("*.png"):
            picture = Image.open(path).convert("RGB")
            picture.thumbnail((_WIDTH, _WIDTH * 2 // 3), Image.Resampling.LANCZOS)
            picture = picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
            picture.save(_FOLDER / path.name, optimize=True)


def photograph_pages() -> None:
    chain = lr.Problem(lr.generate("opposed", rank=2, n=5))
    result = lr.solve(_MIXED, relaxation="chordal", order=3)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        for name, subject, sought in (("explorer", chain, "bag 3"), ("report", result, "x")):
            (path := Path(folder, f"{name}.html")).write_text(pictures.to_html(subject), "utf-8")
            page.goto(path.as_uri())
            page.fill("#search", sought)
            page.locator("#search").blur()
            page.screenshot(path=_FOLDER / f"{name}.png", full_page=True)


if __name__ == "__main__":
    draw_figures()
    for page in _DRAWING_PAGES:
        run_examples(page)
    photograph_pages()
