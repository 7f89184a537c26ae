"""``load`` and ``save``: the choice of a reader or a writer."""

from __future__ import annotations

import contextlib
import io
from pathlib import Path
from typing import Any

from lrdecomp.decomposition.formats.tree_json import TREE_FORMAT
from lrdecomp.documents import PathLike, fold, naming, peek, read_bytes, string
from lrdecomp.errors import InputError, brief
from lrdecomp.expressions.constant_ends import with_outer_ends
from lrdecomp.files.mat5 import is_mat
from lrdecomp.files.matlab import arrays_from_mat
from lrdecomp.files.named_arrays import problem_from_arrays
from lrdecomp.files.numpy_arrays import NPY_MAGIC, ZIP_MAGIC, arrays_from_npz, read_npy
from lrdecomp.files.poema import is_poema, problem_from_poema
from lrdecomp.files.problem_json import problem_from_dict, problem_to_json
from lrdecomp.ir import IR_FORMAT, CliqueTreeIR
from lrdecomp.memory import collector_paused
from lrdecomp.polynomials.box import BoxLike
from lrdecomp.polynomials.nodes import NodesLike
from lrdecomp.problem import Problem
from lrdecomp.proofs.verify import CERTIFICATE_FORMAT
from lrdecomp.saving import write_file
from lrdecomp.textfiles import decode, parse_json


def load(
    path: PathLike,
    *,
    basis: str | None = None,
    nodes: NodesLike | None = None,
    box: BoxLike | None = None,
    sense: str | None = None,
    variable: str | None = None,
) -> Problem | CliqueTreeIR:
    """Read a problem or an IR.

    Parameters
    ----------
    path
        An IR, or a problem: JSON (ours or POEMA's), text, LP, PIP, CSV, .npy, .npz or .mat.
    box
        As for ``Problem``, for any file that states no box. ``"free"`` leaves every end open.
    variable
        Which entry of a .mat or .npz file is the model. The others are then ignored.
    basis, nodes, sense
        As for ``Problem``, for a file of arrays that does not hold them. With neither ``basis`` nor
        ``nodes``, its entries are read as coefficients of monomials.

    Raises
    ------
    InputError
        The file is missing or malformed. The message names the place and the cause.
    """
    given = {"basis": basis, "nodes": nodes, "box": box, "sense": sense, "variable": variable}
    with naming(path), collector_paused():
        stated = {key: value for key, value in given.items() if value is not None}
        return parse_file(read_bytes(path), Path(path).suffix.lower(), **stated)


def parse_file(content: bytes, suffix: str, **given: Any) -> Problem | CliqueTreeIR:
    """Choose a reader by the content, and by the suffix where the content does not tell."""
    if isinstance(given.get("box"), str):
        if fold(given["box"]) != "free":
            raise InputError(f"box: expected 'free' or pairs of numbers, got {brief(given['box'])}")
        given["box"] = (None, None)
    if "box" in given:
        given["box"] = with_outer_ends(given["box"])
    if (variable := given.pop("variable", None)) is not None:
        string(variable, "variable")
    if content.startswith(ZIP_MAGIC):
        return problem_from_arrays(arrays_from_npz(content, variable), given)
    if is_mat(content) or (suffix == ".mat" and not content.startswith(NPY_MAGIC)):
        return problem_from_arrays(arrays_from_mat(content, variable), given)
    if variable is not None:
        raise InputError("variable: it can be given only for a .npz or .mat file")
    if content.startswith(NPY_MAGIC) or suffix in (".npy", ".npz"):
        return problem_from_arrays({"cp": read_npy(io.BytesIO(content))}, given)
    box = given.pop("box", None)
    if given:
        raise InputError(f"{next(iter(given))}: it can be given only for a .npy, .npz or .mat file")
    try:
        text = decode(content)
    except InputError:
        # A legacy code page is harmless in a title or a comment. Where it matters, no reader
        # takes the replacement character.
        with contextlib.suppress(InputError):
            return _parse_text(decode(content, errors="replace"), suffix, box)
        raise
    return _parse_text(text, suffix, box)


def _parse_text(text: str, suffix: str, box: BoxLike | None) -> Problem | CliqueTreeIR:
    if not text.strip():
        raise InputError("the file is empty")
    if suffix == ".json" or text.lstrip().startswith("{"):
        return _parse_document(text, box)
    # These readers take longer to import than a small problem takes to solve.
    from lrdecomp.decomposition.formats.pace import looks_like_graph
    from lrdecomp.files.factor_table import looks_like_table, problem_from_table
    from lrdecomp.files.lp import problem_from_lp
    from lrdecomp.files.lp_headings import looks_like_lp
    from lrdecomp.files.problem_text import CLAIM, problem_from_text

    if CLAIM.match(text):
        return problem_from_text(text, box)
    if suffix in (".lp", ".pip") or looks_like_lp(text):
        return problem_from_lp(text, is_pip=suffix != ".lp", box=box)
    if suffix in (".csv", ".tsv") or looks_like_table(text):
        return problem_from_table(text, box)
    if suffix in (".gr", ".td") or looks_like_graph(text):
        raise InputError("this is a graph or its decomposition, not a problem")
    return problem_from_text(text, box)


def _parse_document(text: str, box: BoxLike | None) -> Problem | CliqueTreeIR:
    data = parse_json(text)
    declared = fold(peek(data, "format"))
    if declared == IR_FORMAT:
        if box is not None:
            raise InputError("box: an IR gives its own")
        return CliqueTreeIR.from_dict(data)
    if declared == TREE_FORMAT:
        raise InputError("this is a clique tree, not a problem; lrdecomp inspect reads it")
    if declared == CERTIFICATE_FORMAT:
        raise InputError(
            "this is a certificate, not a problem; run lrdecomp verify PROBLEM CERTIFICATE"
        )
    return problem_from_poema(data, box) if is_poema(data) else problem_from_dict(data, text, box)


def save(value: Problem | CliqueTreeIR, path: PathLike) -> None:
    """Write a problem or an IR as versioned JSON, atomically.

    Parameters
    ----------
    value
        A ``Problem`` or a ``CliqueTreeIR``.
    path
        The file, which ``load`` reads back.
    """
    if not isinstance(value, Problem | CliqueTreeIR):
        raise InputError(f"save: expected a Problem or an IR, got {brief(value)}")
    write_file(path, problem_to_json(value) if isinstance(value, Problem) else value.to_json())
