"""Runs one piece of long work at a time, which the page can watch and cancel."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from sparqlsilk.errors import InputError, SparqlSilkError
from sparqlsilk.linker.report import Progress

log = logging.getLogger("sparqlsilk")


class _CancelledError(Exception):
    pass


class Job:
    def __init__(self, title: str, work: Callable[[Progress], Any]) -> None:
        self._title, self._stage = title, ""
        self._share: float | None = None
        self._state, self._result, self._error = "running", None, ""
        self._cancelled = threading.Event()
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self.thread.start()

    def _progress(self, stage: str, share: float | None) -> None:
        if self._cancelled.is_set():
            raise _CancelledError
        self._stage, self._share = stage, share

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            self._result, self._state = work(self._progress), "done"
        except _CancelledError:
            self._state = "cancelled"
        except SparqlSilkError as error:
            self._error, self._state = str(error), "failed"
        except Exception as error:
            log.debug("a job failed", exc_info=True)
            self._error, self._state = f"{type(error).__name__}: {error}. This is a fault in sparqlsilk.", "failed"

    def cancel(self) -> None:
        """The work stops when it next reports its progress. A write that has begun is finished."""
        self._cancelled.set()

    def check_finished(self) -> None:
        if self._state == "running":
            raise InputError(f"wait until this is done, or cancel it: {self._title}")

    def as_dict(self) -> dict[str, Any]:
        state = "cancelling" if self._state == "running" and self._cancelled.is_set() else self._state
        progress = {"stage": self._stage, "share": self._share}
        return {"title": self._title, "state": state, **progress, "result": self._result, "error": self._error}
