"""Divides a memory budget among entities, candidates and links. The sizes were measured with `make bench`."""

import ctypes
import math
import re
from contextlib import suppress
from dataclasses import dataclass

from sparqlsilk.errors import InputError
from sparqlsilk.links.spool import LINKS_HELD
from sparqlsilk.matching.engine import Settings

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_BINARY_UNITS = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
# The interpreter, its libraries and the compiled kernels.
_START_UP = 270 * 10**6
LEAST_MEMORY = 400 * 10**6
# Bytes at the peak, with all copies.
_PER_CANDIDATE, _PER_LINK, _PER_ENTITY, _PER_VALUE, _PER_CHARACTER = 300, 400, 200, 200, 10
_IN_STORE_PER_FILE_BYTE = 7


def size_in_bytes(size: int | str) -> int:
    """
    >>> size_in_bytes("500M"), size_in_bytes("1.5 GB"), size_in_bytes("1GiB")
    (500000000, 1500000000, 1073741824)
    """
    found = re.fullmatch(r"([0-9]{1,18}(?:\.[0-9]+)?) ?(?:([kmgt])(i)?)?b?", str(size).strip().lower())
    amount = int(float(found[1]) * (_BINARY_UNITS if found[3] else _UNITS)[found[2] or ""]) if found else 0
    if amount < 10**6:
        raise InputError(f'--memory must be a size with a unit, such as 800MB or 2GB, not "{size}"')
    return amount


def give_back() -> None:
    """The GNU C library keeps what each thread has freed, unless it is asked to return it."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def as_size(amount: float) -> str:
    return f"{amount / 10**9:,.1f} GB" if amount >= 10**9 else f"{amount / 10**6:.0f} MB"


@dataclass(frozen=True)
class Budget:
    """Of what start-up leaves, a sixth each is for the two sides, the candidates and the links. The rest is slack."""

    total: float = math.inf

    @property
    def _free(self) -> float:
        return max(self.total, LEAST_MEMORY) - _START_UP

    @property
    def links_held(self) -> int:
        return int(min(LINKS_HELD, self._free / 6 / _PER_LINK))

    def batch_size(self, workers: int) -> int:
        return int(min(Settings().batch_size, self._free / 6 / _PER_CANDIDATE / (2 * workers + 1)))

    def holds_links(self, links: float) -> bool:
        return links * _PER_LINK <= self._free

    def holds_files(self, size: int) -> bool:
        """Whether files of this size can be loaded into a store in memory, beside the columns read from it."""
        return size * _IN_STORE_PER_FILE_BYTE <= self._free / 2

    def parts(self, entities: int, values: float, characters: float) -> int:
        """For one side, given the values and characters that the rule compares for a typical entity."""
        needed = entities * (_PER_ENTITY + values * _PER_VALUE + characters * _PER_CHARACTER)
        return max(1, math.ceil(needed / (self._free / 6)))
