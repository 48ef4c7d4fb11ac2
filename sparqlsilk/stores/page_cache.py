"""Keeps the pages of a read on disk until its run has succeeded, so that an interrupted one can resume."""

import io
import json
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from uuid import uuid4

import polars as pl

from sparqlsilk.errors import OutputError

KEPT_SECONDS = 7 * 24 * 3600
_NAME = re.compile(r"[0-9a-f]{64}\.(page|[0-9a-f]{32}\.tmp)")


class PageCache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._used: dict[str, set[Path]] = {}
        self.hits = 0
        # When the oldest page that was used again had been fetched.
        self.oldest = time.time()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for file in folder.iterdir():
                if _NAME.fullmatch(file.name) and file.stat().st_mtime < time.time() - KEPT_SECONDS:
                    file.unlink(missing_ok=True)
        except OSError as error:
            raise OutputError(f"{folder}: cannot keep pages there: {error.strerror}") from error

    def get(self, read: str, key: object, fetch: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        """`key` is all that the page depends on. `read` groups the pages that are dropped together."""
        file = self._folder / f"{sha256(json.dumps(key).encode()).hexdigest()}.page"
        self._used.setdefault(read, set()).add(file)
        with suppress(OSError):
            content = file.read_bytes()
            if sha256(file.name.encode() + content[32:]).digest() == content[:32]:
                self.hits, self.oldest = self.hits + 1, min(self.oldest, file.stat().st_mtime)
                return pl.read_ipc(io.BytesIO(content[32:]))
        rows, page = fetch(), io.BytesIO()
        rows.write_ipc(page, compression="zstd")
        draft = file.with_suffix(f".{uuid4().hex}.tmp")
        try:
            with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as stream:
                stream.write(sha256(file.name.encode() + page.getvalue()).digest() + page.getvalue())
            draft.replace(file)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise OutputError(f"{self._folder}: cannot keep pages there: {error.strerror}") from error
        return rows

    def drop(self, read: str | None = None) -> None:
        """Drop the pages of one read, or all that this run has used."""
        for name in list(self._used) if read is None else [read]:
            for file in self._used.pop(name, ()):
                file.unlink(missing_ok=True)
