"""A link specification, with every name resolved and every operator built."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from sparqlsilk.errors import InputError
from sparqlsilk.operators import Aggregator, Dialect, Measure, Transform
from sparqlsilk.spec.curves import Curve
from sparqlsilk.spec.paths import PathInput
from sparqlsilk.spec.restriction import Restriction
from sparqlsilk.stores.access import Endpoint
from sparqlsilk.stores.csv_files import CsvFile
from sparqlsilk.stores.rdf_files import RdfFile


@dataclass(frozen=True)
class TransformInput:
    transform: Transform
    inputs: tuple["Input", ...]
    line: int | None = field(default=None, compare=False)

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
    curve: Curve = Curve.SIGNED
    # What the measure is told as its cut-off, where that is not the threshold.
    own_cutoff: float | None = None
    # Values in different languages are infinitely far apart.
    same_language: bool = False
    line: int | None = field(default=None, compare=False)

    @property
    def cutoff(self) -> float:
        return self.threshold if self.own_cutoff is None else self.own_cutoff

    @property
    def is_exact(self) -> bool:
        """The distance is 0 if the inputs share a value and else 1, so they can be joined."""
        return self.measure.is_exact and not self.same_language

    @property
    def voids(self) -> bool:
        """Beyond twice the threshold it has no score, rather than the lowest."""
        return self.required and self.curve is Curve.SIGNED

    def __str__(self) -> str:
        return f"{self.measure}({self.source}, {self.target})"


@dataclass(frozen=True)
class Aggregate:
    aggregator: Aggregator
    children: tuple["Rule", ...]
    weight: int = 1
    required: bool = False
    line: int | None = field(default=None, compare=False)

    def needs(self, child: "Rule") -> bool:
        """Whether it has no score if this child has none."""
        return child.required or self.aggregator.missing == "void"

    @property
    def stand_in(self) -> float | None:
        """The score that another child without one counts as, unless it is left out."""
        missing = self.aggregator.missing
        return None if isinstance(missing, str) else missing


Rule = Compare | Aggregate


def comparisons(rule: Rule) -> list[Compare]:
    """The distinct comparisons of a rule, from left to right."""
    if isinstance(rule, Compare):
        return [rule]
    return list(dict.fromkeys(found for child in rule.children for found in comparisons(child)))


def with_comparisons(rule: Rule, change: Callable[[Compare], Compare]) -> Rule:
    if isinstance(rule, Compare):
        return change(rule)
    return replace(rule, children=tuple(with_comparisons(child, change) for child in rule.children))


def with_transforms(node: Input, change: Callable[[Transform], Transform]) -> Input:
    if isinstance(node, PathInput):
        return node
    inputs = tuple(with_transforms(child, change) for child in node.inputs)
    return replace(node, transform=change(node.transform), inputs=inputs)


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
class Unusable:
    """A source or output that cannot be used. That is an error only if no option replaces it."""

    error: InputError
    is_endpoint: bool = False
    # The spec says something wrong, and does not just leave a gap for the caller to fill.
    is_wrong: bool = False


@dataclass(frozen=True)
class Entities:
    """One side of an interlink."""

    data: RdfFile | CsvFile | Endpoint | Unusable
    graph: str | None
    restriction: Restriction


@dataclass(frozen=True)
class Band:
    """The confidences between `minimum` and `maximum`, with one of the two."""

    minimum: float = -math.inf
    maximum: float = math.inf
    closed: Literal["left", "right"] = "left"

    def __contains__(self, confidence: float) -> bool:
        edge = self.minimum if self.closed == "left" else self.maximum
        return self.minimum < confidence < self.maximum or confidence == edge

    def __str__(self) -> str:
        low, high = ("<=", "<") if self.closed == "left" else ("<", "<=")
        above = f"{self.minimum:g} {low} " if self.minimum > -math.inf else ""
        below = f" {high} {self.maximum:g}" if self.maximum < math.inf else ""
        return f"{above}confidence{below}" if above or below else ""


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
    # No entity is the source of two links, or the target of two.
    one_to_one: bool = False
    no_self_links: bool = False
    # No self links, and one link for two entities that are linked in both directions.
    dedupe: bool = False
    # The limit is on the links of one target, and ties go to the first source.
    per_target: bool = False

    @property
    def weighs_sources_together(self) -> bool:
        """The links of one source can displace those of another."""
        return self.one_to_one or self.dedupe or self.per_target

    @property
    def drops_self_links(self) -> bool:
        return self.no_self_links or self.dedupe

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
    # Each link is also written backward, with this predicate.
    inverse_link_type: str | None = None


@dataclass(frozen=True)
class Spec:
    """A link specification. Get one from `read_spec` or `SpecBuilder`."""

    interlinks: tuple[Interlink, ...]
    file: Path | None = None
    dialect: Dialect = "2.7"
    warnings: tuple[str, ...] = ()
    # Why the file was read in that dialect.
    clue: str = "as given"
    prefixes: Mapping[str, str] = field(default_factory=dict, compare=False)
    # The SHA-256 of the file, or of a description of a spec that was built in code.
    digest: str = field(default="", compare=False)
