"""A LinkML schema, with its names resolved."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sparqlsilk.errors import InputError, missing_extra, unknown
from sparqlsilk.inference.documents import line_of, read_document
from sparqlsilk.stores.terms import is_iri

with missing_extra("linkml", "reading a LinkML schema"):
    from linkml_runtime import SchemaView

_NOT_CHECKED = ("rules", "any_of", "all_of", "exactly_one_of", "none_of", "structured_pattern", "equals_expression")
_OPEN_ENUM = ("reachable_from", "matches", "concepts", "include", "minus")
NUMBERS = ("integer", "decimal", "float", "double")
DATATYPES = ("string", *NUMBERS, "boolean", "date", "dateTime", "time", "anyURI")
_INTEGER_BOUNDS: dict[str, tuple[int | None, int | None]] = {
    "positiveInteger": (1, None),
    "nonNegativeInteger": (0, None),
    "negativeInteger": (None, -1),
    "nonPositiveInteger": (None, 0),
    **{name: (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in (("byte", 8), ("short", 16), ("int", 32))},
    **{f"unsigned{name}": (0, 2**bits - 1) for name, bits in (("Byte", 8), ("Short", 16), ("Int", 32))},
    "long": (None, None),
    "unsignedLong": (0, None),
}
_ABSOLUTE_IRI = r"^[A-Za-z][A-Za-z0-9+.-]*:\S*$"


def safe_name(name: str) -> str:
    """The name of a relation, and of a slot in data."""
    return re.sub(r"\W|^(?=\d)", "_", name)


def annotation(element: Any, name: str) -> Any:
    """Older schemas have as annotations what are now parts of LinkML itself."""
    found = element.annotations[name].value if element.annotations and name in element.annotations else None
    return getattr(element, name, None) or (None if str(found).lower() == "false" else found)


@dataclass(frozen=True, eq=False)
class Slot:
    """A slot as one class has it."""

    name: str
    iri: str
    definition: Any
    # One of the three is its range, or none if that is open.
    range_class: str | None
    range_enum: str | None
    # The last part of an XSD datatype.
    datatype: str | None
    is_inlined: bool

    @property
    def identifies(self) -> bool:
        return bool(self.definition.identifier or self.definition.key)

    @cached_property
    def cardinality(self) -> tuple[int, int | None]:
        given = self.definition
        least = max(int(bool(given.required or given.key)), given.exact_cardinality or given.minimum_cardinality or 0)
        limits = [given.exact_cardinality, given.maximum_cardinality, None if given.multivalued else 1]
        return least, min((limit for limit in limits if limit is not None), default=None)


class Schema:
    def __init__(self, file: Path) -> None:
        self.file, content = file, read_document(file)
        if not isinstance(content, dict) or "id" not in content:
            raise InputError("is no LinkML schema: it has no id", file, 1)
        try:
            self._view = view = SchemaView(_definition(content, file))
            self.classes: dict[str, Any] = dict(view.all_classes())
            self._check_names()
            self.slots = {name: self._slots_of(name) for name in self.classes}
            self.class_iris = {
                name: self._iri(view.get_uri(found, expand=True)) for name, found in self.classes.items()
            }
            self.parents = {name: list(map(str, view.class_parents(name))) for name in self.classes}
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"not a valid LinkML schema: {error}",
                file,
                line_of(file, *re.findall("['\"]([\\w ]+)['\"]", str(error))[:1]),
            ) from error

    def _check_names(self) -> None:
        view = self._view
        ranges = [*self.classes, *view.all_enums(), *view.all_types()]
        for name, slot in view.all_slots().items():
            if slot.range and slot.range not in ranges:
                raise self.error(unknown("range", slot.range, ranges), name, slot.range)
        for name, found in self.classes.items():
            for parent in filter(None, (found.is_a, *found.mixins)):
                if parent not in self.classes:
                    raise self.error(unknown("class", parent, self.classes), name, parent)
            for slot in found.slots:
                if slot not in view.all_slots():
                    raise self.error(unknown("slot", slot, view.all_slots()), name, slot)

    def error(self, cause: str, *words: str) -> InputError:
        """At the place where these words follow each other."""
        return InputError(cause, self.file, line_of(self.file, *words))

    def _iri(self, text: str) -> str:
        if not is_iri(expanded := str(self._view.expand_curie(text))):
            raise self.error(f'"{text}" is no IRI', text)
        return expanded

    def _slots_of(self, name: str) -> dict[str, Slot]:
        slots = self._view.class_induced_slots(name)
        return {safe_name(slot.alias or slot.name): self._slot(slot, name) for slot in slots}

    def _slot_iri(self, slot: Any, owner: str) -> str:
        """That of the schema that defines the slot, whichever refines it."""
        attributes = (self.classes[above].attributes for above in self.ancestors(owner))
        defined = next((found[slot.name] for found in attributes if slot.name in found), None)
        named = slot if slot.slot_uri else defined or self._view.get_slot(slot.name)
        return self._iri(self._view.get_uri(named, expand=True))

    def _slot(self, slot: Any, owner: str) -> Slot:
        view, kind = self._view, None if slot.any_of or slot.exactly_one_of else slot.range
        is_class = kind in self.classes and self.classes[kind].class_uri != "linkml:Any"
        datatype = None
        if kind in view.all_types():
            induced = view.induced_type(kind)
            datatype = re.split("[#:]", str(induced.uri))[-1]
            is_iri_only = "uri" in view.type_ancestors(kind) and not slot.identifier
            implied = (_ABSOLUTE_IRI if is_iri_only else None, *_INTEGER_BOUNDS.get(datatype, (None, None)))
            for bound, default in zip(("pattern", "minimum_value", "maximum_value"), implied, strict=True):
                stated = (getattr(slot, bound), getattr(induced, bound), default)
                setattr(slot, bound, next((value for value in stated if value is not None), None))
            datatype = "integer" if datatype in _INTEGER_BOUNDS else datatype
        iri, enum = self._slot_iri(slot, owner), kind if kind in view.all_enums() else None
        return Slot(
            str(slot.name), iri, slot, kind if is_class else None, enum, datatype, is_class and view.is_inlined(slot)
        )

    @cached_property
    def definitions(self) -> dict[str, Slot]:
        """Each slot and attribute as it is defined, without what it inherits."""
        induced = {slot.name: slot for slots in self.slots.values() for slot in slots.values()}
        return {
            name: Slot(
                name,
                induced[name].iri if self.is_attribute(name) else self._iri(self._view.get_uri(slot, expand=True)),
                slot,
                None,
                None,
                None,
                False,
            )
            for name, slot in self._view.all_slots().items()
        }

    def is_attribute(self, name: str) -> bool:
        return name not in self._view.all_slots(attributes=False)

    def ancestors(self, name: str) -> list[str]:
        """The class itself comes first."""
        return list(map(str, self._view.class_ancestors(name)))

    def _with_inherited(self, enum: str) -> list[Any]:
        names = [enum]
        for name in names:
            found = self._view.get_enum(name)
            if found is None:
                raise self.error(unknown("enum", name, self._view.all_enums()), enum, name)
            names += [other for other in (*found.inherits, found.is_a, *found.mixins) if other and other not in names]
        return [self._view.get_enum(name) for name in names]

    def permissible_values(self, enum: str) -> dict[str, Any]:
        return {k: v for found in self._with_inherited(enum)[::-1] for k, v in found.permissible_values.items()}

    def is_listed(self, enum: str) -> bool:
        """Whether the schema itself names all of its values."""
        is_open = any(getattr(found, part) for found in self._with_inherited(enum) for part in _OPEN_ENUM)
        return bool(self.permissible_values(enum)) and not is_open

    def meanings(self, enum: str) -> dict[str, str | None]:
        return {
            text: value.meaning and self._iri(value.meaning) for text, value in self.permissible_values(enum).items()
        }

    @cached_property
    def prefixes(self) -> dict[str, str]:
        return {name: str(namespace) for name, namespace in self._view.namespaces().items() if not name.startswith("@")}

    @property
    def default_namespace(self) -> str:
        return self.prefixes.get(self._view.schema.default_prefix) or f"{self._view.schema.id}/"

    def as_iri(self, text: str) -> str | None:
        """The IRI that a CURIE or a full IRI stands for."""
        prefix, colon, local = text.partition(":")
        full = self.prefixes[prefix] + local if colon and prefix in self.prefixes else text
        return full if is_iri(full) and (full != text or re.match(r"[\w+.-]+://|urn:|mailto:", text)) else None

    def short(self, iri: str) -> str:
        fitting = [(len(namespace), name) for name, namespace in self.prefixes.items() if iri.startswith(namespace)]
        return f"{max(fitting)[1]}:{iri[max(fitting)[0] :]}" if fitting else iri

    def embedded_rules(self) -> Iterator[tuple[str, Path, int]]:
        """The text of each `datalog` annotation, with its file and first line."""
        for schema in self._view.all_schema():
            if text := annotation(schema, "datalog"):
                file = Path(schema.source_file or self.file)
                lines = text.split("\n")
                first = next((at for at, line in enumerate(lines) if line.strip()), 0)
                yield text, file, max(1, (line_of(file, "datalog", lines[first].strip()) or 1) - first)

    def unchecked(self) -> list[str]:
        """What the schema asks for beyond what is checked."""
        slots = [slot for slots in self.slots.values() for slot in slots.values()]
        elements = [*self.classes.values(), *(slot.definition for slot in slots)]
        elements += [self._view.get_enum(slot.range_enum) for slot in slots if slot.range_enum]
        parts = (*_NOT_CHECKED, *_OPEN_ENUM)
        used = {part: element.name for element in elements[::-1] for part in parts if getattr(element, part, None)}
        used |= {s.definition.range: s.name for s in slots[::-1] if s.datatype not in (None, *DATATYPES)}
        return [
            str(self.error(f'"{part}" is not evaluated, as in "{name}"', name, part))
            for part, name in sorted(used.items())
        ]

    def unique_keys(self) -> Iterator[tuple[str, str, list[Slot]]]:
        """The class, the name and the slots of each identifier and unique key."""
        for name, slots in self.slots.items():
            by_name = {safe_name(slot.name): slot for slot in slots.values()} | slots
            yield from ((name, slot.name, [slot]) for slot in slots.values() if slot.identifies)
            for key_name, key in (
                item for above in self.ancestors(name) for item in self.classes[above].unique_keys.items()
            ):
                if strays := [slot for slot in key.unique_key_slots if safe_name(slot) not in by_name]:
                    raise self.error(unknown("slot", strays[0], by_name), key_name, strays[0])
                yield name, key_name, [by_name[safe_name(slot)] for slot in key.unique_key_slots]


def _definition(content: dict[str, Any], file: Path) -> Any:
    from linkml_runtime.linkml_model import SchemaDefinition

    schema = SchemaDefinition(**content)
    schema.source_file = str(file)
    return schema
