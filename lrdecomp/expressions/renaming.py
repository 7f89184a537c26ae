"""Names from other modelling systems, as names that an expression can hold."""

from __future__ import annotations

import re
from collections.abc import Collection

from lrdecomp.expressions.tokens import NAME, RESERVED
from lrdecomp.polynomials.names import INDEX, name_of


def plain_names(names: Collection[str]) -> dict[str, str]:
    """A name is kept if it can be. Otherwise ``_`` stands for other signs, and all stay distinct.

    >>> list(plain_names(["x[1]", "flow(a,b)", "flow_a_b", "tank.x[2]", "pi"]).values())
    ['x[1]', 'flow_a_b_2', 'flow_a_b', 'tank_x[2]', 'pi_']
    """
    taken = set(filter(_is_plain, names))
    copies: dict[str, int] = {}
    plain = {name: name for name in names}
    for name in [name for name in names if name not in taken]:
        stem, index = _respelt(name)
        new = stem + index
        while new in taken:
            copies[stem] = copies.get(stem, 1) + 1
            new = f"{stem}_{copies[stem]}{index}"
        taken.add(new)
        plain[name] = new
    return plain


def _is_plain(name: str) -> bool:
    return bool(NAME.fullmatch(name)) and name.lower() not in RESERVED and name_of(name) == name


def _respelt(name: str) -> tuple[str, str]:
    """A plain stem, and a last index of whole numbers, which is kept."""
    start = max(name.rfind("["), 0)
    index = name[start:] if INDEX.fullmatch(name, start) else ""
    stem = re.sub(r"\W", "_", name.removesuffix(index).rstrip(")]}'"), flags=re.ASCII)
    if not NAME.fullmatch(stem):
        stem = f"_{stem}"
    return stem + "_" * (stem.lower() in RESERVED), name_of(index)
