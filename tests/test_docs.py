"""The examples in the README and the docs run, in order, in an empty folder."""

import re
import shlex
from doctest import ELLIPSIS, OutputChecker
from pathlib import Path

import matplotlib
import pytest

import lrdecomp as lr
from lrdecomp.cli import _COMMANDS
from lrdecomp.cli.words import WORDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
INDEX = ROOT / "docs" / "index.md"
BLOCK = re.compile(
    r"^```(python|sh)\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)
"""An example, and what it prints if the page shows that."""


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, command, tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code, shown in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
            printed = capsys.readouterr().out
            assert not shown or OutputChecker().check_output(shown, printed, ELLIPSIS), printed
            continue
        for line in code.splitlines():
            if line.startswith("lrdecomp "):
                status, _, error = command(*shlex.split(line, comments=True)[1:])
                assert status == 0, f"{line}: {error}"


def prose(page):
    """Without its code."""
    return re.sub(r"^```.*?^```|`[^`]*`", "", page.read_text("utf-8"), flags=re.M | re.S)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in links(page):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], name


def test_the_index_lists_every_page_once_in_four_groups():
    text = INDEX.read_text("utf-8")
    assert re.findall(r"^## (.*)", text, re.M) == ["Tutorial", "How-to", "Explanation", "Reference"]
    listed = [(INDEX.parent / name).resolve() for name in re.findall(r"^- .*\((.*)\)$", text, re.M)]
    assert sorted([*listed, INDEX.resolve()]) == sorted(page.resolve() for page in PAGES[1:])
    assert ("docs/index.md", "") in links(PAGES[0])


def test_the_reference_lists_every_name():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in lr.__all__ if not re.search(rf"`{name}\b", reference)] == []


def test_the_manual_is_short():
    """Words are counted as by ``wc -w``, code and tables included, in all but the API reference."""
    pages = [page for page in PAGES[2:] if page.name != "api.md"]
    assert sum(len(page.read_text("utf-8").split()) for page in pages) <= 30_000
    assert len(PAGES[0].read_text("utf-8").splitlines()) <= 60


def test_every_picture_is_shown():
    shown = {Path(name).name for page in PAGES for name, _ in links(page)}
    assert {path.name for path in (ROOT / "docs" / "images").iterdir()} <= shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_markdown_leaves_the_formulas_alone(page):
    """GitHub reads a formula as Markdown first, so an escape, a bar or a star would be lost."""
    for line in prose(page).splitlines():
        assert line.count("$") % 2 == 0, line
    for formula in re.findall(r"\$+([^$]+)\$+", prose(page)):
        assert not re.search(r"\\[^a-zA-Z]|[|*<>]|[})\]]_", formula), formula


@pytest.mark.parametrize("page", ["docs/architecture.md", "CONTRIBUTING.md"])
def test_the_files_that_a_page_names_exist(page):
    named = re.findall(r"`((?:\w+/)+(?:\w+\.py)?)`", (ROOT / page).read_text("utf-8"))
    missing = [n for n in named if not any((r / n).exists() for r in (ROOT, ROOT / "lrdecomp"))]
    assert named
    assert missing == []


@pytest.mark.parametrize("name", _COMMANDS)
def test_each_command_is_in_the_manual_and_explains_its_flags_and_words(name, command, capsys):
    assert f"| `{name}` |" in (ROOT / "docs/command.md").read_text("utf-8")
    assert f"lrdecomp {name} --help" in (ROOT / "docs/reference/flags.rst").read_text("utf-8")
    with pytest.raises(SystemExit):
        command(name, "--help")
    text, _, words = capsys.readouterr().out.partition("\nwords:\n")
    assert not re.search(r"^  -\S+( \S+)*\n(?!   )", text, re.MULTILINE), "a flag has no help"
    for word in ("pushforward", "chordal", "IR", "certificate", "clique tree"):
        assert f" {word}" not in text or f"  {word}  " in words


def test_the_words_of_the_help_are_those_of_the_glossary():
    glossary = (ROOT / "docs/glossary.md").read_text("utf-8").lower()
    assert [word for word in WORDS if not re.search(rf"\| {word.lower()}[ ,]", glossary)] == []
