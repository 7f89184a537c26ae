import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import Specifier

import lrdecomp as lr

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
SETUPTOOLS = PYPROJECT["tool"]["setuptools"]


def source_files():
    """Each file of the two packages, with the name of the package that holds it."""
    for name, folder in SETUPTOOLS["package-dir"].items():
        for path in (ROOT / folder).rglob("[!.]*.*"):
            if path.suffix != ".pyc":
                yield ".".join([name, *path.parent.relative_to(ROOT / folder).parts]), path


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True)


def test_the_listed_packages_are_the_folders():
    assert sorted(SETUPTOOLS["packages"]) == sorted({package for package, _ in source_files()})


def test_every_data_file_is_shipped():
    patterns = ["*.py", *SETUPTOOLS["package-data"]["*"]]
    assert [path for _, path in source_files() if not any(map(path.match, patterns))] == []


def test_the_lower_bounds_are_the_versions_that_are_run():
    project = PYPROJECT["project"]
    extras = [project["optional-dependencies"][name] for name in ("dask", "goatd", "plot", "pyomo")]
    bounds = {Requirement(line) for lines in [project["dependencies"], *extras] for line in lines}
    pins = re.findall(r"^(\S+)==(\S+)$", (ROOT / ".ci/lowest.txt").read_text(), re.MULTILINE)
    lowest = {(r.name, own) for r in bounds for own in r.specifier if own.operator == ">="}
    assert lowest == {(name, Specifier(f">={version}")) for name, version in pins}
    assert {bound.name for bound in bounds} == {name for name, _ in pins}


@pytest.mark.parametrize(
    ("python_version", "machine", "has_wheel"),
    [
        ("3.11", "x86_64", True),
        ("3.12", "AMD64", True),
        ("3.13", "x86_64", False),
        ("3.11", "arm64", False),
        ("3.12", "aarch64", False),
    ],
)
def test_ecos_is_required_only_where_it_has_wheels(python_version, machine, has_wheel):
    project = PYPROJECT["project"]
    (ecos,) = (r for r in map(Requirement, project["dependencies"]) if r.name == "ecos")
    environment = {"python_version": python_version, "platform_machine": machine}
    assert ecos.marker.evaluate(environment) == has_wheel
    assert project["optional-dependencies"]["ecos"] == [f"ecos{ecos.specifier}"]


@pytest.mark.parametrize(
    ("python_version", "system", "machine", "carrier"),
    [
        ("3.11", "linux", "x86_64", "ipyopt"),
        ("3.13", "linux", "x86_64", "ipyopt"),
        ("3.14", "linux", "x86_64", "casadi"),
        ("3.12", "linux", "aarch64", "casadi"),
        ("3.12", "darwin", "x86_64", "casadi"),
        ("3.13", "darwin", "arm64", "casadi"),
        ("3.11", "win32", "AMD64", "casadi"),
    ],
)
def test_each_system_gets_one_carrier_of_ipopt(python_version, system, machine, carrier):
    names = "python_version", "sys_platform", "platform_machine"
    environment = dict(zip(names, (python_version, system, machine), strict=True))
    required = map(Requirement, PYPROJECT["project"]["dependencies"])
    carriers = [r for r in required if r.name in ("casadi", "ipyopt")]
    assert [r.name for r in carriers if r.marker.evaluate(environment)] == [carrier]


def test_the_version_is_the_same_everywhere():
    assert python("-m", "lrdecomp", "--version").split() == ["lrdecomp", lr.__version__]
    assert f"\nversion: {lr.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_importing_the_package_loads_nothing_optional():
    loaded = python("-c", "import sys, lrdecomp; print(*sys.modules)").split()
    optional = {"distributed", "goatd", "lrdecomp.testing", "matplotlib", "pytest", "sympy"}
    assert not optional.intersection(loaded)


def test_the_version_is_printed_without_importing_numpy():
    script = "import sys, lrdecomp.cli\ntry: lrdecomp.cli.main(['--version'])\n"
    script += "except SystemExit: print('numpy' in sys.modules)"
    assert python("-c", script).split() == ["lrdecomp", lr.__version__, "False"]


def test_a_long_sum_of_products_is_solved_and_verified_without_scipys_slow_imports():
    script = "import sys, lrdecomp as lr; p = lr.Problem(lr.generate('opposed', 2, 200));"
    script += "lr.verify(p, lr.solve(p).certificate()); print(*sys.modules)"
    slow = {"scipy.linalg", "scipy.optimize", "scipy.sparse"}
    assert not slow.intersection(python("-c", script).split())


def test_the_command_loads_numpys_tools_only_if_they_are_used():
    script = "import sys, numpy, lrdecomp.cli as cli; sys.argv[1:] = ['generate', 'opposed'];"
    script += "sys.argv += ['--rank', '1', '--n', '1']; cli.as_process(); import scipy.sparse;"
    script += "print('numpy.f2py' in sys.modules, numpy.testing.assert_equal.__name__)"
    assert python("-c", script).split()[-2:] == ["False", "assert_equal"]


def test_every_name_and_package_is_reached_from_a_bare_import():
    script = "import lrdecomp as lr; print(lr.relaxation.cost.Cost.__name__, 'solve' in dir(lr))"
    assert python("-c", script).split() == ["Cost", "True"]
    assert python("-c", "from lrdecomp import *; print(solve.__name__)").split() == ["solve"]
