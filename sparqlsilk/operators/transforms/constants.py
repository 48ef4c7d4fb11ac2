"""Transforms that make up values."""

import hashlib
import random
import re
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Literal

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.operators import resources
from sparqlsilk.operators.java import format_double, from_code_units
from sparqlsilk.operators.registry import Example, check_range, operator
from sparqlsilk.operators.transform import Rejections, SparqlForm, Transform, all_values


class _Fixed(Transform):
    reads_order = False

    @property
    def text(self) -> str:
        raise NotImplementedError

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [self.text]

    def batch(self, inputs: Sequence[pl.DataFrame], entities: int, rejections: Rejections) -> pl.DataFrame:
        numbers = pl.DataFrame({"entity": pl.int_range(entities, eager=True)})
        return numbers.with_columns(value=pl.lit(self.text))


@operator
class Constant(_Fixed):
    """One fixed value."""

    id = "constant"
    examples = (Example((), ["CH"], {"value": "CH"}),)
    value: str = ""

    @property
    def text(self) -> str:
        return self.value

    def sparql(self, inputs: int) -> SparqlForm | None:
        return None if inputs else SparqlForm("constant", (self.value,), adds=self.value)


@operator
class ConstantUri(Constant):
    """One fixed IRI."""

    id = "constantUri"
    origin = "Silk 3"
    examples = (Example((), ["urn:x"], {"value": "urn:x"}),)
    value: str = "http://www.w3.org/2002/07/owl#Class"


@operator
class EmptyValue(Transform):
    """No values."""

    id = "emptyValue"
    origin = "Silk 3"
    reads_order = False
    examples = (Example((), []),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return []


@operator
class CurrentDate(_Fixed):
    """The time of the run, as an XSD date-time. It differs between runs."""

    id = "currentDate"
    origin = "Silk 3"

    @cached_property
    def text(self) -> str:
        return _as_instant(datetime.now(UTC))


def _as_instant(time: datetime) -> str:
    return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")


@operator
class RandomNumber(Transform):
    """From `minCount` to `maxCount` random numbers between `min` and `max`. They differ between runs."""

    id = "randomNumber"
    reads_order = False
    examples = (Example((), ["7.0", "7.0"], {"min": "7", "max": "7", "minCount": "2", "maxCount": "2"}),)
    min: float = 0
    max: float = 100
    min_count: int = 1
    max_count: int = 1

    def __post_init__(self) -> None:
        check_range("maxCount", self.max_count, 0, 10_000)
        check_range("minCount", self.min_count, 0, self.max_count)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        count = random.randint(self.min_count, self.max_count)
        return [format_double(random.uniform(self.min, self.max)) for _ in range(count)]


@operator
class Uuid(Transform):
    """For each value a UUID from its MD5 digest. Without inputs, a random one that differs between runs."""

    id = "uuid"
    origin = "Silk 3"
    reads_order = False
    examples = (Example((["a"],), ["0cc175b9-c0f1-36a8-b1c3-99e269772661"]),)

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        digests = (hashlib.md5(value.encode(), usedforsecurity=False).digest() for value in all_values(inputs))
        return [str(uuid.UUID(bytes=digest, version=3)) for digest in digests] if inputs else [str(uuid.uuid4())]


def _hex_digest(algorithm: str, content: bytes) -> str:
    name = re.sub("^sha-", "sha", algorithm.lower()).replace("-", "_").replace("/", "_")
    return hashlib.new(name, content, usedforsecurity=False).hexdigest()


@operator
class InputHash(Transform):
    """One digest of all values run together."""

    id = "inputHash"
    origin = "Silk 3"
    examples = (Example((["a", "b"],), ["187ef4436122d1cc2f40dc2b92f0eba0"], {"algorithm": "MD5"}),)
    algorithm: str = "SHA256"

    def __post_init__(self) -> None:
        _hex_digest(self.algorithm, b"")

    def apply(self, inputs: Sequence[Sequence[str]]) -> list[str]:
        return [_hex_digest(self.algorithm, "".join(all_values(inputs)).encode())]


@dataclass(frozen=True)
class AboutFile(_Fixed):
    """Describes the file that its side is read from, which the run fills in."""

    origin = "Silk 3"
    _input_file: Path | None = None

    @property
    def input_file(self) -> Path:
        if self._input_file is None:
            raise InputError("it describes the input file, and this side is not read from one")
        return self._input_file


@operator
class FileHash(AboutFile):
    """The digest of `file`, or else of the file that the side is read from."""

    id = "fileHash"
    file: Path | None = None
    algorithm: str = "SHA256"

    def __post_init__(self) -> None:
        _hex_digest(self.algorithm, resources.read_bytes(self.file) if self.file else b"")

    @cached_property
    def text(self) -> str:
        return _hex_digest(self.algorithm, resources.read_bytes(self.file or self.input_file))


@operator
class InputFileAttributes(AboutFile):
    """The `name`, `relativePath`, `absolutePath`, `size` or time `modified` of the file that the side is read from."""

    id = "inputFileAttributes"
    attribute: Literal["name", "relativePath", "absolutePath", "size", "modified"] = "name"

    @cached_property
    def text(self) -> str:
        file, status = self.input_file, self.input_file.stat()
        modified = _as_instant(datetime.fromtimestamp(status.st_mtime, UTC))
        found = {"name": file.name, "relativePath": file, "absolutePath": file.resolve(), "size": status.st_size}
        return str(found.get(self.attribute, modified))


_PROPERTY = re.compile(r"^[ \t]*((?:[^\s=:#!\\]|\\.)(?:[^\s=:\\]|\\.)*)[ \t]*[=:]?[ \t]*(.*)", re.MULTILINE)


def _unescaped(text: str) -> str:
    controls = {"t": "\t", "n": "\n", "r": "\r", "f": "\f"}
    return re.sub(
        r"\\(?:u([0-9a-fA-F]{4})|(.))", lambda e: chr(int(e[1], 16)) if e[1] else controls.get(e[2], e[2]), text
    )


@operator
class ReadParameter(_Fixed):
    """A setting from a Java properties file."""

    id = "readParameter"
    origin = "Silk 3"
    resource: Path
    parameter: str

    def __post_init__(self) -> None:
        _ = self.text

    @cached_property
    def text(self) -> str:
        joined = re.sub(r"(?<!\\)\\\n\s*", "", "\n".join(resources.read_lines(self.resource)))
        settings = {_unescaped(name): _unescaped(value) for name, value in _PROPERTY.findall(joined)}
        if self.parameter not in settings:
            raise ValueError(f'{self.resource} does not set "{self.parameter}"')
        return from_code_units(settings[self.parameter])
