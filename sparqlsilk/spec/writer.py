"""Writes a rule as Silk-LSL."""

import os
from collections.abc import Mapping
from pathlib import Path

from lxml import etree

from sparqlsilk.operators import Dialect, Operator
from sparqlsilk.spec.dialects import RENAMED_IN_3
from sparqlsilk.spec.document import Element
from sparqlsilk.spec.model import Compare, Filter, Input, Rule
from sparqlsilk.spec.paths import TAGGED_END, PathInput


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def add_params(element: Element, params: Mapping[str, object]) -> None:
    for name, value in params.items():
        etree.SubElement(element, "Param", name=name, value=as_text(value))


def filter_attributes(link_filter: Filter) -> dict[str, str]:
    flags = {
        "threshold": link_filter.threshold,
        "oneToOne": link_filter.one_to_one,
        "dedupe": link_filter.dedupe,
        "unambiguous": link_filter.unambiguous,
        "perTarget": link_filter.per_target,
    }
    limit = {} if link_filter.limit is None else {"limit": str(link_filter.limit)}
    return {name: as_text(value) for name, value in flags.items() if value} | limit


def serialised(root: Element) -> str:
    etree.indent(root, "  ")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{etree.tostring(root, encoding="unicode")}\n'


class RuleWriter:
    def __init__(self, source_variable: str, target_variable: str, folder: Path, dialect: Dialect = "3") -> None:
        """Files that parameters name are written relative to `folder`."""
        self._variables, self._folder = (source_variable, target_variable), folder
        self._dialect = dialect

    def _id(self, operator: Operator) -> str:
        """The id must not give another dialect away."""
        return operator.aliases[0] if operator.id in RENAMED_IN_3 and self._dialect != "3" else operator.id

    def add(self, parent: Element, rule: Rule) -> Element:
        if isinstance(rule, Compare):
            element = etree.SubElement(
                parent, "Compare", metric=self._id(rule.measure), threshold=as_text(rule.threshold)
            )
            element.attrib.update({"sameLanguage": "true"} if rule.same_language else {})
            for node, variable in zip((rule.source, rule.target), self._variables, strict=True):
                self._add_input(element, node, variable)
        else:
            element = etree.SubElement(parent, "Aggregate", type=rule.aggregator.id)
            for child in rule.children:
                self.add(element, child)
        element.attrib.update({"weight": str(rule.weight)} if rule.weight != 1 else {})
        element.attrib.update({"required": "true"} if rule.required else {})
        self._add_arguments(element, rule.measure if isinstance(rule, Compare) else rule.aggregator)
        return element

    def _add_input(self, parent: Element, node: Input, variable: str) -> None:
        if isinstance(node, PathInput):
            steps = TAGGED_END.sub(r"[@lang = '\1']", node.text.removeprefix(f"?{node.variable}").strip())
            slash = "/" if steps and steps[0] not in "/\\[" else ""
            etree.SubElement(parent, "Input", path=f"?{variable}{slash}{steps}")
            return
        element = etree.SubElement(parent, "TransformInput", function=self._id(node.transform))
        for child in node.inputs:
            self._add_input(element, child, variable)
        self._add_arguments(element, node.transform)

    def _add_arguments(self, element: Element, operator: Operator) -> None:
        given = operator.arguments().items()
        add_params(element, {n: os.path.relpath(v, self._folder) if isinstance(v, Path) else v for n, v in given})
