"""Builds a spec in code."""

import math
import re
from collections.abc import Mapping
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Protocol, Self, get_args

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.operators import Aggregator, Dialect, Measure, Transform, create
from sparqlsilk.operators.registry import Op
from sparqlsilk.spec.model import Aggregate, Compare, Entities, Filter, Input, Interlink, Rule, Spec, TransformInput
from sparqlsilk.spec.paths import parse_path
from sparqlsilk.spec.prefixes import Prefixes
from sparqlsilk.spec.restriction import parse_restriction
from sparqlsilk.stores.access import Endpoint, is_url, split_login
from sparqlsilk.stores.csv_files import CsvFile, is_table
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.terms import SAME_AS

HEAVIEST = 65535


class RdflibGraph(Protocol):
    def serialize(self, *arguments: Any, **keywords: Any) -> Any: ...


Data = str | PathLike[str] | RdflibGraph


def data_source(data: Data) -> RdfFile | CsvFile | Endpoint:
    """An endpoint's address, a file or an `rdflib.Graph`."""
    if isinstance(data, str) and is_url(data):
        return Endpoint(*split_login(data))
    if isinstance(data, str) and re.match(r"[^/\\:]+:[^\\]*@", data) and not Path(data).exists():
        raise InputError("what looks like an address with a login lacks http:// or https://")
    if isinstance(data, str | PathLike):
        return CsvFile(Path(data), Path(data).name.partition(".")[0]) if is_table(Path(data)) else RdfFile(Path(data))
    return RdfFile(Path("rdflib.Graph"), "N-Triples", data.serialize(format="nt", encoding="utf-8"))


def check_weight(weight: int) -> int:
    if not isinstance(weight, int) or not 1 <= weight <= HEAVIEST:
        raise InputError(f"weight must be a whole number from 1 to {HEAVIEST}, not {weight}")
    return weight


def check_threshold(threshold: float) -> float:
    if not 0 <= threshold < math.inf:
        raise InputError(f"threshold is a distance, and must be 0 or more, not {threshold:g}")
    return float(threshold)


def check_limit(limit: int | None) -> int | None:
    if limit is not None and limit < 0:
        raise InputError(f"limit must be 0 or more, not {limit}")
    return limit


def check_dialect(dialect: Dialect) -> Dialect:
    if dialect not in get_args(Dialect):
        raise InputError(f"{unknown('dialect', str(dialect), ())}; the dialects are {', '.join(get_args(Dialect))}")
    return dialect


def check_children(aggregator: Aggregator, children: tuple[Rule, ...]) -> tuple[Rule, ...]:
    if aggregator.takes_one_child and len(children) > 1:
        raise InputError(f'aggregator "{aggregator.id}" takes one child, not {len(children)}')
    return children


def check_inputs(transform: Transform, inputs: tuple[Input, ...]) -> tuple[Input, ...]:
    if transform.arity and len(inputs) not in transform.arity:
        wanted = " or ".join(map(str, transform.arity))
        raise InputError(f'transform "{transform.id}" takes {wanted} input{"s" * (wanted != "1")}, not {len(inputs)}')
    return inputs


class SpecBuilder:
    """Ids, paths, restrictions and operator parameters are written as in Silk-LSL.

    >>> build = SpecBuilder({"ex": "http://example.org/"})
    >>> name = build.transform("lowerCase", "ex:name")
    >>> spec = build.interlink(
    ...     "cities",
    ...     source=build.entities("cities.ttl", "?a a ex:City"),
    ...     target=build.entities("towns.ttl", "?b a ex:Town", var="b"),
    ...     rule=build.compare("jaroWinkler", name, name, threshold=0.1),
    ... ).spec()
    >>> print(spec.interlinks[0].rule)
    jaroWinkler(lowerCase(ex:name), lowerCase(ex:name))
    """

    def __init__(self, prefixes: Mapping[str, str] | None = None, *, dialect: Literal["2.7", "3"] = "2.7") -> None:
        if check_dialect(dialect) == "2.3":
            raise InputError("a spec in code has distances, so its dialect is 2.7 or 3")
        self._dialect: Dialect = dialect
        self._prefixes = Prefixes(prefixes or {})
        self._interlinks: dict[str, Interlink] = {}

    def entities(self, data: Data, restrict_to: str = "", *, var: str = "a", graph: str | None = None) -> Entities:
        """The entities of a file, an endpoint or an `rdflib.Graph` that match a SPARQL pattern as `?var`."""
        restriction = parse_restriction(restrict_to, var, self._prefixes)
        if restriction.tokens and not restriction.mentions_entity:
            raise InputError(f'the restriction never mentions ?{var}; name its variable with var="..."')
        return Entities(data_source(data), graph and self._prefixes.expand_or_keep(graph), restriction)

    def transform(self, function: str, /, *inputs: str | Input, **params: object) -> Input:
        transform = self._operator(Transform, function, params)
        return TransformInput(transform, check_inputs(transform, tuple(map(self._input, inputs))))

    def compare(
        self,
        metric: str,
        source: str | Input,
        target: str | Input,
        /,
        *,
        threshold: float = 0,
        weight: int = 1,
        required: bool = False,
        same_language: bool = False,
        **params: object,
    ) -> Rule:
        """The first input reads the source, the second the target."""
        measure, inputs = self._operator(Measure, metric, params), (self._input(source), self._input(target))
        return Compare(
            measure, *inputs, check_threshold(threshold), check_weight(weight), required, same_language=same_language
        )

    def aggregate(
        self, kind: str, /, *children: Rule, weight: int = 1, required: bool = False, **params: object
    ) -> Rule:
        if not all(isinstance(child, Compare | Aggregate) for child in children):
            raise InputError("an aggregate's children come from `compare` and `aggregate`")
        aggregator = self._operator(Aggregator, kind, params)
        return Aggregate(aggregator, check_children(aggregator, children), check_weight(weight), required)

    def interlink(
        self,
        id: str,
        *,
        source: Entities,
        target: Entities,
        rule: Rule,
        link_type: str = SAME_AS,
        min_confidence: float = 0,
        limit: int | None = None,
        unambiguous: bool = False,
        one_to_one: bool = False,
        dedupe: bool = False,
        inverse_link_type: str | None = None,
        per_target: bool = False,
    ) -> Self:
        if id in self._interlinks:
            raise InputError(f'two interlinks have the id "{id}"')
        link_filter = Filter(
            min_confidence, check_limit(limit), unambiguous, one_to_one=one_to_one, dedupe=dedupe, per_target=per_target
        )
        predicate = self._prefixes.expand_or_keep(link_type)
        inverse = inverse_link_type and self._prefixes.expand_or_keep(inverse_link_type)
        self._interlinks[id] = Interlink(id, source, target, rule, predicate, link_filter, (), inverse)
        return self

    def spec(self) -> Spec:
        if not self._interlinks:
            raise InputError("the spec has no interlink")
        interlinks = tuple(self._interlinks.values())
        return Spec(interlinks, dialect=self._dialect, digest=sha256(repr(interlinks).encode()).hexdigest())

    def _input(self, given: str | Input) -> Input:
        return (
            parse_path(given, self._prefixes, columns=given.strip().startswith(("<", "/<")))
            if isinstance(given, str)
            else given
        )

    def _operator(self, family: type[Op], name: str, params: Mapping[str, object]) -> Op:
        built = create(family, name, params, self._dialect)
        if strays := built.strays(params) + built.warnings():
            raise InputError(strays[0])
        return built
