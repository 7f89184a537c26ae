"""The rules of CONTRIBUTING.md that a program can check."""

import ast
import dataclasses
import inspect
import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

import lrdecomp as lr
from lrdecomp.decomposition import ordering_names
from lrdecomp.relaxation.plan import RELAXATIONS
from lrdecomp.solving.backend import backend_names

ROOT = Path(__file__).parents[1]
SOURCES = [*(ROOT / "lrdecomp").rglob("[!_]*.py"), *(ROOT / "backends").rglob("[!_]*.py")]


def documented():
    """The functions and classes of the API, and those that the reference adds."""
    for module in (lr, lr.pictures):
        yield from (getattr(module, name) for name in module.__all__)
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs/reference").glob("*.rst"))
    for module, name in re.findall(r"auto(?:class|function):: (.*)\.(\w+)", pages):
        yield getattr(import_module(module), name)
    for module in ("lrdecomp.relaxation.program", "lrdecomp.relaxation.flat"):
        members = vars(import_module(module)).items()
        yield from (v for k, v in members if k[0] != "_" and getattr(v, "__module__", 0) == module)


def listed(value):
    """The names under Parameters and Attributes."""
    sections = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(value), flags=re.MULTILINE)
    bodies = dict(zip(sections[1::2], sections[2::2], strict=True))
    text = bodies.get("Parameters", "") + bodies.get("Attributes", "")
    return {name for line in re.findall(r"^\S.*", text, re.M) for name in re.findall(r"\w+", line)}


@pytest.mark.parametrize("value", [*filter(callable, documented())], ids=lambda v: v.__name__)
def test_help_tells_every_argument_and_field(value):
    names = set()
    if dataclasses.is_dataclass(value):
        names |= {field.name for field in dataclasses.fields(value)}
    if inspect.isfunction(value) or {"__init__", "_fields"} & vars(value).keys():
        names |= inspect.signature(value).parameters.keys()
    bases = filter(dataclasses.is_dataclass, getattr(value, "__bases__", ()))
    assert listed(value).union(*map(listed, bases)) >= names
    assert listed(value) <= names | {*dir(value), *getattr(value, "__annotations__", ())}


def test_help_tells_every_choice():
    built_in = [name for name in ordering_names() if name != "goatd"]
    for function, choices in [
        (lr.solve, [*RELAXATIONS, "tables", "auto", "stage", *built_in, *backend_names()]),
        (lr.relax, [*RELAXATIONS, *built_in]),
        (lr.cost, [*RELAXATIONS, *built_in]),
        (lr.decompose, built_in),
    ]:
        assert [name for name in choices if f'``"{name}"``' not in function.__doc__] == []


def test_docstrings_have_one_style():
    other = re.compile(r"^\s*(Args|Attributes|Raises|Returns):$|:(param|func|class|meth)\b", re.M)
    assert [path.name for path in SOURCES if other.search(path.read_text("utf-8"))] == []


def repeated(pairs):
    places = defaultdict(list)
    for name, path in pairs:
        places[name].append(str(path.relative_to(ROOT)))
    return [paths for paths in places.values() if len(paths) > 1]


def test_no_two_classes_or_types_share_a_name():
    def defined(path):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef):
                yield node.name
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                yield ast.unparse(getattr(node, "targets", [getattr(node, "target", None)])[0])

    names = ((name, path) for path in SOURCES for name in defined(path))
    assert repeated(pair for pair in names if re.fullmatch(r"[A-Z][a-z]\w*", pair[0])) == []
