"""Derives what follows from data by a schema and rules."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import pyoxigraph as ox

from sparqlsilk.errors import InputError
from sparqlsilk.inference.documents import document_text
from sparqlsilk.inference.instance_tables import table_text
from sparqlsilk.inference.instances import UNNAMED, Instances, is_instance_data
from sparqlsilk.inference.relations import TRIPLE
from sparqlsilk.inference.session import File, Session, Setup, open_session
from sparqlsilk.linker.options import Options, StoreArguments
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.spec.builder import Data
from sparqlsilk.stores.rdf_files import syntax_to_write
from sparqlsilk.stores.staging import publish

_AS_OBJECTS = (".yaml", ".yml", ".json", ".tsv", ".csv")


@dataclass(frozen=True)
class Inference:
    # The number of triples that the data did not have.
    inferred: int
    # The rounds that recursive rules took, in all.
    rounds: int
    # The result as Turtle, if it went to no file and no graph.
    text: str | None
    warnings: tuple[str, ...]


def _as_rdf(session: Session, triples: Iterable[ox.Triple], syntax: ox.RdfFormat) -> str:
    def plain(term: Any) -> Any:
        is_unnamed = isinstance(term, ox.NamedNode) and term.value.startswith(f"{UNNAMED}/")
        return ox.BlankNode(term.value.removeprefix(UNNAMED).encode().hex()) if is_unnamed else term

    ordered = sorted({ox.Triple(plain(t.subject), t.predicate, plain(t.object)) for t in triples}, key=str)
    text = " ".join(map(str, ordered))
    prefixes = {name: namespace for name, namespace in session.schema.prefixes.items() if namespace in text}
    return (ox.serialize(ordered, format=syntax, prefixes=prefixes) or b"").decode()


def _as_objects(instances: Instances, inferred: list[ox.Triple], output: Path, warnings: list[str]) -> str:
    values = defaultdict(list)
    for triple in sorted(inferred, key=str):
        values[getattr(triple.subject, "value", ""), triple.predicate.value].append(triple.object)
    warnings += instances.fill_in(values)
    if (extension := output.suffix.lower()) in (".tsv", ".csv"):
        return table_text(instances.content, output)
    return document_text(instances.content, extension)


def infer(
    schema: File,
    data: Data | None = None,
    *,
    graph: str | None = None,
    rules: Sequence[File] = (),
    target_class: str | None = None,
    output: File | None = None,
    inferred_only: bool = False,
    into: str | None = None,
    replace: bool = False,
    directory: File | None = None,
    max_rounds: int = 1_000,
    **store: Unpack[StoreArguments],
) -> Inference:
    """Infer from a file, or from `graph` in a store. The options are those of the `infer` command."""
    if into is not None and (into == graph or not (store.get("endpoint") or store.get("store"))):
        raise InputError("--into needs --endpoint or --store, and must be another graph than the one that is read")
    if replace and into is None:
        raise InputError("--replace needs --into")
    file = None if output is None else Path(output)
    as_objects = file is not None and file.suffix.lower() in _AS_OBJECTS
    if as_objects and (inferred_only or not is_instance_data(data)):
        raise InputError("only instance data can be written as objects, and only whole; write .ttl or .nt", file)
    syntax = syntax_to_write(file) if file and not as_objects else ox.RdfFormat.TURTLE
    check_not_read(output, schema, data, *rules)
    setup = Setup(rules, target_class, max_rounds, directory)
    with ExitStack() as stack:
        pending = file and stack.enter_context(PendingFile(file))
        session = stack.enter_context(
            open_session(schema, data, graph, Options(graph=into, **store), setup, validates=False)
        )
        layout, instances, warnings, text = session.layout, session.instances, session.schema.unchecked(), None
        if into is not None:
            session.scratch.check_writable(session.store, into)
        session.evaluation.run(session.program.clauses if directory else [TRIPLE])
        count = session.store.size(layout.inferred)
        if file and as_objects and instances:
            text = _as_objects(instances, session.triples(layout.inferred), file, warnings)
        elif file or into is None:
            graphs = [layout.inferred] if inferred_only else [layout.data, layout.inferred]
            text = _as_rdf(session, (triple for name in graphs for triple in session.triples(name)), syntax)
        if instances and not as_objects:
            unknown = (found for found in instances.violations if found.type.startswith("sh:Closed"))
            warnings += dict.fromkeys(
                f'{instances.file}: {v.class_name} has no slot "{v.slot}", which is left out' for v in unknown
            )
        if pending:
            pending.write([text or ""])
        if into is not None:
            publish(session.scratch, session.store, layout.inferred, into, count, replace=replace, has_literals=True)
        if pending:
            pending.commit()
    return Inference(count, session.evaluation.rounds, None if file else text, tuple(warnings))
