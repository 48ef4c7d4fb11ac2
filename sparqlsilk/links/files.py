"""Writes a file beside its place and renames it, so that a failure never damages an earlier one."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Self
from uuid import uuid4

from sparqlsilk.errors import InputError, OutputError


def check_not_read(output: str | PathLike[str] | None, *inputs: object) -> None:
    read = {Path(given).resolve() for given in inputs if isinstance(given, str | PathLike)}
    if output is not None and Path(output).resolve() in read:
        raise InputError("is read by this run, so it cannot be an output", output)


class PendingFile:
    """Entering checks that the file can be written. Leaving without `commit` leaves no trace."""

    def __init__(self, path: Path, *, make_folders: bool = False) -> None:
        self._name, self._make_folders = path, make_folders
        # Through a symbolic link, the file that it points to is replaced.
        self._path = path.resolve()
        self._draft = self._path.with_name(f".sparqlsilk-{uuid4().hex}.tmp")

    def __enter__(self) -> Self:
        with self._errors_named():
            if self._path.exists() and not self._path.is_file():
                raise InputError("cannot be an output, because it is not an ordinary file", self._name)
            folder = next(parent for parent in self._path.parents if parent.exists())
            if not folder.is_dir() or (folder != self._path.parent and not self._make_folders):
                raise InputError("cannot be written, because its folder does not exist", self._name)
            trial = folder / self._draft.name
            trial.touch()
            trial.unlink()
        return self

    def write(self, pieces: Iterable[str]) -> None:
        self.write_bytes(piece.encode() for piece in pieces)

    def write_bytes(self, pieces: Iterable[bytes]) -> None:
        with self._errors_named():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._draft.open("wb") as file:
                file.writelines(pieces)
                file.flush()
                os.fsync(file.fileno())
            if self._path.exists():
                shutil.copymode(self._path, self._draft)

    def commit(self) -> None:
        with self._errors_named():
            self._draft.replace(self._path)

    def __exit__(self, *error: object) -> None:
        with suppress(OSError):
            self._draft.unlink()

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OutputError(f"{self._name}: cannot be written: {error.strerror or error}") from error
