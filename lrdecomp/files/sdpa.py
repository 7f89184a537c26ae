"""A conic program in the SDPA sparse format, which Mosek, CSDP and SDPA read."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lrdecomp.errors import InputError
from lrdecomp.relaxation.flat import flatten, triangle
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.textfiles import PathLike, write_file


def export_sdpa(program: ConicProgram, path: PathLike) -> str:
    """Write "minimise c·y such that Σ y_i F_i − F_0 is PSD", y being the moments.

    The format has no equalities, so each is two inequalities in a last, diagonal block. Returns
    the formula that turns the solver's value into the problem's units; the file begins with it.
    """
    flat = flatten(program)
    if not len(flat.c):
        raise InputError("export: every variable is fixed, so there is nothing to solve")
    triangles = {size: np.array(triangle(size)) for size in set(flat.sizes)}
    i, j, scale = np.hstack([triangles[size] for size in flat.sizes])
    block = np.repeat(np.arange(len(flat.sizes)), [s * (s + 1) // 2 for s in flat.sizes])
    diagonal = np.arange(2 * len(flat.b))
    places = np.array(
        [
            np.append(block, 0 * diagonal + len(flat.sizes)),
            np.append(i, diagonal),
            np.append(j, diagonal),
        ],
        dtype=int,
    )
    scale = np.append(scale, np.ones(len(diagonal)))
    constant = np.concatenate([-flat.f, flat.b, -flat.b])[:, None]
    entries = sparse.hstack([constant, sparse.vstack([flat.F, flat.A, -flat.A])]).tocsc().tocoo()
    rows, values = places[:, entries.row] + 1, entries.data / scale[entries.row]

    sizes = flat.sizes + [-len(diagonal)] * bool(len(diagonal))
    formula = f"value = {program.sign} * 2^{program.exponent} * (v + {flat.offset!r})"
    lines = [
        f"* {program.plan.relaxation} relaxation at order {program.cost.order}, by lrdecomp.",
        "* With v the optimal value of this file, the problem's own is",
        f"* {formula}",
        "* A solver's value is an estimate, not a certified bound.",
        str(len(flat.c)),
        str(len(sizes)),
        " ".join(map(str, sizes)),
        " ".join(map(repr, flat.c.tolist())),
        *map("{} {} {} {} {!r}".format, entries.col.tolist(), *rows.tolist(), values.tolist()),
    ]
    write_file(path, "\n".join(lines) + "\n")
    return formula
