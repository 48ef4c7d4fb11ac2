"""Turns whatever ends a command early into one message and an exit status."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, NoReturn

import click

from sparqlsilk.errors import SparqlSilkError

_INTERRUPTED = 130


def printable(text: str) -> str:
    """Control characters from a file or a server must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(message: str) -> None:
    click.echo(printable(message), err=True)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}")


def _fail(message: str, status: int) -> NoReturn:
    say(f"error: {message}")
    sys.exit(status)


def reports_failures(command: Callable[..., None]) -> Callable[..., None]:
    @click.option("--debug", is_flag=True, help="Show the traceback of an error.")
    @wraps(command)
    def guarded(debug: bool, **options: Any) -> None:
        logging.getLogger("sparqlsilk").handlers = [_Warnings()]
        if threading.current_thread() is threading.main_thread():
            # So that a scheduler's stop, like Ctrl-C, removes scratch graphs and drafts.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        if debug or click.get_current_context().find_root().params.get("debug"):
            command(**options)
            return
        try:
            command(**options)
        except SparqlSilkError as error:
            _fail(str(error), error.exit_status)
        except KeyboardInterrupt:
            _fail("interrupted", _INTERRUPTED)
        except BrokenPipeError:
            # The reader has seen enough, as `head` does. Python would complain again when it flushes.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except (click.ClickException, click.Abort):
            raise
        except MemoryError:
            _fail("out of memory", 1)
        except OSError as error:
            _fail(str(error), 1)
        except Exception as error:
            _fail(f"{type(error).__name__}: {error}\nThis is a fault in sparqlsilk; --debug shows where.", 1)

    return guarded
