"""The names of term sparsity: ``terms``, ``terms:2``, ``terms:blocks`` and ``terms:blocks:2``."""

from __future__ import annotations

import re
from typing import NamedTuple

from lrdecomp.errors import InputError, brief

TERMS = "terms"

_NAME = re.compile(rf"{TERMS}(:blocks)?(?::([0-9]{{1,3}}))?")


class TermChoice(NamedTuple):
    by_blocks: bool = False
    """Whether a graph is closed by its components, or else by a chordal extension."""
    step: int | None = None
    """With none, a solve climbs from step 0, and anything else takes that step."""

    @staticmethod
    def of(relaxation: object) -> TermChoice | None:
        """None for another relaxation.

        >>> TermChoice.of("terms:blocks:2"), TermChoice.of("dense")
        (TermChoice(by_blocks=True, step=2), None)
        """
        if not isinstance(relaxation, str) or relaxation.partition(":")[0] != TERMS:
            return None
        if (found := _NAME.fullmatch(relaxation)) is None:
            raise InputError(
                f"relaxation: expected {TERMS}, then perhaps :blocks, then perhaps a step up to "
                f"999, as in {TERMS}:2 or {TERMS}:blocks:2; got {brief(relaxation)}"
            )
        return TermChoice(bool(found[1]), None if found[2] is None else int(found[2]))

    def __str__(self) -> str:
        return TERMS + ":blocks" * self.by_blocks + ("" if self.step is None else f":{self.step}")
