"""Which stage each variable belongs to."""

from __future__ import annotations

from collections.abc import Iterable


class Stages(dict[str, int]):
    """For each variable, the position of the last original one that it depends on.

    >>> stages = Stages.of_originals(["x", "y", "z"])
    >>> stages.define("t", ["x", "y"])
    >>> stages["t"], stages.last_of(["t", "z"])
    (1, 2)
    """

    @classmethod
    def of_originals(cls, names: Iterable[str]) -> Stages:
        return cls((name, stage) for stage, name in enumerate(names))

    def last_of(self, names: Iterable[str]) -> int:
        """The stage at which all of these are known."""
        return max(map(self.__getitem__, names), default=0)

    def define(self, name: str, inputs: Iterable[str]) -> None:
        self[name] = self.last_of(inputs)
