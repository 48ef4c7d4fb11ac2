"""Tries a request again while the fault may pass, and keeps requests apart."""

import logging
import random
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from sparqlsilk.errors import StoreError
from sparqlsilk.stores.access import Patience

T = TypeVar("T")
_LONGEST_BACK_OFF = 60
# A shorter wait is not worth a message.
_WAIT_TO_MENTION = 2

log = logging.getLogger("sparqlsilk")


class PassingError(StoreError):
    """A fault that may be gone at the next try."""

    def __init__(self, message: str, *, may_have_run: bool = True, wait: float | None = None) -> None:
        super().__init__(message)
        # `wait` is what the server asked for.
        self.may_have_run, self.wait = may_have_run, wait


class Retrier:
    """One for each endpoint. All its threads share the pause, and a wait that the server asks for."""

    def __init__(self, patience: Patience) -> None:
        self.patience = patience
        self._lock = threading.Lock()
        self._not_before = 0.0
        self._stopped = threading.Event()

    def stop(self) -> None:
        """End all waits, and let no further request start."""
        self._stopped.set()

    def sleep(self, seconds: float) -> None:
        if self._stopped.wait(max(seconds, 0)):
            raise StoreError("the run has ended")

    def _await_turn(self) -> None:
        while True:
            with self._lock:
                wait = self._not_before - time.monotonic()
                if wait <= 0:
                    self._not_before = time.monotonic() + self.patience.pause
            self.sleep(wait)
            if wait <= 0:
                return

    def run(self, request: Callable[[], T], *, repeatable: bool) -> T:
        """A request that is not `repeatable` is sent again only if the server has certainly not run it."""
        patience, tries, give_up = self.patience, 0, None
        while True:
            self._await_turn()
            try:
                return request()
            except PassingError as error:
                tries, now = tries + 1, time.monotonic()
                give_up = give_up or now + patience.deadline
                back_off = min(patience.retry_pause * 2 ** min(tries - 1, 30), _LONGEST_BACK_OFF)
                wait = max(error.wait or 0, patience.retry_pause, back_off * random.uniform(0.8, 1))
                if error.may_have_run and not repeatable:
                    raise StoreError(f"{error} (not sent again, because it may have been carried out)") from error
                if tries > patience.retries:
                    raise StoreError(f"{error} (tried {tries} times)" if tries > 1 else str(error)) from error
                if now + wait > give_up:
                    late = f"the next try, in {wait:.0f} s, would pass the deadline of {patience.deadline:g} s"
                    raise StoreError(f"{error} ({late})") from error
                self.sleep(0)
                if wait >= _WAIT_TO_MENTION:
                    log.warning("%s; trying again in %.0f s", error, wait)
                if error.wait:
                    with self._lock:
                        self._not_before = max(self._not_before, now + wait)
                self.sleep(wait)
