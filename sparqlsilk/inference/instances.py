"""LinkML instance data as triples, and back with inferred values."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, TypeGuard
from urllib.parse import quote

import pyoxigraph as ox

from sparqlsilk.errors import InputError, unknown
from sparqlsilk.inference.documents import read_document
from sparqlsilk.inference.instance_tables import from_cell, read_rows
from sparqlsilk.inference.results import Violation
from sparqlsilk.inference.schema import NUMBERS, Schema, Slot, annotation, safe_name
from sparqlsilk.inference.schema_checks import of_type, too_many
from sparqlsilk.spec.prefixes import WELL_KNOWN
from sparqlsilk.stores.access import is_url
from sparqlsilk.stores.input_files import plain_name, read_text
from sparqlsilk.stores.rdf_files import RdfFile
from sparqlsilk.stores.terms import NOT_IN_IRI, TYPE, literal

# With its place in the file, it names an object that has no identifier.
UNNAMED = "urn:sparqlsilk:object:"
_XSD = WELL_KNOWN["xsd"]
_TIMES: dict[str | None, Any] = {"date": datetime.date, "dateTime": datetime.datetime, "time": datetime.time}
# What every store computes with exactly.
_DECIMAL = re.compile(r"-?\d{1,18}(\.\d{1,18})?")
_TO_ENCODE = re.compile(NOT_IN_IRI + "|%(?![0-9a-fA-F]{2})")
_DEEPEST = 200


def is_instance_data(data: object) -> TypeGuard[str | PathLike[str]]:
    if not isinstance(data, str | PathLike) or is_url(str(data)):
        return False
    name = plain_name(file := Path(data))
    is_json_ld = name.endswith(".json") and re.search(r'"@(context|id|graph)"\s*:', read_text(file)[:10_000])
    return name.endswith((".yaml", ".yml", ".json", ".tsv", ".csv")) and not is_json_ld


class Instances:
    def __init__(self, schema: Schema, file: Path, target_class: str | None) -> None:
        self._schema, self.file = schema, file
        # What is amiss, but would leave no trace in triples.
        self.violations: list[Violation] = []
        # The subjects and slots whose lists are long enough only with their repeats.
        self.long_enough: set[tuple[str, str]] = set()
        self.lines: list[str] = []
        self._objects: list[tuple[str, str, dict[str, Any]]] = []
        self._first: dict[str, dict[str, Any]] = {}
        self._meanings: dict[str, dict[str, str | None]] = {}
        self._by_designator = {
            key: name for name, iri in schema.class_iris.items() for key in (name, iri, schema.short(iri))
        }
        if target_class is not None and target_class not in schema.classes:
            raise InputError(unknown("class", target_class, schema.classes), schema.file)
        is_table = plain_name(file).endswith((".tsv", ".csv"))
        if is_table:
            name = self._row_class(target_class)
            self.content: Any = read_rows(file, name, schema.slots[name])
        else:
            self.content = read_document(file)
        if not isinstance(self.content, dict | list):
            raise InputError("has no object, and no list of objects", file, 1)
        if isinstance(self.content, list):
            self._collection(self.content, self._row_class(target_class), "")
        else:
            self._object(self.content, target_class or self._root_class(), "")

    def as_rdf(self) -> RdfFile:
        return RdfFile(self.file, "N-Triples", "\n".join(self.lines).encode() + b"\n")

    def _root_class(self) -> str:
        classes = self._schema.classes
        ranges = {slot.range_class for slots in self._schema.slots.values() for slot in slots.values()}
        roots = [name for name, found in classes.items() if found.tree_root]
        roots = roots or [
            name for name, found in classes.items() if name not in ranges and not (found.abstract or found.mixin)
        ]
        if len(roots) != 1:
            raise InputError("the schema has no single tree_root; name the data's class with --target-class", self.file)
        return roots[0]

    def _row_class(self, given: str | None) -> str:
        """A container's rows are of the class that it lists."""
        name = given or self._root_class()
        listed = {s.range_class for s in self._schema.slots[name].values() if s.is_inlined and s.definition.multivalued}
        if not (self._schema.classes[name].tree_root and listed):
            return name
        if len(listed) > 1:
            raise InputError(
                f"name the class of its rows with --target-class: {' or '.join(sorted(map(str, listed)))}", self.file
            )
        return str(listed.pop())

    def _identifier(self, name: str) -> tuple[str, Slot] | None:
        return next(((key, slot) for key, slot in self._schema.slots[name].items() if slot.identifies), None)

    def _iri(self, identifier: object) -> str:
        prefix, colon, local = str(identifier).partition(":")
        namespace = self._schema.prefixes.get(prefix) if colon else None
        full = namespace + local if namespace else str(identifier)
        if not re.match(r"[a-zA-Z][a-zA-Z0-9+.-]*:", full):
            full = self._schema.default_namespace + full
        try:
            return ox.NamedNode(_TO_ENCODE.sub(lambda found: quote(found[0], safe=""), full)).value
        except ValueError:
            return UNNAMED + quote(full, safe=":/")

    def _report(self, kind: str, node: str, name: str, slot: str, value: object, message: str) -> None:
        self.violations.append(Violation(f"sh:{kind}ConstraintComponent", node, name, slot, str(value)[:200], message))

    def _collection(self, items: Sequence[Any], name: str, place: str) -> list[str]:
        """The terms of a list's members."""
        terms, seen, key = [], set(), self._identifier(name)
        for at, item in enumerate(items):
            if not isinstance(item, dict):
                if not place:
                    raise InputError(f"item {at + 1} of the list is no object", self.file)
                terms.append(self._reference(item) if key else self._literal(item, None))
                continue
            terms.append(f"<{self._object(item, name, f'{place}/{at}')}>")
            if key and (own := item.get(key[0])) is not None:
                if str(own) in seen and self._first.get(terms[-1][1:-1], item) == item:
                    self._report("UniqueKey", terms[-1][1:-1], name, key[1].name, own, "The identifier is used twice")
                seen.add(str(own))
        return terms

    def _object(self, content: dict[str, Any], name: str, place: str, identifier: object = None) -> str:
        if place.count("/") > _DEEPEST:
            raise InputError("its objects are nested too deeply, or contain themselves", self.file)
        name, strays = self._designated(content, name)
        slots, node, values = self._schema.slots[name], UNNAMED + (place or "/"), content
        if (key_slot := self._identifier(name)) and identifier is not None:
            values = {**content, key_slot[0]: identifier} if content.get(key_slot[0]) is None else content
        if key_slot and key_slot[1].definition.identifier:
            node = self._named(values.get(key_slot[0]), node, name, key_slot[1], content)
        if key_slot and identifier is not None and str(own := values[key_slot[0]]) != str(identifier):
            self._report("In", node, name, key_slot[1].name, own, f"Must be {identifier}, its key in the mapping")
        for slot_name, stray in strays.items():
            self._report("Class", node, name, slot_name, stray, f"Must name {name} or a class below it")
        if self._schema.classes[name].abstract:
            kind = "sh:ClassConstraintComponent"
            self.violations.append(Violation(kind, node, name, "", "", "The class is abstract", "WARNING"))
        self._objects.append((node, name, content))
        self.lines.append(f"<{node}> <{TYPE}> <{self._schema.class_iris[name]}> .")
        for key, value in values.items():
            if (known := slots.get(key) or slots.get(safe_name(str(key)))) is None:
                self._report("Closed", node, name, str(key), value, "The class does not have this slot")
            elif value is not None and not known.definition.identifier:
                terms = self._terms(value, known, f"{place}/{quote(key)}")
                self.lines += [f"<{node}> <{known.iri}> {term} ." for term in terms]
                self._check_as_written(node, name, known, value, terms)
        return node

    def _designated(self, content: dict[str, Any], name: str) -> tuple[str, dict[str, str]]:
        """The class that an object says it has, and by slot the names that stand for no fitting one."""
        for key, slot in self._schema.slots[name].items():
            if slot.definition.designates_type and isinstance(content.get(key), str):
                found = self._by_designator.get(content[key])
                if found is None or name not in self._schema.ancestors(found):
                    return name, {slot.name: content[key]}
                return found, {}
        return name, {}

    def _check_as_written(self, node: str, name: str, slot: Slot, value: Any, terms: list[str]) -> None:
        """Triples have no lists and no repeats, and Virtuoso has no booleans but 0 and 1."""
        if isinstance(value, list):
            least, most = slot.cardinality
            if most is not None and len(terms) > most >= len(set(terms)):
                self._report("MaxCount", node, name, slot.name, "", too_many(most) + str(len(terms)))
            elif len(terms) == 1 and not slot.definition.multivalued:
                self._report("MaxCount", node, name, slot.name, "", "Must be a single value, and is a list")
            if len(terms) >= least > len(set(terms)):
                self.long_enough.add((node, slot.name))
        for item in value if isinstance(value, list) else [value]:
            is_number = type(item) is int and item in (0, 1)
            if (is_number and slot.datatype == "boolean") or (isinstance(item, bool) and slot.datatype in NUMBERS):
                self._report("Datatype", node, name, slot.name, str(item).lower(), of_type(slot))

    def _named(self, identifier: Any, unnamed: str, name: str, slot: Slot, content: dict[str, Any]) -> str:
        if identifier in (None, "") or isinstance(identifier, list | dict):
            self._report("MinCount", unnamed, name, slot.name, "", "Needs an identifier")
            return unnamed
        node = self._iri(identifier)
        if self._first.setdefault(node, content) != content:
            self._report("UniqueKey", node, name, slot.name, identifier, "The identifier is used twice")
        if (pattern := slot.definition.pattern) and not re.search(pattern, str(identifier)):
            self._report("Pattern", node, name, slot.name, identifier, f"Must match {pattern}")
        return node

    def _terms(self, value: Any, slot: Slot, place: str) -> list[str]:
        items, name = (
            [item for item in (value if isinstance(value, list) else [value]) if item is not None],
            slot.range_class,
        )
        if name is None:
            return [self._value(item, slot) for item in items]
        key = self._identifier(name)
        if not isinstance(value, dict):
            return self._collection(items, name, place)
        if not (key and slot.definition.multivalued) or key[0] in value:
            return [f"<{self._object(value, name, place)}>"]
        # A mapping from identifiers to objects, or to the value of their one other slot.
        others = {other: found.definition for other, found in self._schema.slots[name].items() if other != key[0]}
        marked = [other for other, found in others.items() if annotation(found, "simple_dict_value")]
        other = next(iter(marked or [other for other, found in others.items() if found.required] or others), "")
        bodies = {
            k: body if isinstance(body, dict) else {} if body is None else {other: body} for k, body in value.items()
        }
        return [f"<{self._object(body, name, f'{place}/{quote(str(k))}', k)}>" for k, body in bodies.items()]

    def _reference(self, value: object) -> str:
        return f"<{self._iri(value)}>"

    def _enum(self, enum: str) -> dict[str, str | None]:
        if enum not in self._meanings:
            self._meanings[enum] = self._schema.meanings(enum)
        return self._meanings[enum]

    def _value(self, value: Any, slot: Slot) -> str:
        if slot.range_enum:
            meaning = self._enum(slot.range_enum).get(str(value))
            return f"<{meaning}>" if meaning else literal(str(value))
        is_iri = slot.datatype == "anyURI" and isinstance(value, str) and self._schema.as_iri(value)
        return self._reference(value) if is_iri else self._literal(value, slot.datatype)

    @staticmethod
    def _literal(value: Any, datatype: str | None) -> str:
        """A value keeps the type that it has in the file, so that a wrong one shows."""
        if isinstance(value, float | Decimal) and datatype == "decimal" and abs(Decimal(value).adjusted()) < 20:
            # In Jena's own spelling, as it does not find a decimal again that it has rewritten.
            text = format(Decimal(str(value)).normalize(), "f")
            if _DECIMAL.fullmatch(text):
                return f'"{text if "." in text else text + ".0"}"^^<{_XSD}decimal>'
        if isinstance(value, bool | int | float | Decimal):
            kind = "boolean" if isinstance(value, bool) else "integer" if isinstance(value, int) else "double"
            return f'"{str(value).lower().replace("inf", "INF").replace("nan", "NaN")}"^^<{_XSD}{kind}>'
        if isinstance(value, list | dict):
            return f"{literal(str(value))}^^<{UNNAMED}>"
        if datatype in _TIMES:
            with suppress(ValueError):
                return f'"{_TIMES[datatype].fromisoformat(value).isoformat()}"^^<{_XSD}{datatype}>'
        return literal(str(value))

    def _plain(self, term: Any, slot: Slot) -> Any:
        if isinstance(term, ox.Literal):
            is_one = slot.datatype == "boolean" and term.value in ("0", "1")
            return term.value == "1" if is_one else from_cell(term.value, slot)
        texts = {meaning: text for text, meaning in self._enum(slot.range_enum).items()} if slot.range_enum else {}
        if term.value in self._first and slot.range_class and (key := self._identifier(slot.range_class)):
            return self._first[term.value].get(key[0], self._schema.short(term.value))
        return texts.get(term.value) or self._schema.short(term.value)

    def fill_in(self, inferred: Mapping[tuple[str, str], list[Any]]) -> Iterator[str]:
        """Adds the values of each subject and predicate to `content`. Says which do not fit."""
        for node, name, content in self._objects:
            for key, slot in self._schema.slots[name].items():
                values = [self._plain(term, slot) for term in inferred.get((node, slot.iri), ())]
                key, given = next(
                    ((k, v) for k, v in content.items() if values and safe_name(str(k)) == key), (key, None)
                )
                if not values:
                    continue
                if slot.is_inlined or not (slot.definition.multivalued or (given is None and len(values) == 1)):
                    listed = ", ".join(map(str, values))
                    yield f"{self._schema.short(node)} cannot take the inferred {slot.name} {listed}"
                elif slot.definition.multivalued:
                    earlier = given if isinstance(given, list) else [] if given is None else [given]
                    content[key] = earlier + [value for value in values if value not in earlier]
                else:
                    content[key] = values[0]
