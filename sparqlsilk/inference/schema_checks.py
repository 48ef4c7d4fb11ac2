"""The Datalog for a schema's constraints. Each is checked at the class that first has it."""

import re
from collections.abc import Iterator

from sparqlsilk.inference.schema import Slot
from sparqlsilk.inference.schema_rules import Rules, Sourced, quoted

# The message of a reference to something that the data does not describe, which is only a warning.
UNDESCRIBED = "Refers to something that has no class in the data"
PATTERN = "Must match "
_DATATYPES = ("string", "integer", "decimal", "float", "double", "boolean", "date", "dateTime", "time", "anyURI")
# The kind of result, its value, its message, and the conditions beside the class.
Check = tuple[str, str, str, str]


def _result(kind: str, owner: str, slot: str, value: str, message: str, body: str) -> str:
    return (
        f'validation_result("sh:{kind}ConstraintComponent", i, {owner}, {quoted(slot)}, {value}, {message}) :- {body}.'
    )


def _counts(rules: Rules, slot: Slot) -> Iterator[Check]:
    given, any_value = slot.definition, rules.value(slot, "i", "_")
    least = max(int(bool(given.required or given.key)), given.exact_cardinality or given.minimum_cardinality or 0)
    limits = [given.exact_cardinality, given.maximum_cardinality, None if given.multivalued else 1]
    most = min((limit for limit in limits if limit is not None), default=None)
    if given.identifier:
        yield "MinCount", '""', quoted("Needs an identifier"), "is_blank(i)"
    elif least == 1:
        yield "MinCount", '""', quoted("Needs a value"), f"!{any_value}"
    elif least:
        yield "MinCount", '""', f'cat("Needs {least} values, and has ", n)', f"n = count : {any_value}, n < {least}"
    if most is not None:
        yield (
            "MaxCount",
            '""',
            f'cat("May have {most} value{"s" * (most != 1)}, and has ", n)',
            f"n = count : {any_value}, n > {most}",
        )


def _values(rules: Rules, slot: Slot) -> Iterator[tuple[str, str, str]]:
    """The kind of result, its message, and what is wrong with the value v."""
    given = slot.definition
    for kind, name, test, bound in (
        ("MinInclusive", "Minimum", "<", given.minimum_value),
        ("MaxInclusive", "Maximum", ">", given.maximum_value),
    ):
        if isinstance(bound, int | float):
            yield (
                kind,
                f"{name} is {bound}",
                f"literal_number(v, n), n {test} {format(bound, '.20f' if 'e' in str(bound) else '')}",
            )
        elif bound is not None:
            yield kind, f"{name} is {bound}", f"literal_symbol(v, t), t {test} {quoted(bound)}"
    if slot.datatype in _DATATYPES and not given.identifier:
        yield "Datatype", f"Must be of the type {given.range}", f"!has_datatype(v, {quoted(slot.datatype)})"
    if slot.range_enum and rules.enum_values(slot.range_enum):
        yield "Class", f"Must be a value of {slot.range_enum}", f"!{_enum_relation(slot.range_enum)}(v)"
    if slot.range_class:
        is_other = f"!{rules.member(slot.range_class, 'v')}"
        yield (
            "Class",
            f"Must be of the class {slot.range_class}",
            f"{is_other}, (is_literal(v); triple(v, RDF_TYPE, _))",
        )
        yield "Class", UNDESCRIBED, "!is_literal(v), !triple(v, RDF_TYPE, _)"
    if given.pattern:
        try:
            re.compile(given.pattern)
        except re.error as error:
            raise rules.schema.error(f"not a valid pattern: {error}", slot.name, "pattern") from error
        if not given.identifier:
            yield "Pattern", PATTERN + given.pattern, f"may_miss({quoted(_portable(given.pattern))}, v)"


def _portable(pattern: str) -> str:
    """The store only rules out values that surely match. Where engines may differ, a pattern that none matches."""
    is_portable = pattern.isascii() and not re.search(
        r"\(\?[^:]|\\[^dDsSwW.\\^$|?*+()\[\]{}/-]|\[[^\]]*\[|&&|--|~~|\{,|[*+?}]\+|\[\^?\]|\{(?!\d+(,\d*)?\})", pattern
    )
    return pattern if is_portable and not re.match(r"[\w+.-]+:", pattern) else "x^"


