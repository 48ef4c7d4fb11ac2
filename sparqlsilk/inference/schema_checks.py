"""The Datalog for a schema's constraints. Each is checked at the class that first has it."""

import re
from collections.abc import Callable, Iterator
from datetime import MAXYEAR, MINYEAR, UTC, datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from sparqlsilk.inference.schema import DATATYPES, Schema, Slot
from sparqlsilk.inference.schema_rules import Rules, Sourced, as_text, quoted

# The message of a reference to something that the data does not describe, which is only a warning.
UNDESCRIBED = "Refers to something that has no class in the data"
_PATTERN = "Must match "
# More than any two time zones are apart.
_DAYS_OF_DOUBT = 3
# The kind of result, its value, its message, and the conditions beside the class.
Check = tuple[str, str, str, str]


def _result(kind: str, owner: str, slot: str, value: str, message: str, body: str) -> str:
    return (
        f'validation_result("sh:{kind}ConstraintComponent", i, {owner}, {quoted(slot)}, {value}, {message}) :- {body}.'
    )


def too_many(most: int) -> str:
    return f"May have {most} value{'s' * (most != 1)}, and has "


def of_type(slot: Slot) -> str:
    return f"Must be of the type {slot.definition.range}"


def _counts(rules: Rules, slot: Slot) -> Iterator[Check]:
    (least, most), any_value = slot.cardinality, rules.value(slot, "i", "_")
    if slot.definition.identifier:
        yield "MinCount", '""', quoted("Needs an identifier"), "is_blank(i)"
    elif least == 1:
        yield "MinCount", '""', quoted("Needs a value"), f"!{any_value}"
    elif least:
        yield "MinCount", '""', f'cat("Needs {least} values, and has ", n)', f"n = count : {any_value}, n < {least}"
    if most is not None:
        yield "MaxCount", '""', f"cat({quoted(too_many(most))}, n)", f"n = count : {any_value}, n > {most}"


def _bounds(slot: Slot) -> Iterator[tuple[str, str, str, Any]]:
    """The kind of result, its message, how a value breaks the bound, and the bound."""
    for name, test, bound in (("Min", "<", slot.definition.minimum_value), ("Max", ">", slot.definition.maximum_value)):
        if bound is not None:
            yield f"{name}Inclusive", f"{name}imum is {bound}", test, bound


def _moment(text: object) -> datetime | None:
    """One without a time zone is in UTC."""
    try:
        found = datetime.fromisoformat(str(text))
    except ValueError:
        return None
    return found if found.tzinfo else found.replace(tzinfo=UTC)


def _keeps_to(bound: datetime, test: str, value: str) -> bool:
    found = _moment(value)
    return found is None or (found >= bound if test == "<" else found <= bound)


def acquittals(schema: Schema) -> dict[tuple[str, str], Callable[[str], object]]:
    """Stores differ on patterns and time zones, so there they only name suspects.

    For such a slot and message, whether a value is right after all.
    """
    found: dict[tuple[str, str], Callable[[str], object]] = {}
    for slot in (slot for slots in schema.slots.values() for slot in slots.values()):
        if pattern := slot.definition.pattern:
            found[slot.name, _PATTERN + pattern] = partial(re.search, pattern)
        for _, message, test, bound in _bounds(slot) if slot.datatype == "dateTime" else ():
            if moment := _moment(bound):
                found[slot.name, message] = partial(_keeps_to, moment, test)
    return found


def _values(rules: Rules, slot: Slot) -> Iterator[tuple[str, str, str]]:
    """The kind of result, its message, and what is wrong with the value v."""
    given = slot.definition
    for kind, message, test, bound in _bounds(slot):
        if isinstance(bound, int | float | Decimal):
            yield kind, message, f"literal_number(v, n), n {test} {Decimal(str(bound)):f}"
            continue
        if slot.datatype == "dateTime" and (moment := _moment(bound)) and MINYEAR < moment.year < MAXYEAR:
            bound = (moment + timedelta(days=_DAYS_OF_DOUBT if test == "<" else -_DAYS_OF_DOUBT)).date()
        yield kind, message, f"literal_symbol(v, t), t {test} {as_text(bound)}"
    if fixed := rules.fixed_values(slot) or [f"{Decimal(str(n)):f}" for n in [given.equals_number] if n is not None]:
        texts = given.equals_string_in or [given.equals_number if given.equals_string is None else given.equals_string]
        yield "In", f"Must be {' or '.join(map(str, texts))}", ", ".join(f"v != {value}" for value in fixed)
    if slot.datatype in DATATYPES and not given.identifier:
        yield "Datatype", of_type(slot), f"!has_datatype(v, {quoted(slot.datatype)})"
    if slot.range_enum and rules.schema.is_listed(slot.range_enum):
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
            yield "Pattern", _PATTERN + given.pattern, f"may_miss({quoted(_portable(given.pattern))}, v)"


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
    # With the slots above its own, so that what `infer` writes for a valid object is valid.
    held = {
        name: {above.iri: above for slot in own.values() for above in rules.implied_slots(slot)}
        for name, own in schema.slots.items()
    }
    for name, own in held.items():
        inherited = {iri for parent in schema.parents[name] for iri in held[parent]}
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
