"""Asks a store why a restriction or a path gives nothing."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyoxigraph as ox

from sparqlsilk.errors import RefusedError, StoreError, near
from sparqlsilk.linker.workspace import Place
from sparqlsilk.planner import queries
from sparqlsilk.planner.plan import Side
from sparqlsilk.spec.paths import LanguageFilter, Move, PathInput, PropertyFilter, repeats
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.terms import SCRATCH_PREFIX, local_name

_ROWS_LOOKED_AT = 100_000
_MOST_LISTED = 5


def _instead(iri: str, present: Sequence[str], listing: str) -> str:
    """The nearest of some IRIs. The same name in another namespace is the commonest slip."""
    by_name = {local_name(other): other for other in sorted(present, reverse=True) if other != iri}
    if name := near(local_name(iri), by_name):
        same_name = [other for other in present if other != iri and local_name(other) == name]
        return f"; did you mean <{near(iri, same_name) or by_name[name]}>?"
    listed = [f"<{other}>" for other in sorted(present)[:_MOST_LISTED]] + ["…"] * (len(present) > _MOST_LISTED)
    return f"; {listing} {', '.join(listed)}" if present else ""


@dataclass(frozen=True)
class Absence:
    """Its answers are hints, so a store that will not say is no error."""

    side: Side
    place: Place

    def _found(self, what: str, rows: int = _ROWS_LOOKED_AT, **details: Any) -> list[str]:
        return self.place.store.answer(queries.census(self.side, what, rows, **details).text())["value"].to_list()

    @property
    def is_empty(self) -> bool:
        return not self._found("properties", 1)

    def blank_entities(self) -> list[str]:
        """A warning, if the restriction asks for nodes that are left out."""
        with suppress(RefusedError):
            if self.side.restriction.binds_entity and self._found("blank entities", 1):
                left_out = f"blank nodes that meet the {self.side.role}'s restriction are left out"
                return [f"{left_out}, because a link cannot name them; `hash-bnodes` gives them IRIs"]
        return []

    def of_entities(self) -> str:
        role, label = self.side.role, self.side.label
        try:
            return f"the {role} has no entities: {self._why_no_entities()}"
        except StoreError:
            return f"the {role} has no entities; check its restriction, and that {label} has data"

    def _why_no_entities(self) -> str:
        label, restriction = self.side.label, self.side.restriction
        if self.is_empty:
            others = self._other_graphs()
            return f"{'the default graph of ' * bool(others and self.place.file)}{label} is empty{others}"
        for name in restriction.classes:
            if not self._found("as class", 1, term=name):
                return f"the class <{name}> does not occur in {label}{_instead(name, self._found('classes'), 'it has')}"
        for name in restriction.properties:
            if not self._found("as property", 1, term=name):
                hint = _instead(name, self._found("properties"), "it has")
                return f"the property <{name}> does not occur in {label}{hint}"
        if not restriction.tokens or self._found("blank entities", 1):
            return "only blank nodes match, and they cannot be linked; `hash-bnodes` gives them IRIs"
        return f"nothing in {label} meets the whole restriction, though its classes and properties occur"

    def _other_graphs(self) -> str:
        file = self.place.file
        if file is None:
            graphs = [graph for graph in self._found("graphs") if not graph.startswith(SCRATCH_PREFIX)]
        elif isinstance(file, RdfFile) and file.syntax.supports_datasets:
            graphs = list({q.graph_name.value for q in file.quads() if isinstance(q.graph_name, ox.NamedNode)})
        else:
            graphs = []
        hint = _instead((not file and self.side.graph) or "", graphs, "there is data in")
        return f"{hint} (--{self.side.role}-graph names the graph to read)" if hint else ""

    def of_values(self, path: PathInput) -> str:
        """Why no entity has a value, as the end of a sentence."""
        try:
            return self._why_no_values(path)
        except StoreError:
            return ""

    def _why_no_values(self, path: PathInput) -> str:
        for at, step in enumerate(path.steps):
            if repeats(step):
                return ""
            before = PathInput(path.steps[:at])
            if self._found("anything", 1, path=PathInput(path.steps[: at + 1])):
                continue
            if isinstance(step, LanguageFilter):
                tags = sorted(f"'{tag}'" for tag in self._found("languages", path=before))
                return f": no value passes the language filter; the tags are {', '.join(tags[: 4 * _MOST_LISTED])}"
            if not isinstance(step, Move | PropertyFilter):
                return ""
            backward = isinstance(step, Move) and step.backward
            present = self._found("properties before" if backward else "properties after", path=before)
            if step.property in present:
                return f": no value of <{step.property}> passes the filter"
            where = "on them" if self._found("as property", 1, term=step.property) else f"in {self.side.label}"
            hint = _instead(step.property, present, "they have")
            return f": the property <{step.property}> does not occur {where}{hint}"
        return ": the path ends only in blank nodes, which are no values"
