"""The errors that lrdecomp raises. Each message is one line: the place, then the cause."""

from __future__ import annotations

import contextlib
import difflib
from collections.abc import Iterable, Iterator


class LrdecompError(Exception):
    """Base of every error below."""


class InputError(LrdecompError, ValueError):
    """A problem, graph, file or option is malformed. The command exits with status 2."""


class TooLargeError(InputError):
    """The work asked for passes a limit of size or memory, and was not started."""


class NoRoomError(TooLargeError):
    """It is memory that is short."""


class CheckError(LrdecompError, ValueError):
    """A well-formed claim (a tree, a minor, a certificate) is false. The command exits with 1."""


class MissingDependencyError(LrdecompError, ImportError):
    """An optional package is needed. The message holds the command that installs it."""


class LrdecompWarning(UserWarning):
    """The problem that was read or solved may not be the one that was meant."""


@contextlib.contextmanager
def at(place: str) -> Iterator[None]:
    """Put ``place`` before the message of an input error or a failed check."""
    try:
        yield
    except (InputError, CheckError) as error:
        raise type(error)(f"{place}: {error}") from None


def brief(value: object, width: int = 40) -> str:
    """Quote a user's value for a message: escaped, on one line, and cut to ``width``."""
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a huge integer"
    text = repr(value).replace("\n", " ")
    return text if len(text) <= width else text[: width - 3] + "..."


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among ``known``, with the nearest one suggested.

    >>> print(unknown_name("basis", "bernstien", ["bernstein", "monomial"]))
    unknown basis 'bernstien' (did you mean 'bernstein'?); choose from bernstein, monomial
    """
    names = list(known)
    nearest = difflib.get_close_matches(name[:100], names, n=1) if isinstance(name, str) else []
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return InputError(f"unknown {kind} {brief(name)}{hint}; choose from {listed}")


def check_limit(what: str, size: int, limit: int) -> None:
    """Refuse ``size`` if it passes ``limit``."""
    if size > limit:
        shown = f"{size:,}" if size < 10**18 else "more than 10^18"
        raise TooLargeError(f"{what}: {shown} is past the limit of {limit:,}")
