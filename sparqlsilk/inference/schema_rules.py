"""The relations of a schema, and the Datalog for what follows from it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from sparqlsilk.errors import unknown
from sparqlsilk.inference.clauses import Name
from sparqlsilk.inference.program import RESULTS
from sparqlsilk.inference.relations import TRIPLE, Relation
from sparqlsilk.inference.schema import Schema, Slot, annotation, safe_name
from sparqlsilk.spec.prefixes import WELL_KNOWN

_RDF = WELL_KNOWN["rdf"]
RESULT_COLUMNS = ("type", "subject", "class", "slot", "value", "message")
# The words of the schema that lead to a rule, and the rule.
Sourced = tuple[tuple[str, ...], str]


def quoted(text: object) -> str:
    return '"' + str(text).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def as_text(text: object) -> str:
    """A string that is not taken for an IRI."""
    return quoted(text).replace(":", "\\:")


def names_of(schema: Schema | None) -> dict[str, Name]:
    names = {"triple": Name(TRIPLE, ("s", "p", "o")), RESULTS.name: Name(RESULTS, RESULT_COLUMNS)}
    if schema:
        for name, iri in schema.class_iris.items():
            names.setdefault(safe_name(name), Name(Relation("class", iri), ("i",)))
        for name, slot in schema.definitions.items():
            names.setdefault(safe_name(name), Name(Relation("property", slot.iri), ("i", "v")))
        for name, slots in schema.slots.items():
            for slot in slots.values():
                within = Relation("class", schema.class_iris[name])
                names.setdefault(
                    safe_name(f"{name}_{slot.name}"), Name(Relation("property", slot.iri), ("i", "v"), within)
                )
    asserted = {
        f"{key}_asserted": name._replace(relation=replace(name.relation, is_asserted=True))
        for key, name in names.items()
        if name.relation != RESULTS
    }
    return asserted | names


class Rules:
    """Writes atoms with the shortest name that means the right thing."""

    def __init__(self, schema: Schema) -> None:
        self.schema, self._names = schema, names_of(schema)

    def member(self, name: str, variable: str) -> str:
        iri = self.schema.class_iris[name]
        is_own = self._names[safe_name(name)].relation == Relation("class", iri)
        return f"{safe_name(name)}({variable})" if is_own else f"triple({variable}, RDF_TYPE, {quoted(iri)})"

    def value(self, slot: Slot, subject: str, value: str, suffix: str = "") -> str:
        name = self._names.get(safe_name(slot.name))
        if name and name.relation == Relation("property", slot.iri):
            return f"{safe_name(slot.name)}{suffix}({subject}, {value})"
        return f"triple{suffix}({subject}, {quoted(slot.iri)}, {value})"

    def enum_values(self, enum: str) -> list[str]:
        return [quoted(meaning) if meaning else as_text(text) for text, meaning in self.schema.meanings(enum).items()]

    def fixed_values(self, slot: Slot) -> list[str]:
        """Those that `equals_string` or `equals_string_in` allow."""
        given = slot.definition
        meanings = self.schema.meanings(slot.range_enum) if slot.range_enum else {}

        def constant(text: str) -> str:
            if slot.datatype == "boolean" and text.lower() in ("true", "false"):
                return text.lower()
            is_iri = meanings.get(text) or slot.range_class or slot.datatype == "anyURI"
            return quoted(meanings.get(text) or text) if is_iri else as_text(text)

        return list(map(constant, [given.equals_string] if given.equals_string is not None else given.equals_string_in))

    def _named_slot(self, name: str, used_by: str) -> Slot:
        slots = {safe_name(key): slot for key, slot in self.schema.definitions.items()}
        if safe_name(name) not in slots:
            raise self.schema.error(unknown("slot", name, slots), used_by, name)
        return slots[safe_name(name)]

    def _of_slot(self, slot: Slot) -> Iterator[str]:
        definition, own = slot.definition, self.value(slot, "i", "v")
        for parent in filter(None, (definition.is_a, *definition.mixins)):
            yield f"{self.value(self._named_slot(parent, slot.name), 'i', 'v')} :- {own}."
        inverses = [self._named_slot(definition.inverse, slot.name)] if definition.inverse else []
        for inverse in inverses + [slot] * bool(annotation(definition, "symmetric")):
            yield f"{self.value(inverse, 'v', 'i')} :- {own}."
            yield f"{own} :- {self.value(inverse, 'v', 'i')}."
        if annotation(definition, "transitive"):
            yield f"{own} :- {self.value(slot, 'i', 'z')}, {self.value(slot, 'z', 'v')}."
        for name in ("transitive_closure_of", "transitive_form_of", "reflexive_transitive_form_of"):
            if step_name := annotation(definition, name):
                step = self._named_slot(step_name, slot.name)
                yield f"{own} :- {self.value(step, 'i', 'v')}."
                yield f"{own} :- {self.value(step, 'i', 'z')}, {self.value(slot, 'z', 'v')}."
        if annotation(definition, "locally_reflexive"):
            yield f"{self.value(slot, 'i', 'i')}, {self.value(slot, 'v', 'v')} :- {own}."

    def _of_slots(self) -> Iterator[Sourced]:
        """What only some classes say of a slot holds only for their members."""
        schema = self.schema
        general = {
            rule: (name,)
            for name, slot in schema.definitions.items()
            if not schema.is_attribute(name)
            for rule in self._of_slot(slot)
        }
        yield from ((words, rule) for rule, words in general.items())
        stated: dict[str, dict[str, list[str]]] = defaultdict(dict)
        for name, slot in ((name, slot) for name, slots in schema.slots.items() for slot in slots.values()):
            stated[slot.iri][name] = [rule for rule in self._of_slot(slot) if rule not in general]
            if annotation(slot.definition, "reflexive") or slot.definition.reflexive_transitive_form_of:
                yield (slot.name,), f"{self.value(slot, 'i', 'i')} :- {self.member(name, 'i')}."
        for by_class in stated.values():
            for name, rule in ((name, rule) for name, rules in by_class.items() for rule in rules):
                if all(rule in others for others in by_class.values()):
                    yield (name,), rule
                elif not any(rule in by_class.get(parent, ()) for parent in schema.parents[name]):
                    yield (name,), f"{rule.removesuffix('.')}, {self.member(name, 'i')}."

    def implied_slots(self, slot: Slot) -> list[Slot]:
        """The slot, and those above it."""
        found = [slot]
        for each in found:
            parents = filter(None, (each.definition.is_a, *each.definition.mixins))
            found += [above for above in (self._named_slot(name, each.name) for name in parents) if above not in found]
        return found

    def _classification(self, name: str, slot: Slot) -> Iterator[Sourced]:
        if not (slot.range_enum and (basis := annotation(slot.definition, "classified_from"))):
            return
        source = self.schema.slots[name].get(safe_name(basis)) or self._named_slot(basis, slot.name)
        kind = "literal_symbol" if source.datatype in ("string", "date", "dateTime") else "literal_number"
        values = self.schema.permissible_values(slot.range_enum)
        for (text, value), constant in zip(values.items(), self.enum_values(slot.range_enum), strict=True):
            if test := annotation(value, "expr"):
                in_one_line = " ".join(str(test).split())
                body = f"{self.value(source, 'i', 'x')}, {kind}(x, v), {self.member(name, 'i')}, ({in_one_line})"
                yield (slot.range_enum, text, "expr"), f"{self.value(slot, 'i', constant)} :- {body}."

    def _definition(self, name: str) -> Iterator[str]:
        definition, conditions = self.schema.classes[name], []
        for number, slot_name in enumerate(definition.defining_slots):
            slot, value = self.schema.slots[name].get(safe_name(slot_name)), f"v{number}"
            if slot is None:
                raise self.schema.error(unknown("slot", slot_name, self.schema.slots[name]), name, "defining_slots")
            given = slot.definition
            conditions.append(self.value(slot, "i", value))
            options = self.fixed_values(slot) or (self.enum_values(slot.range_enum) if slot.range_enum else [])
            conditions += [f"({'; '.join(f'{value} = {option}' for option in options)})"] * bool(options)
            conditions += [self.member(slot.range_class, value)] if slot.range_class else []
            bounds = {"=": given.equals_number, ">=": given.minimum_value, "<=": given.maximum_value}
            conditions += [
                f"{value} {test} {bound}" for test, bound in bounds.items() if isinstance(bound, int | float)
            ]
        if conditions:
            conditions += [self.member(definition.is_a, "i")] if definition.is_a else []
            yield f"{self.member(name, 'i')} :- {', '.join(conditions)}."

    def _association(self, name: str) -> Iterator[str]:
        """Without a slot for the subject, that is whatever holds the association."""
        schema = self.schema
        parts = {slot.iri.removeprefix(_RDF): slot for slot in schema.slots[name].values()}
        if {"predicate", "object"} - parts.keys() or f"{_RDF}Statement" not in map(
            schema.class_iris.get, schema.ancestors(name)
        ):
            return
        holders = (
            s for slots in schema.slots.values() for s in slots.values() if s.range_class in schema.ancestors(name)
        )
        subjects = (
            [self.value(parts["subject"], "a", "s")]
            if "subject" in parts
            else [self.value(s, "s", "a") for s in holders]
        )
        enum = parts["predicate"].range_enum
        for predicate in [quoted(iri) for iri in schema.meanings(enum).values() if iri] if enum else ["p"]:
            ends = f"{self.value(parts['predicate'], 'a', predicate)}, {self.value(parts['object'], 'a', 'o')}"
            yield from (f"triple(s, {predicate}, o) :- {ends}, {subject}." for subject in subjects)

    def inference(self) -> Iterator[Sourced]:
        for name, slots in self.schema.slots.items():
            rules = [f"{self.member(parent, 'i')} :- {self.member(name, 'i')}." for parent in self.schema.parents[name]]
            yield from (((name,), rule) for rule in (*rules, *self._definition(name), *self._association(name)))
            yield from (rule for slot in slots.values() for rule in self._classification(name, slot))
        yield from self._of_slots()
