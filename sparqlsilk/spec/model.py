"""A link specification, with every name resolved and every operator built."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sparqlsilk.errors import InputError
from sparqlsilk.operators import Aggregator, Measure, Transform
from sparqlsilk.spec.paths import PathInput
from sparqlsilk.spec.restriction import Restriction
from sparqlsilk.stores.http import Login
from sparqlsilk.stores.rdf_files import RdfFile


@dataclass(frozen=True)
class TransformInput:
    transform: Transform
    inputs: tuple["Input", ...]

    def __str__(self) -> str:
        return f"{self.transform}({', '.join(map(str, self.inputs))})"


Input = PathInput | TransformInput


@dataclass(frozen=True)
class Compare:
    measure: Measure
    source: Input
    target: Input
    threshold: float = 0
    weight: int = 1
    required: bool = False

    def __str__(self) -> str:
        return f"{self.measure}({self.source}, {self.target})"


@dataclass(frozen=True)
class Aggregate:
    aggregator: Aggregator
    children: tuple["Rule", ...]
    weight: int = 1
    required: bool = False


Rule = Compare | Aggregate


def comparisons(rule: Rule) -> list[Compare]:
    """The distinct comparisons of a rule, from left to right."""
    if isinstance(rule, Compare):
        return [rule]
    return list(dict.fromkeys(found for child in rule.children for found in comparisons(child)))


def transforms(node: Input) -> Iterator[TransformInput]:
    """From the innermost outward."""
    if isinstance(node, TransformInput):
        for child in node.inputs:
            yield from transforms(child)
        yield node


def paths(node: Input) -> Iterator[PathInput]:
    if isinstance(node, PathInput):
        yield node
    else:
        for child in node.inputs:
            yield from paths(child)


@dataclass(frozen=True)
class Endpoint:
    url: str
    login: Login | None = None
    parameters: str = field(default="", repr=False)
    update_url: str | None = None


@dataclass(frozen=True)
class Unusable:
    """A source or output that cannot be used. That is an error only if no option replaces it."""

    error: InputError
    is_endpoint: bool = False


@dataclass(frozen=True)
class Entities:
    """One side of an interlink."""

    data: RdfFile | Endpoint | Unusable
    graph: str | None
    restriction: Restriction


@dataclass(frozen=True)
class Band:
    """The confidences from `minimum` up to, but not including, `maximum`."""

    minimum: float = -math.inf
    maximum: float = math.inf

    def __contains__(self, confidence: float) -> bool:
        return self.minimum <= confidence < self.maximum


@dataclass(frozen=True)
class FileTarget:
    path: Path
    format: str


@dataclass(frozen=True)
class GraphTarget:
    endpoint: Endpoint
    graph: str | None


@dataclass(frozen=True)
class Output:
    target: FileTarget | GraphTarget | Unusable
    band: Band = Band()


@dataclass(frozen=True)
class Filter:
    threshold: float = 0
    # The most links for one source. Ties go to the target whose IRI comes first.
    limit: int | None = None
    # Keep only the links of sources that have exactly one.
    unambiguous: bool = False

    @property
    def level(self) -> float:
        """The least confidence of a link."""
        return max(self.threshold, 0.0)


@dataclass(frozen=True)
class Interlink:
    id: str
    source: Entities
    target: Entities
    rule: Rule
    link_type: str
    filter: Filter = Filter()
    outputs: tuple[Output, ...] = ()


@dataclass(frozen=True)
class Spec:
    """A link specification. Get one from `read_spec` or `SpecBuilder`."""

    interlinks: tuple[Interlink, ...]
    file: Path | None = None
    dialect: str = "2.7"
    warnings: tuple[str, ...] = ()
