"""The errors that sparqlsilk raises. Each message is written to be shown to the user as it is."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from os import PathLike


class SparqlSilkError(Exception):
    """The base of all errors."""

    exit_status = 1


class InputError(SparqlSilkError):
    """A spec, data file or option is wrong. Nothing was written."""

    exit_status = 2

    def __init__(self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
        self.cause, self.file, self.line = cause, file, line
        place = f"{file}:{line}" if line else file
        super().__init__(cause if file is None else f"{place}: {cause}")


class StoreError(SparqlSilkError):
    """A store could not be reached, refused a request or gave an incomplete answer."""


class RefusedError(StoreError):
    """A store was reached, and answered with an error."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class OutputError(SparqlSilkError):
    """An output file could not be written."""


@contextmanager
def missing_extra(extra: str, needed_by: str) -> Iterator[None]:
    """Round the import of an optional library."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(f'{needed_by} needs {error.name}: pip install "sparqlsilk[{extra}]"') from error


def near(name: str, known: Iterable[str]) -> str | None:
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    found = get_close_matches(name.lower(), by_lower_case, n=1)
    return by_lower_case[found[0]] if found else None


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, with the nearest known one.

    >>> unknown("metric", "jarro", ["jaro", "num"])
    'unknown metric "jarro"; did you mean "jaro"?'
    """
    suggestion = near(name, known)
    return f'unknown {kind} "{name}"' + (f'; did you mean "{suggestion}"?' if suggestion else "")