def _enum_relation(enum: str) -> str:
    return "value_of_" + re.sub(r"\W", "_", enum)


def _checks(rules: Rules, name: str) -> dict[tuple[str, Check], None]:
    found: dict[tuple[str, Check], None] = {}
    for slot in rules.schema.slots[name].values():
        values = (
            (kind, "v", quoted(text), f"{rules.value(slot, 'i', 'v')}, {test}")
            for kind, text, test in _values(rules, slot)
        )
        found |= dict.fromkeys((slot.name, check) for check in (*_counts(rules, slot), *values))
    return found


def _closed(rules: Rules) -> Iterator[Sourced]:
    """A slot's asserted value on something whose classes in the schema do not have that slot."""
    schema = rules.schema
    yield (), ".decl class_named(c: identifier, name: symbol)"
    yield from (((), f"class_named({quoted(iri)}, {quoted(name)}).") for name, iri in schema.class_iris.items())
    holders: dict[str, list[str]] = {slot.iri: [] for slot in schema.definitions.values()}
    slots = {slot.iri: slot for slot in schema.definitions.values()}
    for name, own in schema.slots.items():
        inherited = {slot.iri for parent in schema.parents[name] for slot in schema.slots[parent].values()}
        for slot in (slot for slot in own.values() if slot.iri not in inherited):
            holders.setdefault(slots.setdefault(slot.iri, slot).iri, []).append(name)
    for iri, slot in slots.items():
        body = [rules.value(slot, "i", "v", "_asserted"), *(f"!{rules.member(name, 'i')}" for name in holders[iri])]
        yield (
            (slot.name,),
            _result(
                "Closed",
                "name",
                slot.name,
                "v",
                quoted("The class does not have this slot"),
                ", ".join([*body, "triple_asserted(i, RDF_TYPE, c)", "class_named(c, name)"]),
            ),
        )


def _unique(rules: Rules) -> Iterator[Sourced]:
    keys = list(rules.schema.unique_keys())
    for name, key, slots in keys:
        is_inherited = any(other in rules.schema.parents[name] and same == key for other, same, _ in keys)
        # Instances in a list need only differ from each other by a `key`, and an identifier is the IRI itself.
        if not (is_inherited or (slots[0].definition.key and key == slots[0].name)):
            ours, theirs = (", ".join(rules.value(slot, v, f"k{n}") for n, slot in enumerate(slots)) for v in "ij")
            body = f"{ours}, {rules.member(name, 'i')}, n = count : {{ {theirs}, {rules.member(name, 'j')} }}, n > 1"
            message = f"cat(n, {quoted(f' instances share the key {key}')})"
            yield (
                (name, key),
                _result("UniqueKey", quoted(name), ", ".join(slot.name for slot in slots), "k0", message, body),
            )


def validation(rules: Rules) -> Iterator[Sourced]:
    schema = rules.schema
    for enum in dict.fromkeys(
        slot.range_enum for slots in schema.slots.values() for slot in slots.values() if slot.range_enum
    ):
        yield (enum,), f".decl {_enum_relation(enum)}(v: value)"
        yield from (((enum,), f"{_enum_relation(enum)}({value}).") for value in rules.enum_values(enum))
    checks = {name: _checks(rules, name) for name in schema.classes}
    inherited = {name: {key for parent in schema.parents[name] for key in checks[parent]} for name in checks}
    for name, own in checks.items():
        for key in (key for key in own if key not in inherited[name]):
            slot, (kind, value, message, body) = key
            # A class below may use the slot otherwise.
            exempt = [other for other in checks if key in inherited[other] and key not in checks[other]]
            classes = [
                rules.member(name, "i"),
                *(f"!{rules.member(other, 'i')}" for other in exempt if name in schema.ancestors(other)),
            ]
            yield (name, slot), _result(kind, quoted(name), slot, value, message, ", ".join([body, *classes]))
    yield from _closed(rules)
    yield from _unique(rules)
