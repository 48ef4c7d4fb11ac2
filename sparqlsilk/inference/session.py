"""A schema and rules, bound to data in a store."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pyoxigraph as ox

from sparqlsilk.errors import InputError, StoreError
from sparqlsilk.inference import schema_checks
from sparqlsilk.inference.evaluation import Evaluation, Layout
from sparqlsilk.inference.instances import Instances, is_instance_data
from sparqlsilk.inference.parser import parse
from sparqlsilk.inference.program import Program
from sparqlsilk.inference.schema import Schema
from sparqlsilk.inference.schema_rules import Rules, names_of
from sparqlsilk.inference.syntax import Declaration, Rule
from sparqlsilk.linker.options import Options
from sparqlsilk.linker.workspace import Workspace
from sparqlsilk.links.files import PendingFile
from sparqlsilk.links.tables import as_rows
from sparqlsilk.spec.builder import Data, data_source
from sparqlsilk.spec.prefixes import checked_iri
from sparqlsilk.stores.embedded import EmbeddedStore
from sparqlsilk.stores.input_files import read_text
from sparqlsilk.stores.loading import fill
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.scratch import Scratch
from sparqlsilk.stores.store import Store
from sparqlsilk.stores.templates import Select

File = str | PathLike[str]


class Setup(NamedTuple):
    rules: Sequence[File]
    target_class: str | None
    max_rounds: int
    directory: File | None


@dataclass(frozen=True)
class Session:
    schema: Schema
    program: Program
    store: Store
    scratch: Scratch
    layout: Layout
    evaluation: Evaluation
    instances: Instances | None

    def triples(self, graph: str) -> list[ox.Triple]:
        if isinstance(self.store, EmbeddedStore):
            return [quad.triple for quad in self.store.open().quads_for_pattern(None, None, None, ox.NamedNode(graph))]

        def term(text: str, kind: str) -> Any:
            if kind == "resource":
                return ox.BlankNode(text[2:].encode().hex()) if text.startswith("_:") else ox.NamedNode(text)
            return (
                ox.Literal(text, language=kind[1:])
                if kind.startswith("@")
                else ox.Literal(text, datatype=ox.NamedNode(kind))
            )

        rows = self.store.select(Select.of("inference/triples.rq", graph=graph, profile=self.store.profile))
        return [
            ox.Triple(term(s, "resource"), ox.NamedNode(p), term(o, kind))
            for s, p, o, kind in rows.unique().iter_rows()
        ]


def _program(schema: Schema, rule_files: Sequence[File], *, validates: bool) -> tuple[Program, str]:
    """Also its text."""
    rules, statements, texts = Rules(schema), list[Rule | Declaration](), []
    generated = {
        text: words for words, text in (*rules.inference(), *(schema_checks.validation(rules) if validates else ()))
    }
    line_for = cache(lambda words: schema.error("", *words).line or 1)
    for text, words in generated.items():
        statements += parse(text, schema.file, line_for(words), schema.as_iri)
    for text, file, line in (
        *schema.embedded_rules(),
        *((read_text(Path(file)), Path(file), 1) for file in rule_files),
    ):
        statements += parse(re.sub("\r\n?", "\n", text), file, line, schema.as_iri)
        texts.append(f"\n// From {file.name}\n{text}")
    return Program(statements, names_of(schema)), "\n".join(
        [f"// Generated from {schema.file.name}", *generated, *texts]
    )


def _load(store: Store, graph: str, source: Instances | RdfFile, in_file: str | None) -> None:
    file = source if isinstance(source, RdfFile) else source.as_rdf()
    if in_file is not None and not file.syntax.supports_datasets:
        raise InputError("has no named graphs; --graph needs --endpoint, --store or a TriG file", file.path)
    if isinstance(store, EmbeddedStore) and not file.syntax.supports_datasets:
        store.load(file, None, graph)
    else:
        fill(store, (q.triple for q in file.quads() if in_file is None or q.graph_name == ox.NamedNode(in_file)), graph)


def _keep(folder: Path, name: str, text: str) -> None:
    with PendingFile(folder / name, make_folders=True) as pending:
        pending.write([text])
        pending.commit()


@contextmanager
def open_session(
    schema_file: File,
    data: Data | None,
    graph: str | None,
    options: Options,
    setup: Setup,
    *,
    validates: bool,
) -> Iterator[Session]:
    """`directory` gets the rules and their SPARQL, and after a run without an error a table for each relation."""
    rules, target_class, max_rounds, directory = setup
    if data is None and (graph is None or not (options.endpoint or options.store)):
        raise InputError("give a data file, or --graph with --endpoint or --store")
    schema = Schema(Path(schema_file))
    program, program_text = _program(
        schema, [rules] if isinstance(rules, str | PathLike) else rules, validates=validates
    )
    source: Any = data if data is None else data_source(data)
    if is_instance_data(data):
        source = Instances(schema, Path(data), target_class)
    elif source is not None and not isinstance(source, RdfFile):
        raise InputError("an address cannot stand for a file here; give it as --endpoint, with --graph")
    if directory is not None:
        _keep(Path(directory), "program.dl", program_text + "\n")
    with ExitStack() as stack:
        if source is None:
            options.check_store_exists()
        store = stack.enter_context(Workspace(options)).working or EmbeddedStore()
        if not store.profile.computes:
            raise StoreError(f"{store.name} is not Fuseki, Virtuoso or Oxigraph, so its results are not known")
        # A store in memory is thrown away whole, which is quicker than dropping its graphs.
        scratch = stack.enter_context(Scratch()) if options.endpoint or options.store else Scratch()
        asserted = checked_iri(str(graph)) if source is None else scratch.graph(store)
        if source is not None:
            _load(store, asserted, source, graph and checked_iri(graph))
        if graph is not None and not store.size(asserted):
            raise InputError(f"<{graph}> is empty, or not in {store.name if source is None else data}")
        layout = Layout(store.profile, asserted, scratch.graph(store), scratch.graph(store), frozenset(program.direct))
        updates: list[str] = []
        evaluation = Evaluation(
            program, store, layout, max_rounds, updates.append if directory else lambda update: None
        )
        try:
            yield Session(
                schema, program, store, scratch, layout, evaluation, source if isinstance(source, Instances) else None
            )
        finally:
            if directory is not None:
                _keep(Path(directory), "program.ru", " ;\n\n".join(updates) + "\n")
        for name, found in program.names.items() if directory is not None else ():
            if not (found.within or found.relation.is_asserted or found.relation.kind == "triple"):
                rows = evaluation.tuples(found.relation)
                _keep(
                    Path(directory or "") / "relations",
                    f"{name}.tsv",
                    "\t".join(found.columns) + "\n" + as_rows(rows, "\t"),
                )
