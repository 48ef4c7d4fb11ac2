"""Serves the page on loopback."""

import mimetypes
import secrets
import socket
from collections.abc import Callable
from pathlib import Path

from sparqlsilk.errors import InputError, missing_extra
from sparqlsilk.linker.options import Options
from sparqlsilk.workbench.app import create_app
from sparqlsilk.workbench.session import Session

with missing_extra("workbench", "the workbench"):
    import uvicorn

_WAIT_FOR_WRITE = 30


def serve(spec: Path, verdicts: Path, port: int, options: Options, on_start: Callable[[str], None]) -> None:
    """Until it is interrupted. `on_start` is told the address, with the token. The port 0 is any free one."""
    # Windows may have another type on record, and browsers then refuse the scripts.
    mimetypes.add_type("text/javascript", ".js")
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}; --port names another") from error
    with listener:
        session, token, port = Session(spec, verdicts, options), secrets.token_urlsafe(24), listener.getsockname()[1]
        with session.tuning:
            config = uvicorn.Config(
                create_app(session, port, token), log_level="error", proxy_headers=False, timeout_graceful_shutdown=2
            )
            on_start(f"http://127.0.0.1:{port}/#token={token}")
            try:
                uvicorn.Server(config).run([listener])
            finally:
                session.job.cancel()
                session.job.thread.join(_WAIT_FOR_WRITE)
