"""Makes ``SolverFactory("lrdecomp")`` work with no import of lrdecomp.

Pyomo has no entry point for solvers. So ``lrdecomp_pyomo.pth`` imports this module when Python
starts. It imports nothing itself, and only waits for Pyomo to load its own solvers.
"""

import sys

_MOMENT = "pyomo.solvers.plugins"


def _solver(**options: object) -> object:
    from lrdecomp.pyomo_solver import PyomoSolver

    return PyomoSolver(**options)


def _register() -> None:
    factory = sys.modules["pyomo.opt"].SolverFactory
    factory.register("lrdecomp", doc="Certified global optima, by lrdecomp")(_solver)


class _Watcher:
    """A finder that finds nothing."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name == _MOMENT and hasattr(sys.modules.get("pyomo.opt"), "SolverFactory"):
            _register()


if _MOMENT in sys.modules:
    _register()
else:
    sys.meta_path.insert(0, _Watcher())
