"""Links from keys: entities that share a key's value are the same."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Unpack

import polars as pl

from sparqlsilk.errors import InputError
from sparqlsilk.identity.graphs import OpenGraph, as_list, check_result, declared, full_iris, open_graph
from sparqlsilk.identity.subsets import link_subsets
from sparqlsilk.linker.options import StoreArguments
from sparqlsilk.links import formats
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.links.linkset import LinkSet
from sparqlsilk.planner.queries import staged_links
from sparqlsilk.spec.builder import Data
from sparqlsilk.spec.paths import Move, PathInput, parse_path
from sparqlsilk.spec.prefixes import WELL_KNOWN, checked_iri
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.terms import SAME_AS

_LONGEST_HAS_KEY = 8
# A comma ends a path, unless it stands in an IRI or a filter.
_PATH = re.compile(r"(?:<[^>\s]*>|\[[^\]]*\]|[^,])+")


@dataclass(frozen=True)
class SkippedValue:
    key: str
    values: tuple[str, ...]
    entities: int


@dataclass(frozen=True)
class KeysReport:
    links: int
    keys: tuple[str, ...]
    skipped: tuple[SkippedValue, ...]
    # Descriptions contained in several that conflict, with those.
    ambiguous: Mapping[str, tuple[str, ...]]
    # Descriptions whose every pair is shared by more than `max_group` entities.
    too_common: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class KeysResult:
    report: KeysReport
    # None where the links went only to a graph, and so were not fetched.
    links: LinkSet | None


@dataclass(frozen=True)
class _Key:
    paths: tuple[PathInput, ...]
    type: str | None = None

    @property
    def name(self) -> str:
        """Minted IRIs depend on this, so it is spelt one way however the key was written."""
        moves = ([step for step in path.steps if isinstance(step, Move)] for path in self.paths)
        return ", ".join("".join(("\\" if m.backward else "/") + f"<{m.property}>" for m in path) for path in moves)


def keys(
    data: Data | None = None,
    *,
    graph: str | None = None,
    key: Sequence[str] = (),
    axioms: bool = False,
    schema: str | PathLike[str] | None = None,
    subsets: bool = False,
    classes: Sequence[str] = (),
    require: Sequence[str] = (),
    min_pairs: int = 3,
    max_group: int = 20,
    mint: str | None = None,
    prefixes: Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    into: str | None = None,
    replace: bool = False,
    **store: Unpack[StoreArguments],
) -> KeysResult:
    """Link the entities of the file `data`, or of `graph` in a store. The options are those of the `keys` command."""
    if not (key or axioms or schema or subsets):
        raise InputError("say what to link by: --key, --axioms, --schema or --subsets")
    if mint is not None and not checked_iri(mint).isascii():
        raise InputError("--mint must be ASCII; percent-encode other characters")
    if mint is not None and not (key or axioms or schema):
        raise InputError("--mint needs --key, --axioms or --schema")
    if (classes and not (key or subsets)) or (require and not subsets):
        raise InputError("--class is for --key and --subsets, and --require for --subsets")
    if max_group < 2 or min_pairs < 1:
        raise InputError("--max-group must be 2 or more, and --min-pairs 1 or more")
    check_result(data, [graph], output, into, replace, needed=False)
    check_not_read(output, data)
    types, required = full_iris(classes, prefixes), full_iris(require, prefixes)
    key_types: Sequence[str | None] = [*types] or [None]
    found = [_Key(_paths(text, prefixes), type) for text in as_list(key) for type in key_types]
    from_schema, source = ([], data) if schema is None else _by_schema(Path(schema), data)
    found += from_schema
    with ExitStack() as stack:
        write = output and formats.FORMATS[formats.for_path(Path(output))].write
        pending = output and stack.enter_context(PendingFile(Path(output)))
        opened = stack.enter_context(open_graph(source, graph, None, into, replace, store))
        warnings: list[str] = []
        found = list(dict.fromkeys([*found, *(_from_axioms(opened, warnings) if axioms else ())]))
        stage = opened.new()
        ambiguous, too_common = (
            link_subsets(opened, stage, types, required, min_pairs, max_group) if subsets else ({}, ())
        )
        skipped = [value for each in found for value in _link(opened, each, stage, max_group, mint, warnings)]
        links = None
        if output or into is None:
            pairs = opened.store.select(staged_links(stage))
            links = LinkSet(pairs.with_columns(predicate=pl.lit(SAME_AS), confidence=pl.lit(1.0)))
        if links is not None and write and pending:
            pending.write(write([links.frame]))
        opened.deliver(stage, into, has_literals=False)
        if pending:
            pending.commit()
        names = tuple(dict.fromkeys(each.name for each in found))
        report = KeysReport(opened.store.size(stage), names, tuple(skipped), ambiguous, too_common, tuple(warnings))
    return KeysResult(report, links)


def _by_schema(file: Path, data: Data | None) -> tuple[list[_Key], Data | RdfFile | None]:
    """The schema's keys, and the data as RDF."""
    from sparqlsilk.inference.instances import Instances, is_instance_data
    from sparqlsilk.inference.schema import Schema

    schema = Schema(file)
    is_objects = is_instance_data(data)
    found = [
        _Key(tuple(PathInput((Move(slot.iri),)) for slot in slots), schema.class_iris[name])
        for name, key, slots in schema.unique_keys()
        # A `key` slot is unique only within one list, and an object's identifier is its IRI.
        if not (key == slots[0].name and (slots[0].definition.key or (is_objects and slots[0].identifies)))
    ]
    if not found:
        raise InputError("has no unique_keys" + " and no identifier" * (not is_objects), file)
    return found, Instances(schema, Path(str(data)), None).as_rdf() if is_objects else data


