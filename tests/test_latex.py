"""All that is exported as LaTeX compiles, and users' labels come out of it as text."""

import json
import re
import subprocess
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pypdf import PdfReader

import lrdecomp as lr
from lrdecomp.pictures import to_tikz
from lrdecomp.pictures.geometry.scene import Scene

EXAMPLE = Path(__file__).parents[1] / "examples" / "paper-example.json"
HOSTILE = [
    "a_b",
    "5%off",
    "$x",
    "#1",
    "r&d",
    "{",
    "}",
    r"\stop",
    "^",
    "~",
    "[k]",
    "αΩ",
    "東",
    "p\n\nq",
]
READABLE = ["5%off", "#1", "r&d", "stop", "[k]", "α", "(U+6771)"]
"""What a PDF gives back of those. TeX draws an underscore as a rule."""


@pytest.fixture
def compiled(tool, tmp_path):
    """The pages of a file alone, or under \\input in an article with those packages."""

    def run(text, packages=None):
        main = tmp_path / "part.tex"
        main.write_text(text, "ascii")
        if packages is not None:
            preamble = "".join(rf"\usepackage{{{name}}}" for name in packages)
            body = r"\begin{document}before \input{part} after\end{document}"
            main = tmp_path / "paper.tex"
            main.write_text(rf"\documentclass{{article}}{preamble}{body}")
        flags = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
        done = subprocess.run(
            [tool("pdflatex"), *flags, main.name], cwd=tmp_path, capture_output=True, timeout=120
        )
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
        return PdfReader(main.with_suffix(".pdf")).pages

    return run


def text_of(pages):
    return "".join("".join(page.extract_text() for page in pages).split()).replace("\ufb00", "ff")


def missing(words, pages):
    text = text_of(pages)
    return [word for word in words if word not in text]


def test_the_table_of_a_study(compiled):
    problem = lr.Problem(lr.generate("gaussian", rank=1, n=2, degree=3), (-1, 1))
    orderings = dict.fromkeys(HOSTILE, "column")
    study = lr.compare(problem, orderings, order=[1, 2], solve=True, executor="serial")
    assert missing([*READABLE, "0.28109", "toolow", "after"], compiled(study.to_latex(), [])) == []


def test_a_table_of_sizes_however_large(compiled, command, tmp_path):
    assert (
        command(
            "compare",
            "--rank",
            30,
            "--n",
            40,
            "--order",
            9,
            "--orderings",
            "column,row",
            "-o",
            tmp_path / "t.tex",
        )[0]
        == 0
    )
    assert missing(["column", "GB", "1000"], compiled((tmp_path / "t.tex").read_text(), [])) == []


@pytest.mark.parametrize("figure", ["tree", "graph"])
@pytest.mark.parametrize("n", [5, 1000])
def test_tikz_alone_makes_one_page_of_its_size(compiled, command, tmp_path, figure, n):
    target = tmp_path / "picture.tex"
    assert command("plot", "--rank", 2, "--n", n, "--figure", figure, "-o", target)[0] == 0
    (page,) = compiled(target.read_text())
    assert f"x{n}" in text_of([page])
    assert 50 < page.mediabox.height < 500


@pytest.mark.parametrize("figure", ["tree", "graph"])
def test_tikz_goes_into_a_paper_with_its_labels_as_text(compiled, figure):
    pages = compiled(to_tikz(lr.decompose(nx.cycle_graph(HOSTILE)), figure), ["tikz"])
    assert missing([*READABLE, "before", "after"], pages) == []


def test_tikz_draws_the_edges_and_the_fill_along_the_curves_of_the_figure():
    tree = lr.decompose(lr.lifted_graph(3, 5), "row")
    text, vertices = to_tikz(tree, "graph"), tree.graph.vertices
    for style, pairs in (("edge", tree.graph.edges()), ("fill edge", tree.fill_edges)):
        drawn = re.findall(rf"\\draw\[{style}\] \(v(\d+)\) (.*) \(v(\d+)\);", text)
        assert [(vertices[int(u)], vertices[int(v)]) for u, _, v in drawn] == list(pairs)
    curves = Scene.abridged(tree.graph).curves(tree.fill_edges, arched=True)
    for (_, course, _), curve in zip(drawn, curves, strict=True):
        first, second = np.array(re.findall(r"\((\S+), (\S+)\)", course), float)
        quarter = (27 * curve[0] + 27 * first + 9 * second + curve[-1]) / 64
        assert quarter == pytest.approx(curve[len(curve) // 4], abs=0.01)


def test_what_tikz_cannot_draw_is_refused(command, tmp_path):
    flags = ["--rank", 2, "--n", 3, "--figure", "pattern", "-o", tmp_path / "p.tex"]
    status, _, error = command("plot", *flags)
    assert status == 2
    assert "only tree and graph" in error
    with pytest.raises(lr.InputError, match="figure"):
        to_tikz([(1, 2)], "tree")
    with pytest.raises(lr.TooLargeError, match="TikZ"):
        to_tikz(nx.complete_graph(150))


def test_the_proof_of_the_papers_example(compiled):
    result = lr.solve(lr.load(EXAMPLE), relaxation="chordal", order=2)
    assert missing(["180", "bag9", "after"], compiled(result.sos(4).to_latex(), [])) == []


def test_a_proof_in_any_names(compiled):
    """Only a saved IR can give its variables such names."""
    names = {f"name{letter}": name for letter, name in zip("abcdefghijklm", HOSTILE, strict=False)}
    text = lr.build_ir(lr.Problem(" + ".join(f"{x}^2 - {x}" for x in names), (-1, 1))).to_json()
    for old, new in names.items():
        text = text.replace(json.dumps(old), json.dumps(new))
    result = lr.solve(lr.CliqueTreeIR.from_json(text), relaxation="chordal")
    assert missing(READABLE, compiled(result.sos(4).to_latex(), [])) == []
