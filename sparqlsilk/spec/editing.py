"""A spec file whose rule is being edited. Every state of it is a valid spec."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal
from xml.parsers.expat import ExpatError

from sparqlsilk.errors import InputError
from sparqlsilk.operators import Dialect
from sparqlsilk.spec.document import Document
from sparqlsilk.spec.markup import Markup, Span, element
from sparqlsilk.spec.reader import RULE_TAGS, read_document
from sparqlsilk.stores.input_files import marked_encoding

_OPERANDS = ("Aggregate", "Compare", "TransformInput", "Input")
_OPERATOR_ATTRIBUTES = ("type", "metric", "function")
_ATTRIBUTES = (*_OPERATOR_ATTRIBUTES, "threshold", "weight", "required", "path")
_FILTER_ATTRIBUTES = ("threshold", "limit", "unambiguous", "oneToOne", "dedupe", "perTarget")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Edit:
    """`at` leads from the rule down to a node, by the places of operands.

    set      an attribute `name` to `value`, or with "" remove it. A new operator has the `params`
    param    the Param `name` to `value`, or with "" remove it
    filter   an attribute of the Filter
    add      a comparison, with the `params` metric, threshold, source and target
    wrap     an input in the transform `name`, with the `params`
    remove   an aggregate or comparison, or take a transform off its first input
    """

    kind: Literal["set", "param", "filter", "add", "wrap", "remove"]
    at: Sequence[int] = ()
    name: str = ""
    value: str = ""
    params: Mapping[str, str] | None = None


def _params(params: Mapping[str, str] | None) -> list[str]:
    return [element("Param", {"name": name, "value": value}) for name, value in (params or {}).items()]


class Draft:
    def __init__(
        self, file: Path, content: bytes, interlink: str | None, dialect: Dialect | None, has_table: bool
    ) -> None:
        """`dialect` overrides the file's own."""
        self.content, self._file, self._dialect, self._has_table = content, file, dialect, has_table
        self.spec = read_document(Document(file, content=content), dialect, has_table=has_table)
        self.interlink = interlink or self.spec.interlinks[0].id
        # UTF-16 is edited as UTF-8.
        encoding = marked_encoding(content[:200]) or ""
        self._wide = (
            ("utf-16-le" if content[:1] in (b"\xff", b"<") else "utf-16-be") if encoding.startswith("utf-16") else None
        )

    @cached_property
    def _markup(self) -> Markup:
        try:
            if self._wide is None:
                return Markup(self.content)
            return Markup(
                re.sub("(?i)encoding(?=\\s*=\\s*.utf-16)", "_encoding", self.content.decode(self._wide), count=1)
                .replace("<?xml", "<?_xml", 1)
                .encode()
            )
        except (ExpatError, ValueError) as error:
            raise InputError("can be edited only in UTF-8, UTF-16 or a one-byte encoding", self._file) from error

    def _changed(self, markup: Markup) -> "Draft":
        content = markup.content
        if self._wide:
            content = (
                content.decode().replace("<?_xml", "<?xml", 1).replace("_encoding", "encoding", 1).encode(self._wide)
            )
        draft = Draft(self._file, content, self.interlink, self._dialect, self._has_table)
        if draft.spec.dialect != self.spec.dialect:
            raise InputError(
                f"that would make it a spec of Silk {draft.spec.dialect}, which scores otherwise: {draft.spec.clue}"
            )
        return draft

    def _rule(self, markup: Markup) -> Span:
        interlink = next(span for span in markup.root.below("Interlink") if span.attributes.get("id") == self.interlink)
        rules = interlink.named(*RULE_TAGS)
        if not (rules and rules[0].named(*_OPERANDS)):
            raise InputError("is in the syntax before Silk 2.0; `upgrade` writes one that can be edited", self._file)
        return rules[0]

    def _node(self, markup: Markup, at: Sequence[int]) -> Span:
        span = self._rule(markup)
        for place in at:
            if not 0 <= place < len(operands := span.named(*_OPERANDS)):
                raise InputError("the rule has no such part; reload the page")
            span = operands[place]
        return span

    def _filter(self, markup: Markup) -> Span | None:
        rule = self._rule(markup)
        found = [*rule.named("Filter"), *(rule.parent.named("Filter") if rule.parent else ())]
        return next((span for span in found if span.attributes), found[-1] if found else None)

    @property
    def text(self) -> str:
        return self.content.decode(self._wide or marked_encoding(self.content[:200]) or "utf-8")

    def outline(self) -> dict[str, Any]:
        """The rule as it is written, its filter, and the variables of the two sides."""

        def node(span: Span, at: list[int]) -> dict[str, Any]:
            params = {p.attributes.get("name", ""): p.attributes.get("value", "") for p in span.named("Param")}
            children = [node(child, [*at, place]) for place, child in enumerate(span.named(*_OPERANDS))]
            return {"tag": span.tag, "at": at, "attributes": span.attributes, "params": params, "children": children}

        rule, link_filter = self._rule(self._markup), self._filter(self._markup)
        attributes = link_filter.attributes if link_filter else {}
        return {"root": node(rule, [])["children"][0], "filter": attributes, "variables": self.variables}

    @property
    def variables(self) -> tuple[str, str]:
        interlink = self._rule(self._markup).parent
        assert interlink, "a rule stands in an interlink"
        source, target = (
            interlink.named(f"{side}Dataset")[0].attributes["var"].strip().lstrip("?") for side in ("Source", "Target")
        )
        return source, target

    def _set(self, markup: Markup, edit: Edit) -> Markup:
        if edit.name not in _ATTRIBUTES or not edit.at:
            raise InputError(f'"{edit.name}" cannot be set')
        markup = markup.with_attribute(self._node(markup, edit.at), edit.name, edit.value or None)
        if edit.name in _OPERATOR_ATTRIBUTES:
            while params := self._node(markup, edit.at).named("Param"):
                markup = markup.without(params[0])
            for param in _params(edit.params):
                markup = markup.appended(self._node(markup, edit.at), param)
        return markup

    def _param(self, markup: Markup, edit: Edit) -> Markup:
        span = self._node(markup, edit.at)
        old = next((param for param in span.named("Param") if param.attributes.get("name") == edit.name), None)
        if not edit.value:
            return markup.without(old) if old else markup
        return (
            markup.with_attribute(old, "value", edit.value)
            if old
            else markup.appended(span, *_params({edit.name: edit.value}))
        )

    def _set_filter(self, markup: Markup, edit: Edit) -> Markup:
        if edit.name not in _FILTER_ATTRIBUTES:
            raise InputError(f'"{edit.name}" cannot be set')
        if span := self._filter(markup):
            return markup.with_attribute(span, edit.name, edit.value or None)
        return markup.appended(self._rule(markup), element("Filter", {edit.name: edit.value})) if edit.value else markup

    def _add(self, markup: Markup, edit: Edit) -> Markup:
        span, given = self._node(markup, edit.at), edit.params or {}
        inputs = (element("Input", {"path": given.get(role, "")}) for role in ("source", "target"))
        compare = element(
            "Compare", {name: given[name] for name in ("metric", "threshold") if given.get(name)}, *inputs
        )
        if span.tag == "Compare":
            return markup.wrapped(span, "Aggregate", {"type": "min"}, compare)
        return markup.appended(span, compare, after=next(reversed(span.named(*_OPERANDS)), None))

    def _remove(self, markup: Markup, edit: Edit) -> Markup:
        span = self._node(markup, edit.at)
        if span.tag == "TransformInput" and (inputs := span.named(*_OPERANDS)):
            return markup.unwrapped(span, inputs[0])
        # An aggregate goes with its last child.
        while span.parent and span.parent.tag == "Aggregate" and len(span.parent.named(*_OPERANDS)) == 1:
            span = span.parent
        if span.tag in RULE_TAGS or (span.parent and span.parent.tag in RULE_TAGS):
            raise InputError("a rule needs at least one comparison")
        return markup.without(span)

    def _declaring(self, markup: Markup, prefixes: Mapping[str, str]) -> Markup:
        """Those of the prefixes that the rule now uses."""
        rule = self._rule(markup)
        paths = " ".join(span.attributes.get("path", "") for span in rule.below("Input"))
        for name, namespace in prefixes.items():
            if (
                name not in self.spec.prefixes
                and re.search(rf"(?<![\w.:-]){re.escape(name)}:", paths)
                and markup.root.tag == "Silk"
            ):
                prefix, sections = (
                    element("Prefix", {"id": name, "namespace": namespace}),
                    markup.root.named("Prefixes"),
                )
                first = markup.root.children[0]
                markup = (
                    markup.appended(sections[0], prefix)
                    if sections
                    else markup.before(first, element("Prefixes", {}, prefix))
                )
        return markup

    def edited(self, edit: Edit, prefixes: Mapping[str, str]) -> "Draft":
        """Raises `InputError` if the result is no valid spec. Of `prefixes`, those that are used get declared."""
        if _NOT_IN_XML.search("".join([edit.name, edit.value, *(edit.params or {}), *(edit.params or {}).values()])):
            raise InputError("XML cannot hold control characters")
        if edit.kind == "wrap":
            markup = self._markup.wrapped(
                self._node(self._markup, edit.at), "TransformInput", {"function": edit.name}, *_params(edit.params)
            )
        else:
            changes = {
                "set": self._set,
                "param": self._param,
                "filter": self._set_filter,
                "add": self._add,
                "remove": self._remove,
            }
            markup = changes[edit.kind](self._markup, edit)
        return self._changed(self._declaring(markup, prefixes))

    def with_rule(self, parts: Sequence[str], prefixes: Mapping[str, str]) -> "Draft":
        """`parts` are XML: the new rule, and its filter with comments."""
        markup = self._markup
        while link_filter := self._filter(markup):
            markup = markup.without(link_filter)
        return self._changed(self._declaring(markup.replaced(self._node(markup, [0]), "\n".join(parts)), prefixes))