def _paths(text: str, prefixes: Mapping[str, str] | None) -> tuple[PathInput, ...]:
    parts = [part.strip() for part in _PATH.findall(text)]
    # A path of one full IRI needs no brackets.
    parts = [re.sub(r"^(\\?)((?:\w+://|urn:)[^<>\s]*)$", r"\1<\2>", part) for part in parts]
    paths = tuple(parse_path(part, declared(prefixes)) for part in parts)
    if not paths or not all(path.moves for path in paths):
        raise InputError(f'the key "{text}" needs a property in each of its paths')
    if any(path.repeats for path in paths):
        raise InputError(f'the key "{text}" cannot repeat a step with *, + or ?')
    return _ordered(paths)


def _ordered(paths: Sequence[PathInput]) -> tuple[PathInput, ...]:
    return tuple(sorted(paths, key=lambda path: _Key((path,)).name))


def _from_axioms(opened: OpenGraph, warnings: list[str]) -> Iterator[_Key]:
    def rows(length: int) -> list[tuple[str, ...]]:
        return sorted(opened.store.select(opened.select("axioms", graph=opened.name, length=length)).rows())

    simple = [_Key((PathInput((Move(name, backward="Inverse" not in axiom),)),)) for name, axiom in rows(0)]
    has_key = WELL_KNOWN["owl"] + "hasKey"
    lists = opened.store.count(opened.select("related", graph=opened.name, predicate=has_key))
    compound = [row for length in range(1, _LONGEST_HAS_KEY + 1 if lists else 1) for row in rows(length)]
    if len(compound) < lists:
        warnings.append(f"some owl:hasKey is repeated, or is no list of 1 to {_LONGEST_HAS_KEY} named properties")
    if not (simple or lists):
        warnings.append("the data declares no functional or inverse functional property and no owl:hasKey")
    yield from simple
    yield from (_Key(_ordered([PathInput((Move(name),)) for name in names]), type) for type, *names in compound)


def _link(
    opened: OpenGraph, key: _Key, links: str, max_group: int, mint: str | None, warnings: list[str]
) -> list[SkippedValue]:
    values = {"graph": opened.name, "key": key, "stage": opened.new()}
    opened.update("keys", step="store", **values)
    if not opened.store.size(str(values["stage"])):
        warnings.append(f"no {f'<{key.type}>' if key.type else 'entity'} has the key {key.name}")
        return []
    opened.update("keys", step="audit", max_group=max_group, **values)
    opened.update("keys", step="link" if mint is None else "mint", links=links, base=mint, **values)
    if not opened.store.count(opened.select("skipped_keys", **values)):
        return []
    rows = set(opened.store.select(opened.select("skipped_values", **values)).rows())
    return [SkippedValue(key.name, tuple(texts), int(count)) for count, *texts in sorted(rows, key=lambda row: row[1:])]
