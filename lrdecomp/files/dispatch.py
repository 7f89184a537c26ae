"""``load`` and ``save``: the choice of a reader or a writer."""

from __future__ import annotations

import contextlib
from pathlib import Path

from lrdecomp.certificates.certificate import CERTIFICATE_FORMAT
from lrdecomp.decomposition.formats.pace import looks_like_graph
from lrdecomp.decomposition.formats.tree_json import TREE_FORMAT
from lrdecomp.decomposition.graphs.collector import collector_paused
from lrdecomp.documents import fold, parse_json, peek
from lrdecomp.errors import InputError, brief
from lrdecomp.files.factor_table import looks_like_table, problem_from_table
from lrdecomp.files.lp import problem_from_lp
from lrdecomp.files.lp_sections import looks_like_lp
from lrdecomp.files.mat5 import is_mat
from lrdecomp.files.matlab import arrays_from_mat
from lrdecomp.files.named_arrays import problem_from_arrays
from lrdecomp.files.numpy_arrays import NPY_MAGIC, ZIP_MAGIC, arrays_from_npy, arrays_from_npz
from lrdecomp.files.poema import is_poema, problem_from_poema
from lrdecomp.files.problem_json import problem_from_dict, problem_to_json
from lrdecomp.files.problem_text import problem_from_text
from lrdecomp.ir import IR_FORMAT, CliqueTreeIR
from lrdecomp.polynomials.box import BoxLike
from lrdecomp.polynomials.nodes import NodesLike
from lrdecomp.problem import Problem
from lrdecomp.textfiles import PathLike, decode, naming, read_bytes, write_file


def load(
    path: PathLike,
    *,
    basis: str | None = None,
    nodes: NodesLike | None = None,
    box: BoxLike | None = None,
    sense: str | None = None,
) -> Problem | CliqueTreeIR:
    """Read a problem or an IR.

    Parameters
    ----------
    path
        An IR, or a problem: JSON (ours or POEMA's), text, LP, PIP, CSV, .npy, .npz or .mat.
    basis, nodes, box, sense
        As for ``Problem``, for a file of arrays that does not hold them. With neither ``basis`` nor
        ``nodes``, its entries are read as coefficients of monomials.

    Raises
    ------
    InputError
        The file is missing or malformed. The message names the place and the cause.
    """
    given = {"basis": basis, "nodes": nodes, "box": box, "sense": sense}
    with naming(path), collector_paused():
        stated = {key: value for key, value in given.items() if value is not None}
        return parse_file(read_bytes(path), Path(path).suffix.lower(), **stated)


def parse_file(content: bytes, suffix: str, **given: object) -> Problem | CliqueTreeIR:
    """Choose a reader by the content, and by the suffix where the content does not tell."""
    if content.startswith(ZIP_MAGIC):
        return problem_from_arrays(arrays_from_npz(content), given)
    if is_mat(content) or (suffix == ".mat" and not content.startswith(NPY_MAGIC)):
        return problem_from_arrays(arrays_from_mat(content), given)
    if content.startswith(NPY_MAGIC) or suffix in (".npy", ".npz"):
        return problem_from_arrays(arrays_from_npy(content), given)
    if given:
        raise InputError(f"{next(iter(given))}: it can be given only for a .npy, .npz or .mat file")
    try:
        text = decode(content)
    except InputError:
        # A legacy code page is harmless in a title or a comment. Where it matters, no reader
        # takes the replacement character.
        with contextlib.suppress(InputError):
            return _parse_text(decode(content, errors="replace"), suffix)
        raise
    return _parse_text(text, suffix)


def _parse_text(text: str, suffix: str) -> Problem | CliqueTreeIR:
    if not text.strip():
        raise InputError("the file is empty")
    if suffix == ".json" or text.lstrip().startswith("{"):
        return _parse_document(text)
    if suffix in (".lp", ".pip") or looks_like_lp(text):
        return problem_from_lp(text, is_pip=suffix != ".lp")
    if suffix in (".csv", ".tsv") or looks_like_table(text):
        return problem_from_table(text)
    if suffix in (".gr", ".td") or looks_like_graph(text):
        raise InputError("this is a graph or its decomposition, not a problem")
    return problem_from_text(text)


def _parse_document(text: str) -> Problem | CliqueTreeIR:
    data = parse_json(text)
    declared = fold(peek(data, "format"))
    if declared == IR_FORMAT:
        return CliqueTreeIR.from_dict(data)
    if declared == TREE_FORMAT:
        raise InputError("this is a clique tree, not a problem; lrdecomp inspect reads it")
    if declared == CERTIFICATE_FORMAT:
        raise InputError(
            "this is a certificate, not a problem; run lrdecomp verify PROBLEM CERTIFICATE"
        )
    return problem_from_poema(data) if is_poema(data) else problem_from_dict(data, text)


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
