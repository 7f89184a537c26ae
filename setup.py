"""Installs the files of ``hooks/`` beside the packages, for which pyproject.toml has no key."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class WithHooks(build_py):
    def run(self) -> None:
        super().run()
        installing = self.get_finalized_command("install")
        folder = installing.install_lib if self.editable_mode else self.build_lib
        self.mkpath(folder)
        for path in sorted(Path("hooks").glob("lrdecomp_pyomo.*")):
            self.copy_file(str(path), folder)


setup(cmdclass={"build_py": WithHooks})
