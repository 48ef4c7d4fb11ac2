"""Checks data against a schema and rules."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.inference.instances import UNNAMED
from sparqlsilk.inference.program import RESULTS
from sparqlsilk.inference.relations import Relation
from sparqlsilk.inference.results import FORMATS, Validation, Violation
from sparqlsilk.inference.schema_checks import UNDESCRIBED, acquittals
from sparqlsilk.inference.session import File, Session, Setup, open_session
from sparqlsilk.linker.options import Options, StoreArguments
from sparqlsilk.links.files import PendingFile, check_not_read
from sparqlsilk.spec.builder import Data
from sparqlsilk.stores.templates import Select
from sparqlsilk.stores.terms import is_iri

_BY_EXTENSION = {
    ".txt": "table",
    ".tsv": "tsv",
    ".csv": "csv",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".json": "json",
    ".ttl": "shacl",
}


def _found(session: Session) -> Iterator[Violation]:
    """Each is put down to the subject's own class, and not to the one above it that has the constraint."""
    schema, classes = session.schema, defaultdict[str, list[str]](list)
    by_iri = {iri: name for name, iri in schema.class_iris.items()}
    for subject, iri in session.store.select(
        Select.of("inference/classes.rq", at=session.layout, results=RESULTS)
    ).iter_rows():
        classes[subject] += [by_iri[iri]] if iri in by_iri else []
    acquits = acquittals(schema)
    long_enough = session.instances.long_enough if session.instances else set()
    for kind, subject, name, slot, value, message in session.evaluation.tuples(RESULTS).iter_rows():
        if (slot, message) in acquits and acquits[slot, message](value):
            continue
        if kind.endswith("MinCountConstraintComponent") and (subject, slot) in long_enough:
            continue
        below = (found for found in classes[subject] if name in schema.ancestors(found))
        own = min(below, key=lambda found: (-len(schema.ancestors(found)), found), default=name)
        # Jena's way to write a double.
        value = re.sub(r"^(-?\d+\.\d+)e0$", r"\1", value)
        yield Violation(
            schema.short(kind), subject, own, slot, value, message, "WARNING" if message == UNDESCRIBED else "ERROR"
        )


def _validation(session: Session) -> Validation:
    schema, warnings = session.schema, session.schema.unchecked()
    violations = [*_found(session), *(session.instances.violations if session.instances else ())]
    if not any(session.evaluation.is_filled(Relation("class", iri)) for iri in schema.class_iris.values()):
        warnings.append("nothing in the data has a class of the schema, so none of its constraints applied")
    iris = schema.class_iris | {
        f"{name}.{slot.name}": slot.iri for name, slots in schema.slots.items() for slot in slots.values()
    }

    def short(text: str) -> str:
        if is_iri(text) and (text.startswith(UNNAMED) or schema.as_iri(text)):
            iris[name := text.removeprefix(UNNAMED) if text.startswith(UNNAMED) else schema.short(text)] = text
            return name
        return text

    results = {replace(found, subject=short(found.subject), value=short(found.value)) for found in violations}
    ordered = sorted(results, key=lambda found: (found.severity, found.subject, found))
    return Validation(tuple(ordered), tuple(warnings), iris)


def validate(
    schema: File,
    data: Data | None = None,
    *,
    graph: str | None = None,
    rules: Sequence[File] = (),
    target_class: str | None = None,
    output: File | None = None,
    format: str | None = None,
    directory: File | None = None,
    max_rounds: int = 1_000,
    **store: Unpack[StoreArguments],
) -> Validation:
    """Check a file, or `graph` in a store, with what follows from it. The options are the command's."""
    if format not in (None, *FORMATS):
        raise InputError(unknown("format", str(format), FORMATS))
    if output is not None and not (format := format or _BY_EXTENSION.get(Path(output).suffix.lower())):
        raise InputError(f"cannot tell the format from the extension; use one of {', '.join(_BY_EXTENSION)}", output)
    check_not_read(output, schema, data, *rules)
    setup = Setup(rules, target_class, max_rounds, directory)
    with ExitStack() as stack:
        pending = None if output is None else stack.enter_context(PendingFile(Path(output)))
        with open_session(schema, data, graph, Options(**store), setup, validates=True) as session:
            session.evaluation.run(session.program.clauses if directory else [RESULTS])
            found = _validation(session)
        if pending and format:
            pending.write([found.text(format)])
            pending.commit()
    return found
