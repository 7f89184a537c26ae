"""A conic program in the SDPA sparse format, which CSDP and SDPA read."""

from __future__ import annotations

import numpy as np
import scipy

from lrdecomp.documents import PathLike
from lrdecomp.files.conic import prepare
from lrdecomp.relaxation.program import ConicProgram
from lrdecomp.saving import write_file


def export_sdpa(program: ConicProgram, path: PathLike) -> str:
    """Write a relaxation in the SDPA sparse format.

    It is "minimise c·y such that Σ y_i F_i − F_0 is PSD", y being the moments. The format has no
    equalities, so each is two inequalities in a last, diagonal block. Comments at the top say what
    each block and each unknown stands for. ``solve(solution=...)`` is the way back.

    Parameters
    ----------
    program
        From ``relax``.
    path
        The file, which is written atomically.

    Returns
    -------
    str
        The formula that turns the solver's value into the problem's units. The file begins with it.
    """
    flat, places, scale, formula, heading = prepare(program, first=1)
    diagonal = np.arange(2 * len(flat.b))
    places = np.hstack([places, [0 * diagonal + len(flat.sizes), diagonal, diagonal]])
    scale = np.append(scale, np.ones(len(diagonal)))
    constant = np.concatenate([-flat.f, flat.b, -flat.b])[:, None]
    linear = scipy.sparse.vstack([flat.F, flat.A, -flat.A])
    entries = scipy.sparse.hstack([constant, linear]).tocsc().tocoo()
    rows, values = places[:, entries.row] + 1, entries.data / scale[entries.row]

    sizes = flat.sizes + [-len(diagonal)] * bool(len(diagonal))
    lines = [
        *(f"* {line}" for line in heading),
        *[f"* block {len(sizes)}: each equality >= 0, and then each <= 0"] * bool(len(diagonal)),
        str(len(flat.c)),
        str(len(sizes)),
        " ".join(map(str, sizes)),
        " ".join(map(repr, flat.c.tolist())),
        *map("{} {} {} {} {!r}".format, entries.col.tolist(), *rows.tolist(), values.tolist()),
    ]
    write_file(path, "\n".join(lines) + "\n")
    return formula
