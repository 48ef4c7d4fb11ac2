"""Names a run so that another can tell whether it is still alive."""

import os
import re
import socket
import time
from contextlib import suppress
from functools import cache
from hashlib import sha1
from pathlib import Path
from typing import NamedTuple, Self
from uuid import getnode, uuid4

from sparqlsilk.stores.terms import SCRATCH_PREFIX

# A run on another machine cannot be asked. It gives up before it is this old, and counts as dead from then on.
LIFETIME = 7 * 24 * 3600
_NAME = re.compile(rf"{SCRATCH_PREFIX}([0-9]{{10}}):([0-9a-f]{{12}}):([0-9]{{1,9}}):([0-9a-f]{{32}})(?::[0-9]+)?")
_ours: set[str] = set()


@cache
def _machine() -> str:
    """The same for processes that can see each other, and so not for two containers."""
    try:
        identity = Path("/proc/sys/kernel/random/boot_id").read_text() + str(Path("/proc/self/ns/pid").readlink())
    except OSError:
        identity = f"{socket.gethostname()} {getnode()}"
    return sha1(identity.encode()).hexdigest()[:12]


class Run(NamedTuple):
    started: int
    machine: str
    process: int
    key: str

    @classmethod
    def start(cls) -> Self:
        run = cls(int(time.time()), _machine(), os.getpid(), uuid4().hex)
        _ours.add(run.key)
        return run

    def end(self) -> None:
        _ours.discard(self.key)

    @classmethod
    def named_in(cls, iri: str) -> Self | None:
        """The run that an IRI or a scratch graph belongs to."""
        found = _NAME.fullmatch(iri)
        return cls(int(found[1]), found[2], int(found[3]), found[4]) if found else None

    @property
    def iri(self) -> str:
        return SCRATCH_PREFIX + ":".join(map(str, self))

    @property
    def age(self) -> float:
        return time.time() - self.started

    @property
    def is_here(self) -> bool:
        # On Windows, the signal that asks whether a process exists would stop it.
        return self.machine == _machine() and os.name == "posix"

    @property
    def is_dead(self) -> bool:
        if self.age > LIFETIME or not self.is_here:
            return self.age > LIFETIME
        if self.process == os.getpid():
            return self.key not in _ours
        try:
            os.kill(self.process, 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
        with suppress(OSError):
            return Path(f"/proc/{self.process}/stat").read_text().rpartition(") ")[2].startswith("Z")
        return False
